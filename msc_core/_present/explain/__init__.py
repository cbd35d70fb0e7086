"""Explanations and responses as tables, JSON and drawings."""
