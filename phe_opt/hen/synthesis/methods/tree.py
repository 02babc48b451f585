"""Parkinson's branch and bound over the matches that finish a stream."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import NamedTuple

from phe_opt.hen.synthesis.classic.board import Board, Remnant
from phe_opt.hen.synthesis.classic.evolution import costed
from phe_opt.hen.synthesis.classic.finish import finish
from phe_opt.hen.synthesis.classic.stages import Stage, draft_from, plain_match, refuse_past, stage_words
from phe_opt.hen.synthesis.drafts import Draft
from phe_opt.hen.synthesis.job import Job

MOST_MEMBERS = 30


class Match(NamedTuple):
    cost: float
    small: Remnant
    part: Remnant  # of the larger stream
    left: list[Remnant]


class Tree:
    def __init__(self, board: Board, halted: Callable[[], bool]) -> None:
        self._board, self._halted = board, halted
        self._reached: dict[tuple[tuple[int, int, int], ...], float] = {}
        pairs = board.plant.pairs[: board.plant.nowhere, : board.plant.nowhere]
        self._least_fixed = float(pairs["fixed"][pairs["allowed"] != 0].min(initial=math.inf))
        self.nodes, self.least_cost, self.best = 0, math.inf, list[Stage]()
        self._nearest_cost, self.nearest = math.inf, list[Stage]()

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

    def _with_utilities(self, remnants: list[Remnant], cost: float, stages: list[Stage]) -> None:
        """Finish a node with heaters and coolers alone, in case no leaf is found."""
        board, plant = self._board, self._board.plant
        for each in remnants:
            if board.is_utility(each.line):  # what is left of its load is not paid for
                cost -= board.price(each)
            elif not plant.lines["is_soft"][each.line]:
                utilities = (
                    Remnant(line, not each.is_hot, 0.0, each.heat)
                    for line in range(plant.streams, plant.nowhere)
                )
                more, utility = min(
                    ((board.cost(each, one) + board.price(one), one) for one in utilities),
                    default=(math.inf, each),
                )
                cost, stages = cost + more, stages + plain_match(each, utility)
        if cost < self._nearest_cost:
            self._nearest_cost, self.nearest = cost, stages

    def grow(self, remnants: list[Remnant], cost: float, stages: list[Stage]) -> None:
        self.nodes += 1
        hot = sum(each.is_hot for each in remnants)
        if hot in (0, len(remnants)):
            if cost < self.least_cost:
                self.least_cost, self.best = cost, stages
            return
        if not self.best:
            self._with_utilities(remnants, cost, stages)
        if self._is_worth_growing(remnants, cost, max(hot, len(remnants) - hot)):
            for match in sorted(self._matches(remnants), key=lambda each: each.cost / each.small.heat):
                if not self._halted():
                    self.grow(match.left, cost + match.cost, stages + plain_match(match.small, match.part))


def _searched(job: Job, board: Board) -> tuple[Draft, bool]:
    """And whether it meets the target."""
    regions, trees = sorted(board.regions(board.remnants), key=len), []
    for number, region in enumerate(regions):
        trees.append(tree := Tree(board, halted := job.halted_within(0.5 / (len(regions) - number))))
        with job.until_interrupted():
            tree.grow(region, 0.0, [])
        outcome = "the best is " if tree.best else "none meets the target. The best with more utility is "
        words = stage_words(job, tree.best or tree.nearest)
        job.say(
            f"For {len(region)} streams and utilities, after {tree.nodes:,} nodes, {outcome}", *words, "."
        )
        job.was_cut_short |= halted()
    stages = (stage for tree in trees for stage in tree.best or tree.nearest)
    return draft_from(board, stages), all(tree.best for tree in trees)


def _proposal(job: Job) -> Draft:
    board = Board(job)
    refuse_past(MOST_MEMBERS, board.remnants, "tree")
    draft, is_at_the_target = _searched(job, board)
    if is_at_the_target or job.targets.min_approach <= job.case.min_approach:
        return draft
    job.say("Search again for the same loads, at the case's own approach.")
    both = (costed(job, each) for each in (draft, _searched(job, Board(job, is_loose=True))[0]))
    return min(filter(None, both), key=lambda each: each.cost, default=draft)


def design(job: Job) -> None:
    finish(job, _proposal, simplifies=lambda _: False)
