"""From targets, configs and plugins to cases. Nothing here imports numpy or stim until a circuit is built."""

from msc_core._cases.cases import Batch, Case
from msc_core._cases.listing import Listing, installed_protocols
from msc_core._cases.schema import config_schema
from msc_core._cases.settings import Settings, read_settings
from msc_core._cases.targets import load_targets

__all__ = [
    "Batch",
    "Case",
    "Listing",
    "Settings",
    "config_schema",
    "installed_protocols",
    "load_targets",
    "read_settings",
]
