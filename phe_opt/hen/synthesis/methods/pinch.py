"""Linnhoff and Hindmarsh's pinch design method.

A match is taken only if what is left can still meet the target. That one test holds the rules on the number
of streams and on their heat capacity flows at the pinch, and it catches a tick-off that would cost energy.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, combinations, permutations, product
from typing import NamedTuple

import numpy as np

from phe_opt.hen.synthesis.classic.board import Board, Remnant
from phe_opt.hen.synthesis.classic.finish import finish
from phe_opt.hen.synthesis.classic.stages import (
    Stage,
    draft_from,
    largest_first,
    link_between,
    plain_match,
    refuse_forbidden,
    refuse_past,
    stage_words,
)
from phe_opt.hen.synthesis.drafts import Way, split
from phe_opt.hen.synthesis.job import Job
from phe_opt.inputs import kinds

MOST_MEMBERS = 100
_NEAREST = 4  # streams that are tried for a split
_TRIALS = 4000  # of a move, before the best start so far is taken


class Move(NamedTuple):
    stages: list[Stage]
    rests: dict[Remnant, Remnant]
    splits: int | None = None  # this line


def _tick_off(board: Board, needy: Remnant, partner: Remnant, ends: tuple[bool, bool]) -> Move | None:
    duty = min(needy.heat, partner.heat)
    (one, own_rest), (other, rest) = needy.cut(duty, ends[0]), partner.cut(duty, ends[1])
    return (
        Move(plain_match(one, other), {needy: own_rest, partner: rest})
        if board.cost(one, other) < math.inf
        else None
    )


def _room(board: Board, main: Remnant, partner: Remnant) -> float:
    """The heat that the whole stream could exchange from its inlet before it came too near a partner's."""
    link, stretch, onward = (
        link_between(main, partner, 0.0),
        board.job.stretches[main.line],
        -1 if main.is_hot else 1,
    )
    limit = (
        onward * board.passage(partner).temperatures[0] - board.plant.pairs["approach"][link.hot, link.cold]
    )
    heats, temperatures = stretch.profile.nodes
    reach = np.interp(
        np.fmin(limit, onward * board.plant.lines["furthest"][main.line]), onward * temperatures, heats
    )
    return (
        float(min(reach, stretch.end if stretch.end < stretch.profile.duty else math.inf))
        - stretch.start
        - main.start
    )


def _duties(board: Board, main: Remnant, partners: Sequence[Remnant], is_even: bool) -> list[float]:
    """They finish each partner in turn, or move all by the same kelvins until one stream is finished."""
    heats = np.array([each.heat for each in partners])
    if not is_even:
        return np.diff(np.minimum(np.cumsum([0.0, *heats]), main.heat)).tolist()
    rates = np.array(
        [min(board.heat_capacity_flow(each), board.heat_capacity_flow(main)) for each in partners]
    )
    return (rates * min(main.heat / rates.sum(), *(heats / rates))).tolist()


def _split(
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


def _moves(board: Board, remnants: list[Remnant], at_cold_end: bool) -> Iterator[Move | None]:
    """For the stream that must be served first: above a pinch, the nearest and then the largest hot one."""

    def nearest(is_hot: bool, size: int) -> list[Remnant]:
        return sorted(
            (each for each in remnants if each.is_hot == is_hot),
            key=lambda each: (
                board.is_utility(each.line),
                round(board.shifted(each, at_cold_end), 6) * (1 if at_cold_end else -1),
                size * board.heat_capacity_flow(each),
            ),
        )

    needies, partners = nearest(at_cold_end, -1), nearest(not at_cold_end, 1)
    for needy in needies[:1]:
        for end in (at_cold_end, not at_cold_end):
            yield from (_tick_off(board, needy, partner, (at_cold_end, end)) for partner in partners)
        for (is_even, arranged), count in product(((False, permutations), (True, combinations)), (2, 3, 4)):
            splits = [(needy, some) for some in arranged(partners[:_NEAREST], count)]
            for others in combinations(needies[1:_NEAREST], count - 1):
                splits += product(partners[:_NEAREST], arranged((needy, *others), count))
            yield from (_split(board, main, some, at_cold_end, is_even) for main, some in splits)


def _furthest(board: Board, region: list[Remnant], at_cold_end: bool) -> tuple[list[Move], list[Remnant]]:
    """Depth first: the moves that leave the least, and what they leave."""
    best, stack = (list[Move](), region), [(list[Move](), region, _moves(board, region, at_cold_end))]
    for _ in range(_TRIALS):
        if not (stack and best[1]) or board.job.halted():
            break
        before, remnants, moves = stack[-1]
        if (move := next(moves, False)) is False:
            stack.pop()
        elif isinstance(move, Move) and board.can_finish(
            left := board.left(move.rests.get(each, each) for each in remnants)
        ):
            stack.append(([*before, move], left, _moves(board, left, at_cold_end)))
            best = min(best, stack[-1][:2], key=lambda each: len(each[1]))
    return best


def _say(job: Job, board: Board, move: Move) -> None:
    done = " and ".join(job.name(each.line) for each, rest in move.rests.items() if not board.left([rest]))
    start = "Match " if move.splits is None else f"Split {job.name(move.splits)}, and match "
    job.say(start, *stage_words(job, move.stages), f", which finishes {done} here.")


def _designed(job: Job, board: Board, region: list[Remnant]) -> Iterator[Stage]:
    served = {each.is_hot for each in region if board.is_utility(each.line)}
    at_cold_end = served != {False}
    top, bottom = (
        max(board.shifted(each, False) for each in region),
        min(board.shifted(each, True) for each in region),
    )
    side = "cold" if at_cold_end else "hot"
    job.say(
        "Between a shifted ",
        (top, kinds.TEMPERATURE),
        " and ",
        (bottom, kinds.TEMPERATURE),
        f", start at the {side} end.",
    )
    while len({each.is_hot for each in region}) == 2:
        moves, region = _furthest(board, region, at_cold_end)
        if not moves:
            moves, region = _furthest(board, region, not at_cold_end)
        for move in moves:
            _say(job, board, move)
            yield from move.stages
        if not moves:
            parts = board.slices(region)[-1 if at_cold_end else 0] if board.slices(region) else region
            stages, taken = largest_first(board, parts), {part.line: part.heat for part in parts}
            job.say(
                "No tick-off keeps the target, so match one slice vertically: ",
                *stage_words(job, stages),
                ".",
            )
            region = board.left(each.cut(taken.get(each.line, 0.0), at_cold_end)[1] for each in region)
            yield from stages


def design(job: Job) -> None:
    refuse_forbidden(job, "pinch")
    board = Board(job, job.targets)
    refuse_past(MOST_MEMBERS, board.remnants, "pinch")
    stages = chain.from_iterable(_designed(job, board, region) for region in board.regions(board.remnants))
    draft = draft_from(board, stages)
    finish(
        job,
        draft,
        simplifies=job.is_costed or job.excess(draft) > 0 or draft.unit_count > job.targets.min_units,
    )
