"""Small changes to a design, each of which the optimizer settles, for as long as one of them gains."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, permutations

import numpy as np

from phe_opt.fluids.curve import Floats
from phe_opt.hen.evaluator import evaluate
from phe_opt.hen.synthesis.bench import Bench
from phe_opt.hen.synthesis.classic.stages import link_words
from phe_opt.hen.synthesis.classic.thinning import thinned
from phe_opt.hen.synthesis.drafts import Draft, Link, Route, with_duties, with_twins
from phe_opt.hen.synthesis.job import Job
from phe_opt.hen.synthesis.optimizer import is_whole, optimized
from phe_opt.hen.synthesis.site import Site
from phe_opt.hen.synthesis.translation import network_of
from phe_opt.inputs import kinds
from phe_opt.inputs.phrases import Part

_DEAR = 1000.0  # usual units' costs, for a usual stream's heat from a utility
_MANY = 25  # units
_SAME_USE = 1e-7  # of all the streams' heat


def costed(job: Job, draft: Draft, by_sizer: bool = False) -> Draft | None:
    """A draft as it is, if it is a network."""
    site = job.site
    if not all(site.plant.pairs["allowed"][link.hot, link.cold] for link in draft.links if job.is_unit(link)):
        return None
    bench = Bench(site, draft, job.random, job.halted)
    # The kernel keeps a little more than the approach from a curved line.
    holds = bench.settle(0) or (
        site.plant.nodes.size and evaluate(job.case, network_of(job.stretches, draft)).feasible
    )
    found = bench.settled(by_sizer and site.pricer is not None) if holds else None
    return found if found and (by_sizer or is_whole(site, found)) else None


def room_in(job: Job, draft: Draft) -> Floats:
    """By how much the design approach is kept: at both ends and where it is least, and by unit."""
    links = enumerate(filter(job.is_unit, draft.links))
    named = with_twins(draft, {link: replace(link, name=str(place)) for place, link in links})
    units = evaluate(job.case, network_of(job.stretches, named)).units
    gaps = [
        (unit.hot.inlet - unit.cold.outlet, unit.hot.outlet - unit.cold.inlet, unit.approach)
        for unit in units
    ]
    return np.array(
        np.transpose(gaps)
        - [job.design_site.plant.pairs["approach"][link.hot, link.cold] for link in named.links]
    )


def keep(job: Job, draft: Draft) -> Draft | None:
    found = costed(job, draft, by_sizer=True)
    return found if found and job.keep(found) else None


def _dearest_price(site: Site) -> float:
    real = slice(site.plant.nowhere)
    return float(np.abs(site.plant.pairs["price"][real, real]).max())


def energy_site(job: Job) -> Site:
    """At the design approach, with utilities so dear that the optimizer uses as little of them as it can."""
    site = job.design_site
    pairs, streams, nowhere = site.plant.pairs.copy(), site.plant.streams, site.plant.nowhere
    dear, dearest = _DEAR * site.scale / site.usual_heat, max(_dearest_price(site), 1e-300)
    for prices in (pairs["price"][streams:nowhere, :streams], pairs["price"][:streams, streams:nowhere]):
        prices[:] = dear * (prices / dearest + 0.01)
    return site.with_pairs(pairs).with_shortfall_at(10 * dear)


def unnoticed_heat(job: Job) -> float:
    return _SAME_USE * float(job.site.plant.lines["heat"][: job.site.plant.streams].sum())


def heating(job: Job, draft: Draft) -> float:
    return sum(link.duty for link in draft.links if job.site.plant.streams <= link.hot and job.is_unit(link))


def _bill(job: Job, draft: Draft) -> float:
    """That of its utilities."""
    prices = [job.site.plant.pairs["price"][link.hot, link.cold] * job.is_unit(link) for link in draft.links]
    return float(np.dot(prices, [link.duty for link in draft.links]))


def _uses_no_more(job: Job, draft: Draft, before: Draft) -> bool:
    slack, dearest = unnoticed_heat(job), _dearest_price(job.site)
    return (
        heating(job, draft) <= heating(job, before) + slack
        and _bill(job, draft) <= _bill(job, before) + slack * dearest
    )


def outcome_words(job: Job, draft: Draft) -> tuple[Part, ...]:
    cost = f", {draft.cost:,.0f} a year" * (job.is_costed and not job.site.pricer)
    return f"{draft.unit_count} units, ", (heating(job, draft), kinds.DUTY), f" of heating{cost}."


def _in_series(route: Route) -> Iterator[Route]:
    for place, step in enumerate(route):
        for ways in () if isinstance(step, Link) else (step, step[::-1]):
            yield (*route[:place], *chain.from_iterable(way.route for way in ways), *route[place + 1 :])


def _changes(job: Job, draft: Draft) -> Iterator[tuple[tuple[Part, ...], Draft]]:
    units = sorted(filter(job.is_unit, draft.links), key=lambda link: link.duty)
    for gone, kept in permutations(units, 2):
        if (gone.hot, gone.cold) == (kept.hot, kept.cold):
            words = "Merge ", *link_words(job, gone), " into another unit of that pair"
            yield words, with_duties(draft, {gone: 0.0, kept: kept.duty + gone.duty})
    for link in units:
        yield ("Drop ", *link_words(job, link)), with_duties(draft, {link: 0.0})
    for line, route in draft.routes.items():
        for other in _in_series(route):
            yield (
                (f"Put a split of {job.name(line)} in series",),
                draft._replace(routes=draft.routes | {line: other}),
            )


def evolved(job: Job, start: Draft, keeps_energy: bool) -> Draft:
    """Each gain is kept as it comes. Units and splits beyond what is allowed are shed first."""
    site, best = energy_site(job) if keeps_energy else job.site, start

    def settled(on: Site, draft: Draft) -> Draft | None:
        found = optimized(on, draft, job.random, job.halted)
        found = found and costed(job, found)
        return found if found and (not keeps_energy or _uses_no_more(job, found, start)) else None

    def gains(draft: Draft) -> bool:
        return (job.excess(draft), draft.cost) < (job.excess(best), best.cost - 1e-6 * site.scale)

    fewer = thinned(job.design_site.plant, start) if start.unit_count > _MANY else None
    if fewer and (found := costed(job, fewer)) and gains(found):
        job.say("Shift the duties until most small units are empty: ", *outcome_words(job, best := found))
        keep(job, best)
    changes: Iterator[tuple[tuple[Part, ...], Draft]] = chain(
        [(("Optimize the duties and splits",), best)], _changes(job, best)
    )
    halted = job.halted_within(0.6 if keeps_energy and job.options.relax else 1.0)
    while not (job.halted() or halted()) and (change := next(changes, None)):
        if (found := settled(site._replace(pricer=None), change[1])) and gains(found):
            best, changes = found, _changes(job, found)
            job.say(*change[0], ": ", *outcome_words(job, best))
            keep(job, best)
    # The laws know nothing of a sizer's refusals, so it may take a further change to get a network.
    for draft in chain([best], (draft for _, draft in _changes(job, best))) if site.pricer else ():
        if tuned := settled(site, draft):
            keep(job, tuned)
        if len(job.shortlist) or job.halted():
            break
    return best
