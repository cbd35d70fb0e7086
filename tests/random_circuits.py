"""Seeded small Clifford+T circuits whose detectors and observables are deterministic without noise.

A circuit encodes a product state with a Clifford, runs layers of T gates and Cliffords and then their inverses, and
reads the stabilisers out. Noise, and gadgets on one ancilla that do nothing without noise, fall anywhere in between.
"""

import random
from dataclasses import replace
from fractions import Fraction

import stim

from msc_core._circuit.reader import parse_circuit

WRITTEN_AT = Fraction(1, 1000)
MAX_STRENGTH = 2  # No location is stronger than this multiple of p, so any p up to 1/2 is allowed.

ONE_QUBIT = ["H", "H", "H", "S", "S_DAG", "SQRT_X", "SQRT_Y_DAG", "H_YZ", "C_XYZ", "X", "Y", "Z"]
TWO_QUBIT = ["CX", "CX", "CX", "CZ", "CZ", "CY", "SWAP", "ISWAP", "XCY", "SQRT_XX"]


def random_circuit(seed, **options):
    """`random_circuit_text`, read."""
    return parse_circuit(random_circuit_text(seed, **options), source=f"random-{seed}", p=WRITTEN_AT)


def exotic_circuit(seed):
    """A circuit with chains, CS, gates that records control, Pauli observables, probes and odd strengths.

    Every second one has fixed noise, and every third one a random detector to post-select.
    """
    rng = random.Random(seed)
    builder = _Exotic(rng, rng.choice([2, 3]), 0.3, fixed=seed % 2 == 1, postselect=seed % 3 == 2)
    text = builder.build(rng.choice([0, 1, 1, 2]), rng.choice([1, 1, 2]), False)
    return replace(parse_circuit(text, source=f"exotic-{seed}", p=WRITTEN_AT), postselect_random=builder.postselect)


def random_circuit_text(seed, *, qubits=None, t_layers=None, observables=None, root_two=False, noise=0.3):
    """A circuit on `qubits` data qubits (2 to 4) and one ancilla, written at p = `WRITTEN_AT`.

    `t_layers` counts the T layers before the mirror: 0 gives a Clifford circuit, and the default is mostly 1.
    `observables` is 1 or 2. `root_two` puts √2 into most answers. `noise` is the chance of a channel after each step.
    An option left as None is drawn from the seed.
    """
    rng = random.Random(seed)
    qubits = rng.choice([2, 3, 3, 4]) if qubits is None else qubits
    t_layers = rng.choice([0, 1, 1, 1, 1, 2, 2, 3]) if t_layers is None else t_layers
    observables = rng.choice([1, 1, 2]) if observables is None else observables
    return _Builder(rng, qubits, noise).build(t_layers, min(observables, qubits), root_two)


class _Builder:
    def __init__(self, rng, qubits, noise):
        self.rng, self.data, self.ancilla, self.noise = rng, list(range(qubits)), qubits, noise
        self.lines = []

    def build(self, t_layers, observables, root_two):
        rng = self.rng
        bases = [rng.choice("XXYZ") for _ in self.data]
        for qubit, basis in enumerate(bases):
            if root_two and qubit == 0:
                bases[0] = "X"
                self.irrational_flip(0)
            elif basis != "Z" or rng.random() < 0.5:
                self.step(f"R{basis} {qubit}")
        encoder = [self.clifford() for _ in range(rng.randint(0, len(self.data) + 1))]
        self.run(gate for gate, _ in encoder)
        tableau = stim.Circuit("\n".join([f"I {self.data[-1]}", *(gate for gate, _ in encoder)])).to_tableau()

        def encoded(letter, qubit):
            pauli = stim.PauliString(len(self.data))
            pauli[qubit] = letter
            return tableau(pauli)

        stabilisers = [encoded(basis, qubit) for qubit, basis in enumerate(bases)]
        for _ in range(rng.choice([1, 1, 2]) if t_layers < 2 else 1):
            self.mirror(t_layers)
            for qubit in self.data[observables:]:
                if rng.random() < 0.3:
                    self.check(stabilisers[qubit])
                elif rng.random() < 0.15:
                    self.gauge(stabilisers[qubit], encoded("X" if bases[qubit] == "Z" else "Z", qubit))
        decode = rng.random() < 0.5
        if decode:
            self.run(inverse for _, inverse in reversed(encoder))
        for qubit in rng.sample(self.data, len(self.data)):
            if qubit < observables and self.reads_paulis():
                product = f"{bases[qubit]}{qubit}" if decode else _spelt(stabilisers[qubit])
                self.lines.append(f"OBSERVABLE_INCLUDE({qubit}) {product.replace('*', ' ')}")
                continue
            if decode:
                self.measure(rng.choice(["M", "M", "MR"]) + bases[qubit], str(qubit))
            else:
                self.measure("MPP", _spelt(stabilisers[qubit]))
            if qubit < observables:
                self.lines.append(f"OBSERVABLE_INCLUDE({qubit}) rec[-1]")
            elif rng.random() < 0.9:
                self.lines.append("DETECTOR rec[-1]")
        return "\n".join(self.lines) + "\n"

    def reads_paulis(self):
        return False

    def mirror(self, t_layers):
        pairs = []
        for layer in range(t_layers):
            if layer:
                pairs.append((f"H {self.rng.choice(self.data)}",) * 2)
            pairs += self.t_layer()
            pairs += [self.clifford() for _ in range(self.rng.randint(0, 2))]
        self.run(gate for gate, _ in pairs)
        self.channel()
        self.channel()
        self.run(inverse for _, inverse in reversed(pairs))

    def clifford(self):
        """A gate and its inverse."""
        two = len(self.data) > 1 and self.rng.random() < 0.6
        name = self.rng.choice(TWO_QUBIT if two else ONE_QUBIT)
        on = self.some(1 + two)
        return f"{name} {on}", f"{stim.gate_data(name).inverse.name} {on}"

    def t_layer(self):
        """Gates with their inverses, which are not always their mirror images."""
        rng, kind = self.rng, self.rng.random()
        if kind < 0.12 and len(self.data) > 2:
            a, b, c = rng.sample(self.data, 3)
            return [(f"CCZ {a} {b} {c}", rng.choice([f"CCZ {c} {a} {b}", f"H {c}\nCCX {a} {b} {c}\nH {c}"]))]
        if kind < 0.2:
            product = "*".join(rng.choice("XYZ") + qubit for qubit in self.some(min(2, len(self.data))).split())
            return [(f"TPP {product}", rng.choice([f"TPP_DAG {product}", f"TPP !{product}"]))]
        if kind < 0.24 and len(self.data) > 1:
            return [(f"CH {self.some(2)}",) * 2]
        pairs = []
        for q in rng.sample(self.data, rng.randint(1, len(self.data))):
            dag, other = rng.sample(["", "_DAG"], 2)
            inverses = [f"T{other} {q}", f"T{other} {q}", f"T{dag} {q}\nS{other} {q}", f"X {q}\nT{dag} {q}\nX {q}"]
            pairs.append((f"T{dag} {q}", rng.choice(inverses)))
        return pairs

    def irrational_flip(self, qubit):
        """|+⟩, with a fault on it while three T gates have its Bloch vector's components at 1/2 ± √2/4."""
        self.lines.append(f"RX {qubit}")
        self.lines += [f"{name} {qubit}" for name in ("T", "H", "T", "H", "T")]
        self.lines.append(f"{self.rng.choice('XY')}_ERROR({self.strength()}) {qubit}")
        self.lines += [f"{name} {qubit}" for name in ("T_DAG", "H", "T_DAG", "H", "T_DAG")]

    def run(self, gates):
        for gate in gates:
            self.step(gate)
            if self.rng.random() < 0.12:
                self.rng.choice([self.flag, self.kickback, self.teleport, self.classical])(self.rng.choice(self.data))

    def step(self, text):
        self.lines.append(text)
        if self.rng.random() < self.noise:
            self.channel()

    def flag(self, qubit):
        gate = f"C{self.rng.choice('XYZ')} {self.ancilla} {qubit}"
        self.lines += [f"RX {self.ancilla}", gate]
        self.channel([qubit, self.ancilla])
        self.lines.append(gate)
        self.measure("MX", str(self.ancilla))
        self.lines.append("DETECTOR rec[-1]")

    def kickback(self, qubit):
        """A random Pauli, undone by feedback."""
        letter = self.rng.choice("XYZ")
        self.step(f"R{self.rng.choice('XY')} {self.ancilla}\nC{letter} {self.ancilla} {qubit}")
        self.lines.append(f"M{self.flip()} {self.ancilla}")
        mirrored = f"{letter}CZ {qubit} rec[-1]"
        self.lines.append(self.rng.choice([f"C{letter} rec[-1] {qubit}", mirrored]))

    def teleport(self, qubit):
        self.step(f"R {self.ancilla}\nCX {qubit} {self.ancilla}")
        self.lines += [f"MRX{self.flip()} {qubit}", f"CZ rec[-1] {self.ancilla}", f"SWAP {qubit} {self.ancilla}"]

    def classical(self, qubit):
        """A record that is constant without noise."""
        if self.rng.random() < 0.5:
            self.lines += [f"HERALDED_ERASE({self.strength()}) {qubit}", "DETECTOR rec[-1]"]
        else:
            self.lines += [f"MPAD{self.flip()} 1", f"CX rec[-1] {qubit}", f"X {qubit}"]

    def check(self, stabiliser):
        if self.rng.random() < 0.5:
            self.measure("MPP", _spelt(stabiliser))
        else:
            self.lines.append(f"RX {self.ancilla}")
            for qubit in stabiliser.pauli_indices():
                self.step(f"C{'IXYZ'[stabiliser[qubit]]} {self.ancilla} {qubit}")
            self.measure("MX", str(self.ancilla))
        self.lines.append("DETECTOR rec[-1]")

    def gauge(self, stabiliser, partner):
        """Two random results that agree, and then the stabiliser that they disturbed is restored by feedback."""
        self.measure("MPP", _spelt(partner))
        self.channel()
        self.measure("MPP", _spelt(partner))
        self.lines += ["DETECTOR rec[-1] rec[-2]", f"MPP{self.flip()} {_spelt(stabiliser)}"]
        self.lines += [f"C{'IXYZ'[partner[qubit]]} rec[-1] {qubit}" for qubit in partner.pauli_indices()]

    def measure(self, name, target):
        target = self.rng.choice(["", "", "!"]) + target
        self.lines.append(f"{name}{self.flip()} {target.removeprefix('!!')}")

    def flip(self):
        return f"({self.strength()})" if self.rng.random() < self.noise else ""

    def channel(self, among=None):
        rng, among = self.rng, among or self.data
        size = min(rng.choice([1, 1, 1, 1, 2, 2, 2, 3]), len(among))
        on, kind = self.some(size, among), rng.random()
        if kind < 0.35:
            self.lines.append(f"DEPOLARIZE{size}({self.strength()}) {on}")
        elif kind < 0.7:
            terms = ["0"] * (4**size - 1)
            for index in rng.sample(range(len(terms)), rng.randint(2, 3)):
                terms[index] = rng.choice(["0.0001", "0.00025", "0.0005", "0.000333333"])
            self.lines.append(f"PAULI_CHANNEL_{size}({', '.join(terms)}) {on}")
        elif size == 1:
            self.lines.append(f"{rng.choice('XYZ')}_ERROR({self.strength()}) {on}")
        else:
            self.lines.append(f"E({self.strength()}) " + " ".join(rng.choice("XYZ") + qubit for qubit in on.split()))

    def strength(self):
        return self.rng.choice(["0.001", "0.001", "0.001", "0.002", "0.0005", "0.0001"])

    def some(self, count, among=None):
        return " ".join(map(str, self.rng.sample(among or self.data, count)))


class _Exotic(_Builder):
    def __init__(self, rng, qubits, noise, *, fixed, postselect):
        super().__init__(rng, qubits, noise)
        self.fixed, self.postselect = fixed, postselect

    def reads_paulis(self):
        return self.rng.random() < 0.5

    def t_layer(self):
        if self.rng.random() < 0.6:
            return super().t_layer()
        on = self.some(2)
        return [(f"CS {on}", self.rng.choice([f"CS_DAG {on}", f"CS {on}\nCZ {on}"]))]

    def mirror(self, t_layers):
        rng, qubit = self.rng, self.rng.choice(self.data)
        if self.postselect and rng.random() < 0.5:
            self.step(f"RX {self.ancilla}\nT {self.ancilla}\nCX {qubit} {self.ancilla}")
            self.lines += [f"M{self.flip()} {self.ancilla}", "DETECTOR rec[-1]", f"T_DAG {qubit}"]
        elif self.postselect:
            self.step(f"RX {self.ancilla}\nC{rng.choice('XYZ')} {self.ancilla} {qubit}")
            self.lines += [f"M{self.flip()} {self.ancilla}", "DETECTOR rec[-1]"]
        elif t_layers and rng.random() < 0.6:
            self.controlled_by_record()
        super().mirror(t_layers)

    def controlled_by_record(self):
        """A random bit controls a gate as a record, and undoes it as a qubit."""
        name, inverse = self.rng.choice([("CS", "CS_DAG"), ("CS_DAG", "CS"), ("CH", "CH"), ("CCZ",) * 2, ("CCX",) * 2])
        on = self.some(1 + name.startswith("CC"))
        mirrored = name.startswith("CS") and self.rng.random() < 0.5
        self.lines += [f"RX {self.ancilla}", f"M{self.flip()} {self.ancilla}"]
        self.step(f"{name} {on} rec[-1]" if mirrored else f"{name} rec[-1] {on}")
        self.step(f"{inverse} {self.ancilla} {on}")

    def channel(self, among=None):
        rng, kind = self.rng, self.rng.random()
        if kind < 0.25:
            chances = ["0.3", "0.5"] if self.fixed and rng.random() < 0.2 else ["0.0005", "0.000314159", "0.0001", "0"]
            for name in ["E"] + ["ELSE_CORRELATED_ERROR"] * rng.randint(1, 3):
                paulis = " ".join(rng.choice("XYZ") + qubit for qubit in self.some(rng.randint(0, 2)).split())
                self.lines.append(f"{name}({rng.choice(chances)}) {paulis}")
        elif kind < 0.4 and self.fixed:
            channels = ["DEPOLARIZE1(0.75)", "X_ERROR(0.5)", "Z_ERROR(0.5)", "Y_ERROR(1)", "PAULI_CHANNEL_1(0.5,0.5,0)"]
            self.lines.append(f"{rng.choice([*channels, 'DEPOLARIZE1(0.25)', 'X_ERROR[fixed](0.01)'])} {self.some(1)}")
        elif kind < 0.5:
            self.lines.append(f"EXP_VAL {rng.choice('XYZ')}{self.some(1)}")
        else:
            super().channel(among)

    def strength(self):
        return self.rng.choice([super().strength(), "0.00123457"])


def _spelt(pauli):
    product = "*".join(f"{'IXYZ'[pauli[qubit]]}{qubit}" for qubit in pauli.pauli_indices())
    return product if pauli.sign == 1 else f"!{product}"
