"""Ranks and tests: data frames in and out, no files, no plots."""

ERROR_FLOOR = 1e-8  # a smaller error counts as 0
# The errors whose hitting times a study records: five per decade, from 1e8 down to 1e-8. They
# include the 51 standard targets of COCO.
ERROR_TARGETS = tuple(10.0 ** (k / 5) for k in range(40, -41, -1))
