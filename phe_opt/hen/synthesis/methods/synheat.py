"""Yee and Grossmann's stage-wise MINLP, with isothermal mixing.

Stages count from the hot end. A line's `heat` at a boundary is what it has exchanged up to there, so latent
streams need nothing special. Paterson's mean is never below the LMTD, which keeps the solver's bound true.
"""

import time
from itertools import product
from typing import Any

import pyomo.environ as pyo

from phe_opt.hen.synthesis.drafts import Draft, Link, Route, from_routes, side_by_side
from phe_opt.hen.synthesis.job import Job
from phe_opt.hen.synthesis.kernel.records import HOT
from phe_opt.hen.synthesis.options import USUAL_TIME_LIMIT
from phe_opt.hen.synthesis.site import Site, allowed_pairs
from phe_opt.inputs.errors import InputError
from phe_opt.routes.algebraic.solvers import Solver

_USUAL_STAGES = 3
_MOST_UNITS = 3000
_AT_THE_END = -1  # the stage of a heater or cooler
_TUNING = {"scip_direct": {"limits/gap": 1e-5, "heuristics/subnlp/nodesfactor": 1.0}}


def _ends(model: Any, site: Site, line: int, stage: int, stages: int) -> tuple[Any, Any]:
    """A line's temperatures at the hot and the cold end of a unit."""
    own, is_hot = site.plant.lines[line], site.plant.lines["side"][line] == HOT
    if line >= site.plant.streams:
        places: list[Any] = [0.0, 1.0] if is_hot else [1.0, 0.0]
    elif stage == _AT_THE_END:
        places = (
            [model.heat[line, stages], model.done[line]]
            if is_hot
            else [model.done[line], model.heat[line, 0]]
        )
    else:
        places = [model.heat[line, stage], model.heat[line, stage + 1]]
    slope = float(own["slope"]) * (site.usual_heat if line < site.plant.streams else 1.0)
    return float(own["supply"]) + slope * places[0], float(own["supply"]) + slope * places[1]


def _add_unit(model: Any, site: Site, unit: tuple[int, int, int], stages: int) -> Any:
    """Its constraints. It gives its cost, in usual units' costs."""
    (hot, cold, stage), plant = unit, site.plant
    _, approach, price, fixed, factor, exponent = plant.pairs[hot, cold].tolist()
    supplies, heats = plant.lines["supply"], plant.lines["heat"]
    targets = supplies + plant.lines["slope"] * heats
    widest, narrowest = float(supplies[hot] - supplies[cold]), float(targets[hot] - targets[cold])
    most = float(min(heats[line] for line in (hot, cold) if line < plant.streams)) / site.usual_heat
    duty, exists, conductance = model.duty[unit], model.exists[unit], model.conductance[unit]
    duty.setub(most)
    conductance.setub(most / approach)
    model.rules.add(duty <= most * exists)
    ends = zip(*(_ends(model, site, line, stage, stages) for line in (hot, cold)), strict=True)
    first, last = differences = [model.difference[*unit, end] for end in range(2)]
    for difference, (giving, taking) in zip(differences, ends, strict=True):
        difference.setlb(approach)
        difference.setub(max(widest, approach))
        model.rules.add(difference <= giving - taking + max(approach - narrowest, 0.0) * (1 - exists))
    mean = model.mean[unit]
    mean.setlb(approach)
    mean.setub(max(widest, approach))
    model.rules.add(mean <= 2 / 3 * pyo.sqrt(first * last) + (first + last) / 6)
    model.rules.add(duty <= conductance * mean)
    for_area = factor * site.usual_heat**exponent * (conductance**exponent if exponent else exists)
    return (fixed * exists + for_area + price * site.usual_heat * duty) / site.scale


def _add_stream(model: Any, job: Job, line: int, units: list[tuple[int, int, int]], stages: int) -> None:
    own, heat = job.site.plant.lines[line], model.heat
    whole, sign = float(own["heat"]) / job.site.usual_heat, 1 if own["side"] == HOT else -1
    by_stage = {
        stage: [unit for unit in units if unit[2] == stage and line in unit[:2]]
        for stage in range(-1, stages)
    }
    loads = {stage: sum(model.duty[unit] for unit in own_units) for stage, own_units in by_stage.items()}
    heat[line, :].setub(whole)
    heat[line, 0 if sign > 0 else stages].fix(0.0)
    model.done[line].bounds = (0.0 if own["is_soft"] else whole, whole)
    for stage in range(stages):
        model.rules.add(sign * (heat[line, stage + 1] - heat[line, stage]) == loads[stage])
    model.rules.add(model.done[line] - heat[line, stages if sign > 0 else 0] == loads[_AT_THE_END])
    for stage, rivals in by_stage.items():
        if len(rivals) > 1 and (stage == _AT_THE_END or not job.options.splits):
            model.rules.add(sum(model.exists[unit] for unit in rivals) <= 1)


def _model(job: Job, units: list[tuple[int, int, int]], stages: int) -> Any:
    model, lines = pyo.ConcreteModel(), range(job.site.plant.streams)
    model.heat = pyo.Var(list(product(lines, range(stages + 1))), within=pyo.NonNegativeReals)
    model.done = pyo.Var(lines)
    model.duty, model.conductance, model.mean = (
        pyo.Var(units, within=pyo.NonNegativeReals) for _ in range(3)
    )
    model.exists = pyo.Var(units, within=pyo.Binary)
    model.difference = pyo.Var([(*unit, end) for unit in units for end in range(2)])
    model.rules = pyo.ConstraintList()
    for line in lines:
        _add_stream(model, job, line, units, stages)
    if len(units) > job.options.most_units:
        model.rules.add(sum(model.exists.values()) <= job.options.most_units)
    model.cost = pyo.Objective(expr=sum(_add_unit(model, job.site, unit, stages) for unit in units))
    return model


def _draft(job: Job, model: Any, stages: int) -> Draft:
    plant, routes = job.site.plant, dict[int, Route]()
    links = {
        unit: Link(unit[0], unit[1], duty.value * job.site.usual_heat)
        for unit, duty in model.duty.items()
        if (duty.value or 0.0) > 1e-6
    }
    for line in range(plant.streams):
        routes[line] = ()
        for stage in (*range(stages)[:: 1 if plant.lines["side"][line] == HOT else -1], _AT_THE_END):
            own = [link for unit, link in links.items() if unit[2] == stage and line in unit[:2]]
            routes[line] += (
                side_by_side((link,) for link in own) if plant.lines["may_split"][line] else tuple(own)
            )
    return from_routes(plant, routes)


def design(job: Job) -> None:
    plant = job.site.plant
    if plant.nodes.size or plant.lines["follows_soft"].any():
        feature = (
            "a heat capacity that follows temperature"
            if plant.nodes.size
            else "two soft segments of a stream"
        )
        raise InputError(f"synheat cannot take {feature}. Use search", "method")
    hot_streams = int((plant.lines["side"][: plant.streams] == HOT).sum())
    stages = job.options.stages or min(max(hot_streams, plant.streams - hot_streams), _USUAL_STAGES)
    units = [
        (hot, cold, stage)
        for hot, cold in allowed_pairs(plant)
        for stage in (range(stages) if max(hot, cold) < plant.streams else [_AT_THE_END])
    ]
    if len(units) > _MOST_UNITS:
        raise InputError(
            f"synheat would have {len(units):,} units, and takes {_MOST_UNITS:,}. Use search", "method"
        )
    job.say(f"The superstructure has {stages} stages and {len(units)} units.")
    model, deadline = _model(job, units, stages), min(job.deadline, time.monotonic() + 60 * USUAL_TIME_LIMIT)
    reply = Solver("scip_direct", {}).solve(model, deadline, _TUNING)
    if reply.has_solution:
        job.say(
            f"SCIP's best network costs {pyo.value(model.cost) * job.site.scale:,.0f} by Paterson's mean."
        )
        job.offer(_draft(job, model, stages))
    if not job.site.pricer:
        job.bound = reply.bound * job.site.scale
    if reply.state == "stopped":
        job.stopped = "time limit" if time.monotonic() > deadline - 1 else "interrupted"
