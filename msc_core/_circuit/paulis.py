"""Pauli products in which a qubit may appear more than once."""

from __future__ import annotations

from msc_core._circuit.model import Product


def multiply_out(product: Product) -> tuple[tuple[tuple[str, int], ...], int]:
    """The product as i^k times Paulis on distinct qubits: those Paulis, and k modulo 4.

    >>> multiply_out(Product((("X", 0), ("Z", 1), ("Y", 0))))
    ((('Z', 0), ('Z', 1)), 1)
    """
    phase = 2 * product.inverted
    letters: dict[int, int] = {}
    for letter, qubit in product.paulis:
        left, right = letters.get(qubit, 0), "IXYZ".index(letter)
        if left and right and left != right:
            phase += 1 if (right - left) % 3 == 1 else 3
        letters[qubit] = left ^ right
    return tuple(("IXYZ"[code], qubit) for qubit, code in letters.items() if code), phase % 4
