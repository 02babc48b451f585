"""The datasheet."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import cast

from phe_opt.exchanger.margins import Margin
from phe_opt.exchanger.problem import Problem
from phe_opt.exchanger.rating import Rating
from phe_opt.inputs import kinds
from phe_opt.inputs.fields import read_choice
from phe_opt.inputs.kinds import Kind, UnitSystem
from phe_opt.inputs.quantities import figure, show, shown_number
from phe_opt.reports.answer import Answer, check_answer
from phe_opt.reports.layout import labelled, printable, table
from phe_opt.routes.binding import blocked_neighbours
from phe_opt.routes.diagnosis import InfeasibleError
from phe_opt.routes.result import Result, TimeLimitError
from phe_opt.routes.signature import Statistics
from phe_opt.routes.trimming.census import Census

_OBJECTIVES = {"area": "area", "capital": "capital cost", "annual": "annual cost"}
_CONSTRAINTS = {
    "catalog": "the catalog's limits",
    "whole_channels": "whole channels",
    "reachable_temperatures": "passes that fall short",
    "limits.max_port_velocity": "port velocity",
    "limits.velocity.min": "least velocity",
    "limits.velocity.max": "greatest velocity",
    "hot.max_pressure_drop": "hot pressure drop",
    "cold.max_pressure_drop": "cold pressure drop",
    "limits.min_wall_shear": "wall shear",
    "limits.excess_area": "excess area",
    "catalog.min_plates": "plate count",
    "catalog.max_plates": "plate count",
    "catalog.angles": "angle",
    "catalog.max_pressure": "pressure",
    "catalog.min_temperature": "lowest temperature",
    "catalog.max_temperature": "highest temperature",
    "search.plate_count.min": "plate count",
    "search.plate_count.max": "plate count",
}


def _objective(problem: Problem, value: float, units: UnitSystem) -> str:
    return show(value, kinds.AREA, units, digits=5) if problem.objective == "area" else _money(value)


def _money(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 1000 else figure(amount)


def _hardware_lines(rating: Rating, units: UnitSystem) -> Iterator[str]:
    design, plate, catalog = rating.design, rating.plate, rating.problem.search.catalog
    frames = "one frame" if design.frames == 1 else f"each of {design.frames} frames in parallel"
    passes = f"{design.passes[0]}/{design.passes[1]} passes (hot/cold)"
    yield labelled("Unit", f"{design.plates} plates of {design.plate} in {frames}, {passes}")
    width, gap, port = (
        show(size, kinds.LENGTH, units) for size in (plate.width, plate.gap, plate.port_diameter)
    )
    chevrons = f"chevrons {design.angle_deg:g}° from the flow direction"
    if rating.problem.search.angles_from == "horizontal":
        chevrons += f", which is {90 - design.angle_deg:g}° from the horizontal"
    length = shown_number(plate.length, kinds.LENGTH, units)
    yield labelled("Plate", f"{length} × {width}, {gap} gap, {port} ports, {chevrons}")
    if catalog.name or catalog.description:
        yield labelled("Catalog", ": ".join(filter(None, (catalog.name, catalog.description))))


def _thermal_lines(rating: Rating, units: UnitSystem) -> Iterator[str]:
    problem, text = rating.problem, partial(show, units=units)
    has_laws = any(law.plate == rating.design.plate for law in problem.model.power_laws)
    source = "the plate's power laws" if has_laws else f"{problem.model.correlation.title()} correlations"
    fouling = text(problem.hot.fouling + problem.cold.fouling, kinds.FOULING)
    yield labelled("Model", f"{source}, {problem.model.convention} convention, fouling {fouling} in all")
    coefficient = text(rating.overall_coefficient, kinds.COEFFICIENT)
    driving = f"LMTD {text(rating.lmtd, kinds.TEMPERATURE_DIFFERENCE)} and F {rating.correction_factor:.3f}"
    yield labelled("Duty", f"{text(rating.duty, kinds.DUTY)}, with U {coefficient}, {driving}")
    excess, least = (
        text(share, kinds.FRACTION) for share in (rating.excess_area, problem.limits.excess_area)
    )
    needed = f"{text(rating.required_area, kinds.AREA)} required, so {excess} excess (at least {least})"
    areas = f"{text(rating.area, kinds.AREA)}: {text(rating.active_area, kinds.AREA)} active"
    yield labelled("Area", f"{areas}, {needed if rating.correction_factor else 'and none would be enough'}")
    if problem.objective != "area":
        yearly = f"{_money(rating.annual_cost)} a year, with {text(rating.pumping_power, kinds.POWER)}"
        yield labelled("Cost", f"{_money(rating.capital_cost)} to buy; {yearly} of hydraulic power")


def _sheet_blocks(rating: Rating, units: UnitSystem) -> list[list[str]]:
    return [[*_hardware_lines(rating, units), *_thermal_lines(rating, units)], _side_lines(rating, units)]


def _side_lines(rating: Rating, units: UnitSystem) -> list[str]:
    problem, simulated = rating.problem, rating.simulated
    limits, sides = problem.limits, (rating.hot, rating.cold)

    def numbers(kind: Kind, values: Iterable[float]) -> list[str]:
        return [shown_number(value, kind, units) for value in values]

    def row(label: str, kind: Kind, name: str, limit: str = "") -> list[str]:
        return [label, kind.shown(units), *numbers(kind, (getattr(side, name) for side in sides)), limit]

    def bound(words: str, kind: Kind, value: float | None) -> str:
        return f"{words} {shown_number(value, kind, units)}" if value else ""

    streams = (("Hot", problem.hot), ("Cold", problem.cold))
    names = [" ".join(f"{side}: {stream.name}".split()).rstrip(":") for side, stream in streams]
    degrees = kinds.TEMPERATURE
    ends = [" to ".join(numbers(degrees, (side.inlet, side.outlet))) for side in sides]
    real = numbers(degrees, (simulated.hot_outlet, simulated.cold_outlet))
    drops = " and ".join(numbers(kinds.PRESSURE_DROP, (stream.max_pressure_drop for _, stream in streams)))
    rows = [
        ["", "", *names, "Limit"],
        row("Flow", kinds.MASS_FLOW, "flow"),
        ["Temperature", degrees.shown(units), *ends, ""],
        ["Real outlet, fouled", degrees.shown(units), *real, ""],
        row("Channels a pass", kinds.NUMBER, "channels_per_pass"),
        row(
            "Channel velocity",
            kinds.VELOCITY,
            "velocity",
            " to ".join(numbers(kinds.VELOCITY, limits.velocity)),
        ),
        row(
            "Port velocity",
            kinds.VELOCITY,
            "port_velocity",
            bound("at most", kinds.VELOCITY, limits.max_port_velocity),
        ),
        row("Reynolds number", kinds.NUMBER, "reynolds"),
        row("Film coefficient", kinds.COEFFICIENT, "film_coefficient"),
        row("Wall shear", kinds.STRESS, "wall_shear", bound("at least", kinds.STRESS, limits.min_wall_shear)),
        row("Pressure drop", kinds.PRESSURE_DROP, "pressure_drop", drops),
    ]
    return table(rows, left=2)


def _value(margin: Margin, units: UnitSystem) -> str:
    """A value, with digits enough to tell it from a bound that it breaks."""
    for digits in range(4, 12):
        value = show(margin.value, margin._kind, units, digits=digits)
        if margin.met or value != show(margin.bound, margin._kind, units, digits=digits):
            break
    return value


def _bound(margin: Margin, units: UnitSystem) -> str:
    return f"{'at most' if margin.is_maximum else 'at least'} {show(margin.bound, margin._kind, units)}"


def _margin_lines(rating: Rating, units: UnitSystem) -> list[str]:
    rows = [
        [
            _CONSTRAINTS[margin.limit].capitalize(),
            _bound(margin, units),
            _value(margin, units),
            f"{margin.margin * 100:.1f} %",
            "" if margin.met else "BROKEN",
        ]
        for margin in rating.margins
    ]
    return table([["Limit", "", "Value", "Margin", ""], *rows], left=2)


def _binding(result: Result, units: UnitSystem) -> str:
    sentences = []
    for rival, limits in blocked_neighbours(result.rating):
        if not limits:
            sentences.append(
                f"A constraint added to the model: {rival.design.plates} plates would do otherwise."
            )
            continue
        names = " and ".join(dict.fromkeys(_CONSTRAINTS[key] for key in limits)).capitalize()
        broken = " and ".join(
            f"{_value(margin, units)} ({_bound(margin, units)})" for margin in rival.violations
        )
        outcome = f"would give {broken}" if broken else "would do, but are outside search.plate_count"
        sentences.append(f"{names}: {rival.design.plates} plates {outcome}.")
    return " ".join(sentences) or "No limit: a pack with a few plates fewer or more would be no better."


def _removed(census: Census) -> str:
    parts = (f"{count:,} by {_CONSTRAINTS[name]}" for name, count in census.removed.items() if count)
    return labelled("Removed", ", ".join(parts) or "none")


def _alternative_lines(result: Result, units: UnitSystem) -> list[str]:
    def drop(value: float) -> str:
        return show(value, kinds.PRESSURE_DROP, units)

    rows = [
        [
            f"{rank}. {rating.design}",
            _objective(result.problem, rating.objective_value, units),
            show(rating.excess_area, kinds.FRACTION, digits=3),
            drop(rating.hot.pressure_drop),
            drop(rating.cold.pressure_drop),
            "has warnings" if rating.warnings else "",
        ]
        for rank, rating in enumerate((result.rating, *result.alternatives), start=1)
    ]
    objective = _OBJECTIVES[result.objective].capitalize()
    return table([["Best designs", objective, "Excess", "Hot drop", "Cold drop", ""], *rows])


def _warning_lines(answer: Rating | InfeasibleError) -> list[str]:
    return [labelled("Warning", f"{warning[0].upper()}{warning[1:]}.") for warning in answer.warnings]


def _verdict(result: Result, units: UnitSystem) -> str:
    objective, value = (
        _OBJECTIVES[result.objective],
        _objective(result.problem, result.objective_value, units),
    )
    if result.status != "optimal":
        bound = _objective(result.problem, result.bound, units)
        return f"Feasible, and stopped before a proof: {objective} {value}, where none is below {bound}"
    if result.statistics.solver:
        return f"Optimal: the least {objective}, {value}, by the {result.route} route"
    among = f"{result.census.feasible:,} feasible among {result.census.candidates:,} candidates"
    return f"Optimal: the least {objective}, {value}, of {among}"


def _work(work: Statistics) -> str:
    size = f"{work.variables:,} variables, {work.constraints:,} constraints"
    effort = f"solves {work.solves}, nodes {work.nodes:,}, {work.build_time + work.solve_time:.2f} s"
    return labelled("Solver", f"{work.solver}: {size}; {effort}")


def _result_blocks(result: Result, units: UnitSystem) -> list[list[str]]:
    notes = [labelled("Binding", _binding(result, units))] if result.status == "optimal" else []
    notes.append(_work(result.statistics) if result.statistics.solver else _removed(result.census))
    notes += _warning_lines(result.rating)
    alternatives = [_alternative_lines(result, units)] if result.alternatives else []
    return [[_verdict(result, units)], *_sheet_blocks(result.rating, units), notes, *alternatives]


def _rating_blocks(rating: Rating, units: UnitSystem) -> list[list[str]]:
    broken = ", ".join(_CONSTRAINTS[margin.limit] for margin in rating.violations)
    verdict = f"This unit breaks limits: {broken}" if broken else "This unit meets every limit"
    share = f"{rating.simulated.duty / rating.duty * 100:.1f} % of the duty"
    heat = show(rating.simulated.duty, kinds.DUTY, units)
    real = f"Fouled, with these flows and inlets, it transfers {heat}: {share}"
    return [
        [verdict, real],
        *_sheet_blocks(rating, units),
        _margin_lines(rating, units),
        _warning_lines(rating),
    ]


def datasheet(answer: Answer, units: str = "si") -> str:
    """What the commands print for an optimum, a rated unit or no design, in "si" or "us" units."""
    check_answer(answer)
    system = cast(UnitSystem, read_choice(units, ("si", "us"), "units"))
    if isinstance(answer, InfeasibleError):
        blocks = [
            [f"Infeasible. {answer._diagnosis.words(system)}"],
            [_removed(answer.census), *_warning_lines(answer)],
        ]
    elif isinstance(answer, TimeLimitError):
        blocks = [[labelled("Unknown", str(answer)), _work(answer.statistics)]]
    elif isinstance(answer, Rating):
        blocks = _rating_blocks(answer, system)
    else:
        blocks = _result_blocks(answer, system)
    if answer.problem.title:
        blocks[0].insert(0, answer.problem.title)
    return printable("\n\n".join("\n".join(block) for block in blocks if block))
