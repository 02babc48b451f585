"""Many small units dropped at once, for a design too large to evolve one unit at a time.

Where every split mixes at one temperature, each approach is linear in the duties. A linear program that makes
small duties dear, again and again, then empties most of them at the same use of each utility.
"""

import numpy as np
from scipy.optimize import linprog

from phe_opt.hen.synthesis.drafts import Draft, Route, from_routes, links_on, side_by_side, with_duties
from phe_opt.hen.synthesis.kernel.records import Plant

_ROUNDS = 8


def _even(route: Route) -> Route:
    """With each split's flows in proportion to its duties."""
    steps: Route = ()
    for step in route:
        steps += side_by_side((link,) for link in links_on((step,)))
    return steps


def thinned(plant: Plant, draft: Draft) -> Draft | None:
    """There is none if a line is curved, or if the design needs splits that mix unevenly."""
    if plant.nodes.size:
        return None
    links, lines = [link for link in draft.links if max(link.hot, link.cold) < plant.nowhere], plant.lines
    duties, sides = (
        np.array([link.duty for link in links]),
        np.array([(link.hot, link.cold) for link in links]).T,
    )
    # By side, end and unit: how far each duty moves the inlet and the outlet along their line.
    places = np.zeros((2, 2, len(links), len(links)))
    for line, route in draft.routes.items():
        before = np.zeros(len(links))
        for step in route:
            own = [links.index(link) for link in links_on((step,))]
            after = before + np.isin(range(len(links)), own)
            places[lines["side"][line], :, own], before = (before, after), after
    moves = lines["slope"][sides][:, np.newaxis, :, np.newaxis] * places * duties
    ranges = lines["slope"][sides] * (sides >= plant.streams)  # a utility goes all its way in each unit
    room = lines["supply"][sides[0]] - lines["supply"][sides[1]] - plant.pairs["approach"][*sides]
    closing = np.vstack([moves[1, 1] - moves[0, 0], moves[1, 0] - moves[0, 1]])
    rooms = np.concatenate([room - ranges[1], room + ranges[0]])
    members = np.array([(sides == line).any(axis=0) * duties for line in np.unique(sides)])
    members /= members.sum(axis=1, keepdims=True)
    shares = np.ones(len(links))  # of the first duties
    for _ in range(_ROUNDS):
        prices = duties / (shares * duties + 1e-3 * duties.mean())
        if not (found := linprog(prices, closing, rooms, members, np.ones(len(members)))).success:
            return None
        shares = found.x
    fewer = with_duties(draft, dict(zip(links, (shares * duties).tolist(), strict=True)))
    return from_routes(plant, {line: _even(route) for line, route in fewer.routes.items()})
