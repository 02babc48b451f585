"""The MILP for the fewest matches, in Pyomo."""

import math
import time
from collections import defaultdict
from typing import Any, TypeAlias

import numpy as np
import pyomo.environ as pyo

from phe_opt.fluids.curve import Floats
from phe_opt.hen.targeting import programs
from phe_opt.hen.targeting.intervals import Intervals
from phe_opt.hen.targeting.subnetworks import fewest_by_subnetworks
from phe_opt.inputs.errors import SolverError
from phe_opt.routes.algebraic.solvers import Solver

Loads: TypeAlias = dict[tuple[int, int], float]

_NO_LOAD = 1e-5
_MOST_ROUNDS = 30
# With the default, a match that is all but off could carry a small stream's whole heat.
_TUNING = {
    "highs": {"mip_feasibility_tolerance": 1e-8, "primal_feasibility_tolerance": 1e-6, "mip_abs_gap": 0.99}
}


def _most_exchanged(hot: Floats, cold: Floats, flows: Floats) -> Floats:
    """What a pair can exchange in each interval. A hot stream passes on no more than the cascade does."""
    residual, taken = 0.0, np.empty(len(hot))
    for interval, (given, wanted) in enumerate(zip(hot, cold, strict=True)):
        taken[interval] = min(residual + given, wanted)
        residual = min(residual + given - taken[interval], flows[interval])
    return taken


def _add_matches(model: Any, intervals: Intervals) -> None:
    parties, pairs = intervals.parties, programs.by_pair(model)
    flows = np.maximum(np.cumsum(sum(party.heat * (1 if party.is_hot else -1) for party in parties)), 0)
    model.matched, model.links = pyo.Var(list(pairs), within=pyo.UnitInterval), pyo.ConstraintList()
    reach = defaultdict(list)
    for (hot, cold), loads in pairs.items():
        given, wanted, matched = parties[hot].heat, parties[cold].heat, model.matched[hot, cold]
        most = float(_most_exchanged(given, wanted, flows).sum())
        model.links.add(pyo.quicksum(loads) <= most * matched)
        available = np.minimum(np.cumsum(given), given + np.append(0.0, flows[:-1]))
        for load in loads:
            interval = load.index()[2]
            if (here := float(min(available[interval], wanted[interval]))) < most:
                model.links.add(load <= here * matched)
        for party in (hot, cold):
            reach[party].append((most, matched))
    for party, options in reach.items():
        covered = np.cumsum(sorted((most for most, _ in options), reverse=True))
        if fewest := int(np.searchsorted(np.append(0.0, covered), parties[party].heat.sum() - _NO_LOAD)):
            model.links.add(sum(matched for _, matched in options) >= min(fewest, len(options)))
    model.matches = pyo.Objective(expr=pyo.quicksum(model.matched.values()))


def _loads(model: Any) -> Loads:
    heats = {pair: sum(load.value or 0.0 for load in own) for pair, own in programs.by_pair(model).items()}
    return {pair: heat for pair, heat in heats.items() if heat > _NO_LOAD}


def _thin_out(model: Any, enough: int, deadline: float) -> tuple[Loads, float]:
    """Few matches from linear programs alone, and the first one's bound.

    Any solution of the relaxation is a set of matches. Each round makes the small ones dearer.
    """
    solver, random = Solver("highs", {}), np.random.default_rng(0)
    if not solver.solve(model, math.inf, _TUNING).has_solution:
        raise SolverError("HiGHS finds no set of matches. Check for a slipped unit")
    best, bound = _loads(model), pyo.value(model.matches)
    for _ in range(_MOST_ROUNDS):
        if len(best) <= max(enough, math.ceil(bound - 1e-6)) or time.monotonic() > deadline:
            break
        terms = [
            random.uniform(0.5, 1) / (matched.value + 0.05) * matched for matched in model.matched.values()
        ]
        model.del_component("matches")
        model.matches = pyo.Objective(expr=pyo.quicksum(terms))
        if not solver.solve(model, deadline, _TUNING).has_solution:
            break
        best = min(best, _loads(model), key=len)
    return best, bound


def solve_matches(intervals: Intervals, deadline: float) -> tuple[Loads, float]:
    """The heat of each match of the best solution, and a bound on their number."""
    start, fewest = time.monotonic(), fewest_by_subnetworks(intervals)
    model = programs.transshipment(intervals)
    _add_matches(model, intervals)
    best, relaxed = _thin_out(model, fewest, start + (deadline - start) / 4)
    if len(best) <= (bound := max(fewest, math.ceil(relaxed - 1e-6))) or time.monotonic() > deadline:
        return best, bound
    model.del_component("matches")
    model.matches = pyo.Objective(expr=pyo.quicksum(model.matched.values()))
    model.matched.domain = pyo.Binary
    for pair, matched in model.matched.items():
        matched.value = int(pair in best)
    tuning = {"highs": _TUNING["highs"] | {"objective_target": bound + 0.5}}
    reply = Solver("highs", {}, from_values=True).solve(model, deadline, tuning)
    return min(best, _loads(model), key=len) if reply.has_solution else best, max(reply.bound, bound)
