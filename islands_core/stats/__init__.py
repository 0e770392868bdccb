"""Ranks and tests: data frames in and out, no files, no plots."""

ERROR_FLOOR = 1e-8  # a smaller error counts as 0
