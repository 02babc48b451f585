"""Parkinson's branch and bound over the matches that finish a stream."""

import math
from collections.abc import Callable, Iterator
from itertools import product

from phe_opt.hen.synthesis.classic.board import Board, Remnant
from phe_opt.hen.synthesis.classic.finish import finish
from phe_opt.hen.synthesis.classic.stages import Stage, draft_from, plain_match, refuse_past, stage_words
from phe_opt.hen.synthesis.job import Job
from phe_opt.hen.targeting.result import targets
from phe_opt.inputs import kinds

MOST_MEMBERS = 30
_WIDER = (0.0, 2.0, 5.0, 10.0, 20.0, 40.0, 80.0, 1000.0)  # K


class Tree:
    def __init__(self, board: Board, halted: Callable[[], bool]) -> None:
        self._board, self._halted = board, halted
        self._reached: dict[tuple[tuple[int, int, int], ...], float] = {}
        pairs = board.plant.pairs[: board.plant.nowhere, : board.plant.nowhere]
        self._least_fixed = float(pairs["fixed"][pairs["allowed"] != 0].min(initial=math.inf))
        self.nodes, self.least_cost, self.best = 0, math.inf, list[Stage]()

    def _matches(self, remnants: list[Remnant]) -> Iterator[tuple[float, Remnant, Remnant, list[Remnant]]]:
        """The smaller of two streams is finished, at either end of the larger."""
        for small, large in product(remnants, repeat=2):
            if small.is_hot != large.is_hot and (small.heat, small.is_hot) < (large.heat, large.is_hot):
                for at_cold_end in (True,) if self._board.is_level(large.line) else (True, False):
                    part, rest = large.cut(small.heat, at_cold_end)
                    if (cost := self._board.cost(small, part)) < math.inf:
                        yield (
                            cost,
                            small,
                            part,
                            self._board.left(
                                rest if each is large else each for each in remnants if each is not small
                            ),
                        )

    def grow(self, remnants: list[Remnant], cost: float, stages: list[Stage]) -> None:
        self.nodes += 1
        hot, grain = sum(each.is_hot for each in remnants), self._board.no_heat
        if hot in (0, len(remnants)):
            if cost < self.least_cost:
                self.least_cost, self.best = cost, stages
            return
        state = tuple((each.line, round(each.start / grain), round(each.end / grain)) for each in remnants)
        bound = cost + self._least_fixed * max(hot, len(remnants) - hot)
        if bound >= self.least_cost or cost >= self._reached.get(state, math.inf) * (1 - 1e-12):
            return
        self._reached[state] = cost if self._board.can_finish(remnants) else 0.0
        # The cheapest first, by the cost of a watt that it exchanges.
        for more, small, part, left in (
            sorted(self._matches(remnants), key=lambda each: each[0] / each[1].heat)
            if self._reached[state] == cost
            else ()
        ):
            if not self._halted():
                self.grow(left, cost + more, stages + plain_match(small, part))


def _searched(job: Job, board: Board) -> tuple[list[Stage] | None, bool]:
    """The best units, and whether the whole tree was searched."""
    stages, regions, is_whole = [], sorted(board.regions(board.remnants), key=len), True
    for number, region in enumerate(regions):
        refuse_past(MOST_MEMBERS, region, "tree", " between two pinches")
        tree = Tree(board, halted := job.halted_within(0.5 / (len(regions) - number)))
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
    stages, is_whole = _searched(job, board)
    # With no split there may be no network at the target.
    for wider in _WIDER:
        found = targets(job.case, min(job.targets.min_approach + wider, 1000.0))
        if stages is None and found.feasible and found.min_approach > job.case.min_approach:
            job.say("Allow ", (found.hot_utility, kinds.DUTY), " of heating, at the case's own approach.")
            stages, is_whole = _searched(job, board := Board(job, found, is_loose=True))
    if stages is not None:
        finish(job, draft_from(board, stages), simplifies=False)
    job.stopped = job.stopped if is_whole else "time limit"
