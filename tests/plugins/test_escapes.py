"""The escapes of the gidney and rp2 plugins."""

import json
from collections import defaultdict
from dataclasses import replace

import msc_gidney
import msc_rp2
import pytest
import stim
from reference import shared_file

from msc_core import InputError
from msc_core._circuit.census import qubits_of
from msc_core._circuit.escape import find_escape
from msc_core._circuit.gates import Kind, groups, spec_of
from msc_core._circuit.model import Record
from msc_core._circuit.reader import read_circuit
from msc_core._circuit.writer import write_circuit
from msc_core.protocol import Definition, Escape
from msc_core.protocol._models import SI1000Noise
from msc_core.testing import check_protocol

(GIDNEY,), (RP2,) = msc_gidney.msc_protocols(), msc_rp2.msc_protocols()
PUBLISHED = {
    "gidney_d3_escape7": (GIDNEY, {"escape_distance": 7}),
    "gidney_d5_escape15": (GIDNEY, {"distance": 5, "escape_distance": 15}),
    "rp2_d3_escape7": (RP2, {"escape_distance": 7}),
}
AS_T = {"S": "T", "S_DAG": "T", "T_DAG": "T"}


def published(name):
    protocol, parameters = PUBLISHED[name]
    return protocol.build(**parameters)


def timelines(circuit):
    """What happens at each site before the readout, in order. Pauli frames and the sense of a T gate are left out."""
    site = {i.targets[0]: i.args[:2] for i in circuit.instructions if i.name == "QUBIT_COORDS"}
    events = defaultdict(list)
    for instruction in circuit.instructions:
        spec = spec_of(instruction.name)
        if instruction.name == "MPP":
            break
        if spec.kind not in (Kind.UNITARY, Kind.RESET, Kind.MEASURE, Kind.NOISE) or instruction.name == "X":
            continue
        for targets in groups(instruction.targets, spec.arity):
            if not isinstance(targets[0], Record):
                sites = [site[qubit] for target in targets for qubit in qubits_of(target)]
                for one in sites:
                    events[one].append((AS_T.get(instruction.name, instruction.name), instruction.args, sites))
    return events


@pytest.mark.parametrize(
    "name", ["gidney_d3_escape7", "rp2_d3_escape7", pytest.param("gidney_d5_escape15", marks=pytest.mark.slow)]
)
def test_each_qubit_has_the_gates_and_noise_of_the_authors_file(name):
    theirs, ours = read_circuit(shared_file(f"circuits/field/{name}.stim")), published(name).circuit()
    assert timelines(ours) == timelines(theirs)
    assert len({sum(i.name == "DETECTOR" for i in circuit.instructions) for circuit in (ours, theirs)}) == 1


@pytest.mark.parametrize(
    ("name", "qubits", "series"),
    [
        ("gidney_d3_escape7", 102, [0, 0, "173/150", "72586511/54000"]),
        ("rp2_d3_escape7", 103, [0, 0, "76/225", "6094031/5400"]),
    ],
)
def test_the_series_is_that_of_the_authors_circuit(name, qubits, series):
    check_protocol(published(name), qubits=qubits, series=series)


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_the_series_matches_the_reference_through_order_four(name):
    expected = json.loads(shared_file("expected.json").read_text())["files"][f"field/{name}"]["real_t"]["L"]
    check_protocol(published(name), series=expected[:5])


@pytest.mark.parametrize(
    ("protocol", "parameters"),
    [
        (GIDNEY, {"escape_distance": 8, "injection": "bell"}),
        (GIDNEY, {"escape_distance": 6, "injection": "teleport"}),
        pytest.param(GIDNEY, {"distance": 5, "rounds": 1, "escape_distance": 10}, marks=pytest.mark.slow),
        (RP2, {"escape_distance": 9, "injection_rounds": 1}),
    ],
)
def test_other_sizes_and_choices_give_sound_circuits(protocol, parameters):
    check_protocol(protocol.build(**parameters))


@pytest.mark.parametrize(("protocol", "smallest"), [(GIDNEY, 6), (RP2, 7)])
def test_an_escape_takes_a_noise_model_that_rewrites_its_gates(protocol, smallest):
    check_protocol(protocol.build(escape_distance=smallest), noise=SI1000Noise())


def matching_distance(code, faces, logical):
    """The fewest data errors that flip a logical operator and no face. Stim refuses an error that flips three."""
    errors = []
    for site in code.data:
        flipped = [f"D{index}" for index, face in enumerate(faces) if site in face] + ["L0"] * (site in logical)
        errors.append(f"error(0.1) {' '.join(flipped)}")
    model = stim.DetectorErrorModel("\n".join(errors))
    return len(model.shortest_graphlike_error(ignore_ungraphlike_errors=False))


@pytest.mark.parametrize(
    ("protocol", "small", "large"),
    [
        *((GIDNEY, 3, large) for large in (6, 7, 8, 9, 15)),
        *((GIDNEY, 5, large) for large in (10, 11, 12, 15)),
        *((RP2, 3, large) for large in (7, 9, 11)),
    ],
)
def test_the_last_code_is_matchable_and_has_the_distance_asked_for(protocol, small, large):
    readout = protocol.build(distance=small, escape_distance=large).stages[-1]
    code = readout.code
    for basis, logical in (("X", code.logical_x), ("Z", code.logical_z)):
        faces = [face for its_basis, face in readout.checks() if its_basis == basis]
        assert matching_distance(code, faces, logical) == large


@pytest.mark.parametrize(
    ("protocol", "parameters", "cause"),
    [
        (GIDNEY, {"escape_distance": 5}, "6 or more"),
        (GIDNEY, {"escape_distance": 0}, "6 or more"),
        (GIDNEY, {"distance": 5, "escape_distance": 9}, "10 or more"),
        (GIDNEY, {"distance": 7, "escape_distance": 15}, "3 and 5 only"),
        (GIDNEY, {"escape_distance": 10**6}, "too large to build"),
        (RP2, {"escape_distance": 1001}, "too large to build"),
        (RP2, {"escape_distance": 5}, "odd and 7 or more"),
        (RP2, {"escape_distance": 8}, "odd and 7 or more"),
        (RP2, {"distance": 5, "escape_distance": 11}, "needs distance = 3"),
        (RP2, {"escape_distance": True}, "expected a number"),
    ],
)
def test_impossible_sizes_are_refused(protocol, parameters, cause):
    with pytest.raises(ValueError, match=cause):
        protocol.build(**parameters)


def test_the_ring_escape_refuses_bell_pairs_that_are_in_its_way():
    *cultivation, _, _ = RP2.build().stages
    readout = published("rp2_d3_escape7").stages[-1]
    with pytest.raises(InputError, match="outside the surface code"):
        Definition([*cultivation, msc_rp2.RingEscape(cultivation[-1].leaves, readout.code), readout]).circuit()


@pytest.mark.parametrize("name", ["gidney_d3_escape7", "rp2_d3_escape7"])
def test_a_written_circuit_keeps_its_escape(name, tmp_path):
    definition = published(name)
    assert not any("not included" in caveat for caveat in definition.caveats)
    (tmp_path / "written.stim").write_text(write_circuit(definition.circuit()), encoding="utf-8")
    assert not find_escape(read_circuit(tmp_path / "written.stim")).guessed


def test_an_escape_cannot_take_a_name_that_would_lose_its_label():
    escape = published("rp2_d3_escape7").stages[-2]
    assert isinstance(replace(escape, name="escape_early"), Escape)
    with pytest.raises(InputError, match='"escape_growth"'):
        replace(escape, name="growth")
