"""The report: its page, plots and drawings."""
