"""`sensitivity` as a Python function."""

from __future__ import annotations

import sys
from typing import Unpack

from msc_core._analysis.sensitivity import case_sensitivity
from msc_core._analysis.session import Session
from msc_core._analysis.shares import Sensitivity
from msc_core._api.compute import Options
from msc_core._api.display import View, view
from msc_core._cases.loading import Target, load_one
from msc_core._jobs.progress import Reporter
from msc_core._present.sensitivity import location_rows, sensitivity_blocks, sensitivity_figure


def sensitivity(
    target: Target, *, case: str | None = None, progress: bool = False, **options: Unpack[Options]
) -> Sensitivity:
    """Each location's share of P_L and of acceptance at one p, which is 0.001 by default."""
    with Session(Reporter(sys.stderr if progress else None)) as session:
        return case_sensitivity(session, load_one(target, options, name=case))


@view.register
def _view(found: Sensitivity) -> View:
    return View(sensitivity_blocks(found), location_rows(found), ("p", "P_L", "A"), lambda: sensitivity_figure(found))
