"""The report: what it holds (`model`), and how that is gathered (`gather`) and saved (`saved`)."""

DEFAULT_BUDGET = "2min"
