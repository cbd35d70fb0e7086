"""Exact logical error rates of magic state cultivation circuits."""
