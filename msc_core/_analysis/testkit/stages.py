"""Check that a definition's codes are valid, and that its stages do to them what they claim."""

from __future__ import annotations

from dataclasses import dataclass, replace

from msc_core._base.errors import InputError
from msc_core._engines.compiler import compile_circuit
from msc_core.protocol import Builder, Code, Definition, Readout


def check_codes(definition: Definition) -> None:
    """Validate each code as it is now, since a subclass or a later assignment can bypass its own validation."""
    for stage in definition.stages:
        for code in filter(None, (stage.takes, stage.leaves)):
            Code(
                code.name,
                data=code.data,
                x_faces=code.x_faces,
                z_faces=code.z_faces,
                logical_x=code.logical_x,
                logical_z=code.logical_z,
                t_pattern=code.t_pattern,
                magic=code.magic,
            )


def check_stages(definition: Definition) -> None:
    """After each stage, every face of the code that it leaves must have a value that earlier results predict."""
    for count, stage in enumerate(definition.stages, start=1):
        code = stage.leaves
        if code is None or not (error := _fault(definition, count, _Probe(code, measures_faces=True))):
            continue
        if not _fault(definition, count, _Probe(code, measures_faces=True, derives=False)):
            continue  # The faces are fixed, though S in place of T cannot show it.
        if _fault(definition, count, _Probe(code, measures_faces=False)):
            return  # The fault is not in the faces, and the checks on the whole circuit will name it.
        raise InputError(
            f"it does not leave the code {code.name!r}. When its faces are measured next, {error.cause}",
            place=f"stage {count} ({stage.name!r})",
        )


def _fault(definition: Definition, count: int, probe: Readout) -> InputError | None:
    """What goes wrong when a probe follows the first `count` stages."""
    try:
        compile_circuit(replace(definition, stages=[*definition.stages[:count], probe]).circuit())
    except InputError as error:
        return error
    return None


@dataclass(frozen=True)
class _Probe(Readout):
    measures_faces: bool
    derives: bool = True

    def emit(self, builder: Builder) -> None:
        with builder.noiseless():
            builder.gate("I", self.code.data)
            if self.measures_faces:
                for basis, faces in (("X", self.code.x_faces), ("Z", self.code.z_faces)):
                    results = [builder.measure_product(basis, face) for face in faces]
                    if self.derives:
                        builder.derive_detectors(results)
                    else:
                        for result in results:
                            builder.detector(result)
