"""The gauging plugin. The expected values are those of its authors' own circuits, with real T gates."""

import msc_gauging
import pytest
from msc_gauging import BellGrowth, GaugingCheck, SuperdenseRound, UnitaryInjection, colour_code
from msc_gauging.lattice import edges, flags, spare_vertices
from pydantic import ValidationError

import msc_core
from msc_core._engines.compiler import compile_circuit, response
from msc_core.protocol import Definition, InputError, NoiselessReadout, RefusedError
from msc_core.testing import check_protocol

(GAUGING,) = msc_gauging.msc_protocols()
D5_SERIES = [0, 0, 0, "1183/27000", "168308773/3240000", "49259154816013/194400000"]


def test_distance_three():
    check_protocol("gauging_d3", qubits=25, series=[0, 0, "17/30", "261799/300", "972282251/18000"])


@pytest.mark.slow
def test_distance_three_with_all_orders():
    (point,) = msc_core.compute("gauging_d3", p=["0.001"]).points
    assert (point.A, point.P_L) == ("0.460751576471", "1.49967010818e-6")


def test_distance_five():
    check_protocol("gauging_d5", qubits=69, series=D5_SERIES[:5], allow_missing_detectors=True)


@pytest.mark.slow
def test_distance_five_at_fifth_order():
    assert [str(term) for term in msc_core.compute("gauging_d5", order=5).L] == [str(term) for term in D5_SERIES]


@pytest.mark.parametrize(("distance", "qubits", "t_gates", "detectors"), [(5, 69, 129, 206), (7, 131, 349, 531)])
def test_sizes_are_those_of_the_authors_files(distance, qubits, t_gates, detectors):
    definition = GAUGING.build(distance=distance)
    circuit = definition.circuit()
    gates = [step for step in circuit.instructions if step.name in ("T", "T_DAG") and step.stage != "readout"]
    assert (len(definition.qubits()), sum(len(step.targets) for step in gates)) == (qubits, t_gates)
    # Their files end in a noiseless round with a flag in each face, and each growth repeats some detectors.
    theirs_only = len(flags(colour_code(distance))) + sum(range(distance // 2))
    assert sum(step.name == "DETECTOR" for step in circuit.instructions) + theirs_only == detectors


@pytest.mark.parametrize("distance", [3, 5, 7, 9, 15])
def test_the_graph_is_planar_with_one_cycle_for_each_face_and_local_gates(distance):
    code = colour_code(distance)
    spares, graph = spare_vertices(code), edges(code)
    assert (len(code.data), len(spares)) == ((3 * distance**2 + 1) // 4, 2 * distance - 3)
    assert len(graph) - len(code.data) - len(spares) + 1 == len(flags(code))
    assert all(abs(x - edge.ancilla[0]) + abs(y - edge.ancilla[1]) == 1 for edge in graph for x, y in edge.ends)


@pytest.mark.parametrize("distance", [7, pytest.param(9, marks=pytest.mark.slow)])
def test_larger_distances_keep_the_state_with_a_check_of_the_same_depth(distance):
    definition = GAUGING.build(distance=distance)
    stages = [layer.stage for layer in definition.layers()]
    assert stages.count(f"check_d{distance - 2}") == stages.count("check_d3")
    assert response(compile_circuit(definition.circuit()).space, 0) == (1, 0)


@pytest.mark.parametrize("distance", [1, 4])
def test_a_distance_that_has_no_code_is_refused(distance):
    with pytest.raises(ValidationError):
        GAUGING.build(distance=distance)


def test_a_distance_too_large_to_build_is_refused_at_once():
    with pytest.raises(RefusedError, match="too large to build"):
        GAUGING.build(distance=1001)


@pytest.mark.slow
def test_symft_confirms_that_four_faults_get_through_at_distance_seven():
    symft = pytest.importorskip("symft")
    found = msc_core.explain("gauging_d7", parts="witness")
    assert len(found.witness.faults) == found.result.fault_distance == 4
    assert found.witness.A == found.witness.B
    shots = int(4 / found.witness.A)  # SymFT takes a sixth of a second for each.
    counts = symft.Circuit(found.faulty_circuit()).sample_counts(shots, seed=7, postselect_detectors=True)
    assert 0 < counts["accepted"] == counts["logical_errors"] < 15


def test_the_stages_compose_in_other_orders():
    code = colour_code(3)
    check, round_ = GaugingCheck(code), SuperdenseRound(code)
    check_protocol(Definition([UnitaryInjection(code), check, check, round_, round_, NoiselessReadout(code)]))


def test_a_growth_cannot_skip_a_distance():
    small, large = colour_code(3), colour_code(7)
    stages = [UnitaryInjection(small), GaugingCheck(small), BellGrowth(small, large), NoiselessReadout(large)]
    with pytest.raises(InputError, match="adds 2 to the distance"):
        Definition(stages).circuit()
