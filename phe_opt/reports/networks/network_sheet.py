"""An evaluated network as text."""

import math
from collections.abc import Iterator
from functools import partial

from phe_opt.exchanger.rating import Rating
from phe_opt.hen.evaluation import Evaluation, UnitSide
from phe_opt.hen.network import Path, Step
from phe_opt.inputs import kinds
from phe_opt.inputs.kinds import UnitSystem
from phe_opt.inputs.quantities import show
from phe_opt.reports.layout import cell, counted, labelled, money, table, warning_lines


def _verdict(evaluation: Evaluation) -> str:
    if evaluation.faults:
        return f"Infeasible: this network has {counted(len(evaluation.faults), 'fault')}"
    cost = (
        "of unknown cost" if math.isnan(evaluation.annual_cost) else f"{money(evaluation.annual_cost)} a year"
    )
    return f"Feasible: {counted(len(evaluation.units), 'unit')}, {cost}"


def _total_lines(evaluation: Evaluation, units: UnitSystem) -> Iterator[str]:
    targets, duty = evaluation.targets, partial(show, kind=kinds.DUTY, units=units, digits=5)
    approach = show(targets.min_approach, kinds.TEMPERATURE_DIFFERENCE, units)
    for label, used, target in (
        ("Heating", evaluation.hot_utility, targets.hot_utility),
        ("Cooling", evaluation.cold_utility, targets.cold_utility),
    ):
        yield labelled(label, f"{duty(used)}; the target at {approach} is {duty(target)}")
    if math.isfinite(evaluation.area):
        yield labelled("Area", show(evaluation.area, kinds.AREA, units, digits=5))
    if math.isfinite(evaluation.annual_cost):
        parts = f"{money(evaluation.utility_cost)} for utilities and {money(evaluation.unit_cost)} for units"
        yield labelled("Cost", parts)


def _unit_lines(evaluation: Evaluation, units: UnitSystem) -> list[str]:
    def ends(side: UnitSide) -> str:
        return " to ".join(cell(end, kinds.TEMPERATURE, units) for end in (side.inlet, side.outlet))

    rows = [
        [
            unit.name,
            unit.hot.name,
            unit.cold.name,
            cell(unit.duty, kinds.DUTY, units, 5),
            ends(unit.hot),
            ends(unit.cold),
            cell(unit.approach, kinds.TEMPERATURE_DIFFERENCE, units, 3),
            cell(unit.area, kinds.AREA, units),
            money(unit.annual_cost),
        ]
        for unit in evaluation.units
    ]
    measured = (kinds.DUTY, kinds.TEMPERATURE, kinds.TEMPERATURE, kinds.TEMPERATURE_DIFFERENCE, kinds.AREA)
    headings = [
        ["Unit", "Hot", "Cold", "Duty", "Hot side", "Cold side", "Approach", "Area", "Cost"],
        ["", "", "", *(kind.shown(units) for kind in measured), "a year"],
    ]
    return table([*headings, *rows], left=3) if rows else []


def _equipment_lines(evaluation: Evaluation, units: UnitSystem) -> list[str]:
    """What the sizer chose, where that is more than an area."""
    if all(unit.label in ("area law", "not sized") for unit in evaluation.units):
        return []
    rows = []
    for unit in evaluation.units:
        details, figures = unit.details, ["", "", ""]
        if isinstance(rating := details.get("rating"), Rating):
            words = str(rating.design)
            drops = [
                cell(side.pressure_drop, kinds.PRESSURE_DROP, units) for side in (rating.hot, rating.cold)
            ]
            figures = [show(rating.excess_area, kinds.FRACTION, digits=3), *drops]
        elif "why_not_plates" in details:
            words = f"{unit.label}: {details['why_not_plates']}"
        elif unit.label == "shells":
            words = f"{counted(details['shells'], 'shell')} in series, F {details['F']:.3f}"
        else:
            words = unit.label
        rows.append([unit.name, words, *figures])
    drop = kinds.PRESSURE_DROP.shown(units)
    headings = ["Unit", "Equipment", "Excess", f"Hot drop ({drop})", f"Cold drop ({drop})"]
    width = len(headings) if any(row[-1] for row in rows) else 2
    return table([row[:width] for row in (headings, *rows)], left=2)


def _step_words(step: Step) -> str:
    if isinstance(step, str):
        return step
    branches = (f"{each.fraction * 100:.3g} % {_path_words(each.path)}" for each in step.branches)
    return f"({' | '.join(branches)})"


def _path_words(path: Path) -> str:
    return " > ".join(map(_step_words, path)) or "bypass"


def _stream_lines(evaluation: Evaluation, units: UnitSystem) -> list[str]:
    paths = evaluation.network.paths
    rows = [
        [
            stream.name,
            show(stream.outlet, kinds.TEMPERATURE, units),
            _path_words(paths[stream.name]) if paths.get(stream.name) else "no units",
        ]
        for stream in evaluation.streams
    ]
    return table([["Stream", "Leaves at", "Path"], *rows], left=3)


def evaluation_blocks(evaluation: Evaluation, units: UnitSystem) -> list[list[str]]:
    return [
        [*filter(None, [evaluation.case.title]), _verdict(evaluation)],
        [labelled("Fault", f"{fault.words(units).rstrip('.')}.") for fault in evaluation.faults],
        list(_total_lines(evaluation, units)),
        _unit_lines(evaluation, units),
        _equipment_lines(evaluation, units),
        _stream_lines(evaluation, units),
        warning_lines(evaluation.warnings),
    ]
