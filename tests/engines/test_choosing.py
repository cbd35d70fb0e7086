"""Engines, orders and budgets, decided on real circuits with made-up prices."""

import io
from dataclasses import replace

import pytest
from jobs.toy_jobs import wait_until

import msc_core
from msc_core._analysis import session
from msc_core._cases import load_targets
from msc_core._engines.contraction import Contraction, exact, numeric
from msc_core._engines.enumeration import sums
from msc_core._exact.series import Series
from msc_core._jobs.job import Estimate
from msc_core._jobs.progress import Reporter

HOPELESS = Estimate(1e20, 1000)


@pytest.fixture
def prices(monkeypatch):
    """Sets an engine's estimate, as a function of its arguments between the space and the runner."""

    def set_price(engine, name, price):
        monkeypatch.setattr(engine, f"estimate_{name}", lambda space, *arguments: price(*arguments[:-1]), raising=False)

    return set_price


def test_a_cheap_enumeration_never_prices_a_contraction(prices):
    prices(exact, "series", lambda *_: pytest.fail("planned a contraction"))
    assert msc_core.compute("gidney_d3").engine == "enumerate"


def test_the_engine_with_the_lower_estimate_runs_and_gives_the_same_terms(prices):
    enumerated = msc_core.compute("gidney_d3", cache=False)
    prices(sums, "series", lambda *_: Estimate(1000, 1000))
    contracted = msc_core.compute("gidney_d3", cache=False)
    assert contracted.engine == "contract"
    assert (contracted.a, contracted.e, contracted.L) == (enumerated.a, enumerated.e, enumerated.L)


def test_a_dear_acceptance_goes_only_as_far_as_the_series_needs(prices):
    prices(sums, "series", lambda order, acceptance_order: Estimate(1 + 100 * acceptance_order, 1000))
    result = msc_core.compute("gidney_d3", order=4, engine="enumerate")
    assert len(result.a) == 3 and str(result.L[4]) == "1183791011/54000"


def test_out_of_reach_a_series_goes_as_far_as_is_affordable(prices, monkeypatch):
    prices(sums, "series", lambda order, _: Estimate(1, 1000) if order <= 4 else HOPELESS)
    real_series, real_point = Contraction.series, Contraction.point
    for name, real in (("series", real_series), ("point", real_point)):
        monkeypatch.setattr(Contraction, name, lambda *arguments, real=real: replace(real(*arguments), cost=HOPELESS))
    result = msc_core.compute("gidney_d3", p=[0, 0.001])
    noiseless, point = result.points
    assert noiseless.all_orders and (point.all_orders, point.order, len(result.L)) == (False, 4, 5)
    assert float(point.bounds.P_L[0]) < 8.98279e-7 < float(point.bounds.P_L[1]) < 1e-5
    assert "truncated at order 4" in result.notes[-1] and "--order 5 would take" in result.notes[-1]


def test_a_refusal_quotes_the_cheapest_way(prices):
    prices(sums, "series", lambda *_: Estimate(3600, 20 << 30))
    prices(exact, "series", lambda *_: HOPELESS)
    with pytest.raises(msc_core.RefusedError, match="60 min on 1 core and 20 GB(.|\n)*raise --max-memory"):
        msc_core.compute("gidney_d3", order=7, jobs=1, max_memory="1GB")
    with pytest.raises(msc_core.RefusedError, match="Without --engine it would take about 60 min"):
        msc_core.compute("gidney_d3", order=7, jobs=1, engine="contract")


def test_a_truncation_gives_its_real_reason():
    (note,) = msc_core.compute("gidney_d3", order=2, p=0.001, engine="enumerate").notes
    assert "--engine enumerate gives low orders only" in note and "where --order says" in note


def test_too_many_points_are_refused_before_any_runs(prices, monkeypatch):
    prices(numeric, "point", lambda _: Estimate(40, 1000))
    monkeypatch.setattr(numeric, "point", lambda *_: pytest.fail("ran"), raising=False)
    with pytest.raises(msc_core.RefusedError, match="2 values of p would take about 80 s on 1 core"):
        msc_core.compute("gidney_d3", p=[0.001, 0.002, 0.003], jobs=1, max_time="1min")


def test_a_search_that_outgrows_its_estimate_keeps_its_bound(monkeypatch):
    series = sums.series

    def only_first_order(space, order, *rest):
        if order > 1:
            raise msc_core.RefusedError("a table does not fit.")
        return series(space, order, *rest)

    monkeypatch.setattr(sums, "series", only_first_order)
    result = msc_core.compute("gidney_d3")
    assert result.fault_distance_at_least == 2 and "a table does not fit" in result.notes[-1]


def test_the_default_memory_budget_holds_still_so_that_a_job_can_resume(monkeypatch):
    (case,) = load_targets(["gidney_d3"]).cases
    budgets = []
    for free in (8000, 8400, 7300, 2000):
        monkeypatch.setattr(session, "free_memory", lambda free=free: free)
        budgets.append(session.Session(Reporter()).runner(case).max_memory)
    assert budgets == [4000, 4000, 4000, 1000]


def test_silent_work_shows_signs_of_life():
    stream = io.StringIO()
    stream.isatty = lambda: True
    with Reporter(stream).working("planning"):
        wait_until(stream.getvalue)
    assert stream.getvalue().startswith("\rplanning: working") and stream.getvalue().endswith(" \r")


def test_a_series_that_is_wrong_without_noise_is_never_shown_or_cached(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sums, "series", lambda *_: Series(a=(2, 0), e=(0, 1)))
        with pytest.raises(ArithmeticError, match="disagrees with the compiler"):
            msc_core.compute("gidney_d3")
    assert msc_core.compute("gidney_d3").fault_distance == 2
