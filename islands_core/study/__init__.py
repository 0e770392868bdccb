"""A study: its config, its jobs, and its stored results."""

STAGES = (
    "tune_algorithms",
    "compare_algorithms",
    "tune_islands",
    "evaluate_islands",
    "evaluate_controls",
    "evaluate_factorial",
    "tune_repeats",
)
REPORT_LISTING = ".files"  # in a report's folder: the names of the files that it wrote
REDO = "redo"  # in a stage's folder: one folder for each job that is to be done anew
