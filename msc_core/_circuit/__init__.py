"""Circuits: the model, Stim text in and out, and lowering to primitive operations."""
