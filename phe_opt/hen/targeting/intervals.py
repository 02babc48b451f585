"""The temperature intervals of the linear programs, and the heat that each party has in them."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from phe_opt.fluids.curve import Floats
from phe_opt.hen.pieces import Ints, Pieces


class Party(NamedTuple):
    """Streams that a program need not tell apart, or one utility, whose heat sums to 1."""

    owners: tuple[int, ...]
    is_hot: bool
    is_utility: bool
    is_soft: bool
    heat: Floats  # by interval, from the hottest down


class Intervals(NamedTuple):
    parties: Sequence[Party]
    edges: Floats  # shifted temperatures, one more than there are intervals
    allows: Callable[[Party, Party], bool]

    def pairs(self) -> list[tuple[int, int]]:
        """The places of the hot and cold parties that may and can exchange heat."""
        present = {place: np.flatnonzero(party.heat) for place, party in enumerate(self.parties)}
        hots, colds = (
            [place for place, own in present.items() if own.size and self.parties[place].is_hot == is_hot]
            for is_hot in (True, False)
        )
        return [
            (hot, cold)
            for hot in hots
            for cold in colds
            if present[hot][0] <= present[cold][-1] and self.allows(self.parties[hot], self.parties[cold])
        ]


def intervals_of(
    pieces: Pieces, keys: Sequence[Hashable], allows: Callable[[Party, Party], bool], at_ends: bool = False
) -> Intervals:
    """Pieces with equal keys make a party.

    The heat that flows down can be least only where a piece starts, so intervals need no other edges.
    With `at_ends` they are at both ends of each party, so that a party fills each interval that it is in.
    """
    ladder = pieces.shifted_ladder()
    members: dict[Hashable, list[int]] = {}
    for row, key in enumerate(keys):
        members.setdefault(key, []).append(row)
    firsts, afters = ladder.first_slots, ladder.last_slots + 1
    starts = np.where(pieces.is_hot, firsts, afters)
    if at_ends:
        starts = np.ravel([(firsts[rows].min(), afters[rows].max()) for rows in members.values()])
    cuts: Ints = np.unique(np.append(0, starts[starts < 2 * len(ladder.levels) - 1]))
    parties = []
    for rows in members.values():
        heat = np.zeros(len(keys))
        heat[rows] = pieces.heat[rows]
        is_hot, is_utility, is_soft = (
            bool(column[rows[0]]) for column in (pieces.is_hot, pieces.is_utility, pieces.is_soft)
        )
        owners = tuple(dict.fromkeys(pieces.owner[rows].tolist()))
        parties.append(Party(owners, is_hot, is_utility, is_soft, np.add.reduceat(ladder.spread(heat), cuts)))
    return Intervals(parties, ladder.rung_temperatures[np.append(cuts, -1)], allows)
