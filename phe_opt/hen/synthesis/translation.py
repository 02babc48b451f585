"""Between a draft, which speaks of lines, and a network, which speaks of streams."""

from collections import defaultdict
from itertools import count

from phe_opt.hen.network import Branch, Network, Path, Split, Unit, units_on
from phe_opt.hen.passages import follow
from phe_opt.hen.synthesis.drafts import Draft, Link, Route, Way, from_routes, links_on, split
from phe_opt.hen.synthesis.kernel.records import Plant
from phe_opt.hen.synthesis.plant import Stretch
from phe_opt.inputs.errors import InputError
from phe_opt.inputs.fields import unchecked


def _names(stretches: list[Stretch], draft: Draft) -> dict[Link, str]:
    """Those that the user gave, and then exchangers, heaters and coolers, each counted along the streams."""
    names = {link: link.name for link in draft.links if link.name}
    links = dict.fromkeys(link for line in sorted(draft.routes) for link in links_on(draft.routes[line]))
    for start, utilities in (("E", (False, False)), ("HT", (True, False)), ("CL", (False, True))):
        free = (name for number in count(1) if (name := f"{start}{number}") not in names.values())
        for link in links:
            own = tuple(stretches[line].profile.is_utility for line in (link.hot, link.cold))
            if own == utilities and link not in names:
                names[link] = next(free)
    return names


def network_of(stretches: list[Stretch], draft: Draft) -> Network:
    names = _names(stretches, draft)

    def path_of(route: Route) -> Path:
        return tuple(
            names[step]
            if isinstance(step, Link)
            else Split(
                tuple(
                    Branch(way.share / sum(each.share for each in step), path_of(way.route)) for way in step
                )
            )
            for step in route
        )

    paths: dict[str, Path] = defaultdict(tuple)
    for line in sorted(draft.routes):
        paths[stretches[line].profile.name] += path_of(draft.routes[line])
    units = tuple(
        Unit(name, stretches[link.hot].profile.name, stretches[link.cold].profile.name, link.duty)
        for link, name in names.items()
    )
    return unchecked(Network, units=units, paths=dict(paths))


def draft_of(stretches: list[Stretch], plant: Plant, network: Network) -> Draft:
    """Without its bypasses, which only ever cost area."""
    duties, firsts = {unit.name: unit.duty for unit in network.units}, dict[str, int]()
    for line, stretch in enumerate(stretches):
        firsts.setdefault(stretch.profile.name, line)
    lines = {}
    for name, path in network.paths.items():
        profile = stretches[firsts[name]].profile
        for unit, passage in follow(profile, path, duties).passages.items():
            lines[unit, name] = firsts[name] + profile.segment_at((passage.start + passage.end) / 2)
    links = {}
    for own in network.units:
        hot, cold = (lines.get((own.name, name), firsts[name]) for name in (own.hot, own.cold))
        links[own.name] = Link(hot, cold, own.duty, name=own.name)

    def route_of(path: Path) -> Route:
        steps: Route = ()
        for step in path:
            if isinstance(step, str):
                steps += (links[step],)
            else:
                steps += split(Way(branch.fraction, route_of(branch.path)) for branch in step.branches)
        return steps

    routes: dict[int, Route] = defaultdict(tuple)
    for name, path in network.paths.items():
        for step in path:
            met = {lines[unit, name] for unit in units_on((step,))}
            if len(met) > 1:
                fault = "has a split over two segments, which the optimizer cannot take"
                raise InputError(f"{fault}. End it where they meet, and begin another", f"paths.{name}")
            for line in met:
                routes[line] += route_of((step,))
    draft = from_routes(plant, routes)
    return draft._replace(links=tuple(dict.fromkeys((*links.values(), *draft.links))))
