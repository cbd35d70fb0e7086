"""The colour code's stages at any odd distance, and the injections of the gidney plugin."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

import msc_gidney
import pytest
from msc_gidney import BellGrowth, CheckTree, TreeCheck, UnitaryInjection, check_tree, colour_code
from msc_gidney.growth import superdense_round
from msc_gidney.trees import comb_tree
from reference import shared_file

from msc_core._cases import load_targets
from msc_core._circuit.reader import read_circuit
from msc_core._circuit.writer import circuit_hash
from msc_core.protocol import Definition, InputError, NoiselessReadout
from msc_core.testing import check_protocol

(GIDNEY,) = msc_gidney.msc_protocols()

RELEASED_HASHES = {
    "gidney_d3": "03287330e812fcf2",
    "gidney_d5": "32980985be8767f6",
    "chan_v1_d3": "d62d4c7385d51ee7",
    "chan_v1_d5": "aeeb7f159a7e567c",
    "chan_v2_d5": "e0725ef7e427c24f",
}
# The series of the authors' own circuits, with real T gates.
INJECTED = {
    "bell": [0, 0, "32/75", "13918223/27000", "420099377/27000"],
    "teleport": [0, 0, "32/75", "1799771/3000", "14098594711/810000"],
}


@pytest.mark.parametrize("case", RELEASED_HASHES)
def test_released_circuits_keep_their_hashes(case):
    assert circuit_hash(load_targets([case]).cases[0].circuit()).startswith(RELEASED_HASHES[case])


@pytest.mark.parametrize("injection", INJECTED)
def test_injections(injection):
    check_protocol(GIDNEY.build(injection=injection), series=INJECTED[injection])
    check_protocol(GIDNEY.build(injection=injection, distance=5))


def test_solved_feed_forward_gives_the_series_of_the_published_one():
    class SolvedGrowth(BellGrowth):
        def emit(self, builder):
            self.make_bell_pairs(builder)
            for _ in range(self.rounds):
                builder.derive_detectors(superdense_round(builder, self.after).values(), skip_random=True)
                builder.feed_forward(self.before, self.after)
                builder.tick()

    published = GIDNEY.build(distance=5)
    stages = list(published.stages)
    stages[2] = SolvedGrowth(stages[2].before, stages[2].after)
    check_protocol(replace(published, stages=stages), series=[0, 0, 0, "574/375", "972959741/810000"])


@pytest.mark.parametrize("distance", [3, 5, 7, 9, 13])
def test_a_comb_folds_all_data_onto_its_root_between_neighbours(distance):
    tree = comb_tree(distance)
    support = {tree.root}
    for layer in reversed([tree.partners, *tree.layers]):
        assert len({site for gate in layer for site in gate}) == 2 * len(layer)
        assert all(abs(a - x) + abs(b - y) == 1 for (a, b), (x, y) in layer)
        support ^= {target for control, target in layer if control in support}
    assert support - {ancilla for ancilla, _ in tree.partners} == set(colour_code(distance).data)


def test_the_rules_make_a_sound_protocol():
    codes = {distance: colour_code(distance) for distance in (3, 5, 7)}
    stages = [UnitaryInjection(codes[3])]
    for small, large in pairwise(codes):
        stages += [BellGrowth(codes[small], codes[large], rounds=1), TreeCheck(codes[large], check_tree(large))]
    check_protocol(Definition([*stages, NoiselessReadout(codes[7], faces_first=True)]))


def test_a_growth_cannot_skip_a_distance():
    small, large = colour_code(3), colour_code(7)
    with pytest.raises(InputError, match="whose distance is 2 more"):
        Definition([UnitaryInjection(small), BellGrowth(small, large), NoiselessReadout(large)]).circuit()


@pytest.mark.slow
def test_distance_seven():
    check_protocol("gidney_d7", qubits=80, fault_distance=4)


def test_only_distance_seven_is_labelled_as_our_extension():
    assert [bool(GIDNEY.build(distance=distance).provenance) for distance in (3, 5, 7)] == [False, False, True]


def last_fold(circuit):
    """The tree of a circuit's last check: the CX layers between its T layer and its root's measurement."""
    site = {step.targets[0]: tuple(map(int, step.args)) for step in circuit.instructions if step.name == "QUBIT_COORDS"}
    layers, time = defaultdict(list), 0
    for step in circuit.instructions:
        time += step.name == "TICK"
        if step.name == "CX":
            layers[time] += [(site[a], site[b]) for a, b in zip(step.targets[::2], step.targets[1::2], strict=True)]
        elif step.name == "MX" and len(step.targets) == 1:
            end = time
    start = max(earlier for earlier in range(end) if earlier not in layers) + 1
    return CheckTree(layers[start], [layers[earlier] for earlier in range(start + 1, end)])


@pytest.mark.slow
def test_with_the_tree_of_the_public_d7_circuit_we_get_its_series():
    tree = last_fold(read_circuit(shared_file("circuits/wild/d7_random_detectors.stim")))
    ours = GIDNEY.build(distance=7)
    stages = [replace(stage, tree=tree) if stage.name == "check_d7" else stage for stage in ours.stages]
    check_protocol(replace(ours, stages=stages), series=[0, 0, 0, "59/375", "18881159/1080000"])
