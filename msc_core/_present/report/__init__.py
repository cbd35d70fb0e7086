"""The report's page: its template, its tables, and which figures it holds."""
