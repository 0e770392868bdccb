"""The report of `islands tune`."""
