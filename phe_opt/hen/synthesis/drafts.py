"""A network in terms of lines, as the methods build it and hand it to the kernel."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

from phe_opt.hen.synthesis.kernel.records import HOT, Plant


@dataclass(eq=False)
class Link:
    """A unit between two lines. Its cost includes its utility."""

    hot: int
    cold: int
    duty: float
    cost: float = math.nan
    name: str = ""  # if a user gave it one


class Way(NamedTuple):
    """A branch. Its flow is in proportion to its `share`."""

    share: float
    route: "Route"


Fork: TypeAlias = tuple[Way, ...]
Route: TypeAlias = tuple[Link | Fork, ...]


class Draft(NamedTuple):
    """`routes` is by stream line. A link with the line `nowhere` is on none."""

    links: tuple[Link, ...]
    routes: dict[int, Route]

    @property
    def cost(self) -> float:
        return math.fsum(link.cost for link in self.links)

    @property
    def unit_count(self) -> int:
        return len({link for route in self.routes.values() for link in links_on(route)})

    @property
    def extra_branches(self) -> int:
        return sum(len(fork) - 1 for route in self.routes.values() for fork in forks_on(route))

    @property
    def signature(self) -> tuple[Any, ...]:
        """Equal for equal structures."""
        return tuple(sorted((line, _outline(route)) for line, route in self.routes.items()))


def links_on(route: Route) -> Iterator[Link]:
    for step in route:
        if isinstance(step, Link):
            yield step
        else:
            for way in step:
                yield from links_on(way.route)


def forks_on(route: Route) -> Iterator[Fork]:
    for step in route:
        if not isinstance(step, Link):
            yield step
            for way in step:
                yield from forks_on(way.route)


def heat_of(route: Route) -> float:
    return sum(link.duty for link in links_on(route))


def _outline(route: Route) -> tuple[str, ...]:
    return tuple(
        f"{step.hot}-{step.cold}"
        if isinstance(step, Link)
        else str(sorted(_outline(way.route) for way in step))
        for step in route
    )


def split(ways: Iterable[Way]) -> Route:
    """The steps for some branches side by side, without the empty ones."""
    used = tuple(way for way in ways if way.route)
    return (used,) if len(used) > 1 else used[0].route if used else ()


def side_by_side(routes: Iterable[Route]) -> Route:
    """Branches that end at one temperature."""
    return split(Way(heat_of(route), route) for route in routes)


def _renamed(route: Route, twins: dict[Link, Link]) -> Route:
    """A route with other links. Those that have no twin are left out."""
    steps: list[Link | Fork] = []
    for step in route:
        if not isinstance(step, Link):
            steps += split(Way(way.share, _renamed(way.route, twins)) for way in step)
        elif step in twins:
            steps.append(twins[step])
    return tuple(steps)


def slivers(plant: Plant, draft: Draft, share: float) -> list[Link]:
    """The links that take less than a share of the smaller of their streams."""
    heats = plant.lines["heat"]
    return [
        link
        for link in draft.links
        if link.duty < share * min(heats[line] for line in (link.hot, link.cold) if line < plant.streams)
    ]


def with_twins(draft: Draft, twins: dict[Link, Link]) -> Draft:
    """A copy with other links in the places of its own. Those that have no twin are gone."""
    return Draft(
        tuple(twins.values()), {line: _renamed(route, twins) for line, route in draft.routes.items()}
    )


def with_duties(draft: Draft, duties: dict[Link, float]) -> Draft:
    """A copy in which some links have other duties. Those that are left with next to none are gone."""
    twins = {
        link: replace(link, duty=duty)
        for link in draft.links
        if (duty := duties.get(link, link.duty)) > 1e-9 * link.duty
    }
    return with_twins(draft, twins)


def undone(plant: Plant, line: int, heat: float) -> Link:
    ends = (line, plant.nowhere) if plant.lines["side"][line] == HOT else (plant.nowhere, line)
    return Link(*ends, heat)


def from_routes(plant: Plant, routes: dict[int, Route]) -> Draft:
    """All the streams, with what the soft ones leave undone."""
    routes = {line: routes.get(line, ()) for line in range(plant.streams)}
    links = list(dict.fromkeys(link for route in routes.values() for link in links_on(route)))
    for line, route in routes.items():
        heat = float(plant.lines["heat"][line])
        if plant.lines["is_soft"][line] and (left := heat - heat_of(route)) > 1e-9 * heat:
            links.append(undone(plant, line, left))
    return Draft(tuple(links), routes)


def all_undone(plant: Plant, lines: Iterable[int]) -> Draft:
    routes: dict[int, Route] = dict.fromkeys(lines, ())
    return Draft(tuple(undone(plant, line, float(plant.lines["heat"][line])) for line in routes), routes)


def parts_of(plant: Plant, draft: Draft) -> list[Draft]:
    """The networks in it that have no stream in common, and so no bearing on each other."""
    groups = {line: {line} for line in draft.routes}
    soft_chains = [(line - 1, line) for line in draft.routes if plant.lines["follows_soft"][line]]
    for one, other in (*((link.hot, link.cold) for link in draft.links), *soft_chains):
        if one in groups and other in groups and groups[one] is not groups[other]:
            groups[one] |= groups[other]
            groups |= dict.fromkeys(groups[other], groups[one])
    links = defaultdict(list)
    for link in draft.links:
        links[min(groups[min(link.hot, link.cold)])].append(link)
    return [
        Draft(tuple(own), {line: draft.routes[line] for line in sorted(groups[first])})
        for first, own in sorted(links.items())
    ]


def joined(parts: Iterable[Draft]) -> Draft:
    links: list[Link] = []
    routes: dict[int, Route] = {}
    for part in parts:
        links += part.links
        routes |= part.routes
    return Draft(tuple(links), routes)
