"""Exact arithmetic: numbers, series, primes and bounds."""
