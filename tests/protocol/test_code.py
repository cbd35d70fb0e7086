import pytest
from msc_gidney import D5_T_DAGGER, colour_code

from msc_core.protocol import Code, InputError, pairs

A, B, C, D = (0, 0), (1, 0), (2, 0), (3, 0)


def repetition(**changes):
    fields = {"data": [A, B, C], "x_faces": [], "z_faces": [[A, B], [B, C]], "logical_x": [A, B, C], "logical_z": [A]}
    return Code("repetition", **(fields | changes))


@pytest.mark.parametrize(("distance", "weights"), [(3, [4, 4, 4]), (5, [4] * 6 + [6] * 3)])
def test_colour_code_faces(distance, weights):
    code = colour_code(distance, t_dagger=D5_T_DAGGER if distance == 5 else ())
    assert len(code.data) == (3 * distance**2 + 1) // 4
    assert sorted(map(len, code.x_faces)) == weights


def test_all_t_is_refused_at_distance_five_with_the_reason():
    with pytest.raises(InputError, match=r"d=5.*not logical.*signed weight 6.*multiple of 4"):
        colour_code(5, t_dagger=())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"x_faces": [[A]]}, "anticommutes with the Z face"),
        ({"logical_x": [A, B]}, "logical X on .* anticommutes"),
        ({"logical_z": [A, B]}, "commute"),
        ({"z_faces": [[A, B]]}, "2 logical qubits"),
        ({"z_faces": [[A, D]]}, "not a data site"),
        ({"z_faces": [[A, A]]}, "twice"),
        ({"z_faces": [[]]}, "no sites"),
        ({"data": [0, 1, 2]}, "not a site"),
        ({"t_pattern": "slove"}, "not a T pattern"),
        ({"magic": "S"}, "not a type of magic state"),
        ({"magic": "H", "t_pattern": "solve"}, "holds one of H type"),
        ({"t_pattern": {A: 1}}, "each data site"),
        ({"t_pattern": {A: 1, B: 1, C: 2}}, "each data site"),
        ({"z_faces": [[A, B], [C]], "logical_x": [A, B], "t_pattern": {A: 1, B: 1, C: 1}}, "no T pattern is logical"),
    ],
)
def test_invalid_codes_are_refused(changes, cause):
    with pytest.raises(InputError, match=cause):
        repetition(**changes)


@pytest.mark.parametrize("distance", [3, 5, 7, 11])
@pytest.mark.parametrize(("request_", "gate", "weight"), [("solve", "T", 1), ("solve_dagger", "T_DAG", 3)])
def test_a_solved_pattern_is_logical_and_holds_the_state_asked_for(distance, request_, gate, weight):
    code = Code.self_dual("solved", colour_code(distance).x_faces, t_pattern=request_)
    assert all(sum(code.t_pattern[site] for site in face) % 4 == 0 for face in code.x_faces)
    assert (sum(code.t_pattern.values()) % 4, code.injected_gate) == (weight, gate)


@pytest.mark.parametrize("text", ["10>20 30", "123>10", "1,2,3>10", "a,b>10"])
def test_a_mistyped_table_of_gates_is_refused(text):
    with pytest.raises(InputError, match="site"):
        pairs(text)


def test_codes_are_equal_whatever_generates_their_faces():
    assert repetition() == repetition(z_faces=[[A, C], [C, B], [A, B]])
    assert repetition() != repetition(t_pattern={A: 1, B: 1, C: 1})
    phase_flip = repetition(x_faces=[[A, B], [B, C]], z_faces=[], logical_z=[A, B, C])
    assert "X faces differ" in repetition().difference(phase_flip)
