"""Many annealings on many workers, whose best parts are put together."""

import math
import time
from threading import Event
from typing import NamedTuple

from phe_opt.hen.synthesis import tasks
from phe_opt.hen.synthesis.drafts import Draft, joined, parts_of
from phe_opt.hen.synthesis.job import Job
from phe_opt.hen.synthesis.optimizer import is_whole
from phe_opt.hen.synthesis.planning import Planner, plain_start
from phe_opt.hen.synthesis.pool import Pool
from phe_opt.studies.crew import GRACE, Crew, Errand

# With a budget, a task is planned from the results of all but so many before it, however many work on them.
_AHEAD = 12
_AGREEMENT = 100  # fresh starts that must end at the best cost, for the search to stop early
_PULSE = 0.5  # s between reports


class Pending(NamedTuple):
    errand: Errand
    parent: Draft | None


class Search:
    def __init__(self, job: Job, crew: Crew) -> None:
        self._job, self._crew, self._called_off = job, crew, Event()
        self._pool, self._pending = Pool(job.site.plant.streams, job.options.most_units), list[Pending]()
        self._fresh_costs: list[float] = []
        plain = plain_start(job.site, job.random).settled(job.site.pricer is not None)
        self._planner = Planner(job, plain)
        self._learn(plain)

    def _learn(self, draft: Draft) -> None:
        job = self._job
        job.keep(draft)
        parts = parts_of(job.site.plant, draft)
        gains = [self._pool.add(part) for part in parts if is_whole(job.site, part)]
        is_short_of_time = time.monotonic() > job.deadline or self._called_off.is_set()
        if any(gains) and len(parts) > 1 and not is_short_of_time:
            whole = self._pool.cheapest_whole(None if job.options.budget else job.share_of_time(0.02))
            if whole:
                job.keep(whole)
                for part in parts_of(job.site.plant, whole):
                    self._pool.add(part)

    def _take(self, pending: Pending) -> None:
        job, outcome = self._job, self._crew.finish(pending.errand)
        self._pending.remove(pending)
        job.moves, job.sizings = job.moves + outcome.moves, job.sizings + outcome.sizings
        if outcome.draft is None:
            return
        rest = parts_of(job.site.plant, pending.parent or Draft((), {}))
        before = job.shortlist.least_cost
        self._learn(
            joined([outcome.draft, *(part for part in rest if min(part.routes) not in outcome.draft.routes)])
        )
        if pending.parent is None:
            self._fresh_costs.append(outcome.draft.cost if is_whole(job.site, outcome.draft) else math.inf)
        if job.shortlist.least_cost < before - 1e-7 * abs(job.shortlist.least_cost):
            job.say(
                f"After {job.moves:,} moves the best network costs {job.shortlist.least_cost:,.2f} a year."
            )

    def _reason_to_stop(self) -> str:
        best, budget = self._job.shortlist.least_cost, self._job.options.budget
        if sum(abs(cost - best) <= 1e-7 * abs(best) for cost in self._fresh_costs) >= _AGREEMENT:
            return "converged"
        return "budget" if budget is not None and self._planner.moves >= budget else ""

    def run(self) -> None:
        job, crew = self._job, self._crew
        is_in_order = job.options.budget is not None
        while not job.halted():
            while (
                len(self._pending) < (_AHEAD if is_in_order else crew.size + 1) and not self._reason_to_stop()
            ):
                task, parent = self._planner.next()
                errand = crew.start(tasks.run, task, *[self._called_off.is_set] * crew.is_own)
                self._pending.append(Pending(errand, parent))
            if not self._pending:
                job.stopped = self._reason_to_stop()
                return
            awaited = self._pending[:1] if is_in_order else self._pending.copy()
            done = crew.wait([each.errand for each in awaited], min(job.deadline, time.monotonic() + _PULSE))
            for pending in awaited:
                if pending.errand in done:
                    self._take(pending)
            job.report()

    def call_off(self) -> None:
        self._called_off.set()

    def collect(self) -> None:
        """What the tasks under way have found."""
        end = time.monotonic() + GRACE
        for pending in self._pending.copy():
            future = pending.errand.future
            if not future.cancel() and self._crew.wait([pending.errand], end) and not future.exception():
                self._take(pending)


def design(job: Job) -> None:
    with Crew(job.options.workers, job.options.executor) as crew:
        search = Search(job, crew)
        try:
            with job.until_interrupted():
                search.run()
        finally:
            search.call_off()
        search.collect()
    if not job.moves:
        job.warnings.append("the search was stopped before it began, so this network has utilities alone")
