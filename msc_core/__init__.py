"""Exact logical error rates of magic state cultivation circuits.

`compute` gives the `Result` of one case, and `compare` those of many. Plugins are written with `msc_core.protocol`,
and tested with `msc_core.testing`. Every module whose name starts with an underscore is private.
"""

from typing import TYPE_CHECKING

from msc_core._base.display import Displayable as _Displayable
from msc_core._base.errors import InputError as InputError
from msc_core._base.errors import MscError as MscError
from msc_core._base.errors import RefusedError as RefusedError
from msc_core._base.version import __version__ as __version__

if TYPE_CHECKING:
    from msc_core._api.public import *  # noqa: F403
    from msc_core._base.display import Viewer


def __getattr__(name: str) -> object:
    """The rest of the public names load on first use, so that the command starts quickly."""
    if name == "__all__":
        return __dir__()
    if not name.startswith("_") and name not in ("protocol", "qualtran", "testing"):
        from msc_core._api import public

        if name in public.__all__:
            return vars(public)[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    from msc_core._api import public

    return sorted([*public.__all__, "InputError", "MscError", "RefusedError", "__version__"])


def _view(result: _Displayable) -> "Viewer":
    from msc_core._api.display import view

    return view(result)


_Displayable._viewer = _view
