"""The keys of a config that belong to no plugin."""

from msc_core._cases.settings import Settings

FORMAT_VERSION = 1

SETTING_KEYS = tuple(Settings.model_fields)
SOURCE_KEYS = ("protocol", "file", "definition")
TOP_KEYS = ("format_version", "case", "noise")
CASE_KEYS = ("name", *SOURCE_KEYS, "noise", *SETTING_KEYS)

RESERVED_KEYS = (
    *("name", *SOURCE_KEYS, "noise", "order", "p", "exact", "engine", "format", "jobs", "max_memory", "max_time"),
    *("scheduler", "cache", "dry_run", "file_p"),
)
"""What no protocol may call a parameter. Any other setting yields to a parameter of its name, in its cases."""
