"""Protocols in TOML: sites, codes and the layers of each stage. Such a file is data, and never runs code."""

from msc_core._cases.declarative.reader import read_definition

__all__ = ["read_definition"]
