"""The report: what it holds (`model`), how that is gathered (`gather`), and its plots and page."""

DEFAULT_BUDGET = "2min"
PLOT_FORMATS = ("pdf", "svg", "png")
