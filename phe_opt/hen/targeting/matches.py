"""The fewest pairs of streams that can exchange the heat at the least utility cost."""

import math
import time
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from phe_opt.display import Displayed
from phe_opt.hen.pieces import Ints
from phe_opt.hen.targeting.intervals import Intervals
from phe_opt.hen.targeting.result import Targets
from phe_opt.hen.targeting.service import COOLING, HEATING
from phe_opt.inputs.errors import InputError, quoted
from phe_opt.routes.signature import deadline_after

USUAL_TIME_LIMIT = 60.0
_NO_FLOW = 1e-5  # in the scaled heat of the intervals


class Load(NamedTuple):
    hot: str
    cold: str
    duty: float
    region: int  # between pinches, from 1 for the hottest


@dataclass(frozen=True)
class Matches(Displayed):
    """The fewest matches found, utilities included, and a `bound` below which there are none.

    Divided at the pinches, a pair counts once in each region where it meets.
    """

    count: int
    bound: int
    at_pinch: bool
    loads: tuple[Load, ...]

    @property
    def proven(self) -> bool:
        return self.count == self.bound


def settled_intervals(targets: Targets, keys: Ints, at_ends: bool = False) -> tuple[Intervals, float]:
    """The utilities have their target loads, so here they are streams. `keys` is by piece of the balance."""
    from phe_opt.hen.targeting.least_cost import scaled_intervals

    pieces = targets._balance
    settled = pieces._replace(is_utility=np.zeros_like(pieces.is_utility))
    intervals, watts = scaled_intervals(targets.case, settled, keys.tolist(), at_ends)
    utilities, allows = set(pieces.owner[pieces.is_utility].tolist()), intervals.allows
    return intervals._replace(
        allows=lambda hot, cold: allows(hot, cold) and not {*hot.owners, *cold.owners} <= utilities
    ), watts


def _regions(intervals: Intervals) -> list[Intervals]:
    flows = np.cumsum(sum(party.heat * (1 if party.is_hot else -1) for party in intervals.parties))
    cuts = [0, *(np.flatnonzero(flows[:-1] <= _NO_FLOW) + 1).tolist(), len(flows)]
    return [
        intervals._replace(
            parties=[party._replace(heat=party.heat[start:end]) for party in intervals.parties],
            edges=intervals.edges[start : end + 1],
        )
        for start, end in pairwise(cuts)
        if any(party.heat[start:end].any() for party in intervals.parties)
    ]


def fewest_matches(
    targets: Targets, *, at_pinch: bool = False, time_limit: float = USUAL_TIME_LIMIT
) -> Matches:
    """Solve the MILP over the transshipment model, for the whole network or for each region between pinches.

    If `time_limit` seconds stop it, the result is not `proven`.
    """
    from phe_opt.hen.targeting.match_program import solve_matches

    if not isinstance(targets, Targets):
        raise InputError(f"must be what `hen.targets` gives, not {quoted(targets)}", "targets")
    deadline, pieces = deadline_after(time_limit), targets._balance
    if not pieces.heat.size:
        return Matches(0, 0, at_pinch, ())
    names = dict(enumerate(targets.case._profiles)) | {HEATING: "hot utility", COOLING: "cold utility"}
    intervals, watts = settled_intervals(targets, pieces.owner)
    regions = _regions(intervals) if at_pinch else [intervals]
    loads, bound = [], 0
    # The small ones first, which leave their spare time to the others.
    by_size = sorted(enumerate(regions, start=1), key=lambda each: len(each[1].pairs()))
    for place, (number, region) in enumerate(by_size):
        now = time.monotonic()
        found, least = solve_matches(region, now + (deadline - now) / (len(regions) - place))
        bound += min(math.ceil(least - 1e-6), len(found))
        for pair, heat in found.items():
            hot, cold = (names[region.parties[party].owners[0]] for party in pair)
            loads.append(Load(hot, cold, heat * watts, number))
    return Matches(len(loads), bound, at_pinch, tuple(sorted(loads, key=lambda load: load.region)))
