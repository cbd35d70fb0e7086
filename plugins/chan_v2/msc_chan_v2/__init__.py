"""The chan_v2 protocol."""
