"""Whatever the tree, the slices, the memory and the workers, a contraction gives one answer."""

import random
from dataclasses import replace

import oracle
import pytest
from gmpy2 import mpq
from shipping import Shipping
from spaces import installed

from msc_core._base.errors import RefusedError
from msc_core._engines.compiler import compile_circuit
from msc_core._engines.contraction import exact, numeric, plan, problem
from msc_core._engines.contraction.anneal import anneal
from msc_core._engines.contraction.cost import Shape
from msc_core._engines.contraction.forms import intersection
from msc_core._engines.contraction.network import build_network
from msc_core._engines.contraction.search import work
from msc_core._engines.contraction.tree import Tree, with_pair_signs
from msc_core._exact import gf2
from msc_core._jobs.job import SerialRunner

P = mpq(1, 50)


def random_tree(network, generator):
    loose, joins = list(range(len(network.factors))), []
    while len(loose) > 1:
        first = generator.randrange(len(loose))
        second = min(first + generator.randrange(3), len(loose) - 2)
        joins.append((loose.pop(first), loose.pop(second)))
        loose.insert(second, len(network.factors) + len(joins) - 1)
    return Tree.of(network, joins)


def random_plan(generator):
    """A stand-in for the planner: any tree, sliced on any forms, in so little memory that loops repeat work."""

    def make(network, demand, runner):
        network, tree = with_pair_signs(network, random_tree(network, generator))
        sliced = []
        for _ in range(generator.randrange(4)):
            if forms := [form for leaf in tree.leaves for form in leaf]:
                sliced.append(generator.choice(forms))
                tree = tree.sliced(sliced[-1])
        return plan._fit(replace(demand, task_bytes=1 << generator.choice([12, 18, 30])), network, tree, sliced)

    return make


def test_any_tree_and_any_slices_give_the_same_answers(monkeypatch):
    for seed in range(40):
        space = compile_circuit(oracle.random_circuit(seed, qubits=3, t_layers=1, root_two=seed % 4 == 0)).space
        series, values = exact.series(space, 3, 3, SerialRunner()), exact.exact_point(space, P, SerialRunner())
        with monkeypatch.context() as patch:
            for module in (exact, numeric):
                patch.setattr(module, "make_plan", random_plan(random.Random(seed)))
            assert exact.series(space, 3, 3, SerialRunner()) == series, seed
            assert exact.exact_point(space, P, SerialRunner()) == values, seed
            intervals = numeric.point(space, P, SerialRunner())
            assert all(value in interval for value, interval in zip(values, intervals, strict=True)), seed


def test_both_ways_to_write_the_signs_give_the_same_series(monkeypatch):
    spaces = [compile_circuit(oracle.random_circuit(seed)).space for seed in range(50, 70)] + [installed("gidney_d3")]
    assert sum(build_network(space).with_cubic_signs is not None for space in spaces) >= 3
    expected = [exact.series(space, 3, 3, SerialRunner()) for space in spaces]
    monkeypatch.setattr(problem, "build_network", lambda space: build_network(space, cubic_signs=True))
    assert [exact.series(replace(space), 3, 3, SerialRunner()) for space in spaces] == expected


@pytest.mark.parametrize(("workers", "max_memory"), [(1, 1 << 30), (3, 12 << 20), (8, 1 << 30)])
def test_workers_and_memory_change_nothing(workers, max_memory, monkeypatch):
    monkeypatch.setattr(plan, "_BRIEF_SECONDS", 0)
    runner = Shipping(workers, max_memory)
    series = exact.series(installed("rp2_d3"), 5, 5, runner)
    assert str(series.logical()[5]) == "27243842363149/24300000"
    assert runner.jobs[-1].bytes_per_task * workers <= max_memory
    assert runner.jobs[-1].count >= min(workers, 2)


def test_too_little_memory_is_refused():
    with pytest.raises(RefusedError, match="MB for each worker"):
        exact.series(installed("gidney_d3"), 4, 4, SerialRunner(max_memory=20_000))


def test_a_circuit_that_is_too_wide_is_refused():
    with pytest.raises(RefusedError, match="too wide"):
        numeric.point(installed("fold_d5"), P, SerialRunner())


def test_boundaries_are_what_the_inside_shares_with_the_outside():
    for seed in range(15):
        network = build_network(compile_circuit(oracle.random_circuit(seed)).space)
        tree = random_tree(network, random.Random(seed))
        below = [{leaf} for leaf in range(len(tree.leaves))]
        for left, right in tree.joins:
            below.append(below[left] | below[right])
        for inside, boundary in zip(below, tree.boundaries, strict=True):
            own = [form for leaf in inside for form in tree.leaves[leaf]]
            rest = [form for leaf in below[-1] - inside for form in tree.leaves[leaf]] + list(tree.open_forms)
            assert len(boundary) == len(gf2.Span(own)) + len(gf2.Span(rest)) - len(gf2.Span(own + rest))
            assert all(form in gf2.Span(own) and form in gf2.Span(rest) for form in boundary)
            assert len(intersection(boundary, boundary)) == len(boundary)


def test_annealing_finds_a_cheaper_tree_on_the_same_leaves_every_time():
    start = Tree.of(build_network(installed("rp2_d3")))
    joins = anneal(start, [1.5] * 100 + [10] * 30, 4.0, 7)
    assert joins == anneal(start, [1.5] * 100 + [10] * 30, 4.0, 7)
    assert sorted(child for join in joins for child in join) == list(range(2 * len(joins)))
    assert work(replace(start, joins=joins)) < work(start) / 4


def test_the_budget_of_a_task_ignores_small_changes_in_free_memory():
    demands = {plan.Demand.of(Shape(3), 2, SerialRunner(2, free << 20)) for free in range(8300, 12000, 100)}
    assert len(demands) == 1


def test_little_memory_is_met_by_slices_and_not_by_repeating_work():
    network, runner = build_network(installed("gidney_d5")), SerialRunner(2, 128 << 20)
    demand = plan.Demand.of(Shape(3, fixed_point=True), 1, runner)
    made = plan.make_plan(network, demand, runner)
    assert made.fits and made.schedule.repeats < 1.5
    assert 1 / 3 < plan.estimate(network, demand, runner).core_seconds / made.core_seconds < 3
