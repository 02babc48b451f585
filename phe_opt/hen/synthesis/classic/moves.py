"""The matches that the pinch method can make next: a tick-off, or a split among several partners."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phe_opt.hen.synthesis.classic.board import Board, Remnant
from phe_opt.hen.synthesis.classic.stages import Stage, link_between, plain_match
from phe_opt.hen.synthesis.drafts import Way, split


class Move(NamedTuple):
    stages: list[Stage]
    rests: dict[Remnant, Remnant]
    splits: int | None = None  # this line


def tick_off(board: Board, needy: Remnant, partner: Remnant, ends: tuple[bool, bool]) -> Move | None:
    duty = min(needy.heat, partner.heat)
    (one, own_rest), (other, rest) = needy.cut(duty, ends[0]), partner.cut(duty, ends[1])
    if board.cost(one, other) == math.inf:
        return None
    return Move(plain_match(one, other), {needy: own_rest, partner: rest})


def _room(board: Board, main: Remnant, partner: Remnant) -> float:
    """The heat that the whole stream could exchange from its inlet before it came too near a partner's."""
    link, stretch = link_between(main, partner, 0.0), board.job.stretches[main.line]
    onward, approach = -1 if main.is_hot else 1, board.plant.pairs["approach"][link.hot, link.cold]
    furthest = onward * board.plant.lines["furthest"][main.line]
    limit = np.fmin(onward * board.passage(partner).temperatures[0] - approach, furthest)
    heats, temperatures = stretch.profile.nodes
    reach = float(np.interp(limit, onward * temperatures, heats))
    is_last_segment = stretch.end == stretch.profile.duty
    return (reach if is_last_segment else min(reach, stretch.end)) - stretch.start - main.start


def _duties(board: Board, main: Remnant, partners: Sequence[Remnant], is_even: bool) -> list[float]:
    """They finish each partner in turn, or move all by the same kelvins until one stream is finished."""
    heats = np.array([each.heat for each in partners])
    if not is_even:
        return np.diff(np.minimum(np.cumsum([0.0, *heats]), main.heat)).tolist()
    rates = np.array(
        [min(board.heat_capacity_flow(each), board.heat_capacity_flow(main)) for each in partners]
    )
    return (rates * min(main.heat / rates.sum(), *(heats / rates))).tolist()


def split_among(
    board: Board, main: Remnant, partners: Sequence[Remnant], at_cold_end: bool, is_even: bool
) -> Move | None:
    """Each branch gets the flow that it needs to keep the approach."""
    if not board.plant.lines["may_split"][main.line] or board.is_level(main.line):
        return None
    if (duties := _duties(board, main, partners, is_even))[-1] <= board.no_heat:
        return None
    taken, rest = main.cut(sum(duties), at_cold_end)
    parts, rests = zip(
        *(each.cut(duty, at_cold_end) for each, duty in zip(partners, duties, strict=True)), strict=True
    )
    shares = [part.heat / max(_room(board, taken, part), board.no_heat) for part in parts]
    branches = (
        taken._replace(end=taken.start + part.heat * sum(shares) / share)
        for part, share in zip(parts, shares, strict=True)
    )
    if sum(shares) > 1 + 1e-10 or any(
        board.cost(*both) == math.inf for both in zip(branches, parts, strict=True)
    ):
        return None
    links = [link_between(main, part, part.heat) for part in parts]
    stages = [Stage(taken, split(Way(share, (link,)) for share, link in zip(shares, links, strict=True)))]
    stages += [Stage(part, (link,)) for part, link in zip(parts, links, strict=True)]
    return Move(stages, dict(zip((main, *partners), (rest, *rests), strict=True)), main.line)
