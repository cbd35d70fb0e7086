"""The fold protocol."""
