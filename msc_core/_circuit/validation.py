"""Whether an instruction makes sense, be it from a file or from a plugin."""

from __future__ import annotations

from fractions import Fraction

from msc_core._base.errors import InputError, did_you_mean
from msc_core._circuit.census import qubits_of, results_of
from msc_core._circuit.chains import errors_of, is_chain
from msc_core._circuit.gates import RECORD_CONTROLS, Kind, Spec, groups, spec_of, spellings
from msc_core._circuit.limits import MAX_INDEX
from msc_core._circuit.model import Alternatives, Instruction, Inverted, Product, Record, Target
from msc_core._circuit.paulis import multiply_out
from msc_core._circuit.writer import format_target

_QUBITS = (int,), "qubits, such as 0 1"
_PRODUCTS = (Product,), "Pauli products, such as X0*Z1"
_RECORDS = (Record,), "measurement records, such as rec[-1]"
_TARGETS: dict[Kind, tuple[tuple[type, ...], str]] = {
    Kind.MEASURE: ((int, Inverted), "qubits, such as 0 !1"),
    Kind.PAD: ((int,), "the values 0 and 1"),
    Kind.PHASE: _PRODUCTS,
    Kind.MEASURE_PRODUCT: _PRODUCTS,
    Kind.CORRELATED: ((Product, Alternatives), "Paulis, such as X0 Z1"),
    Kind.DETECTOR: _RECORDS,
    Kind.OBSERVABLE: ((Record, Product), "measurement records or Paulis, such as rec[-1] or X0"),
}


def check_instruction(instruction: Instruction, records: int) -> int:
    """Check an instruction that follows `records` results, and count the results it adds. Errors have no place yet."""
    name, targets = instruction.name, instruction.targets
    try:
        spec = spec_of(name)
    except KeyError:
        raise InputError(f"unknown gate {name!r}.", hint=did_you_mean(name, spellings().values())) from None
    _check_arguments(instruction, spec)
    if not targets:
        return 0
    if not spec.arity:
        raise InputError(f"{name} takes no targets.")
    if len(targets) % spec.arity:
        raise InputError(f"{name} takes its targets in groups of {spec.arity}, but has {len(targets)}.")
    if (
        spec.kind is Kind.CORRELATED
        and len(targets) > 1
        and all(isinstance(t, Product | Alternatives) for t in targets)
    ):
        raise InputError(f"E takes one Pauli product, but has {len(targets)}.")
    types, wanted = _PRODUCTS if name == "EXP_VAL" else _TARGETS.get(spec.kind, _QUBITS)
    for position, target in enumerate(targets):
        control = isinstance(target, Record) and (name, position % spec.arity) in RECORD_CONTROLS
        if not control and not isinstance(target, types):
            raise _wrong_target(name, spec, target, wanted)
        if type(target) is not int or not 0 <= target <= MAX_INDEX:
            _check_target(target, spec, records)
        if spec.kind is Kind.PAD and target not in (0, 1):
            raise _wrong_target(name, spec, target, wanted)
    if spec.arity > 1:
        for group in groups(targets, spec.arity):
            qubits = [qubit for target in group for qubit in qubits_of(target)]
            if len(set(qubits)) < len(qubits):
                raise InputError(f"{name} {' '.join(map(format_target, group))} names one qubit twice.")
    return results_of(instruction)


def _check_target(target: Target, spec: Spec, records: int) -> None:
    if isinstance(target, Record):
        if not -records <= target.lookback < 0:
            raise InputError(f"{format_target(target)} names no measurement: the record has length {records} here.")
        return
    if isinstance(target, Product):
        if not target.paulis or any(letter not in ("X", "Y", "Z") for letter, _ in target.paulis):
            raise InputError(f"the product {_short(target)} must be made of X, Y and Z.")
        if spec.kind not in (Kind.CORRELATED, Kind.OBSERVABLE) and multiply_out(target)[1] % 2:
            raise InputError(f"the product {_short(target)} is not Hermitian.", hint="Name each qubit once in it.")
    if not all(0 <= qubit <= MAX_INDEX for qubit in qubits_of(target)):
        raise InputError(f"a qubit index must be from 0 to {MAX_INDEX:,}, unlike that of {_short(target)}.")


def _check_arguments(instruction: Instruction, spec: Spec) -> None:
    name, args = instruction.name, instruction.args
    allowed = (len(errors_of(instruction)),) if is_chain(instruction) else spec.arguments
    if allowed is not None and len(args) not in allowed:
        counts = " or ".join(map(str, allowed))
        noun = "argument" if allowed[-1] == 1 else "arguments"
        raise InputError(f"{name} takes {counts} {noun} in parentheses, but has {len(args)}.")
    if not all(isinstance(arg, Fraction | int) for arg in args):
        raise InputError(f"the arguments of {name} must be exact.", hint="Give each as a fractions.Fraction.")
    if spec.noisy and any(arg < 0 for arg in args):
        raise InputError(f"{name} has a negative probability.")
    if spec.noisy and instruction.fixed and sum(args) > 1:
        raise InputError(f"{name} has a fixed probability above 1.")
    if spec.kind is Kind.OBSERVABLE and (args[0].denominator != 1 or not 0 <= args[0] <= MAX_INDEX):
        raise InputError(f"an observable's index must be a whole number from 0 to {MAX_INDEX:,}.")


def _wrong_target(name: str, spec: Spec, target: Target, wanted: str) -> InputError:
    if spec.kind is Kind.UNITARY and isinstance(target, Record):
        return InputError(
            f"{name} cannot take {_short(target)} in that position.",
            hint="A record can only control a Pauli, S, H, CX or CZ, as in CX rec[-1] 0 or CS rec[-1] 0.",
        )
    return InputError(f"{name} takes {wanted}, not {_short(target)}.")


def _short(target: Target) -> str:
    text = format_target(target)
    return text if len(text) <= 40 else text[:40] + "…"
