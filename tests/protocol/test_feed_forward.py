"""Solved feed-forward, and layers that two stages share."""

import random

import pytest

from msc_core._engines.compiler import compile_circuit, response
from msc_core.protocol import Code, Definition, Growth, InputError, NoiselessReadout

A, B, C = (0, 0), (1, 0), (2, 0)


def random_code(generator, size):
    """A CSS code that holds the qubit of A: random CX gates on A and some ancillas in |0⟩ or |+⟩."""
    data = [(x, 0) for x in range(size)]
    plus = {site for site in data[1:] if generator.random() < 0.5}
    x_operators = [{site} for site in data if site == A or site in plus]
    z_operators = [{site} for site in data if site not in plus]
    gates = [generator.sample(data, 2) for _ in range(3 * size)]
    for control, target in gates:
        for operator in x_operators:
            operator ^= {target} if control in operator else set()
        for operator in z_operators:
            operator ^= {control} if target in operator else set()
    (logical_x, *x_faces), (logical_z, *z_faces) = x_operators, z_operators
    code = Code("random", data=data, x_faces=x_faces, z_faces=z_faces, logical_x=logical_x, logical_z=logical_z)
    return code, plus, gates


def grown(bare_qubit, code, write):
    class Grow(Growth):
        def emit(self, builder):
            write(builder)
            builder.feed_forward(self.before, self.after)
            for basis, faces in (("X", code.x_faces), ("Z", code.z_faces)):
                for face in faces:
                    with builder.noiseless():
                        builder.detector(builder.measure_product(basis, face))

    injection = bare_qubit.stages[0]
    return Definition([injection, Grow(injection.code, code), NoiselessReadout(code)])


@pytest.mark.parametrize("seed", range(20))
def test_a_teleported_and_randomly_encoded_state_ends_in_a_fixed_frame(bare_qubit, seed):
    code, plus, gates = random_code(random.Random(seed), 6)

    def write(builder):
        with builder.noiseless():
            for source, target in ((A, (0, 1)), ((0, 1), A)):
                builder.reset("X", [target])
                builder.measure_product("Z", [source, target])
                builder.measure("X", [source])
            for site in code.data[1:]:
                builder.reset("Y", [site])
                builder.measure("X" if site in plus else "Z", [site])
            builder.gate("CX", gates)

    assert response(compile_circuit(grown(bare_qubit, code, write).circuit()).space, 0) == (1, 0)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda b: b.reset("X", [B]), r"the Z face on \(0, 0\) \(1, 0\)"),
        (lambda b: b.reset("Z", [A, B]), "the logical qubit"),
    ],
)
def test_a_stage_that_no_feed_forward_can_mend_is_refused(bare_qubit, write, message):
    code = Code("pair", data=[A, B], x_faces=[], z_faces=[[A, B]], logical_x=[A, B], logical_z=[A])
    with pytest.raises(InputError, match=message) as caught:
        grown(bare_qubit, code, write).circuit()
    assert "stage 'growth'" in caught.value.place


def two_layers(builder):
    builder.reset("Z", [A])
    builder.tick()
    result = builder.measure("Z", [A])[A]
    builder.tick()
    return result


def test_a_reopened_layer_takes_more_operations_and_idles_less(scripted):
    def write(builder):
        two_layers(builder)
        builder.rewind(2)
        for _ in range(3):
            builder.gate("H", [B])
            builder.tick()

    layers = scripted(write).layers()
    assert [([step.name for step in layer.operations], layer.idle) for layer in layers] == [
        (["Z", "H"], ()),
        (["Z", "H"], ()),
        (["H"], (A,)),
    ]


@pytest.mark.parametrize(
    ("back", "then", "message"),
    [
        (3, lambda b, result: None, "3 layers cannot be reopened"),
        (2, lambda b, result: b.gate("H", [A]), "two noisy operations"),
        (2, lambda b, result: b.measure("Z", [B]), "a later one already has"),
        (2, lambda b, result: b.feedback(result, "X", [B]), "not a result so far"),
        (0, lambda b, result: (b.gate("H", [A]), b.rewind()), "still open"),
    ],
)
def test_a_rewind_cannot_break_the_order_of_time(scripted, back, then, message):
    def write(builder):
        result = two_layers(builder)
        builder.rewind(back)
        then(builder, result)

    with pytest.raises(InputError, match=message):
        scripted(write).layers()
