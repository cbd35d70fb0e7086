"""Give a circuit its real T gates and its true readout, and prove the result before anything rests on it."""

from __future__ import annotations

from dataclasses import replace

from msc_core._base.errors import InputError, RefusedError
from msc_core._circuit.lowering import lower
from msc_core._circuit.model import Circuit
from msc_core._circuit.portable import plainly_spelt
from msc_core._circuit.real_t.messages import placeholder_of
from msc_core._circuit.real_t.restore import completions, has_t_gates, looks_like_proxy, restore
from msc_core._circuit.s_proxy import doubled

_HINT = "This looks like an S proxy, with S in place of T. Add --real-t for the answer with real T gates."
_ALREADY_REAL = "The file has real T gates already, so --real-t leaves them as they are."


def as_meant(circuit: Circuit, *, real_t: bool) -> Circuit:
    """A file's circuit, with a note of each change. Raises RefusedError if `real_t` is asked for and cannot be had.

    Without `real_t`, a noiseless Y readout of a magic state is completed, and a proxy gets a hint.
    """
    if gate := placeholder_of(circuit):
        cure = "Write the gates that were run in place of such identities."
        if real_t:
            cause = f"I[{gate.tag}] seems to stand for a T gate, but --real-t restores only S gates."
            raise RefusedError(cause, place=f"{circuit.source}:{gate.line}", hint=cure)
        return replace(circuit, notes=(*circuit.notes, f"I[{gate.tag}] on line {gate.line} is no T gate. {cure}"))
    if real_t:
        return plainly_spelt(_restored(circuit))
    if looks_like_proxy(circuit):
        return replace(circuit, notes=(*circuit.notes, _HINT))
    return next(filter(_is_deterministic, completions(circuit)), circuit)


def _restored(circuit: Circuit) -> Circuit:
    if has_t_gates(circuit):
        noted = replace(circuit, notes=(*circuit.notes, _ALREADY_REAL), postselect_random=False)
        if sound := next(filter(_is_deterministic, completions(noted) or [noted]), None):
            return sound
    real, letters_swapped = restore(circuit)
    prove(real, doubled(letters_swapped))
    return real


def prove(real: Circuit, proxy: Circuit) -> None:
    """Raise RefusedError unless a circuit is deterministic, and with S for T has the series of this proxy.

    Two Clifford circuits have the same series, to every order, if each fault flips the same outcomes in both.
    """
    from msc_core._engines.compiler import check_deterministic

    hint = "Please report this file. Until then, write its T gates by hand."
    try:
        check_deterministic(replace(real, postselect_random=False))
    except InputError as error:
        raise RefusedError(f"with the T gates that were found, {error.cause}", place=error.place, hint=hint) from None
    if _fault_flips(doubled(real)) != _fault_flips(proxy):
        raise RefusedError("with S for T, the restored circuit is not this proxy.", place=proxy.source, hint=hint)


def _fault_flips(clifford: Circuit) -> tuple[bool, list[object]]:
    """Whether any outcome is random, and for each location its faults' strengths and the outcomes that they flip."""
    from msc_core._webs.walk import Variables, Walk

    program = lower(clifford)
    variables = Variables(program)
    walk = Walk(program, variables, [1 << index for index in range(variables.count)]).run()
    return any(walk.constraints), [(site.strengths, site.labels) for site in (*walk.locations, *walk.fixed)]


def _is_deterministic(circuit: Circuit) -> bool:
    from msc_core._engines.compiler import check_deterministic

    try:
        check_deterministic(circuit)
    except InputError:
        return False
    return True
