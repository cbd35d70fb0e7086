"""A and B of the noiseless circuit with one fixed fault, for any circuit that is small enough."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from gmpy2 import mpq

from msc_core._engines.contraction.forms import restriction
from msc_core._engines.contraction.network import without_idle_t_gates
from msc_core._exact import gf2
from msc_core._exact.number import Exact, with_root_two
from msc_core._jobs.job import SerialRunner
from msc_core._webs.closed_form import negative_webs
from msc_core._webs.space import WebSpace

_MOST_BITS_TO_LIST = 20


def noiseless(space: WebSpace, label: int = 0) -> tuple[Exact, Exact]:
    """A and B at p = 0, where only the fixed channels act, with the fault that has this label inserted."""
    space = replace(space, locations=(), sign_terms=(*space.sign_terms, (label,)))
    everything = None if any(site.relevant for site in space.fixed) else _sum_by_listing(space, [])
    unflipped = None if everything is None else _sum_by_listing(space, space.observables)
    if everything is None or unflipped is None:
        return _by_contraction(space)
    accepted = unflipped / 2 ** len(space.detectors)
    return accepted, accepted - everything / 2 ** (len(space.detectors) + len(space.observables))


def _sum_by_listing(space: WebSpace, zero_forms: Sequence[int]) -> Exact | None:
    """The total weight of the webs on which some forms are 0, or None if there are too many to list.

    Adding a hard web multiplies any weight by that web's sign. So the hard webs give a factor of 0 or their number.
    """
    space, _ = restriction(space, zero_forms, [])
    space, _ = without_idle_t_gates(space)
    t_forms = gf2.Span(form for gate in space.t_gates for form in gate[:2])
    hard = gf2.kernel(t_forms.rows.values(), space.dimension)
    if negative_webs(space, gf2.transpose(hard, space.dimension), len(hard)):
        return mpq(0)
    if len(t_forms) > _MOST_BITS_TO_LIST:
        return None

    # One bit for each web whose only coordinates are the pivots of the T gates' forms.
    coordinates, count = [0] * space.dimension, 1
    for pivot in t_forms.rows:
        coordinates = [values | values << count for values in coordinates]
        coordinates[pivot] = ((1 << count) - 1) << count
        count *= 2
    negative = negative_webs(space, coordinates, count)
    values = cache(lambda form: gf2.combine(form, coordinates))
    by_roots = [(1 << count) - 1]
    for gate in space.t_gates:
        x, b = values(gate.x), values(gate.b)
        by_roots = [same & ~(x | b) | fewer & x for same, fewer in zip([*by_roots, 0], [0, *by_roots], strict=True)]
    total: Exact = mpq(0)
    for roots, webs in enumerate(by_roots):
        total += with_root_two(0, mpq(1, 2)) ** roots * (webs.bit_count() - 2 * (webs & negative).bit_count())
    return total * 2 ** len(hard)


def _by_contraction(space: WebSpace) -> tuple[Exact, Exact]:
    # Imported here because loading the kernels takes longer than listing does.
    from msc_core._engines.contraction.exact import exact_point

    return exact_point(space, mpq(0), SerialRunner())
