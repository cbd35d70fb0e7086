"""The one check that a stored file is in a format that this release reads."""

from __future__ import annotations

from msc_core._base.errors import InputError


def check_format_version(found: object, newest: int, *, what: str, place: str = "") -> None:
    """Accept the versions from 1 to `newest`. `what` names the file, as in "the config"."""
    if isinstance(found, bool) or found not in range(1, newest + 1):
        huge = isinstance(found, int) and found.bit_length() > 128  # Python refuses to spell the longest.
        version = "a huge format version" if huge else f"format version {found!r:.40}"
        raise InputError(
            f"{what} has {version}, and this msc-compare reads version {newest}.",
            place=place,
            hint="Upgrade msc-compare if the file is newer. The version is a bare whole number.",
        )
