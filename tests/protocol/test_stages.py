import pytest
from msc_gidney import D3_TREE, D5_T_DAGGER, BellGrowth, SuperdenseRound, TreeCheck, UnitaryInjection, colour_code

from msc_core._circuit.writer import format_instruction
from msc_core._engines.compiler import compile_circuit, response
from msc_core.protocol import Code, Definition, Injection, InputError, NoiselessReadout

SMALL, LARGE = colour_code(3), colour_code(5, t_dagger=D5_T_DAGGER)
OTHER_PATTERN = colour_code(3, t_dagger=SMALL.data)
A, B, C = (0, 0), (1, 0), (2, 0)


def lines(definition):
    circuit = definition.circuit()
    return [format_instruction(i, circuit.p) for i in circuit.instructions if i.name not in ("QUBIT_COORDS", "TICK")]


@pytest.mark.parametrize(
    ("stages", "cause"),
    [
        ([], "needs stages"),
        ([UnitaryInjection], "not a stage"),
        ([UnitaryInjection(SMALL)], "nothing reads out"),
        ([NoiselessReadout(SMALL)], "no injection"),
        ([UnitaryInjection(SMALL), UnitaryInjection(SMALL)], "already left one"),
        ([UnitaryInjection(SMALL), NoiselessReadout(LARGE)], "'readout'.*d=5.*'injection' leaves.*d=3"),
        ([UnitaryInjection(SMALL), NoiselessReadout(OTHER_PATTERN)], "T patterns differ"),
        ([UnitaryInjection(SMALL), NoiselessReadout(SMALL), NoiselessReadout(SMALL)], "follows the readout"),
        ([UnitaryInjection(SMALL, name="a\nb")], "cannot name a stage"),
    ],
)
def test_stages_that_do_not_fit_are_refused(stages, cause):
    with pytest.raises(InputError, match=cause):
        Definition(stages)


def test_stages_compose_into_a_new_protocol():
    check = TreeCheck(SMALL, D3_TREE)
    definition = Definition(
        [
            UnitaryInjection(SMALL),
            check,
            SuperdenseRound(SMALL),
            check,
            BellGrowth(SMALL, LARGE, rounds=1),
            NoiselessReadout(LARGE),
        ]
    )
    assert definition.codes == (SMALL, LARGE)
    assert definition.stage_names == ("injection", "check", "round", "growth", "readout")
    assert response(compile_circuit(definition.circuit()).space, 0) == (1, 0)


def test_readout_without_a_t_pattern_accepts_the_t_state(bare_qubit):
    assert response(compile_circuit(bare_qubit.circuit()).space, 0) == (1, 0)


def test_named_results_live_sites_and_conventions(scripted):
    def write(builder):
        builder.live = [A, B]
        builder.measure("Z", [A], name="first", inverted=True)
        builder.tick()
        builder.feedback(builder.results("first")[A], "X", [B])
        builder.native("CS", [("T", [A]), ("cnot", [(A, C)])])
        builder.tick(live=())
        builder.detector(builder.measure("X", [A])[A], builder.results("first")[A])

    assert lines(scripted(write, measurement_noise="qubit", numbering={C: 7})) == [
        "X_ERROR(0.001) 8",
        "M !8",
        "DEPOLARIZE1(0.001) 9",
        "CX rec[-1] 9",
        "T 8",
        "CX 8 7",
        "DEPOLARIZE2(0.001) 8 7",
        "Z_ERROR(0.001) 8",
        "MX 8",
        "DETECTOR(0, 0, 2) rec[-1] rec[-2]",
        "DEPOLARIZE1(0.001) 9",
    ]


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda b: b.gate("CXX", [(A, B)]), "Did you mean"),
        (lambda b: b.gate("M", [A]), "not a unitary gate"),
        (lambda b: b.gate("CX", [A, B]), "not a site"),
        (lambda b: b.gate("CCZ", [(A, B)]), "3 sites at a time"),
        (lambda b: b.gate("CX", [(A, A)]), "twice"),
        (lambda b: b.gate("CX", [(A, B), (B, C)]), r"\(1, 0\) has two noisy operations"),
        (lambda b: b.reset("W", [A]), "not a Pauli"),
        (lambda b: b.measure_product("XY", [A, B, C]), "does not fit"),
        (lambda b: b.results("round"), "no measurement so far"),
        (lambda b: b.derive_detectors(b.measure("Z", [A])), "not a result"),
        (lambda b: b.derive_detectors(b.measure("X", [A]).values()), "random even without noise"),
    ],
)
def test_a_wrong_layer_is_refused_by_its_stage(scripted, write, message):
    with pytest.raises(InputError, match=message) as caught:
        scripted(write).circuit()
    assert "stage 'script'" in caught.value.place


@pytest.mark.parametrize("faces_first", [False, True])
def test_readout_of_h_type_accepts_the_h_state_and_no_t_state(faces_first):
    class Prepare(Injection):
        def emit(self, builder):
            builder.reset("Z", [A, B])
            builder.tick()
            builder.native("RY", [("SQRT_X", [A]), ("T", [A]), ("SQRT_X_DAG", [A])])
            builder.tick()
            builder.gate("CX", [(A, B)])

    def circuit(magic):
        code = Code("pair", data=[A, B], x_faces=[], z_faces=[[A, B]], logical_x=[A, B], logical_z=[B], magic=magic)
        return Definition([Prepare(code), NoiselessReadout(code, faces_first=faces_first)]).circuit()

    assert response(compile_circuit(circuit("H")).space, 0) == (1, 0)
    with pytest.raises(InputError, match="random"):
        compile_circuit(circuit("T"))
