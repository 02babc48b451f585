"""The cheapest utility loads, by a linear program."""

import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import pyomo.environ as pyo

from phe_opt.hen.case import Case
from phe_opt.hen.pieces import Pieces
from phe_opt.hen.targeting import programs
from phe_opt.hen.targeting.intervals import Intervals, Party, intervals_of
from phe_opt.hen.targeting.service import Service, with_stand_ins
from phe_opt.hen.targeting.soft import with_soft_heats
from phe_opt.inputs.errors import SolverError
from phe_opt.routes.algebraic.solvers import Solver

_ALL_HEAT = 1e4  # what the streams' heat is scaled to, so that the solver's tolerance is 1e-11 of it
_NOISE = 1e-6


def scaled_intervals(
    case: Case, pieces: Pieces, keys: list[Hashable], at_ends: bool = False
) -> tuple[Intervals, float]:
    """The intervals, and the watts that a unit of their heat stands for."""
    names, watts = list(case._profiles), float(pieces.heat[~pieces.is_utility].sum()) / _ALL_HEAT

    def allows(hot: Party, cold: Party) -> bool:
        if min(hot.owners[0], cold.owners[0]) < 0:
            return not (hot.is_utility and cold.is_utility)
        return case._allows(names[hot.owners[0]], names[cold.owners[0]])

    scaled = pieces._replace(heat=np.where(pieces.is_utility, pieces.heat, pieces.heat / watts))
    return intervals_of(scaled, keys, allows, at_ends), watts


def _keys(case: Case, pieces: Pieces, merge: bool) -> list[Hashable]:
    """Streams of one kind can be merged, unless something is said of one of them."""
    barred = {name for names in case._forbidden for name in names}
    apart = [place for place, name in enumerate(case._profiles) if name in barred or not merge]
    own = np.isin(pieces.owner, apart) | pieces.is_utility | pieces.is_soft
    return list(zip(np.where(own, pieces.owner, math.inf), pieces.is_hot, pieces.is_soft, strict=True))


def _aims(case: Case, model: Any, intervals: Intervals) -> Iterator[Any]:
    """What to minimize, each without giving up any of those before it."""
    prices = [case._prices.get(name, 0.0) for name in case._profiles]
    loads = {intervals.parties[place].owners[0]: load for place, load in model.utility.items()}
    yield sum(load for owner, load in loads.items() if owner < 0)
    if unpriced := [load for owner, load in loads.items() if owner >= 0 and math.isnan(prices[owner])]:
        yield sum(unpriced)
    known = np.nan_to_num(prices)
    if (dearest := np.abs(known).max()) > 0:
        yield sum(known[owner] / dearest * load for owner, load in loads.items() if owner >= 0)
    yield sum(loads.values())
    if len(loads) > 4:
        # Of equal utilities the milder: the coldest hot one, and the warmest cold one.
        rank = np.linspace(0, 1, len(intervals.edges) - 1)
        grades = [float(party.heat @ (1 - rank if party.is_hot else rank)) for party in intervals.parties]
        yield sum(grades[place] * load for place, load in model.utility.items())
    pairs = programs.by_pair(model).items()
    if soft := [sum(own) for pair, own in pairs if any(intervals.parties[place].is_soft for place in pair)]:
        yield sum(soft)


def minimize_in_turn(model: Any, aims: Iterator[Any]) -> None:
    # Presolving can find an aim that was only just reached to be out of reach.
    solver, model.reached = Solver("highs", {"presolve": "off"}), pyo.ConstraintList()
    for aim in aims:
        model.del_component("aim")
        model.aim = pyo.Objective(expr=aim)
        if solver.solve(model, math.inf, {}).state != "solved":
            raise SolverError("HiGHS could not solve the utility program. Check for a slipped unit")
        model.reached.add(aim <= pyo.value(aim) + _NOISE / 100)


def least_cost_service(case: Case, pieces: Pieces, method: str) -> Service:
    streams = pieces.select(~pieces.is_utility)
    everything = streams.join(with_stand_ins(pieces))
    by_loads = method == "transportation"
    intervals, watts = scaled_intervals(case, everything, _keys(case, everything, merge=not by_loads))
    model = programs.transportation(intervals) if by_loads else programs.transshipment(intervals)
    minimize_in_turn(model, _aims(case, model, intervals))
    exchanged = np.zeros(len(intervals.parties))
    for pair, own in programs.by_pair(model).items():
        exchanged[list(pair)] += sum(load.value or 0.0 for load in own)
    exchanged = np.where(exchanged > _NOISE, exchanged * watts, 0.0)
    loads, soft = np.zeros(len(case._profiles) + 2), {}
    for party, heat in zip(intervals.parties, exchanged.tolist(), strict=True):
        if party.is_utility:
            loads[party.owners[0]] = heat
        elif party.is_soft:
            soft[party.owners[0]] = heat
    return Service(with_soft_heats(streams, soft), loads)
