"""A plain density-matrix simulator, in floats, for circuits of up to about seven qubits.

It works from the `Circuit` model with its own matrices, and shares nothing with the lowering or the compiler.

    circuit = random_circuit(seed)              # or random_circuit_text(seed); see random_circuits.py for the options
    A, B = probabilities(circuit, 0.01)         # good to about 1e-14, absolutely
    a, e = series(circuit, order, locations)    # A = (1−p)^locations Σ a_k x^k, and B likewise
    L = logical_series(circuit, order)
"""

import itertools
from collections import defaultdict
from functools import cache, reduce

import numpy as np
import stim
from random_circuits import random_circuit, random_circuit_text

from msc_core._circuit.model import Alternatives, Inverted, Product, Record

__all__ = [
    "RandomOutcome",
    "logical_series",
    "noiseless_parities",
    "polynomials",
    "probabilities",
    "random_circuit",
    "random_circuit_text",
    "series",
    "unitary",
]

PAULIS = {
    "I": np.eye(2, dtype=complex),
    "X": np.array([[0, 1], [1, 0]], dtype=complex),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]).astype(complex),
}
HADAMARD = (PAULIS["X"] + PAULIS["Z"]) / np.sqrt(2)
OMEGA = np.exp(1j * np.pi / 4)
PHASES = {"TPP": OMEGA, "TPP_DAG": 1 / OMEGA, "SPP": 1j, "SPP_DAG": -1j}
MEASUREMENTS = {
    "M": "Z",
    "MX": "X",
    "MY": "Y",
    "MXX": "XX",
    "MYY": "YY",
    "MZZ": "ZZ",
    "MR": "Z",
    "MRX": "X",
    "MRY": "Y",
}
RESETS = {"R": "Z", "RX": "X", "RY": "Y", "MR": "Z", "MRX": "X", "MRY": "Y"}
HERALDS = ("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1")
IGNORED = ("TICK", "QUBIT_COORDS", "SHIFT_COORDS", "I_ERROR", "II_ERROR", "EXP_VAL")


class RandomOutcome(ValueError):
    """A detector or an observable is random without noise. The argument is its line."""


def probabilities(circuit, p, parities=None):
    """A and B at strength p. Outcomes are compared with `parities`, by default the circuit's own noiseless ones."""
    accepted, wrong = _Run(circuit, parities or noiseless_parities(circuit), p=float(p)).totals()
    return float(accepted[0]), float(wrong[0])


def polynomials(circuit, order):
    """The coefficients of A and of B in powers of p, through p^order."""
    return _Run(circuit, noiseless_parities(circuit), order=order).totals()


def series(circuit, order, locations):
    """The lists a and e through x^order, with x = p/(1−p), for a count of N = `locations`."""

    def in_x(coefficients):
        # p^k / (1−p)^N = x^k (1+x)^(N−k)
        result = np.zeros(order + 1)
        for k, term in enumerate(coefficients):
            for j in range(order + 1 - k):
                result[k + j] += term
                term = term * (locations - k - j) / (j + 1)
        return result.tolist()

    return tuple(map(in_x, polynomials(circuit, order)))


def logical_series(circuit, order):
    """The coefficients of B/A through x^order."""
    a, e = series(circuit, order, 0)
    quotient = []
    for k in range(order + 1):
        quotient.append((e[k] - sum(known * a[k - j] for j, known in enumerate(quotient))) / a[0])
    return quotient


def noiseless_parities(circuit):
    """Each outcome's noiseless value, by ("detector", number) or ("observable", index). Raises RandomOutcome."""
    return _Run(circuit, None, p=0.0).parities


def unitary(circuit, qubits):
    """The matrix of a circuit of gates. The first of `qubits` is the most significant."""
    matrix = np.eye(2 ** len(qubits), dtype=complex)
    for kind, *details in _steps(circuit):
        assert kind == "gate"
        matrix = _embed(*details, qubits) @ matrix
    return matrix


def _controlled(matrix):
    zeros = np.zeros_like(matrix)
    return np.block([[np.eye(len(matrix)), zeros], [zeros, matrix]])


@cache
def _gate(name):
    own = PAULIS | {
        "H": HADAMARD,
        "S": np.diag([1, 1j]),
        "S_DAG": np.diag([1, -1j]),
        "T": np.diag([1, OMEGA]),
        "T_DAG": np.diag([1, 1 / OMEGA]),
    }
    if name in own:
        return own[name]
    if name in ("CX", "CY", "CZ", "CH", "CS", "CS_DAG", "CCX", "CCZ"):
        return _controlled(_gate(name[1:]))
    # Stim's matrices are in single precision, but each entry is an eighth root of unity over a power of √2.
    rough = stim.Tableau.from_named_gate(name).to_unitary_matrix(endian="big").astype(complex)
    return np.sqrt(np.round(4 * abs(rough) ** 2) / 4) * OMEGA ** np.round(np.angle(rough) / (np.pi / 4))


def _embed(matrix, on, qubits):
    order = [*on, *(qubit for qubit in qubits if qubit not in on)]
    axes = [order.index(qubit) for qubit in qubits]
    full = np.kron(matrix, np.eye(2 ** (len(qubits) - len(on)))).reshape([2] * (2 * len(qubits)))
    return full.transpose([*axes, *(len(qubits) + axis for axis in axes)]).reshape(2 ** len(qubits), -1)


@cache
def _word(letters):
    return reduce(np.kron, [PAULIS[letter] for letter in letters], np.eye(1))


def _product(product):
    """The matrix of a Pauli product, and the qubits that it is on."""
    on = tuple(dict.fromkeys(qubit for _, qubit in product.paulis))
    factors = [_embed(PAULIS[letter], [qubit], on) for letter, qubit in product.paulis]
    return (-1) ** product.inverted * reduce(np.matmul, factors, np.eye(2 ** len(on))), on


def _chunks(targets, size):
    return [targets[start : start + size] for start in range(0, len(targets), size)]


def _steps(circuit):
    """The circuit as gates, measurements, resets, noise and classical steps, with records counted from 0.

    An observable's Paulis are measured, so those of two observables must commute.
    """
    records = detectors = 0
    for number, instruction in enumerate(circuit.instructions):
        name, targets, args = instruction.name, instruction.targets, [float(arg) for arg in instruction.args]
        noise = "fixed" if instruction.fixed else "noise"
        if name in IGNORED:
            continue
        if name == "DETECTOR":
            yield "detector", ("detector", detectors), [records + t.lookback for t in targets], instruction.line
            detectors += 1
        elif name == "OBSERVABLE_INCLUDE":
            included = [records + t.lookback for t in targets if isinstance(t, Record)]
            paulis = tuple(pauli for t in targets if isinstance(t, Product) for pauli in t.paulis)
            if paulis:
                included.append(-1 - number)
                yield "measure", *_product(Product(paulis)), included[-1]
            yield "observable", ("observable", int(args[0])), included, instruction.line
        elif name in MEASUREMENTS or name in ("MPP", "MPAD", *HERALDS):
            for group in _chunks(targets, len(MEASUREMENTS.get(name, "P"))):
                yield from _measurement(name, group, args, records, noise)
                records += 1
        elif name in RESETS:
            yield from (("reset", RESETS[name], (qubit,)) for qubit in targets)
        elif name == "E" and targets and isinstance(targets[0], Alternatives):
            errors = [_product(product) for product in targets[0].products]
            on = sorted({qubit for _, qubits in errors for qubit in qubits})
            yield noise, [(_embed(*error, on), arg) for error, arg in zip(errors, args, strict=True)], on, None
        elif name == "E":
            yield from ((noise, [(matrix, args[0])], on, None) for matrix, on in map(_product, targets))
        elif name.endswith("_ERROR"):
            yield from ((noise, [(PAULIS[name[0]], args[0])], (qubit,), None) for qubit in targets)
        elif name.startswith(("DEPOLARIZE", "PAULI_CHANNEL")):
            words = list(itertools.product("IXYZ", repeat=int(name[-1])))[1:]
            strengths = args if name.startswith("PAULI") else [args[0] / len(words)] * len(words)
            faults = list(zip(map(_word, words), strengths, strict=True))
            yield from ((noise, faults, on, None) for on in _chunks(targets, int(name[-1])))
        elif name in PHASES:
            for matrix, on in map(_product, targets):
                identity = np.eye(len(matrix))
                yield "gate", (identity + matrix) / 2 + PHASES[name] * (identity - matrix) / 2, on
        else:
            for on in _chunks(targets, len(_gate(name)).bit_length() - 1):
                controls = [records + t.lookback for t in on if isinstance(t, Record)]
                if len(controls) == 1:
                    gate = _gate(name[0] if name in ("XCZ", "YCZ") else name[1:])
                    yield "feedback", controls[0], gate, [t for t in on if not isinstance(t, Record)]
                elif not controls:
                    yield "gate", _gate(name), on


def _measurement(name, group, args, record, noise):
    if name in HERALDS:
        yield "measure", np.eye(1), (), record
        strengths = args if len(args) == 4 else [args[0] / 4] * 4
        yield noise, list(zip(PAULIS.values(), strengths, strict=True)), group, record
        return
    if name == "MPAD":
        matrix, on = (-1) ** group[0] * np.eye(1), ()
    elif isinstance(group[0], Product):
        matrix, on = _product(group[0])
    else:
        matrix = (-1) ** sum(isinstance(t, Inverted) for t in group) * _word(MEASUREMENTS[name])
        on = tuple(t.qubit if isinstance(t, Inverted) else t for t in group)
    yield "measure", matrix, on, record
    if args:
        yield noise, [(np.eye(1), args[0])], (), record
    if name in RESETS:
        yield "reset", RESETS[name], on


class _Run:
    """One density matrix for each value of the classical bits that are still needed.

    Each detector, observable and feedback owns a bit of a branch's key, which holds the parity of its records so far.
    A branch's first axis is the power of p when `order` is given. With `parities` None, the run finds them.
    """

    def __init__(self, circuit, parities, *, p=None, order=0):
        steps = list(_steps(circuit))
        self.p, self.order, self.finding, self.parities = p, order, parities is None, dict(parities or {})
        self.postselect_random = circuit.postselect_random
        self.bits, self.flips, self.observables = {}, defaultdict(int), {}
        qubits = set()
        for number, (kind, *details) in enumerate(steps):
            if kind in ("detector", "observable", "feedback"):
                owner, records = (number, details[:1]) if kind == "feedback" else details[:2]
                bit = self.bits.setdefault(owner, 1 << len(self.bits))
                for record in records:
                    self.flips[record] ^= bit
            if kind not in ("detector", "observable"):
                qubits.update(details[2 if kind == "feedback" else 1])
        self.qubits = sorted(qubits)
        start = np.zeros((order + 1, 2 ** len(qubits), 2 ** len(qubits)), dtype=complex)
        start[0, 0, 0] = 1
        self.branches = {0: start}
        for number, (kind, *details) in enumerate(steps):
            self.step = number
            branches = defaultdict(lambda: np.zeros_like(start))
            for key, state in getattr(self, kind)(*details):
                if abs(state).max() > 1e-25:
                    branches[key] += state
            self.branches = branches
        if self.finding:
            for owner, line in self.observables.items():
                self.find_parity(owner, line)

    def totals(self):
        accepted = wrong = np.zeros(self.order + 1)
        for key, state in self.branches.items():
            accepted = accepted + self.weight(state)
            if any(bool(key & self.bits[owner]) != self.parities[owner] for owner in self.observables):
                wrong = wrong + self.weight(state)
        return accepted, wrong

    def weight(self, state):
        return np.trace(state, axis1=1, axis2=2).real

    def find_parity(self, owner, line):
        one = sum(self.weight(state)[0] for key, state in self.branches.items() if key & self.bits[owner])
        one /= sum(self.weight(state)[0] for state in self.branches.values())
        if 1e-10 < one < 1 - 1e-10 and not (self.postselect_random and owner[0] == "detector"):
            raise RandomOutcome(line)
        self.parities[owner] = bool(one > 1 - 1e-10)

    def conjugated(self, matrix, on):
        full = _embed(matrix, on, self.qubits)
        return [(key, full @ state @ full.conj().T) for key, state in self.branches.items()]

    def gate(self, matrix, on):
        return self.conjugated(matrix, on)

    def measure(self, matrix, on, record):
        identity = np.eye(len(matrix))
        yield from self.conjugated((identity + matrix) / 2, on)
        yield from ((key ^ self.flips[record], state) for key, state in self.conjugated((identity - matrix) / 2, on))

    def reset(self, basis, on):
        flip = PAULIS["X" if basis == "Z" else "Z"]
        yield from self.conjugated((PAULIS["I"] + PAULIS[basis]) / 2, on)
        yield from self.conjugated(flip @ (PAULIS["I"] - PAULIS[basis]) / 2, on)

    def noise(self, faults, on, record):
        return self.branches.items() if self.p == 0 else self.faulted(faults, on, record, self.times_p)

    def fixed(self, faults, on, record):
        return self.branches.items() if self.finding else self.faulted(faults, on, record, lambda state: state)

    def faulted(self, faults, on, record, scaled):
        yield from self.branches.items()
        total = sum(strength for _, strength in faults)
        yield from ((key, scaled(-total * state)) for key, state in self.branches.items())
        for matrix, strength in faults:
            if strength:
                for key, state in self.conjugated(matrix, on):
                    yield key ^ self.flips[record], scaled(strength * state)

    def times_p(self, state):
        return self.p * state if self.p is not None else np.concatenate([0 * state[:1], state[:-1]])

    def feedback(self, record, matrix, on):
        bit = self.bits[self.step]
        yield from ((key, state) for key, state in self.branches.items() if not key & bit)
        yield from ((key ^ bit, state) for key, state in self.conjugated(matrix, on) if key & bit)

    def detector(self, owner, records, line):
        if self.finding:
            self.find_parity(owner, line)
        bit = self.bits[owner]
        return [(key & ~bit, state) for key, state in self.branches.items() if bool(key & bit) == self.parities[owner]]

    def observable(self, owner, records, line):
        self.observables[owner] = line
        return self.branches.items()
