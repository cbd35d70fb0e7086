"""Whatever the tree, the slices, the memory and the workers, a contraction gives one answer."""

import random
from dataclasses import replace

import oracle
import pytest
from gmpy2 import mpq
from shipping import Shipping
from spaces import installed, space_of

from msc_core._base.errors import RefusedError
from msc_core._engines.compiler import compile_circuit
from msc_core._engines.contraction import Contraction, exact, floor, numeric, plan, problem, rounded, slopes
from msc_core._engines.contraction.anneal import anneal, anneal_roughly, local_webs
from msc_core._engines.contraction.cost import PAIRS, Shape
from msc_core._engines.contraction.forms import intersection
from msc_core._engines.contraction.network import build_network
from msc_core._engines.contraction.planner import Planner
from msc_core._engines.contraction.search import work
from msc_core._engines.contraction.tree import Tree, widths_in_time_order, with_pair_signs
from msc_core._exact import gf2
from msc_core._jobs.job import SerialRunner

P = mpq(1, 50)
NOISE = {"after_clifford_depolarization": 0.001, "before_measure_flip_probability": 0.001}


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

    def make(planner, demand, runner):
        network, tree = with_pair_signs(planner.network, random_tree(planner.network, generator))
        sliced = []
        for _ in range(generator.randrange(4)):
            if forms := [form for leaf in tree.leaves for form in leaf]:
                sliced.append(generator.choice(forms))
                tree = tree.sliced(sliced[-1])
        return plan.fit(replace(demand, task_bytes=1 << generator.choice([12, 18, 30])), network, tree, sliced)

    return make


def test_any_tree_and_any_slices_give_the_same_answers(monkeypatch):
    for seed in range(30):
        space = compile_circuit(oracle.random_circuit(seed, qubits=3, t_layers=1, root_two=seed % 4 == 0)).space
        series, values = exact.series(space, 3, 3, SerialRunner()), exact.exact_point(space, P, SerialRunner())
        expected = slopes.slopes(space, P, SerialRunner()).by_location
        with monkeypatch.context() as patch:
            patch.setattr(Planner, "plan", random_plan(random.Random(seed)))
            if seed % 3 == 0:
                patch.setattr(rounded, "arithmetic_for", lambda *arguments: rounded.limbs_for(*arguments[:3]))
            assert exact.series(space, 3, 3, SerialRunner()) == series, seed
            assert exact.exact_point(space, P, SerialRunner()) == values, seed
            intervals = numeric.point(space, P, SerialRunner())
            assert all(value in interval for value, interval in zip(values, intervals, strict=True)), seed
            for found, known in zip(slopes.slopes(space, P, SerialRunner()).by_location, expected, strict=True):
                assert all((first & second).width < 1e-8 for first, second in zip(found, known, strict=True)), seed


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
    with pytest.raises(RefusedError, match="needs at least"):
        exact.series(installed("gidney_d3"), 4, 4, SerialRunner(max_memory=20_000))


def test_a_circuit_that_is_too_wide_is_refused():
    with pytest.raises(RefusedError, match="too wide"):
        numeric.point(installed("fold_d5"), P, SerialRunner())


def test_boundaries_are_what_the_inside_shares_with_the_outside():
    for seed in range(15):
        network = build_network(compile_circuit(oracle.random_circuit(seed)).space)
        tree = random_tree(network, random.Random(seed))
        chain = Tree.of(network)
        assert widths_in_time_order(chain)[1:] == [len(chain.tables[node]) for node in chain.inner_nodes]
        below = [{leaf} for leaf in range(len(tree.leaves))]
        for left, right in tree.joins:
            below.append(below[left] | below[right])
        for inside, boundary in zip(below, tree.boundaries, strict=True):
            own = [form for leaf in inside for form in tree.leaves[leaf]]
            rest = [form for leaf in below[-1] - inside for form in tree.leaves[leaf]] + list(tree.open_forms)
            assert len(boundary) == len(gf2.Span(own)) + len(gf2.Span(rest)) - len(gf2.Span(own + rest))
            assert all(form in gf2.Span(own) and form in gf2.Span(rest) for form in boundary)
            assert len(intersection(boundary, boundary)) == len(boundary)


@pytest.mark.parametrize("rough", [False, True])
def test_annealing_finds_a_cheaper_tree_on_the_same_leaves_every_time(rough):
    start = Tree.of(build_network(installed("rp2_d3")))

    def cool(*settings):
        return anneal_roughly(start, local_webs(start), *settings)[0] if rough else anneal(start, *settings)

    tree = cool(1.5, 150, 4.0, 7)
    assert tree == cool(1.5, 150, 4.0, 7)
    assert sorted(child for join in tree.joins for child in join) == list(range(2 * len(tree.joins)))
    assert work(tree) < work(start) / 4


def test_the_budget_of_a_task_ignores_small_changes_in_free_memory():
    demands = {plan.Demand.of(Shape(3), 2, SerialRunner(2, free << 20)) for free in range(8300, 12000, 100)}
    assert len(demands) == 1


@pytest.mark.parametrize("reverse", [False, True])
def test_little_memory_is_met_by_slices_and_not_by_repeating_work(reverse):
    planner, runner = problem.Problem.of(installed("gidney_d5")).planner, SerialRunner(2, 64 << 20)
    demand = plan.Demand.of(PAIRS, 1, runner, reverse=reverse)
    made, estimate = planner.plan(demand, runner), planner.estimate(demand, runner)
    assert made.fits and made.repeats < 1.5
    assert 2 * made.bytes_per_task <= estimate.memory_bytes <= runner.max_memory
    assert 1 / 2 < estimate.core_seconds / made.core_seconds < 3


def test_a_long_job_has_several_short_tasks_even_on_one_core():
    runner = SerialRunner(1, 4 << 30)
    made = Planner(build_network(installed("gauging_d5")))._draft(plan.Demand.of(PAIRS, 1, runner), runner).plan
    assert made.tasks >= 2 and made.core_seconds / made.tasks < 30


def test_a_hopeless_circuit_is_priced_from_a_part_of_it():
    stim = pytest.importorskip("stim")
    memory = stim.Circuit.generated("surface_code:rotated_memory_z", distance=11, rounds=11, **NOISE)
    space = space_of(str(memory))
    found = Contraction().point(space, P, SerialRunner())
    assert found.cost.core_seconds > 1e6
    assert "network" not in vars(problem.Problem.of(space))
    with pytest.raises(RefusedError, match="too wide"):
        found.run()


@pytest.mark.parametrize(
    ("code", "distance", "rounds"), [("surface_code:rotated_memory_z", 3, 150), ("repetition_code:memory", 200, 3)]
)
def test_a_large_narrow_circuit_is_not_taken_for_hopeless(code, distance, rounds):
    stim = pytest.importorskip("stim")
    space = space_of(str(stim.Circuit.generated(code, distance=distance, rounds=rounds, **NOISE)))
    assert floor.hopeless(space, SerialRunner(), whole=True) is None
