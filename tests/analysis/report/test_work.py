from fractions import Fraction

import pytest
from gmpy2 import mpq

import msc_core
from msc_core._analysis import allowance
from msc_core._analysis.report import dossier, study
from msc_core._engines.contraction import numeric
from msc_core._jobs.job import Estimate


def test_a_cheap_circuit_gets_the_whole_grid_and_four_more_orders(repetition):
    (result,) = msc_core.report(repetition).results
    assert [point.p for point in result.points] == sorted(study.GRID)
    for point in result.points:
        p = Fraction(str(point.p))
        assert point.all_orders
        assert float(point.P_L) == pytest.approx(float(p**3 / (p**3 + (1 - p) ** 3)), rel=1e-10, abs=0)
    assert result.L == (0, 0, 0, 1, 0, 0, -1, 0)


def test_no_budget_gives_the_leading_term_and_labels_a_named_p(repetition):
    (result,) = msc_core.report(repetition, budget=0, p="0.01").results
    assert result.L == (0, 0, 0, 1)
    assert [(point.p, point.all_orders, point.order) for point in result.points] == [(mpq(1, 100), False, 3)]


def test_the_budget_buys_the_named_p_first_and_the_cache_changes_nothing(repetition, monkeypatch):
    monkeypatch.setattr(numeric, "estimate_point", lambda *_: Estimate(12, 1))

    def bought(time):
        (result,) = msc_core.report(repetition, budget=time, p="0.03", jobs=1).results
        return [str(point.p) for point in result.points if point.all_orders]

    assert bought("1min") == bought("1min") == ["1/1000", "3/100"]
    assert len(bought("10min")) == len(study.GRID) + 1


def test_work_stops_when_the_clock_is_far_past_the_budget(repetition, monkeypatch, capsys):
    monkeypatch.setattr(allowance, "_OVERRUN_SECONDS", -1000)
    assert msc_core.report(repetition, progress=True).results[0].points == ()
    assert "slower than estimated" in capsys.readouterr().err


def test_an_engine_that_refuses_leaves_the_series(repetition, monkeypatch):
    def refuse(*_):
        raise msc_core.RefusedError("too wide.")

    monkeypatch.setattr(numeric, "estimate_point", refuse)
    report = msc_core.report(repetition)
    assert (report.results[0].points, len(report.results[0].L), report.errors) == ((), 8, ())


def test_a_witness_past_the_budget_becomes_a_note(repetition, monkeypatch):
    def refuse(*_):
        raise msc_core.RefusedError("it would take a year.")

    monkeypatch.setattr(dossier, "find_witness", refuse)
    report = msc_core.report(repetition, budget=0)
    assert (report.results[0].notes[-1], report.errors) == ("No witness is shown: it would take a year.", ())


def test_the_grid_keeps_to_where_channels_are_probabilities(tmp_path):
    path = tmp_path / "strong.stim"
    path.write_text("X_ERROR(0.001) 0 1\nX_ERROR[scaled](0.4) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]\n")
    assert max(point.p for point in msc_core.report(path, file_p="0.001").results[0].points) == mpq(1, 500)
