"""The optimizer that all methods share: the best duties and split fractions for a structure."""

import math
from collections.abc import Callable

import numpy as np

from phe_opt.hen.synthesis.bench import Bench, Schedule, odds_of
from phe_opt.hen.synthesis.drafts import Draft
from phe_opt.hen.synthesis.kernel.moves import NUDGE, TILT
from phe_opt.hen.synthesis.options import ANY_NUMBER
from phe_opt.hen.synthesis.site import Site

_FEW_STEPS, _ENOUGH_STEPS = 12, 300
_SMALL = 40  # units, with which all of Newton's steps together take no noticeable time
_NUDGES = 300  # for each unit


def is_whole(site: Site, draft: Draft) -> bool:
    """It leaves nothing undone that must be done, and the sizer has refused none of its units."""
    plant = site.plant
    return all(
        link.cost < math.inf
        and (max(link.hot, link.cold) < plant.nowhere or plant.lines["is_soft"][min(link.hot, link.cold)])
        for link in draft.links
    )


def nudging(draft: Draft) -> Schedule:
    """A sizer's cost may have steps, so its optimum is sought by small changes that need no slope."""
    return Schedule(_NUDGES * len(draft.links), 3e-3, 1e-5, odds_of({NUDGE: 3, TILT: 1}), 1.0, is_priced=True)


def by_the_laws(
    site: Site, draft: Draft, random: np.random.Generator, halted: Callable[[], bool]
) -> Bench | None:
    """A bench that holds the local optimum, or None if the approach cannot be kept."""
    bench, count = Bench(site, draft, random, halted), len(draft.links)
    while count > _SMALL and not halted():
        bench.settle(_FEW_STEPS, patience=2)
        before, count = count, bench.size
        if count == before:
            break
    return bench if bench.settle(0 if count > _SMALL and halted() else _ENOUGH_STEPS) else None


def optimized(
    site: Site, draft: Draft, random: np.random.Generator, halted: Callable[[], bool]
) -> Draft | None:
    """The draft need not balance or keep the approach. Units whose duty goes to zero are dropped."""
    bench = by_the_laws(site, draft, random, halted)
    if not site.pricer:
        return bench.settled() if bench else None
    # The laws only stand for the sizer, so the duties as they came may be the better start.
    as_given = Bench(site, draft, random, halted)
    starts = [each for each in (bench, as_given if as_given.settle(0) else None) if each]
    return min(
        (each.anneal(nudging(draft), ANY_NUMBER) for each in starts), key=lambda each: each.cost, default=None
    )
