"""Tuning on Optuna's journals, in irace's place: by a model of all runs, or by a race."""
