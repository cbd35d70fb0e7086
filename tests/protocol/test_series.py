"""The colour-code plugins, and noise models on them, through the enumeration engine."""

from fractions import Fraction

import msc_gidney
import pytest
from reference import published

from msc_core._cases import load_targets
from msc_core._engines.compiler import compile_circuit
from msc_core._engines.enumeration import sums
from msc_core._jobs.job import SerialRunner
from msc_core.protocol import UniformNoise
from msc_core.protocol._models import BiasedNoise


def logical_series(circuit, order, distance):
    found = sums.series(compile_circuit(circuit).space, order, order - distance, SerialRunner())
    return [Fraction(str(term)) for term in found.logical()]


@pytest.mark.parametrize(
    ("case", "distance", "leading"),
    [
        ("gidney_d3", 2, "32/75"),
        ("gidney_d5", 3, "574/375"),
        ("chan_v1_d3", 3, "8514181/13500"),
        ("chan_v1_d5", 4, "53656/16875"),
        ("chan_v2_d5", 5, "350644373171/540000"),
    ],
)
def test_leading_terms(case, distance, leading):
    circuit = load_targets([case]).cases[0].circuit()
    assert logical_series(circuit, distance, distance) == [0] * distance + [Fraction(leading)]


@pytest.mark.parametrize(("case", "order"), [("gidney_d3", 5), ("chan_v1_d3", 5), ("gidney_d5", 4)])
def test_higher_terms(case, order):
    values = published(case)
    found = logical_series(load_targets([case]).cases[0].circuit(), order, values["fault_distance"])
    assert found == [Fraction(term) for term in values["L"][: order + 1]]


def test_noise_models_that_amount_to_uniform_noise():
    gidney = msc_gidney.msc_protocols()[0].build(distance=3)
    uniform = logical_series(gidney.circuit(), 3, 2)
    assert logical_series(gidney.circuit(BiasedNoise(bias=0.5)), 3, 2) == uniform
    tripled = UniformNoise(stages=dict.fromkeys(gidney.stage_names, 3))
    assert logical_series(gidney.circuit(tripled), 2, 2)[2] == 9 * uniform[2]
