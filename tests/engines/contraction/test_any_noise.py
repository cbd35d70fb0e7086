"""Fixed channels, calibrated strengths and random detectors, each against a calculation that does without them."""

import random
from dataclasses import replace
from fractions import Fraction

import oracle
import pytest
from gmpy2 import mpq
from random_circuits import exotic_circuit

from msc_core._engines.compiler import compile_circuit
from msc_core._engines.contraction import exact, fixed_fault, hard_only, numeric, slopes, table
from msc_core._exact.remainder import partial_probability
from msc_core._jobs.job import SerialRunner

RUNNER = SerialRunner()
P = Fraction(2, 11)


def calibrated(seed):
    """A random space in which every outcome has a strength of its own, with an ugly denominator."""
    generator = random.Random(seed)
    space = compile_circuit(oracle.random_circuit(seed, qubits=2, root_two=seed % 2)).space

    def varied(site):
        return site._replace(strengths=tuple(s * Fraction(90, generator.randrange(90, 999)) for s in site.strengths))

    return replace(space, locations=tuple(map(varied, space.locations)))


def frozen(space, every):
    """The same circuit at P, with some of its locations turned into fixed channels."""
    fixed = [site._replace(strengths=tuple(s * P for s in site.strengths)) for site in space.locations[::every]]
    kept = [site for index, site in enumerate(space.locations) if index % every]
    return replace(space, locations=tuple(kept), fixed=tuple(fixed))


@pytest.mark.parametrize("seed", range(6))
def test_a_fixed_channel_is_a_location_held_at_one_p(seed):
    space = calibrated(seed)
    expected, mixed = exact.exact_point(space, P, RUNNER), frozen(space, 2)
    assert exact.exact_point(mixed, P, RUNNER) == expected
    assert all(value in near for value, near in zip(expected, numeric.point(mixed, P, RUNNER), strict=True))

    count = len(mixed.relevant_locations)
    whole = exact.series(mixed, count, count, RUNNER)
    assert tuple(partial_probability(terms, count, P) for terms in (whole.a, whole.e)) == expected
    assert (whole.a[0], whole.e[0]) == fixed_fault.noiseless(mixed)
    assert fixed_fault.noiseless(frozen(space, 1)) == expected

    ceilings, ceiling = hard_only.envelope(mixed, 2, P, RUNNER)
    assert all(above >= term for above, term in zip(ceilings, whole.a, strict=False))
    assert ceiling.middle == pytest.approx(hard_only.envelope(space, 2, P, RUNNER)[1].middle, rel=1e-12)

    label = max(space.relevant_locations[0].labels)
    with_fault = [float(value) for value in exact.exact_point(space.with_fault(label), P, RUNNER)]
    assert [column[1] for column in table.open_table(mixed, [label], P, RUNNER)] == pytest.approx(with_fault, abs=1e-13)


def test_a_detector_that_no_web_sees_halves_everything():
    space = calibrated(3)
    halved = replace(space, detectors=(*space.detectors, 0))
    values = exact.exact_point(space, P, RUNNER)
    assert exact.exact_point(halved, P, RUNNER) == tuple(value / 2 for value in values)
    assert exact.series(halved, 2, 2, RUNNER).a[0] == mpq(1, 2)
    assert values[0] / 2 in numeric.point(halved, P, RUNNER)[0]


@pytest.mark.parametrize("seed", [1, 2, 5, 11])
def test_compiled_circuits_with_fixed_noise_and_random_detectors_match_the_density_matrix(seed):
    circuit = exotic_circuit(seed)
    space = compile_circuit(circuit).space
    expected = pytest.approx(oracle.probabilities(circuit, 0.01), abs=1e-12)
    assert [float(value) for value in exact.exact_point(space, mpq(1, 100), RUNNER)] == expected
    assert [float(value) for value in numeric.point(space, mpq(1, 100), RUNNER)] == expected
    assert [float(value) for value in slopes.slopes(space, mpq(1, 100), RUNNER).whole] == expected
