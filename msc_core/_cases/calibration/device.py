"""A device's calibration: the values that it has for each qubit and pair, and for all the rest."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from msc_core._base.errors import InputError
from msc_core.protocol import Site

Holder = tuple[str, ...]
"""The labels of a qubit or of a gate's qubits, or () for the defaults."""

RATES = ("one_qubit", "two_qubit", "three_qubit", "reset", "measurement", "idle")
TIMES = ("t1", "t2", *(f"{kind}_time" for kind in RATES if kind != "idle"))
COORDINATES = ("x", "y")

_FOR_SEVERAL = ("two_qubit", "three_qubit", "measurement")


@dataclass
class Device:
    """Rates are probabilities, and times are in seconds."""

    path: str
    notes: list[str] = field(default_factory=list)
    _values: dict[Holder, dict[str, Fraction]] = field(default_factory=dict)
    _places: dict[Holder, str] = field(default_factory=dict)
    _at: dict[Site, str] = field(default_factory=dict)

    def add(self, holder: Holder, values: Mapping[str, Fraction], place: str) -> None:
        """Take one row. A qubit may have several, as long as they agree."""
        if len(set(holder)) < len(holder):
            raise InputError(f"{_describe(holder)} names one qubit twice.", place=place)
        known = self._values.setdefault(holder, {})
        for key, value in values.items():
            if known.setdefault(key, value) != value:
                cause = f"{_describe(holder)} already has another {key}, at {self._places[holder]}."
                raise InputError(cause, place=place, hint="Keep one of the two.")
            if len(holder) > 1 and key.removesuffix("_time") not in _FOR_SEVERAL:
                cause = f"{key} belongs to one qubit, not to {_describe(holder)}."
                raise InputError(cause, place=place, hint="Move it to a row for the qubit alone.")
        self._places.setdefault(holder, place)

    def check(self) -> None:
        """Refuse values that do not fit each other, and find each qubit's position."""
        if not any(self._values.values()):
            raise InputError("the calibration has no values.", place=self.path, hint="Give each qubit a row.")
        self._check_coherence()
        self._find_positions()

    def _check_coherence(self) -> None:
        assumed: dict[str, list[Holder]] = {}
        for holder, place in self._places.items():
            t1, t2 = self.value(holder, "t1"), self.value(holder, "t2")
            if len(holder) > 1 or (t1, t2) == (None, None):
                continue
            if 0 in (t1, t2):
                raise InputError("T1 and T2 must be above 0.", place=place, hint="Leave out one that is not known.")
            if t1 is None or t2 is None:
                assumed.setdefault("T1 is taken as infinite" if t2 else "T2 is taken as twice T1", []).append(holder)
            elif t2 > 2 * t1:
                cause = f"T2 is more than twice T1 for {_describe(holder)}, which no qubit can be."
                raise InputError(cause, place=place, hint="Lower T2 to twice T1, or leave it out.")
        for assumption, (first, *others) in assumed.items():
            self.notes.append(f"{assumption} for {_describe(first)}{f' and {len(others)} more' if others else ''}.")

    def _find_positions(self) -> None:
        for holder, place in self._places.items():
            position = [self._values[holder][key] for key in COORDINATES if key in self._values[holder]]
            if position and (len(position), len(holder)) != (2, 1):
                raise InputError("a position needs one qubit, with both x and y.", place=place)
            if position and self._at.setdefault((float(position[0]), float(position[1])), holder[0]) != holder[0]:
                raise InputError(f"{_describe(holder)} has the position of another qubit.", place=place)
        labels = {label for holder in self._values for label in holder}
        unplaced = labels - set(self._at.values()) if self._at else {label for label in labels if not label.isdigit()}
        for holder, place in self._places.items():
            if unplaced.intersection(holder):
                cause = f"nothing says which of the circuit's qubits is {min(unplaced.intersection(holder))!r}."
                raise InputError(
                    cause, place=place, hint="Number every qubit as the circuit does, or give all x and y."
                )

    def qubit(self, index: int, site: Site) -> str:
        """The label of a circuit's qubit: by its coordinates if the table gives positions, and else by its index."""
        return self._at.get(site, f"at ({site[0]:g}, {site[1]:g})") if self._at else str(index)

    def value(self, holder: Holder, key: str) -> Fraction | None:
        """The value of these qubits together in any order, else the worst that one of them has, else the default."""
        for exact in (holder, holder[::-1], tuple(sorted(holder))):
            if key in self._values.get(exact, ()):
                return self._values[exact][key]
        own = [self._values[qubit,][key] for qubit in holder if key in self._values.get((qubit,), ())]
        default = self._values.get((), {}).get(key)
        if len(own) == len(holder):
            return max(own, default=None)
        return None if default is None else max([*own, default])

    def decays(self, qubit: str) -> bool:
        return any(self.value((qubit,), key) for key in ("t1", "t2"))

    def two_qubit_rates(self) -> list[Fraction]:
        """Those in the table that are above 0."""
        return [values["two_qubit"] for values in self._values.values() if values.get("two_qubit")]

    def lacks(self, holder: Holder, key: str, more: str) -> InputError:
        hint = f"Add it, in a row of its own or as the default{more}."
        return InputError(f"there is no {key} value for {_describe(holder)}.", place=self.path, hint=hint)


def _describe(holder: Holder) -> str:
    if not holder:
        return "the default"
    return f"qubit {holder[0]}" if len(holder) == 1 else f"the qubits {' and '.join(holder)}"
