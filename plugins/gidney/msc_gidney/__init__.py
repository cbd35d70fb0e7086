"""The gidney protocol."""
