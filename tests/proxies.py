"""S proxies of our own protocols, written in the many ways that other people might write them."""

import random
from dataclasses import dataclass, replace
from importlib import import_module

import stim

from msc_core._circuit.s_proxy import doubled
from msc_core._circuit.writer import write_circuit
from msc_core.protocol import NoiselessReadout

S_GATES = ("S", "S_DAG")


@dataclass(frozen=True)
class YReadout(NoiselessReadout):
    """How published circuits end. A `plain` observable takes in no earlier result."""

    plain: bool = False

    def emit(self, builder):
        x, z = set(self.code.logical_x), set(self.code.logical_z)
        support = sorted(x | z)
        letters = "".join("X" if site not in z else "Z" if site not in x else "Y" for site in support)
        with builder.noiseless():
            result = builder.measure_product(letters, support)
            (builder.observable if self.plain else builder.derive_observable)(result)
            builder.derive_detectors(builder.measure_product(basis, face) for basis, face in self.checks())
            builder.tick()


def definition_of(name, **parameters):
    return import_module(f"msc_{name}").msc_protocols()[0].build(**parameters)


def read_in_y(definition, plain=False):
    """The circuit with real T gates and a Y readout."""
    *stages, readout = definition.stages
    return replace(definition, stages=[*stages, YReadout(readout.code, plain=plain)]).circuit()


def proxy_of(definition):
    return stim.Circuit(write_circuit(doubled(read_in_y(definition))))


def scrambled(proxy, seed):
    """The same protocol with its frame tracked or not, in another frame, with other signs, numbers and lines."""
    rng = random.Random(seed)
    if seed % 2:
        proxy = proxy.with_inlined_feedback()
    numbers = rng.sample(range(3 * proxy.num_qubits), proxy.num_qubits)
    lines = []
    for instruction in proxy.flattened():
        groups = instruction.target_groups()
        gate = stim.gate_data(instruction.name)
        if instruction.name in S_GATES:
            rng.shuffle(groups)
            lines += [f"{rng.choice(S_GATES)} {_spelt(group, numbers)}" for group in groups]
        elif groups and (gate.is_single_qubit_gate or gate.is_two_qubit_gate):
            cut = rng.randrange(len(groups))
            lines += [_line(instruction, part, numbers) for part in (groups[:cut], groups[cut:]) if part]
        else:
            lines.append(_line(instruction, groups, numbers))
        if instruction.name == "TICK":
            lines.append(f"{rng.choice('XYZ')} {rng.choice(numbers)}")
    return "\n".join(lines)


def _line(instruction, groups, numbers):
    args = ", ".join(map(repr, instruction.gate_args_copy()))
    joint = "*" if instruction.name in ("MPP", "SPP") else " "
    targets = " ".join(_spelt(group, numbers, joint) for group in groups)
    return f"{instruction.name}({args}) {targets}" if args else f"{instruction.name} {targets}"


def _spelt(group, numbers, joint=" "):
    return joint.join(
        f"rec[{target.value}]"
        if target.is_measurement_record_target
        else "!" * target.is_inverted_result_target + target.pauli_type.strip("I") + str(numbers[target.value])
        for target in group
    )
