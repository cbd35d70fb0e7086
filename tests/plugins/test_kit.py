"""Each check of the test kit catches its fault."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import pytest
from msc_gidney import D3_TREE, TreeCheck, UnitaryInjection, colour_code

import msc_core
from msc_core._circuit.reader import parse_circuit
from msc_core._circuit.writer import write_circuit
from msc_core.protocol import Definition, NoiselessReadout, StabiliserRound, UniformNoise
from msc_core.testing import check_protocol

CODE = colour_code(3)
SPARE = (9, 9)


@dataclass(frozen=True)
class Extra(StabiliserRound):
    write: Callable

    def emit(self, builder):
        self.write(builder)


def protocol(write=lambda builder: None, code=CODE):
    extra = Extra(code, write, name="extra")
    return Definition([UnitaryInjection(code), extra, TreeCheck(code, D3_TREE), NoiselessReadout(code)])


def circuit_file(tmp_path, text):
    path = tmp_path / "circuit.stim"
    path.write_text(text.replace(" | ", "\n"), encoding="utf-8")
    return path


def test_right_values_pass_and_any_exact_spelling_will_do():
    check_protocol(protocol(), qubits=15, locations=518, relevant_locations=402, fault_distance=2)
    check_protocol(protocol(), leading_coefficient=Fraction(32, 75), series=[0, "0"])
    check_protocol(protocol(), noise=UniformNoise(idle=2), locations=518)
    check_protocol("gidney_d3", series=[0, 0, "64 / 150"])
    with pytest.raises(msc_core.InputError, match="not exact"):
        check_protocol(protocol(), leading_coefficient=32 / 75)


@pytest.mark.parametrize(
    ("expected", "message"),
    [
        ({"qubits": 14}, "qubits is 15, but 14 was expected"),
        ({"locations": 0}, "locations is 518"),
        ({"relevant_locations": 518}, "relevant_locations is 402"),
        ({"fault_distance": 3}, "fault_distance is 2"),
        ({"fault_distance": 1}, r"no logical error through x\^1"),
        ({"leading_coefficient": "32/76"}, "leading_coefficient is 32/75"),
        ({"series": [0, 0, 0]}, r"series\[2\] is 32/75"),
        ({"noise": UniformNoise(idle=0), "locations": 518}, "locations is"),
    ],
)
def test_a_wrong_value_fails(expected, message):
    with pytest.raises(AssertionError, match=message):
        check_protocol(protocol(), **expected)


def test_an_invalid_code_fails():
    code = copy.copy(CODE)
    code.logical_z = code.z_faces[0]
    with pytest.raises(AssertionError, match="(?s)a code is not valid.*logical X and logical Z commute"):
        check_protocol(protocol(code=code))


def test_a_stage_that_does_not_leave_its_code_fails():
    with pytest.raises(AssertionError, match=r"(?s)stages do not fit.*stage 2 \('extra'\): it does not leave"):
        check_protocol(protocol(lambda builder: builder.gate("H", CODE.data[:1])))


def test_a_stray_t_gate_fails_although_its_s_proxy_looks_right():
    def two_gates(builder):
        for _ in range(2):
            builder.gate("T", CODE.data[:1])
            builder.tick()

    with pytest.raises(AssertionError, match="stages do not fit"):
        check_protocol(protocol(two_gates))


def test_a_random_detector_fails():
    with pytest.raises(AssertionError, match="(?s)not deterministic.*detector 7 is random"):
        check_protocol(protocol(lambda builder: builder.detector(*builder.measure("X", [SPARE]).values())))


def test_a_missing_detector_fails_unless_it_is_meant():
    forgetful = protocol(lambda builder: builder.measure("Z", [SPARE]))
    with pytest.raises(AssertionError, match=r"(?s)a detector is missing.*'extra'.*Z15 on line \d+ is fixed"):
        check_protocol(forgetful)
    check_protocol(forgetful, allow_missing_detectors=True)
    check_protocol(protocol(lambda builder: builder.measure("X", [SPARE])))


@pytest.mark.parametrize("case", ["gidney_d3", "fold_d3"])
def test_every_dropped_detector_is_found_even_if_it_is_no_pauli_web(case, tmp_path):
    circuit = parse_circuit(msc_core.circuit_text(case))
    detectors = [one for one in circuit.instructions if one.name == "DETECTOR"]
    assert len(detectors) >= 20
    for dropped in detectors[::2]:
        rest = replace(circuit, instructions=tuple(one for one in circuit.instructions if one is not dropped))
        with pytest.raises(AssertionError, match="a detector is missing"):
            check_protocol(circuit_file(tmp_path, write_circuit(rest)))


def test_a_biased_result_is_not_a_missing_detector_but_its_repeat_is(tmp_path):
    start = "M(0.001) 1 | OBSERVABLE_INCLUDE(0) rec[-1] | RX 0 | T 0 | MX 0"
    check_protocol(circuit_file(tmp_path, start), fault_distance=1)
    with pytest.raises(AssertionError, match="X0 on line 5, X0 on line 6 is fixed"):
        check_protocol(circuit_file(tmp_path, f"{start} | MX 0"))


def test_a_circuit_without_an_observable_fails(tmp_path):
    with pytest.raises(AssertionError, match="no observable"):
        check_protocol(circuit_file(tmp_path, "M(0.001) 0 | DETECTOR rec[-1]"))


def test_a_target_must_be_one_case(tmp_path):
    with pytest.raises(AssertionError, match="Did you mean 'gidney_d3'"):
        check_protocol("gidny_d3")
    (tmp_path / "two.toml").write_text('[[case]]\nprotocol = "gidney"\ndistance = [3, 5]\n')
    with pytest.raises(AssertionError, match="has 2 cases"):
        check_protocol(tmp_path / "two.toml")
    with pytest.raises(TypeError, match="cannot check a list"):
        check_protocol(list(protocol().stages))
