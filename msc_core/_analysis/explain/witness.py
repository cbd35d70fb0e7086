"""A smallest fault pattern that is accepted with a logical error."""

from __future__ import annotations

from msc_core._analysis.explain.faults import pattern_of
from msc_core._analysis.explain.results import Pattern
from msc_core._analysis.listing import Listing
from msc_core._engines import questions
from msc_core._engines.choice import Chooser


def find_witness(listing: Listing, distance: int, chooser: Chooser) -> Pattern:
    """A harmful pattern of `distance` faults, where that is the fault distance. Raises RefusedError past the budget."""
    return pattern_of(listing, chooser.affordable(questions.witness(listing.space, distance)).run())
