"""The report: what it holds (`model`), how that is gathered (`work`, `samples`, `saved`), and its plots and page."""

DEFAULT_BUDGET = "2min"
PLOT_FORMATS = ("pdf", "svg", "png")
