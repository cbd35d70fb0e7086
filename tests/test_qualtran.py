"""The factory, against the real Qualtran. It is large, so these tests are skipped where it is not installed."""

import importlib
import sys

import pytest

import msc_core

ESCAPE = """
# stage: injection
R 0 1
CX 0 1
DEPOLARIZE2(0.001) 0 1
M 1
DETECTOR rec[-1]
# stage: escape
R 2
CX 0 2
DEPOLARIZE2(0.001) 0 2
M 0 2
DETECTOR rec[-1] rec[-2]
OBSERVABLE_INCLUDE(0) rec[-1]
"""


@pytest.fixture
def surface_code():
    return pytest.importorskip("qualtran.surface_code")


@pytest.fixture
def factory(surface_code):
    from msc_core.qualtran import CultivationFactory

    return lambda target, **options: CultivationFactory(target, cache=False, **options)


def gates(**counts):
    from qualtran.resource_counting import GateCounts

    return GateCounts(**counts)


def errors_at(surface_code, p):
    return surface_code.LogicalErrorModel(physical_error=p, qec_scheme=surface_code.QECScheme.make_gidney_fowler())


def test_it_prices_an_algorithm_with_our_error_rate_and_cost(surface_code, factory):
    ours = factory("gidney_d3")
    model = surface_code.PhysicalCostModel(
        physical_params=surface_code.PhysicalParameters(physical_error=0.001, cycle_time_us=1.0),
        data_block=surface_code.SimpleDataBlock(data_d=25),
        factory=surface_code.MultiFactory(ours, 2),
        qec_scheme=surface_code.QECScheme.make_gidney_fowler(),
    )
    algorithm = surface_code.AlgorithmSummary(n_algo_qubits=4, n_logical_gates=gates(t=600, toffoli=100))
    wrong = float(msc_core.compute("gidney_d3", p=0.001, cache=False).points[0].P_L)
    rounds = float(msc_core.cost("gidney_d3", p=0.001, cache=False).rounds_per_state)
    assert model.error(algorithm) == pytest.approx(1 - (1 - wrong) ** 1000, rel=1e-4)
    assert model.n_phys_qubits(algorithm) == 2 * 15 + model.data_block.n_physical_qubits(4)
    assert ours.n_cycles(algorithm.n_logical_gates, model.logical_error_model) == pytest.approx(1000 * rounds, abs=1)
    assert ours.factory_error(gates(t=1), errors_at(surface_code, 0.0005)) < wrong / 4


def test_an_escape_needs_a_decoders_keep_rate(surface_code, factory):
    with pytest.raises(msc_core.InputError, match="decoder_keep_rate"):
        factory(ESCAPE)
    cycles = factory(ESCAPE, decoder_keep_rate=0.5).n_cycles(gates(t=10_000), errors_at(surface_code, 0.015))
    assert cycles == pytest.approx(10_000 * (1 / (1 - 0.008) + 1) / 0.5, abs=1)


def test_without_the_library_it_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "qualtran.surface_code", None)
    monkeypatch.delitem(sys.modules, "msc_core.qualtran", raising=False)
    with pytest.raises(ImportError, match=r"msc-compare\[qualtran\]"):
        importlib.import_module("msc_core.qualtran")
