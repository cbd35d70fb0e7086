from collections import Counter, defaultdict

import msc_chan_v1
import msc_gidney
import pytest
from reference import shared_file

from msc_core._cases import load_targets
from msc_core._circuit.census import count_locations
from msc_core._circuit.primitives import Channel, Gate, Measure, Reset
from msc_core._circuit.reader import read_circuit
from msc_core._engines.compiler import compile_circuit, response
from msc_core._exact.gf2 import Span

COUNTS = {
    "gidney_d3": (518, 402),
    "gidney_d5": (3564, 1996),
    "chan_v1_d3": (658, 474),
    "chan_v1_d5": (5071, 2308),
    "chan_v2_d5": (5537, 2576),
}
(GIDNEY,), (CHAN,) = msc_gidney.msc_protocols(), msc_chan_v1.msc_protocols()


def compiled(case):
    return compile_circuit(load_targets([case]).cases[0].circuit())


def non_web_detectors(space):
    """The detectors that no hard web has as its only outcome."""
    forms = [form & (1 << space.hard) - 1 for form in (*space.detectors, *space.observables)]
    return [i for i in range(len(space.detectors)) if forms[i] in Span(forms[:i] + forms[i + 1 :])]


def histories(program):
    """What happens to each qubit, in order, up to the last noise."""
    last = max(i for i, operation in enumerate(program.operations) if isinstance(operation, Channel))
    found = defaultdict(list)
    for operation in program.operations[: last + 1]:
        if isinstance(operation, Gate | Channel):
            for qubit in operation.qubits:
                found[qubit].append(
                    (operation.qubits, operation.name if type(operation) is Gate else operation.outcomes)
                )
        elif isinstance(operation, Reset):
            found[operation.qubit].append(operation.basis)
        elif isinstance(operation, Measure):
            found[operation.paulis[0][1]].append(operation.paulis)
    return found


@pytest.mark.parametrize("case", COUNTS)
def test_location_counts(case):
    space = compiled(case).space
    assert (len(space.locations), len(space.relevant_locations)) == COUNTS[case]


@pytest.mark.parametrize("case", COUNTS)
def test_each_qubit_has_the_gates_and_noise_of_the_reference(case):
    ours, theirs = compiled(case), compile_circuit(read_circuit(shared_file(f"circuits/{case}.stim")))
    assert histories(ours.program) == histories(theirs.program)
    assert (ours.space.dimension, ours.space.hard) == (theirs.space.dimension, theirs.space.hard)
    assert non_web_detectors(ours.space) == non_web_detectors(theirs.space)


def test_detectors_are_numbered_as_in_the_paper():
    assert non_web_detectors(compiled("gidney_d3").space) == [7, 14, 16, 18]
    assert non_web_detectors(compiled("gidney_d5").space) == [7, 19, 20, 23, 69, *range(89, 106, 2)]


def test_relevant_locations_by_stage():
    found = compiled("gidney_d5")
    origins = (found.program.operations[location.operation].origin for location in found.space.relevant_locations)
    stages = Counter(found.circuit.instructions[origin].stage for origin in origins)
    assert stages == {"injection": 244, "check_d3": 158, "growth": 908, "check_d5": 686}


def test_chan_without_flags_is_gidney():
    assert CHAN.build(distance=3, d3_flags=0).circuit() == GIDNEY.build(distance=3).circuit()
    assert count_locations(CHAN.build(distance=5, d3_flags=0, d5_flags=0).circuit()) == COUNTS["gidney_d5"][0]


@pytest.mark.parametrize(("rounds", "d3_flags", "d5_flags"), [(1, 0, 1), (2, 1, 7), (5, 2, 12), (30, 0, 0)])
def test_every_design_choice_gives_a_working_circuit(rounds, d3_flags, d5_flags):
    space = compile_circuit(CHAN.build(distance=5, rounds=rounds, d3_flags=d3_flags, d5_flags=d5_flags).circuit()).space
    assert len(space.detectors) == 107 + 18 * (rounds - 3) + d3_flags + d5_flags
    assert response(space, 0) == (1, 0)
