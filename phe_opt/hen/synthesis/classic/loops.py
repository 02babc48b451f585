"""Loop breaking: one unit fewer, for some more energy."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeAlias

import numpy as np

from phe_opt.hen.synthesis.classic.board import ROUNDING
from phe_opt.hen.synthesis.classic.evolution import costed, outcome_words, room_in
from phe_opt.hen.synthesis.classic.stages import link_words, listed
from phe_opt.hen.synthesis.drafts import Draft, Link, with_duties
from phe_opt.hen.synthesis.job import Job
from phe_opt.inputs import kinds

Trail: TypeAlias = tuple[Link, ...]

_LONGEST = 10  # units in a loop or a path
_MOST_TRAILS = 12


class Option(NamedTuple):
    penalty: float
    draft: Draft


def _trails(links: Sequence[Link], lines: tuple[int, ...], length: int) -> Iterator[tuple[int, Trail]]:
    """So many links on from the last of the lines, with the line at which they end."""
    for link in (link for link in links if lines[-1] in (link.hot, link.cold)):
        onward = link.hot + link.cold - lines[-1]
        if length == 1 and onward not in lines[1:]:
            yield onward, (link,)
        elif length > 1 and onward not in lines:
            yield from ((end, (link, *rest)) for end, rest in _trails(links, (*lines, onward), length - 1))


def _loops(job: Job, draft: Draft) -> Iterator[Trail]:
    """The shortest first, each from its smallest unit."""
    links = sorted(filter(job.is_unit, draft.links), key=lambda link: link.duty)
    for length in range(1, _LONGEST, 2):
        for place, smallest in enumerate(links):
            trails = () if job.halted() else _trails(links[place + 1 :], (smallest.cold,), length)
            yield from ((smallest, *rest) for end, rest in trails if end == smallest.hot)


def _paths(job: Job, draft: Draft) -> Iterator[Trail]:
    """From a heater to a cooler, the shortest first."""
    links, streams = list(filter(job.is_unit, draft.links)), job.site.plant.streams
    exchangers = [link for link in links if max(link.hot, link.cold) < streams]
    for length in range(1, _LONGEST - 1, 2):
        for heater in (link for link in links if link.hot >= streams and not job.halted()):
            for end, middle in _trails(exchangers, (heater.cold,), length):
                yield from (
                    (heater, *middle, link) for link in links if link.hot == end and link.cold >= streams
                )


def _shifted(draft: Draft, trail: Trail, load: float) -> Draft:
    """The first unit takes so much more, the second so much less, and so on."""
    return with_duties(draft, {link: link.duty + load * (-1) ** place for place, link in enumerate(trail)})


def _restoring_load(job: Job, draft: Draft, path: Trail) -> float | None:
    """By Newton's method, which is exact in one step where heat capacities are constant."""
    load, most = 0.0, 0.999 * min(link.duty for link in path[1::2])
    for _ in range(6):
        room = room_in(job, _shifted(draft, path, load))
        if not (short := room < -ROUNDING).any():
            return load
        gains = (room_in(job, _shifted(draft, path, load + 1e-4 * most)) - room)[short] / (1e-4 * most)
        if gains.min() * most <= ROUNDING or (load := load + float(np.max(-room[short] / gains))) > most:
            break
    return None


def _broken(job: Job, draft: Draft, loop: Trail) -> Option | None:
    opened, dropped = _shifted(draft, loop, -loop[0].duty), ("Drop ", *link_words(job, loop[0]))
    loads = (
        {(): 0.0}
        if room_in(job, opened).min(initial=0) >= -ROUNDING
        else {
            path: load
            for path in islice(_paths(job, opened), _MOST_TRAILS)
            if (load := _restoring_load(job, opened, path))
        }
    )
    for path, load in sorted(loads.items(), key=lambda item: item[1]):
        if found := costed(job, _shifted(opened, path, load)):
            how = (" and restore the approach along ", *listed(job, path)) if path else ()
            job.say(
                *dropped, *how, ", for a penalty of ", (load, kinds.DUTY), ": ", *outcome_words(job, found)
            )
            return Option(load, found)
    job.say(*dropped, ": no path from a heater to a cooler then restores the approach.")
    return None


def relaxations(job: Job, draft: Draft) -> Iterator[Option]:
    """Break the best loop again and again: by cost while that falls, or else by the least penalty."""
    while loops := list(islice(_loops(job, draft), _MOST_TRAILS)):
        options = []
        for number, loop in enumerate(loops, start=1):
            job.say(f"Loop {number} of the {draft.unit_count}-unit design: ", *listed(job, loop), ".")
            options.append(_broken(job, draft, loop))
        best = min(
            filter(None, options),
            key=lambda each: each.draft.cost if job.is_costed else each.penalty,
            default=None,
        )
        if not best or (job.is_costed and best.draft.cost >= draft.cost and not job.excess(draft)):
            job.say("No loop is worth breaking." if best else "No loop can be broken.")
            return
        draft = best.draft
        job.say("Go on from the best of these: ", *outcome_words(job, draft))
        yield best
    job.say(f"The {draft.unit_count}-unit design has no loop.")
