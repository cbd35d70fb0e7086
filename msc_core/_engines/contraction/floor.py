"""A floor under the cost of a hopeless circuit. For a large one, it comes from a small part.

Leaving out factors, or fixing coordinates, never widens a tree. So if a part is too wide, the whole is not planned.
"""

from __future__ import annotations

from functools import lru_cache, reduce
from itertools import groupby
from operator import itemgetter, or_
from typing import Any, NoReturn

from msc_core._engines.contraction.cost import PAIRS
from msc_core._engines.contraction.network import build_network
from msc_core._engines.contraction.planner import too_wide
from msc_core._engines.contraction.problem import Problem
from msc_core._engines.contraction.search import Search
from msc_core._engines.interface import Work
from msc_core._jobs.job import Estimate, Runner
from msc_core._webs.space import WebSpace

_PART_LOCATIONS = 2000
_MOST_RADIUS = 16
"""A ball that grows more slowly than this lies in a narrow circuit."""


def hopeless(space: WebSpace, runner: Runner, *, whole: bool) -> Work[Any] | None:
    """Work that refuses to run, if the part is hopeless or, for work that contracts the `whole` network, if that is."""
    search = _search_of_part(space)
    found = search.hopeless(runner) if search else None
    if found is None and whole:
        found = Problem.of(space).planner.search.hopeless(runner)
    if found is None:
        return None

    def refuse() -> NoReturn:
        raise too_wide(found.work)

    return Work(Estimate(found.work * PAIRS.unit_seconds, runner.max_memory), refuse)


@lru_cache(maxsize=2)
def _search_of_part(space: WebSpace) -> Search | None:
    part = _part(space) if len(space.locations) > 3 * _PART_LOCATIONS else None
    return Search(build_network(part)) if part else None


def _part(space: WebSpace) -> WebSpace | None:
    """A ball of locations, seen only by the hard webs that flip no observable. None if it would tell nothing."""
    local = ((1 << space.hard) - 1) & ~reduce(or_, space.observables, 0)
    # Sorted, and not hashed: long sparse integers have few distinct hashes.
    by_support = sorted(((reduce(or_, site.labels, 0) & local, site) for site in space.locations), key=itemgetter(0))
    sites = [next(group) for support, group in groupby(by_support, itemgetter(0)) if support]
    if len(sites) < 1.5 * _PART_LOCATIONS:
        return None
    ball = [sites[len(sites) // 2]]
    for _ in range(_MOST_RADIUS):
        reached = reduce(or_, (support for support, _ in ball))
        ball = [(support, site) for support, site in sites if support & reached]
        if len(ball) >= _PART_LOCATIONS:
            break
    else:
        return None
    ball.sort(key=lambda pair: (pair[0] & ~reached).bit_count())
    chosen = sorted((site for _, site in ball[:_PART_LOCATIONS]), key=lambda site: site.operation)
    locations = tuple(site._replace(labels=tuple(label & local for label in site.labels)) for site in chosen)
    return WebSpace(space.hard, space.hard, (), (), (), (), locations)
