"""The keys of a config that belong to no plugin."""

from msc_core._cases.settings import Settings

FORMAT_VERSION = 1

SETTING_KEYS = tuple(Settings.model_fields)
SOURCE_KEYS = ("protocol", "file", "definition")
TOP_KEYS = ("format_version", "case", "noise")
CASE_KEYS = ("name", *SOURCE_KEYS, "noise", *SETTING_KEYS)
