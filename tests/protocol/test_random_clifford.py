"""Derived detectors and the CZ form, checked against Stim on random layered Clifford circuits."""

import random

import pytest
import stim

from msc_core._circuit.writer import write_circuit
from msc_core._exact.gf2 import Span
from msc_core.protocol._models import SI1000Noise

SITES = [(x, 0) for x in range(5)]


def random_layers(seed):
    def write(builder):
        rng = random.Random(seed)
        results = []
        for _ in range(30):
            free = rng.sample(SITES, rng.randint(0, len(SITES)))
            while free:
                site, basis, kind = free.pop(), rng.choice("XYZZ"), rng.randrange(8)
                if kind == 0:
                    builder.gate(rng.choice(["H", "S", "SQRT_X", "X"]), [site])
                elif kind == 1 and free:
                    builder.gate(rng.choice(["CX", "CZ", "CY", "XCY"]), [(site, free.pop())])
                elif kind == 2:
                    builder.reset(basis, [site])
                elif kind == 3 and results:
                    builder.feedback(rng.choice(results), basis, [rng.choice(SITES)])
                elif kind == 4:
                    with builder.noiseless():
                        results.append(builder.measure_product(basis + rng.choice("XYZ"), rng.sample(SITES, 2)))
                elif kind > 4:
                    results += builder.measure(basis, [site], inverted=rng.random() < 0.3).values()
            builder.tick()
        builder.derive_detectors(results, skip_random=True)

    return write


def noiseless(circuit):
    return stim.Circuit(write_circuit(circuit)).without_noise()


def samples(circuit):
    return [int("".join(map(str, shot.astype(int))), 2) for shot in circuit.compile_sampler(seed=1).sample(300)]


@pytest.mark.parametrize("seed", range(40))
def test_derived_detectors_are_fixed_and_none_is_missing(scripted, seed):
    circuit = noiseless(scripted(random_layers(seed)).circuit())
    circuit.detector_error_model()  # Raises for a random detector.
    first, *rest = samples(circuit)
    assert circuit.num_detectors == circuit.num_measurements - len(Span(first ^ shot for shot in rest))


@pytest.mark.parametrize("seed", range(40))
def test_the_cz_form_gives_the_same_results(scripted, seed):
    definition = scripted(random_layers(seed))
    ours, converted = (samples(noiseless(definition.circuit(noise))) for noise in (None, SI1000Noise()))
    spans = [len(Span(ours[0] ^ shot for shot in shots)) for shots in (ours, converted, ours + converted)]
    assert spans[0] == spans[1] == spans[2]
