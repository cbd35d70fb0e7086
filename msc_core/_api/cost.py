"""`cost` as a Python function."""

from __future__ import annotations

from typing import Unpack

from msc_core._analysis.costs import Cost, Costs
from msc_core._api.compute import Options, _or_raise, _session
from msc_core._api.display import View, view
from msc_core._cases.loading import Target, load
from msc_core._present.cost import DECIMAL_COLUMNS, cost_blocks, survival_rows, total_row


def cost(*targets: Target, progress: bool = False, **options: Unpack[Options]) -> Costs:
    """Survival and the expected cost of a kept state, for each case at each p, which is 0.001 by default."""
    from msc_core._analysis.cost import case_costs

    with _session(progress) as session:
        by_case = _or_raise(*load(targets, options), lambda case: case_costs(session, case))
    return Costs(tuple(one for costs in by_case for one in costs))


view.register(Cost, lambda one: View(cost_blocks([one]), survival_rows(one), DECIMAL_COLUMNS))
view.register(Costs, lambda costs: View(cost_blocks(costs.results), map(total_row, costs.results), DECIMAL_COLUMNS))
