"""The chan_v1 protocol."""
