"""The datasheet."""

from collections.abc import Iterator
from typing import cast

from phe_opt.exchanger.margins import Margin
from phe_opt.exchanger.rating import Rating
from phe_opt.inputs import kinds
from phe_opt.inputs.fields import read_choice
from phe_opt.inputs.kinds import Kind, UnitSystem
from phe_opt.inputs.quantities import figure, show, shown_number
from phe_opt.reports.layout import labelled, printable, table
from phe_opt.routes.binding import blocked_neighbours
from phe_opt.routes.diagnosis import InfeasibleError
from phe_opt.routes.result import Result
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


def _objective(rating: Rating, units: UnitSystem) -> str:
    is_area = rating.problem.objective == "area"
    return show(rating.area, kinds.AREA, units, digits=5) if is_area else _money(rating.objective_value)


def _money(amount: float) -> str:
    return f"{amount:,.0f}" if amount >= 1000 else figure(amount)


def _unit_lines(rating: Rating, units: UnitSystem) -> Iterator[str]:
    design, plate, catalog = rating.design, rating.plate, rating.problem.search.catalog

    def text(value: float, kind: Kind) -> str:
        return show(value, kind, units)

    frames = "one frame" if design.frames == 1 else f"each of {design.frames} frames in parallel"
    passes = f"{design.passes[0]}/{design.passes[1]} passes (hot/cold)"
    yield labelled("Unit", f"{design.plates} plates of {design.plate} in {frames}, {passes}")
    yield labelled(
        "Chevron", f"{design.angle_deg:g}° from the flow ({90 - design.angle_deg:g}° from the horizontal)"
    )
    size = f"{shown_number(plate.length, kinds.LENGTH, units)} × {text(plate.width, kinds.LENGTH)}"
    gaps = f"{text(plate.gap, kinds.LENGTH)} gap, {text(plate.port_diameter, kinds.LENGTH)} ports"
    yield labelled("Plate", f"{size}, {gaps}")
    if catalog.name or catalog.description:
        yield labelled("Catalog", ": ".join(filter(None, (catalog.name, catalog.description))))
    yield labelled(
        "Duty",
        f"{text(rating.duty, kinds.DUTY)}, with U {text(rating.overall_coefficient, kinds.COEFFICIENT)}, "
        f"LMTD {text(rating.lmtd, kinds.TEMPERATURE_DIFFERENCE)} and F {rating.correction_factor:.3f}",
    )
    required = (
        f"{text(rating.required_area, kinds.AREA)} required" if rating.correction_factor else "none is enough"
    )
    yield labelled(
        "Area", f"{text(rating.area, kinds.AREA)}: {text(rating.active_area, kinds.AREA)} active, {required}"
    )
    if rating.problem.objective != "area":
        pumping = f"{text(rating.pumping_power, kinds.POWER)} of hydraulic power"
        yield labelled(
            "Cost",
            f"capital {_money(rating.capital_cost)}; {_money(rating.annual_cost)} a year with {pumping}",
        )
    problem = rating.problem
    has_laws = any(law.plate == design.plate for law in problem.model.power_laws)
    source = "the plate's own power laws" if has_laws else f"{problem.model.correlation.title()} correlations"
    yield labelled("Model", f"lumped, {source}, {problem.model.convention} convention")


def _side_lines(rating: Rating, units: UnitSystem) -> list[str]:
    def row(label: str, kind: Kind, hot: float, cold: float) -> list[str]:
        return [label, kind.shown(units), shown_number(hot, kind, units), shown_number(cold, kind, units)]

    def both(label: str, kind: Kind, name: str) -> list[str]:
        return row(label, kind, getattr(rating.hot, name), getattr(rating.cold, name))

    hot, cold, simulated = rating.problem.hot, rating.problem.cold, rating.simulated
    names = [
        " ".join(f"{side}: {stream.name}".split()).rstrip(":")
        for side, stream in (("Hot", hot), ("Cold", cold))
    ]
    return table(
        [
            ["", "", *names],
            both("Flow", kinds.MASS_FLOW, "flow"),
            both("Inlet", kinds.TEMPERATURE, "inlet"),
            both("Outlet", kinds.TEMPERATURE, "outlet"),
            row("Real outlet, fouled", kinds.TEMPERATURE, simulated.hot_outlet, simulated.cold_outlet),
            row("Fouling", kinds.FOULING, hot.fouling, cold.fouling),
            both("Channels a pass", kinds.NUMBER, "channels_per_pass"),
            both("Channel velocity", kinds.VELOCITY, "velocity"),
            both("Port velocity", kinds.VELOCITY, "port_velocity"),
            both("Reynolds number", kinds.NUMBER, "reynolds"),
            both("Film coefficient", kinds.COEFFICIENT, "film_coefficient"),
            both("Wall shear", kinds.STRESS, "wall_shear"),
            both("Pressure drop", kinds.PRESSURE_DROP, "pressure_drop"),
        ],
        left=2,
    )


def _value(margin: Margin, units: UnitSystem) -> str:
    """A value, with digits enough to tell it from a bound that it breaks."""
    for digits in range(4, 12):
        value = show(margin.value, margin._kind, units, digits=digits)
        if margin.met or value != show(margin.bound, margin._kind, units, digits=digits):
            break
    return value


def _bound(margin: Margin, units: UnitSystem) -> str:
    return f"{'at most' if margin.is_maximum else 'at least'} {show(margin.bound, margin._kind, units)}"


def _against(margin: Margin, units: UnitSystem) -> str:
    return f"{_CONSTRAINTS[margin.limit]} {_value(margin, units)} ({_bound(margin, units)})"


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
        names = " and ".join(dict.fromkeys(_CONSTRAINTS[key] for key in limits)).capitalize()
        broken = " and ".join(_against(margin, units) for margin in rival.violations)
        outcome = f"would have {broken}" if broken else "would do, and are outside search.plate_count"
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
            _objective(rating, units),
            show(rating.excess_area, kinds.FRACTION, digits=3),
            drop(rating.hot.pressure_drop),
            drop(rating.cold.pressure_drop),
            "has warnings" if rating.warnings else "",
        ]
        for rank, rating in enumerate((result.rating, *result.alternatives), start=1)
    ]
    objective = _OBJECTIVES[result.objective].capitalize()
    return table([["Best designs", objective, "Excess", "Hot drop", "Cold drop", ""], *rows])


def _warning_lines(rating: Rating) -> list[str]:
    return [labelled("Warning", f"{warning[0].upper()}{warning[1:]}.") for warning in rating.warnings]


def _result_blocks(result: Result, units: UnitSystem) -> list[list[str]]:
    rating, census = result.rating, result.census
    verdict = (
        f"{result.status.capitalize()}: the least {_OBJECTIVES[result.objective]}, {_objective(rating, units)}, "
        f"of {census.feasible:,} feasible among {census.candidates:,} candidates"
    )
    notes = [labelled("Binding", _binding(result, units)), _removed(census), *_warning_lines(rating)]
    alternatives = [_alternative_lines(result, units)] if result.alternatives else []
    return [
        [verdict],
        [*_unit_lines(rating, units)],
        _side_lines(rating, units),
        _margin_lines(rating, units),
        notes,
        *alternatives,
    ]


def _rating_blocks(rating: Rating, units: UnitSystem) -> list[list[str]]:
    broken = ", ".join(_CONSTRAINTS[margin.limit] for margin in rating.violations)
    verdict = f"This unit breaks limits: {broken}" if broken else "This unit meets every limit"
    share = f"{rating.simulated.duty / rating.duty * 100:.1f} % of the duty"
    real = f"Fouled, with these flows and inlets, it transfers {show(rating.simulated.duty, kinds.DUTY, units)}: {share}"
    blocks = [
        [verdict, real],
        [*_unit_lines(rating, units)],
        _side_lines(rating, units),
        _margin_lines(rating, units),
    ]
    return [*blocks, _warning_lines(rating)]


def datasheet(answer: Result | Rating | InfeasibleError, units: str = "si") -> str:
    """What the commands print for an optimum, a rated unit or an infeasible problem, in "si" or "us" units."""
    system = cast(UnitSystem, read_choice(units, ("si", "us"), "units"))
    if isinstance(answer, InfeasibleError):
        blocks = [[f"Infeasible. {answer._diagnosis.words(system)}"], [_removed(answer.census)]]
    elif isinstance(answer, Rating):
        blocks = _rating_blocks(answer, system)
    else:
        blocks = _result_blocks(answer, system)
    if answer.problem.title:
        blocks[0].insert(0, answer.problem.title)
    return printable("\n\n".join("\n".join(block) for block in blocks if block))
