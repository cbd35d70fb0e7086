"""The geometry and the design choices of the rp2 and fold plugins."""

from collections import Counter
from fractions import Fraction

import msc_fold
import msc_rp2
import pytest

from msc_core import InputError, RefusedError
from msc_core._circuit.census import count_locations
from msc_core.protocol import Definition, NoiselessReadout, UniformNoise
from msc_core.protocol._models import BiasedNoise, NoIdleNoise, SI1000Noise
from msc_core.testing import check_protocol

(RP2,), (FOLD,) = msc_rp2.msc_protocols(), msc_fold.msc_protocols()


@pytest.mark.parametrize("distance", [3, 5, 7])
def test_the_projective_plane_has_no_boundary(distance):
    code = msc_rp2.rp2_code(distance)
    for faces in (code.x_faces, code.z_faces):
        assert Counter(site for face in faces for site in face) == dict.fromkeys(code.data, 2)
    assert len(code.x_faces) + len(code.z_faces) - len(code.data) == 1  # its Euler characteristic


@pytest.mark.parametrize("distance", [3, 5])
def test_the_fold_swaps_x_and_z_faces(distance):
    code = msc_fold.Patch(distance).unrotated
    assert len(code.data) == distance**2 + (distance - 1) ** 2
    assert {frozenset((y, x) for x, y in face) for face in code.x_faces} == set(map(frozenset, code.z_faces))


@pytest.mark.parametrize(
    ("protocol", "parameters"),
    [
        (RP2, {"injection_rounds": 1}),
        (RP2, {"distance": 5, "injection_rounds": 3, "rounds": 1}),
        (FOLD, {"injection": "hook", "d3_checks": 3}),
        (FOLD, {"distance": 5, "injection": "unitary", "d3_checks": 1, "rounds": 0, "d5_checks": 3}),
        (FOLD, {"distance": 5, "d3_checks": 0, "rounds": 3, "d5_checks": 0}),
    ],
)
def test_each_design_choice_gives_a_sound_circuit(protocol, parameters):
    check_protocol(protocol.build(**parameters))


@pytest.mark.parametrize(
    ("protocol", "key", "added"),
    [
        # Layers times live qubits, less one for each CX, plus one for each result that can be misreported.
        (RP2, "injection_rounds", 7 * 19 - 36),
        (RP2, "rounds", 7 * 51 - 100),
        (FOLD, "rounds", 9 * 49 - 80 + 24),
        # Making the cat state; its 9 two-qubit and 16 three-qubit gates; undoing and measuring it.
        (FOLD, "d5_checks", (7 * 6 - 6 + 1) + (7 * 46 - 9 - 2 * 16) + (6 * 5 - 4 + 5)),
    ],
)
def test_each_repeat_adds_the_same_locations(protocol, key, added):
    sizes = [count_locations(protocol.build(distance=5, **{key: count}).circuit()) for count in (1, 2, 3)]
    assert [sizes[1] - sizes[0], sizes[2] - sizes[1]] == [added, added]


@pytest.mark.parametrize("checks", [0, 1, 2])
def test_each_fold_check_adds_one_to_the_distance(checks):
    check_protocol(FOLD.build(d3_checks=checks), fault_distance=checks + 1)


@pytest.mark.parametrize(
    ("protocol", "parameters", "cause"),
    [
        (RP2, {"distance": 7}, "3 or 5"),
        (RP2, {"rounds": 2}, "needs distance = 5"),
        (RP2, {"injection_rounds": 0}, "greater than or equal to 1"),
        (FOLD, {"d5_checks": 1}, "d5_checks needs distance = 5"),
        (FOLD, {"injection": "hooked"}, "'hook'"),
        (FOLD, {"d3_checks": -1}, "greater than or equal to 0"),
    ],
)
def test_wrong_parameters_are_refused(protocol, parameters, cause):
    with pytest.raises(ValueError, match=cause):
        protocol.build(**parameters)


@pytest.mark.parametrize("distance", [3, 5])
@pytest.mark.parametrize("protocol", [RP2, FOLD], ids=["rp2", "fold"])
def test_every_noise_model_applies_or_is_refused(protocol, distance):
    definition = protocol.build(distance=distance)
    uniform = count_locations(definition.circuit())
    assert count_locations(definition.circuit(BiasedNoise())) == uniform
    assert count_locations(definition.circuit(NoIdleNoise())) < uniform
    assert count_locations(definition.circuit(UniformNoise(stages={"check_d3": Fraction(0)}))) < uniform
    if protocol is FOLD:
        with pytest.raises(RefusedError, match="CCZ"):
            definition.circuit(SI1000Noise())
    else:
        check_protocol(definition, noise=SI1000Noise())


def test_only_the_d5_fold_circuit_is_called_a_reconstruction():
    for distance in (3, 5):
        definition = FOLD.build(distance=distance)
        assert "2509.05212" in definition.citation
        assert any("not confirmed" in caveat for caveat in definition.caveats) == (distance == 5)


def test_a_stage_refuses_a_code_that_it_was_not_made_for():
    for injection in (msc_rp2.RingInjection(msc_rp2.rp2_code(5)), msc_fold.HookInjection(msc_fold.Patch(5).rotated)):
        with pytest.raises(InputError, match="d=3"):
            Definition([injection, NoiselessReadout(injection.code)]).circuit()
