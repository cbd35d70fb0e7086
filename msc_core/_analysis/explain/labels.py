"""The labels (α, β) that group incoming Paulis with the same response."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from msc_core._analysis.explain.paulis import parse_paulis
from msc_core._base.errors import InputError
from msc_core._circuit.model import Circuit, Product
from msc_core._exact import gf2

Support = tuple[int, ...]


@dataclass(frozen=True, kw_only=True)
class Labels:
    """Bit i of α is the parity of a Pauli's X part on `alpha_checks[i]`, and bit i of β that of its Z part on
    `beta_checks[i]`. The faces come first, and the logical operator last.
    """

    qubits: Support
    alpha_checks: tuple[Support, ...]
    beta_checks: tuple[Support, ...]

    def of(self, pauli: str) -> tuple[int, int]:
        """The (α, β) of a product such as ``X0*Y3``.

        >>> Labels(qubits=(0, 1), alpha_checks=((0, 1), (1,)), beta_checks=((0, 1),)).of("Y1")
        (3, 1)
        """
        paulis = self.parse(pauli)

        def parities(checks: Sequence[Support], letters: str) -> int:
            odd = (sum(paulis.get(qubit, "I") in letters for qubit in check) % 2 for check in checks)
            return sum(bit << index for index, bit in enumerate(odd))

        return parities(self.alpha_checks, "XY"), parities(self.beta_checks, "YZ")

    def parse(self, pauli: str) -> dict[int, str]:
        """A product's letter on each qubit, all of which must be data."""
        place = f"incoming Pauli {pauli!r:.80}"
        paulis = parse_paulis(pauli, place=place)
        if strays := [qubit for qubit in paulis if qubit not in self.qubits]:
            hint = f"The data are qubits {' '.join(map(str, self.qubits))}."
            raise InputError(f"qubit {strays[0]} brings no data into this stage.", place=place, hint=hint)
        return paulis


def find_labels(circuit: Circuit, x_forms: Mapping[int, int], z_forms: Mapping[int, int]) -> tuple[Labels, Support]:
    """The labels of the code that some fault labels reveal, and its logical Z if it has just one.

    `x_forms[q]` is the label of an X on qubit q. The faces are the products whose label is 0. They are spelt as the
    circuit's own MPP instructions spell them, where it has any.
    """
    qubits = tuple(sorted(qubit for qubit in {*x_forms, *z_forms} if x_forms.get(qubit) or z_forms.get(qubit)))
    alpha, faces = _checks(circuit, qubits, x_forms, z_forms, "Z")
    beta, _ = _checks(circuit, qubits, z_forms, x_forms, "X")
    return Labels(qubits=qubits, alpha_checks=alpha, beta_checks=beta), alpha[-1] if len(alpha) == faces + 1 else ()


def unit_labels(checks: Sequence[Support], qubits: Support, forms: Mapping[int, int]) -> list[int]:
    """For each check, the fault label of a product that only this check sees."""
    duals = gf2.dual_vectors([_mask(check, qubits) for check in checks])
    return [gf2.combine(dual, [forms.get(qubit, 0) for qubit in qubits]) for dual in duals]


def _checks(
    circuit: Circuit, qubits: Support, errors: Mapping[int, int], others: Mapping[int, int], basis: str
) -> tuple[tuple[Support, ...], int]:
    """A basis of the parities that tell the errors' labels apart, and how many of them are faces."""
    needed, trivial = _seen_by(qubits, errors), gf2.kernel(_seen_by(qubits, others).rows.values(), len(qubits))
    stabilisers = gf2.Span(trivial)
    written = [
        _mask([qubit for _, qubit in product.paulis], qubits)
        for instruction in circuit.instructions
        if instruction.name == "MPP"
        for product in instruction.targets
        if isinstance(product, Product) and all(letter == basis and q in qubits for letter, q in product.paulis)
    ]
    span = gf2.Span()
    faces = span.extend(mask for mask in (*written, *_lightened(trivial)) if mask in stabilisers and mask in needed)
    logical = [(1 << len(qubits)) - 1, *written, *_lightened(list(needed.rows.values()))]
    masks = [*faces, *span.extend(mask for mask in logical if mask in needed)]
    return tuple(tuple(qubits[bit] for bit in sorted(gf2.bits(mask))) for mask in masks), len(faces)


def _seen_by(qubits: Support, forms: Mapping[int, int]) -> gf2.Span:
    labels = [forms.get(qubit, 0) for qubit in qubits]
    return gf2.Span(gf2.transpose(labels, max(labels, default=0).bit_length()))


def _lightened(basis: Sequence[int]) -> list[int]:
    """A basis of the same space in which no vector gets lighter by adding another."""
    masks, changed = list(basis), True
    while changed:
        changed = False
        for index in range(len(masks)):
            for other in masks:
                if other != masks[index] and (masks[index] ^ other).bit_count() < masks[index].bit_count():
                    masks[index], changed = masks[index] ^ other, True
    return sorted(masks, key=lambda mask: sorted(gf2.bits(mask)))


def _mask(support: Iterable[int], qubits: Support) -> int:
    return sum(1 << qubits.index(qubit) for qubit in set(support))
