"""Fixed channels that only flip or erase, folded into the web space so that every engine can take them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from msc_core._exact import gf2
from msc_core._webs.build import restricted
from msc_core._webs.space import Location, WebSpace


def folded(space: WebSpace, forms: Sequence[int]) -> tuple[WebSpace, Sequence[int]]:
    """The same A and B with fewer fixed channels, and some forms on the new space.

    A channel that is uniform over a coset of labels has eigenvalue 0 on the webs that tell its members apart, and
    the sign of any one member on the rest. DEPOLARIZE1(0.75), X_ERROR(0.5) and X_ERROR(1) are such channels.
    """
    kept, flips, erased = [], [], gf2.Span()
    for location in space.fixed:
        coset = _coset(location)
        if coset is None:
            kept.append(location)
        else:
            flips.append(coset[0])
            erased.extend(coset[1])
    signs = [(flip,) for flip in flips if flip]
    certain = space.certain and not (kept or signs or erased)
    space = replace(space, fixed=tuple(kept), sign_terms=(*space.sign_terms, *signs), certain=certain)
    if erased:
        space, restrict = restricted(space, erased.rows.values())
        space = replace(space, fixed=tuple(location for location in space.fixed if location.relevant))
        forms = list(map(restrict, forms))
    return space, forms


def _coset(location: Location) -> tuple[int, list[int]] | None:
    """One label and the differences from it, if the channel's labels are a coset and are equally likely."""
    chances: defaultdict[int, Fraction] = defaultdict(Fraction, {0: 1 - sum(location.strengths, Fraction(0))})
    for label, strength in zip(location.labels, location.strengths, strict=True):
        chances[label] += strength
    possible = [label for label, chance in chances.items() if chance]
    differences = gf2.Span().extend(label ^ possible[0] for label in possible)
    uniform = all(chances[label] * 2 ** len(differences) == 1 for label in possible)
    return (possible[0], differences) if uniform else None
