"""A bound on the matches: n streams in k separate subnetworks need at least n − k."""

import numpy as np

from phe_opt.fluids.curve import Floats
from phe_opt.hen.targeting.intervals import Intervals

_MOST_STREAMS = 40  # half of them give a million subsets
_MOST_BALANCED = 200_000
_MOST_SEPARABLE = 4000
# Above the solver's tolerance, so that no subnetwork which it would accept is missed.
_BALANCED = 1e-3


def _subset_sums(values: Floats) -> Floats:
    """By the subset's bits."""
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


def fewest_by_subnetworks(intervals: Intervals) -> int:
    """The bound, or 0 where there are too many subsets to list."""
    present = [party for party in intervals.parties if party.heat.sum() > _BALANCED]
    flows = np.cumsum([party.heat * (1 if party.is_hot else -1) for party in present], axis=-1)
    count, half = len(present), len(present) // 2
    if not 2 <= count <= _MOST_STREAMS or any(0 < p.heat.sum() <= _BALANCED for p in intervals.parties):
        return 0
    # Subsets whose heat balances, by meeting in the middle.
    first, second = _subset_sums(flows[:half, -1]), _subset_sums(flows[half:, -1])
    order = np.argsort(second)
    low, high = (np.searchsorted(second[order], -first + edge) for edge in (-_BALANCED, _BALANCED))
    if (total := int((high - low).sum())) > _MOST_BALANCED:
        return 0
    places = np.arange(total) + np.repeat(high - np.cumsum(high - low), high - low)
    subsets = np.repeat(np.arange(len(first)), high - low) | order[places] << half
    # Heat flows only downwards, in the subset and in the rest.
    own = (subsets[:, None] >> np.arange(count) & 1) @ flows
    separable = np.sort(subsets[(np.minimum(own, flows.sum(axis=0) - own) > -_BALANCED).all(axis=1)])
    if not 2 <= len(separable) <= _MOST_SEPARABLE:
        return 0
    # The subnetworks, joined one by one, are a chain of such subsets from none of the streams to all.
    chain = np.zeros(len(separable), int)
    for place, subset in enumerate(separable[1:], start=1):
        chain[place] = chain[:place][separable[:place] & ~subset == 0].max(initial=0) + 1
    return count - int(chain[-1])
