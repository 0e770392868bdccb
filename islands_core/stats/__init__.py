"""Ranks and tests: data frames in and out, no files, no plots."""
