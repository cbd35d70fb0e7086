"""The rp2 protocol."""
