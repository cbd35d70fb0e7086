"""The functions that `msc_core` exports, and the results that can show or save themselves."""
