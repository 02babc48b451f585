"""The piece of a search that one worker does. It depends on nothing but its task."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from phe_opt.hen.synthesis.bench import Bench, Schedule
from phe_opt.hen.synthesis.drafts import Draft
from phe_opt.hen.synthesis.optimizer import by_the_laws, is_whole
from phe_opt.hen.synthesis.site import Site
from phe_opt.hen.synthesis.tuning import tuned


class Task(NamedTuple):
    site: Site
    start: Draft  # of some of the streams, or all
    schedules: tuple[Schedule, ...]
    most_units: int
    seed: int
    seconds: float


class Outcome(NamedTuple):
    draft: Draft | None
    moves: int
    sizings: int


def run(task: Task, is_called_off: Callable[[], bool] = bool) -> Outcome:
    site, random, deadline = task.site, np.random.default_rng(task.seed), time.monotonic() + task.seconds
    draft, moves, sizings = task.start, 0, 0

    def halted() -> bool:
        return time.monotonic() > deadline or is_called_off()

    for schedule in task.schedules:
        bench = Bench(site if schedule.is_priced else site.without(site.refused), draft, random, halted)
        if not bench.settle(0):
            return Outcome(None, moves, sizings)
        draft = bench.anneal(schedule, task.most_units)
        moves, sizings = moves + bench.moves, sizings + bench.sizings
    if site.pricer:
        draft = tuned(site, draft, random, halted)
    elif polished := by_the_laws(site, draft, random, halted):
        draft = draft if is_whole(site, draft) and draft.cost < polished.cost else polished
    return Outcome(draft, moves, sizings)
