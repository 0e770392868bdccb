"""A study: its config, its jobs, and its stored results."""

# In the order in which they are planned. Each is defined in the file of its name in stages/.
STAGES = (
    "tune_algorithms",
    "compare_algorithms",
    "tune_islands",
    "choose_islands",
    "evaluate_islands",
    "evaluate_controls",
    "evaluate_factorial",
    "tune_repeats",
)
REPORT_LISTING = ".files"  # in a report's folder: the names of the files that it wrote
REDO = "redo"  # in a stage's folder: one folder for each job that is to be done anew
REPORTS = "reports"  # the last step, which can be a target or be redone like a stage
FAILURE = "Failed: "  # in a job's log, begins the cause of its failure
# In a study's logs:
SCHEDULED = "scheduled.txt"  # the files of the jobs that are to run
WARNINGS = "warnings.log"  # from all jobs, for `islands study` to show as they come
