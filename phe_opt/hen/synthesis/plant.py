"""A case as the kernel reads it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from phe_opt.exchanger.packed import record_type, records
from phe_opt.fluids.curve import Floats
from phe_opt.hen.case import Case
from phe_opt.hen.passages import Passage
from phe_opt.hen.profile import Profile
from phe_opt.hen.streams import Entry
from phe_opt.hen.synthesis.kernel.records import COLD, HOT, Line, Pair, Plant
from phe_opt.inputs.errors import InputError

MOST_LINES = 400
NARROWEST = 1e-3  # K: a unit with no approach would have an endless area
_SLIGHT_BEND = 0.005  # K
_MOST_PIECES = 32
_OVERSHOOT = 2.0  # how far along a curved line a branch may go, in lengths of the line
_NOWHERE = Line(HOT, 1.0, 0.0, 0.0, 0, 0, 1, 0.0, math.nan, 0, 0, 0)


class Stretch(NamedTuple):
    """What a line stands for."""

    profile: Profile
    segment: Entry
    start: float
    end: float

    def passage(self, start: float, end: float) -> Passage:
        return Passage(self.profile, self.start + start, self.start + end)


def stretches_of(case: Case) -> list[Stretch]:
    return [Stretch(profile, *span) for profile in case._profiles.values() for span in profile.spans()]


def _pieces_and_bend(heats: Floats, temperatures: Floats) -> tuple[int, float]:
    pieces = 1
    while True:
        starts = np.linspace(0, heats[-1] * (1 - 1 / pieces), 4 * pieces)[:, np.newaxis]
        along = np.interp(starts + np.linspace(0, heats[-1] / pieces, 17), heats, temperatures)
        bend = float(np.abs(along - np.linspace(along[:, 0], along[:, -1], 17, axis=1)).max())
        if pieces > 1 and (bend <= _SLIGHT_BEND or pieces >= _MOST_PIECES):
            return pieces, bend
        pieces *= 2


def _line(stretch: Stretch, before: Stretch | None, splits: bool, nodes: list[Floats]) -> Line:
    """The nodes of a curved one are added to `nodes`."""
    profile, segment, start, end = stretch
    is_last, is_soft = end == profile.duty, getattr(segment, "soft_target", False)
    line = _NOWHERE._replace(
        side=HOT if profile.is_hot else COLD,
        heat=end - start,
        supply=segment.supply,
        slope=0.0 if segment.is_latent else (segment.target - segment.supply) / (end - start),
        furthest=math.nan if is_last else segment.target,
        may_split=splits and not segment.is_latent,
        is_soft=is_soft,
        follows_soft=before is not None and start > 0 and getattr(before.segment, "soft_target", False),
    )
    if segment._curve is None:
        return line
    heats, temperatures = profile.nodes
    reach = min(heats[-1], start + _OVERSHOOT * line.heat) if is_last else end
    inner = heats[(heats > start + 1e-9 * line.heat) & (heats < reach - 1e-9 * line.heat)]
    own = np.concatenate([[start], inner, [reach]])
    first, along = sum(map(len, nodes)), np.interp(own, heats, temperatures)
    nodes.append(np.column_stack([own - start, along]))
    pieces, bend = _pieces_and_bend(own - start, along)
    return line._replace(
        first_node=first, end_node=first + len(own), pieces=pieces, bend=bend, furthest=float(along[-1])
    )


def _allowed_pairs(case: Case, stretches: list[Stretch]) -> Iterator[tuple[int, int, float]]:
    """With their approach. A pair is left out if even its supplies are too close."""
    colds = [(number, each) for number, each in enumerate(stretches) if not each.profile.is_hot]
    for hot, giver in enumerate(stretches):
        for cold, taker in colds if giver.profile.is_hot else ():
            approach = max(case._approach(giver.segment, taker.segment), NARROWEST)
            hottest = giver.segment.target if giver.profile.is_utility else giver.segment.supply
            coldest = taker.segment.target if taker.profile.is_utility else taker.segment.supply
            if case._allows(giver.profile.name, taker.profile.name) and hottest - coldest >= approach - 1e-7:
                yield hot, cold, approach


def plant_of(case: Case, stretches: list[Stretch], splits: bool = True) -> Plant:
    """Its pairs have no cost laws yet."""
    if len(stretches) > MOST_LINES:
        count = f"{len(stretches):,} streams, segments and utilities"
        raise InputError(
            f"has {count}, and synthesis takes {MOST_LINES}. Divide it by area of the site", "case"
        )
    nodes = [np.empty((0, 2))]
    lines = [
        _line(own, before, splits, nodes) for own, before in zip(stretches, [None, *stretches], strict=False)
    ]
    pairs = np.zeros((len(lines) + 1, len(lines) + 1), record_type(Pair))
    pairs["exponent"] = 1.0
    for hot, cold, approach in _allowed_pairs(case, stretches):
        price = sum(case._prices.get(stretches[line].profile.name, 0.0) for line in (hot, cold))
        pairs[hot, cold] = Pair(1, approach, price, 0.0, 0.0, 1.0)
    streams = sum(not each.profile.is_utility for each in stretches)
    return Plant(records([*lines, _NOWHERE]), pairs, np.concatenate(nodes), streams, len(lines))
