"""Slopes against exact differences. A and B are affine in each strength, so a slope is what removing it changes."""

import random
from dataclasses import replace

import oracle
import pytest
from gmpy2 import mpq
from shipping import Shipping
from spaces import installed, space_of

from msc_core._engines.compiler import compile_circuit
from msc_core._engines.contraction import Contraction, exact, plan
from msc_core._exact.interval import Interval
from msc_core._jobs.job import SerialRunner


def check(space, p, runner, sample):
    found = Contraction().slopes(space, p, runner).run()
    whole = exact.exact_point(space, p, SerialRunner())
    sites = space.relevant_locations
    assert len(found.by_location) == len(sites)
    assert all(value in interval for value, interval in zip(whole, found.whole, strict=True))
    for index in random.Random(0).sample(range(len(sites)), min(sample, len(sites))):
        without = exact.exact_point(replace(space, locations=sites[:index] + sites[index + 1 :]), p, SerialRunner())
        for value, other, interval in zip(whole, without, found.by_location[index], strict=True):
            assert value - other in interval
            assert interval.width <= value * p / 10**6 or not value
    return found


@pytest.mark.parametrize("seed", range(12))
def test_random_circuits(seed):
    circuit = oracle.random_circuit(seed, root_two=seed % 2, observables=seed % 3)
    check(compile_circuit(circuit).space, [mpq(1, 2), mpq(3, 100), mpq(1, 10**4), mpq(0)][seed % 4], SerialRunner(), 5)


@pytest.mark.parametrize("digits", [2, 9, 30])
def test_however_hard_b_cancels(digits):
    repetition = "X_ERROR(0.001) 0 1 2 3 4 5 6; M 0 1 2 3 4 5 6; OBSERVABLE_INCLUDE(0) rec[-1]"
    space = space_of("; ".join([repetition, *(f"DETECTOR rec[-{i}] rec[-{i + 1}]" for i in range(1, 7))]))
    found = check(space, mpq(1, 10**digits), SerialRunner(), 7)
    assert all(1 in wrong / found.whole[1] for _, wrong in found.by_location)


def test_an_error_that_cannot_happen():
    space = space_of("RX 0; T 0; Z_ERROR(0.001) 0; T_DAG 0; MX 0; DETECTOR rec[-1]; OBSERVABLE_INCLUDE(0) rec[-1]")
    assert check(space, mpq(1, 8), SerialRunner(), 1).whole[1] == Interval(0, 0)


def test_a_protocol_in_many_tasks_and_little_memory(monkeypatch):
    monkeypatch.setattr(plan, "_BRIEF_SECONDS", 0)
    runner = Shipping(4, 8 << 20)
    check(installed("gidney_d3"), mpq(1, 1000), runner, 2)
    assert runner.jobs[-1].count >= 4 and 4 * runner.jobs[-1].bytes_per_task <= runner.max_memory
