"""Which tables show explanations and responses."""
