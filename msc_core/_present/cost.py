"""Costs in each of the five formats: the totals first, then where each case loses its attempts."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from decimal import Decimal
from typing import Any

from msc_core._analysis.costs import Cost, RoundSurvival, StageSurvival
from msc_core._analysis.results import FORMAT
from msc_core._base.words import probability
from msc_core._exact.number import format_exact
from msc_core._present.document import Block, Math, Piece, Table, decimal, symbol
from msc_core._present.formats import format_blocks
from msc_core._present.layout import remarks
from msc_core._present.spreadsheet import as_csv

DECIMAL_COLUMNS = ("p", "qubit_rounds", "qubit_layers", "A", "attempts", "rounds_per_state", "survival", "lost")

_TABLE_DIGITS = 6
_DOT = Math("·", r"\cdot")
_LOSSES = ("Survival", "Lost here", "Of all losses")


def format_costs(costs: Sequence[Cost], format: str = "table", errors: Iterable[Exception] = ()) -> str:
    if format == "json":
        results = [{**asdict(cost), "p": format_exact(cost.p)} for cost in costs]
        document: dict[str, Any] = {"format": FORMAT, "results": results}
        if messages := [str(error) for error in errors]:
            document["errors"] = messages
        return json.dumps(document, indent=2) + "\n"
    if format == "csv":
        return as_csv([row for cost in costs for row in survival_rows(cost)])
    return format_blocks(cost_blocks(costs), format)


def total_row(cost: Cost) -> dict[str, Any]:
    totals = {key: value for key, value in vars(cost).items() if key not in ("stages", "rounds")}
    return {**totals, "p": format_exact(cost.p), "notes": " ".join(cost.notes)}


def survival_rows(cost: Cost) -> list[dict[str, Any]]:
    """A row for each stage and then for each round, each with the totals."""
    parts: list[tuple[str, int | None, StageSurvival | RoundSurvival]] = [(one.name, None, one) for one in cost.stages]
    parts += [(one.stage, one.round, one) for one in cost.rounds]
    head = {"name": cost.name, "p": format_exact(cost.p)}
    return [
        {
            **head,
            "part": "stage" if number is None else "round",
            "stage": stage,
            "round": number,
            "survival": part.survival,
            "lost": part.lost,
            **total_row(cost),
        }
        for stage, number, part in parts
    ]


def cost_blocks(costs: Sequence[Cost]) -> Iterator[Block]:
    if not costs:
        return
    header = ("Case", symbol("p"), "Qubits", ("Qubit", _DOT, "rounds"), ("Qubit", _DOT, "layers"), "Attempts", "Method")
    rows = tuple(
        (
            _name(cost),
            _p(cost),
            str(cost.qubits),
            _short(cost.qubit_rounds),
            _short(cost.qubit_layers),
            _short(cost.attempts),
            "all orders" if cost.all_orders else f"estimate from order {cost.order}",
        )
        for cost in costs
    )
    yield Table(("Expected cost of each kept state, with early abort",), "llrrrrl", header, rows)
    for cost in costs:
        title = f"{_name(cost)} at p = {_p(cost)}{'' if cost.all_orders else ', estimated'}"
        stages = tuple((stage.name, *_losses(stage, cost)) for stage in cost.stages)
        yield Table((title,), "lrrr", ("Stage", *_LOSSES), stages)
        rounds = tuple((str(one.round), one.stage, str(one.qubits), *_losses(one, cost)) for one in cost.rounds)
        if rounds:
            yield Table((), "rlrrrr", ("Round", "Starts in", "Qubits", *_LOSSES), rounds)
    yield from remarks("Notes", list({cost.name: cost.notes for cost in costs}.items()))


def _name(cost: Cost) -> str:
    return f"{cost.name} (before its escape)" if cost.before_escape else cost.name


def _p(cost: Cost) -> str:
    return f"{probability(cost.p)} (as written)" if cost.as_written else probability(cost.p)


def _losses(part: StageSurvival | RoundSurvival, cost: Cost) -> tuple[Piece, ...]:
    losses = [stage.lost for stage in cost.stages]
    total = sum(float(lost) for lost in losses if lost)
    share = f"{float(part.lost) / total:.0%}" if part.lost and total else "-"
    return _short(part.survival), _short(part.lost), share


def _short(text: str | None) -> Piece:
    """Fewer digits, unless those that would go are a tie, which could have come from either side.

    >>> [_short(text).text for text in ("0.821605127153", "1084.92871", "0.25", "0.1234565")]
    ['0.821605', '1084.93', '0.25', '0.1234565']
    """
    dropped = () if text is None else Decimal(text).as_tuple().digits[_TABLE_DIGITS:]
    if text is None or not dropped or (dropped[0] == 5 and not any(dropped[1:])):
        return decimal(text)
    return decimal(f"{Decimal(text):.{_TABLE_DIGITS}g}")
