"""Parkinson's branch and bound over the matches that finish a stream."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

from phe_opt.hen.synthesis.classic.board import Board, Remnant
from phe_opt.hen.synthesis.classic.finish import finish
from phe_opt.hen.synthesis.classic.stages import Stage, draft_from, plain_match, refuse_past, stage_words
from phe_opt.hen.synthesis.job import Job
from phe_opt.hen.targeting.result import targets
from phe_opt.inputs import kinds

MOST_MEMBERS = 30
_WIDER = (0.0, 2.0, 5.0, 10.0, 20.0, 40.0, 80.0, 1000.0)  # K


class Match(NamedTuple):
    cost: float
    small: Remnant
    part: Remnant  # of the larger stream
    left: list[Remnant]


class Tree:
    def __init__(self, board: Board, halted: Callable[[], bool], may_give_up: bool) -> None:
        self._board, self._halted, self._may_give_up = board, halted, may_give_up
        self._reached: dict[tuple[tuple[int, int, int], ...], float] = {}
        pairs = board.plant.pairs[: board.plant.nowhere, : board.plant.nowhere]
        self._least_fixed = float(pairs["fixed"][pairs["allowed"] != 0].min(initial=math.inf))
        self.nodes, self.least_cost, self.best = 0, math.inf, list[Stage]()

    def _matches(self, remnants: list[Remnant]) -> Iterator[Match]:
        """The smaller of two streams is finished, at either end of the larger."""
        for small, large in product(remnants, repeat=2):
            if small.is_hot != large.is_hot and (small.heat, small.is_hot) < (large.heat, large.is_hot):
                for at_cold_end in (True,) if self._board.is_level(large.line) else (True, False):
                    part, rest = large.cut(small.heat, at_cold_end)
                    if (cost := self._board.cost(small, part)) < math.inf:
                        left = (rest if each is large else each for each in remnants if each is not small)
                        yield Match(cost, small, part, self._board.left(left))

    def _is_worth_growing(self, remnants: list[Remnant], cost: float, units_to_come: int) -> bool:
        grain = self._board.no_heat
        state = tuple((each.line, round(each.start / grain), round(each.end / grain)) for each in remnants)
        if cost + self._least_fixed * units_to_come >= self.least_cost:
            return False
        if cost >= self._reached.get(state, math.inf) * (1 - 1e-12):
            return False
        can_finish = self._board.can_finish(remnants)
        self._reached[state] = cost if can_finish else 0.0
        return can_finish

    def grow(self, remnants: list[Remnant], cost: float, stages: list[Stage]) -> None:
        self.nodes += 1
        hot = sum(each.is_hot for each in remnants)
        if hot in (0, len(remnants)):
            if cost < self.least_cost:
                self.least_cost, self.best = cost, stages
        elif self._is_worth_growing(remnants, cost, max(hot, len(remnants) - hot)):
            for match in sorted(self._matches(remnants), key=lambda each: each.cost / each.small.heat):
                if not (self._halted() and (self.best or self._may_give_up)):
                    self.grow(match.left, cost + match.cost, stages + plain_match(match.small, match.part))


def _searched(job: Job, board: Board, may_give_up: bool = True) -> tuple[list[Stage] | None, bool]:
    """The best units, and whether the whole tree was searched."""
    stages, regions, is_whole = [], sorted(board.regions(board.remnants), key=len), True
    for number, region in enumerate(regions):
        tree = Tree(board, halted := job.halted_within(0.3 / (len(regions) - number)), may_give_up)
        with job.until_interrupted():
            tree.grow(region, 0.0, [])
        found = stage_words(job, tree.best) or ["there is no network"]
        job.say(f"For {len(region)} streams and utilities, after {tree.nodes:,} nodes: ", *found, ".")
        is_whole &= not halted()
        if tree.least_cost == math.inf:
            return None, is_whole
        stages += tree.best
    return stages, is_whole


def design(job: Job) -> None:
    board = Board(job, job.targets)
    refuse_past(MOST_MEMBERS, board.remnants, "tree")
    stages, is_whole = _searched(job, board)
    # With no split there may be no network at the target. With no heat recovered, one is found at once.
    for wider in _WIDER if stages is None else ():
        found = targets(job.case, min(job.targets.min_approach + wider, _WIDER[-1]))
        if stages is None and found.feasible and found.min_approach > job.case.min_approach:
            job.say("Allow ", (found.hot_utility, kinds.DUTY), " of heating, at the case's own approach.")
            board = Board(job, found, is_loose=True)
            stages, had_time = _searched(job, board, may_give_up=found.heat_recovery > board.no_heat)
            is_whole &= had_time
    if stages is not None:
        finish(job, draft_from(board, stages), simplifies=False)
    if not is_whole:
        job.cut_short()
