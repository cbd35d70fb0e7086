"""The backward walk that carries a Hermitian Pauli operator through a circuit.

The operator's bits x_q and z_q are linear forms in one variable per detector, per observable and per T gate, in
that order.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple, Self

from msc_core._circuit.model import Product
from msc_core._circuit.paulis import multiply_out
from msc_core._circuit.primitives import Channel, Detector, Feedback, Gate, Measure, Observable, Program, Reset
from msc_core._exact import gf2
from msc_core._webs.space import Location, TGate

Paulis = tuple[tuple[str, int], ...]

_OPERATIONS_PER_TICK = 2048


class Variables:
    """Which operations of a program own the walk's variables.

    `readings` holds the Paulis that observables include, as products that are measured. In a Clifford circuit they are
    `passive`, as in Stim: they see the faults, and disturb no other outcome.
    """

    def __init__(self, program: Program) -> None:
        self.detectors: list[int] = []
        self.t_gates: list[int] = []
        last_mention: dict[int, int] = {}
        moments: dict[int, dict[int, Observable]] = {}  # by the last operation that is no detector or observable
        moment = -1
        for index, operation in enumerate(program.operations):
            if isinstance(operation, Detector):
                self.detectors.append(index)
            elif isinstance(operation, Observable):
                last_mention[operation.observable] = index
                if operation.paulis:
                    moments.setdefault(moment, {})[index] = operation
            else:
                moment = index
                if isinstance(operation, Gate) and operation.name in ("T", "T_DAG"):
                    self.t_gates.append(index)
        self.observables = dict(sorted(last_mention.items()))
        self.outcomes = [*self.detectors, *self.observables.values()]
        self.count = len(self.outcomes) + len(self.t_gates)
        self.passive = bool(moments) and not self.t_gates and not program.circuit.postselect_random
        self.readings = _readings(moments.values(), self.passive)


def _readings(moments: Iterable[dict[int, Observable]], passive: bool) -> dict[int, Paulis]:
    """One product for each observable at each moment.

    Unless they are passive, two that anticommute get X and Z on a reference qubit, so that both can be measured.
    """
    readings: dict[int, Paulis] = {}
    references: dict[tuple[int, int], int] = {}
    for moment in moments:
        places = {operation.observable: index for index, operation in moment.items()}
        factors: dict[int, Paulis] = dict.fromkeys(places, ())
        for operation in moment.values():
            factors[operation.observable] += operation.paulis
        products = {number: multiply_out(Product(paulis))[0] for number, paulis in factors.items()}
        readings |= {places[number]: paulis for number, paulis in products.items()}
        for first, second in combinations(sorted(products), 2):
            if not passive and multiply_out(Product(products[first] + products[second]))[1] % 2:
                reference = references.setdefault((first, second), -1 - len(references))
                readings[places[first]] += (("X", reference),)
                readings[places[second]] += (("Z", reference),)
    return readings


class Walk:
    """One walk, in which variable i is the form `forms[i]`.

    `x` and `z` hold the operator at the current point. The lists fill from the circuit's end towards its start.
    """

    def __init__(self, program: Program, variables: Variables, forms: Sequence[int]) -> None:
        self.x: defaultdict[int, int] = defaultdict(int)
        self.z: defaultdict[int, int] = defaultdict(int)
        self.constraints: list[int] = []
        self.sign_terms: list[tuple[int, ...]] = []
        self.t_gates: list[TGate] = []
        self.locations: list[Location] = []
        self.fixed: list[Location] = []
        self._program = program
        self._variables = variables
        self._forms = forms
        self._channels: dict[int, _ChannelKind] = {}
        self._records: defaultdict[int, int] = defaultdict(int)
        self._observables = dict(zip(variables.observables, forms[len(variables.detectors) :], strict=False))
        self._swaps = dict(zip(variables.t_gates, forms[len(variables.outcomes) :], strict=True))

    def run(
        self,
        *,
        with_noise: bool = True,
        observe: Callable[[int, Walk], None] | None = None,
        tick: Callable[[float], None] | None = None,
    ) -> Self:
        """Walk to the start. `observe(index, walk)` sees the operator just after each operation.

        `tick` is told now and then what share of the walk is done.
        """
        operations = self._program.operations
        detector = len(self._variables.detectors)
        for index in range(len(operations) - 1, -1, -1):
            if observe is not None:
                observe(index, self)
            operation = operations[index]
            if isinstance(operation, Channel):
                if with_noise:
                    self._channel(operation, index)
            elif isinstance(operation, Gate):
                if len(operation.qubits) == 2:
                    self._two_qubit_gate(operation.name, *operation.qubits)
                else:
                    self._one_qubit_gate(operation.name, operation.qubits[0], index)
            elif isinstance(operation, Measure):
                self._measure(operation)
            elif isinstance(operation, Reset):
                self.constraints.append(self.anticommutes(operation.basis, operation.qubit))
                self.x[operation.qubit] = self.z[operation.qubit] = 0
            elif isinstance(operation, Feedback):
                self._records[operation.record] ^= self.anticommutes(operation.pauli, operation.qubit)
            elif isinstance(operation, Detector):
                detector -= 1
                self._include(operation.records, self._detector_form(detector))
            else:
                self._observable(operation, index)
            if index % _OPERATIONS_PER_TICK == 0 and tick is not None:
                tick(1 - index / len(operations))
        self.constraints.extend(self.x.values())
        return self

    def anticommutes(self, pauli: str, qubit: int) -> int:
        """The form that says whether the operator anticommutes with a Pauli here."""
        if pauli == "X":
            return self.z[qubit]
        if pauli == "Z":
            return self.x[qubit]
        return self.x[qubit] ^ self.z[qubit] if pauli == "Y" else 0

    def _sign(self, *forms: int) -> None:
        if all(forms):
            self.sign_terms.append(forms)

    def _one_qubit_gate(self, name: str, qubit: int, index: int) -> None:
        x, z = self.x[qubit], self.z[qubit]
        if name == "H":
            self._sign(x, z)
            self.x[qubit], self.z[qubit] = z, x
        elif name in ("S", "S_DAG"):
            self._sign(x, z ^ x if name == "S" else z)
            self.z[qubit] = z ^ x
        elif name in ("T", "T_DAG"):
            b = self._swaps[index]
            self._sign(x, b, z ^ b if name == "T" else z)
            self.z[qubit] = z ^ b
            self.t_gates.append(TGate(x, b, 1 if name == "T" else -1, index))
        else:
            self._sign(self.anticommutes(name, qubit))

    def _two_qubit_gate(self, name: str, first: int, second: int) -> None:
        x, z = self.x, self.z
        if name == "CX":
            self._sign(x[first], z[second], x[first] ^ x[second] ^ z[first])
            x[second] ^= x[first]
            z[first] ^= z[second]
        else:
            self._sign(x[first], x[second], z[first] ^ z[second])
            z[first] ^= x[second]
            z[second] ^= x[first]

    def _detector_form(self, detector: int) -> int:
        return self._forms[detector]

    def _include(self, records: Iterable[int], form: int) -> None:
        for record in records:
            self._records[record] ^= form

    def _observable(self, observable: Observable, index: int) -> None:
        form = self._observables[observable.observable]
        self._include(observable.records, form)
        clashes = self._multiply(self._variables.readings.get(index, ()), form)
        if clashes and not self._variables.passive:
            self.constraints.append(clashes)

    def _measure(self, measure: Measure) -> None:
        record = self._records.pop(measure.record, 0)
        if measure.inverted:
            self._sign(record)
        self.constraints.append(self._multiply(measure.paulis, record))

    def _multiply(self, paulis: Paulis, form: int) -> int:
        """Multiply the operator by a product where a form is 1. The result says where the two anticommute."""
        # Each anticommuting qubit gives ±i. On a web they come in an even number, and each pair of them gives −1.
        clashes = 0
        for pauli, qubit in paulis:
            x, z = self.x[qubit], self.z[qubit]
            clash = self.anticommutes(pauli, qubit)
            self._sign(form, clash, clashes ^ (x if pauli == "X" else z if pauli == "Y" else x ^ z))
            clashes ^= clash
            if pauli != "Z":
                self.x[qubit] = x ^ form
            if pauli != "X":
                self.z[qubit] = z ^ form
        return clashes

    def _channel(self, channel: Channel, index: int) -> None:
        (self.fixed if channel.fixed else self.locations).append(self._location(channel, index))

    def _location(self, channel: Channel, index: int) -> Location:
        # Equal channels share their outcomes, and the program keeps those alive, so an id names a kind of channel.
        kind = self._channels.get(id(channel.outcomes))
        if kind is None:
            kind = self._channels[id(channel.outcomes)] = _kind_of(channel)
        # The labels of an X and of a Z on each qubit, and of a flip of the record.
        basis = [form for qubit in channel.qubits for form in (self.z[qubit], self.x[qubit])]
        if channel.record is not None:
            basis.append(self._records[channel.record])
        if not kind.tabulated:
            return Location(tuple([gf2.combine(code, basis) for code in kind.codes]), kind.strengths, index)
        # A large circuit's labels are long, so a sum with 0 must not make a copy.
        sums = [0]
        for form in basis:
            sums += [known ^ form if known else form for known in sums] if form else sums
        return Location(tuple([sums[code] for code in kind.codes]), kind.strengths, index)


class _ChannelKind(NamedTuple):
    """Each outcome's code picks the labels that add up to its own. `tabulated`: listing all the sums is quicker."""

    codes: list[int]
    strengths: tuple[Fraction, ...]
    tabulated: bool


def _kind_of(channel: Channel) -> _ChannelKind:
    width = 2 * len(channel.qubits)
    codes = [
        sum("IXZY".index(letter) << 2 * column for column, letter in enumerate(outcome.paulis)) | outcome.flip << width
        for outcome in channel.outcomes
    ]
    return _ChannelKind(codes, tuple(outcome.strength for outcome in channel.outcomes), 2**width <= 4 * len(codes))
