"""A study: its config, its jobs, and its stored results."""

STAGES = (
    "tune_algorithms",
    "compare_algorithms",
    "tune_islands",
    "evaluate_islands",
    "evaluate_controls",
)
REPORT_LISTING = ".files"  # in a report's folder: the names of the files that it wrote
