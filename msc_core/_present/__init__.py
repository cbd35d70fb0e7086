"""Results as text: a table, JSON, CSV, Markdown or LaTeX."""

FORMATS = ("table", "json", "csv", "markdown", "latex")
