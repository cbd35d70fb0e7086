"""Shares against finite differences and the slope of P_L, with all orders and from the series."""

import json
import math
import re
from fractions import Fraction
from functools import cache

import pytest

import msc_core
from msc_core._cli import main
from msc_core.protocol import UniformNoise

P, STEP = Fraction(1, 1000), Fraction(1, 10**5)


@cache
def shares(**options):
    return msc_core.sensitivity("gidney_d3", p=P, **options)


def log_slopes(point_at):
    """The slopes of ln P_L and ln A in the logarithm of a factor, by a central difference."""
    up, down = point_at(1 + STEP), point_at(1 - STEP)
    return [math.log(float(getattr(up, name)) / float(getattr(down, name))) / (2 * STEP) for name in ("P_L", "A")]


def values(row):
    return [float(row.P_L), float(row.A)]


def under(noise):
    return msc_core.compute("gidney_d3", p=P, noise=noise).points[0]


def test_the_shares_sum_to_the_slope():
    found = shares()
    slopes = log_slopes(lambda factor: msc_core.compute("gidney_d3", p=P * factor).points[0])
    assert found.all_orders and len(found.locations) == 518
    assert values(found.total) == pytest.approx(slopes, rel=1e-5)
    for rows in (found.locations, found.by_stage, found.by_kind, found.by_qubit, found.by_layer):
        assert [sum(column) for column in zip(*map(values, rows), strict=True)] == pytest.approx(slopes, rel=1e-5)
        assert float(rows[0].P_L) == max(float(row.P_L) for row in rows)


def test_each_kind_and_stage_agrees_with_a_finite_difference():
    assert {total.name for total in shares().by_kind} == {"one_qubit", "two_qubit", "reset", "measurement", "idle"}
    for total in shares().by_kind:
        expected = log_slopes(lambda factor, kind=total.name: under(UniformNoise(**{kind: factor})))
        assert values(total) == pytest.approx(expected, abs=1e-5), total.name
    (injection,) = (total for total in shares().by_stage if total.name == "injection")
    expected = log_slopes(lambda factor: under(UniformNoise(stages={"injection": factor})))
    assert values(injection) == pytest.approx(expected, abs=1e-5) and float(injection.P_L) > 0.2


def test_the_top_location_agrees_with_a_finite_difference():
    top, lines = shares().locations[0], msc_core.circuit_text("gidney_d3").splitlines()[1:]
    name, targets = re.fullmatch(r"(\w+)\(0.001\) (.*)", lines[top.line - 2]).groups()
    its, others = " ".join(map(str, top.qubits)), [q for q in targets.split() if int(q) not in top.qubits]

    def point_at(factor):
        changed = f"{name}({float(P * factor)!r}) {its}\n{name}(0.001) {' '.join(others)}"
        text = "\n".join([*lines[: top.line - 2], changed, *lines[top.line - 1 :]])
        return msc_core.compute(text, as_written=True).points[0]

    assert values(top) == pytest.approx(log_slopes(point_at), abs=1e-5)


def test_the_series_gives_nearly_the_same_shares_and_says_so():
    truncated = shares(engine="enumerate", order=4)
    assert (truncated.all_orders, truncated.order) == (False, 4) and "truncated at order 4" in truncated.notes[0]
    exact = {(share.line, share.qubits): values(share) for share in shares().locations}
    for share in truncated.locations:
        assert values(share) == pytest.approx(exact[share.line, share.qubits], rel=0.02, abs=2e-4)


def test_the_command_on_a_file_as_written(tmp_path, capsys):
    path = tmp_path / "pair.stim"
    path.write_text("X_ERROR(0.01) 0\nX_ERROR(0.03) 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]")
    assert main(["sensitivity", str(path), "--as-written", "--format", "json"]) == 0
    first = next(share for share in json.loads(capsys.readouterr().out)["locations"] if share["qubits"] == [0])
    of_acceptance = 0.01 * (0.03 - 0.97) / (0.01 * 0.03 + 0.99 * 0.97)
    assert first["line"] == 1 and float(first["A"]) == pytest.approx(of_acceptance, rel=1e-7)
    assert float(first["P_L"]) == pytest.approx(1 - of_acceptance, rel=1e-7)


def test_without_an_observable_only_acceptance_has_shares():
    found = msc_core.sensitivity("X_ERROR(0.001) 0\nM 0\nDETECTOR rec[-1]", p=0.2)
    assert (found.total.P_L, float(found.total.A)) == (None, -0.25) and "no observable" in found.notes[-1]


@pytest.mark.parametrize(("p", "message"), [(0, "between 0 and 1"), ([0.001, 0.002], "at one p")])
def test_a_bad_p_is_refused(p, message):
    with pytest.raises(msc_core.InputError, match=message):
        msc_core.sensitivity("gidney_d3", p=p)
