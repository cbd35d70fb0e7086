"""Linear algebra over GF(2), with Python ints as vectors of any length."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence


def bits(vector: int) -> Iterator[int]:
    """The positions of the ones, highest first."""
    while vector:
        position = vector.bit_length() - 1
        yield position
        vector ^= 1 << position


def lowest_bit(vector: int) -> int:
    """The position of the lowest one, or −1 for the zero vector."""
    return (vector & -vector).bit_length() - 1


def dot(left: int, right: int) -> int:
    return (left & right).bit_count() & 1


def combine(choice: int, rows: Sequence[int]) -> int:
    """The sum of the rows that `choice` picks."""
    total = 0
    while choice:
        position = choice.bit_length() - 1
        total ^= rows[position]
        choice ^= 1 << position
    return total


def transpose(rows: Iterable[int], width: int) -> list[int]:
    rows = list(rows)
    # Setting a bit of an int would copy the whole column.
    columns = [bytearray(len(rows) // 8 + 1) for _ in range(width)]
    for index, row in enumerate(rows):
        byte, mark = index >> 3, 1 << (index & 7)
        for position in bits(row):
            columns[position][byte] |= mark
    columns.reverse()
    return [int.from_bytes(columns.pop(), "little") for _ in range(width)]


class Span:
    """A subspace, kept as rows with distinct highest bits."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        self.rows: dict[int, int] = {}
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, vector: int) -> bool:
        return self.reduce(vector) == 0

    def reduce(self, vector: int) -> int:
        """Subtract rows until the highest bit is no row's. What is left is 0 just when the vector is in the span."""
        rows = self.rows
        while (row := rows.get(vector.bit_length() - 1)) is not None:
            vector ^= row
        return vector

    def add(self, vector: int) -> bool:
        """Extend the span, and say whether it grew."""
        vector = self.reduce(vector)
        if vector:
            self.rows[vector.bit_length() - 1] = vector
        return vector != 0

    def extend(self, vectors: Iterable[int]) -> list[int]:
        """Add the vectors, and return those that made the span grow."""
        return [vector for vector in vectors if self.add(vector)]

    def is_independent_of(self, vectors: Iterable[int]) -> bool:
        """Whether no sum of one or more of the vectors is in the span."""
        larger = Span()
        larger.rows = dict(self.rows)
        return all(map(larger.add, vectors))


def kernel(forms: Iterable[int], width: int) -> list[int]:
    """A basis of the vectors on which every form is 0."""
    pivots = Span(forms).rows
    coordinates: list[int] = []  # each coordinate as a sum of the free ones
    free = 0
    for position in range(width):
        if position in pivots:
            coordinates.append(combine(pivots[position] ^ (1 << position), coordinates))
        else:
            coordinates.append(1 << free)
            free += 1
    return transpose(coordinates, free)


def dual_vectors(forms: Sequence[int]) -> list[int]:
    """For independent forms, vectors such that form i is 1 on vector i and 0 on the others."""
    count = len(forms)
    pivots = Span((form << count) | (1 << index) for index, form in enumerate(forms)).rows
    width = max((form.bit_length() for form in forms), default=0)
    # Bit i of values[count + j] is coordinate j of vector i; the first entries stand for the right-hand sides.
    values = [1 << index for index in range(count)]
    for position in range(count, count + width):
        values.append(combine(pivots[position] ^ (1 << position), values) if position in pivots else 0)
    return transpose(values[count:], count)
