"""Rating a given unit by the lumped model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phe_opt.compiling import kernel
from phe_opt.exchanger import lumped
from phe_opt.exchanger.design import FEWEST_PLATES, Design
from phe_opt.exchanger.figure_rows import Rows, empty_rows, one_row, store
from phe_opt.exchanger.packed import PackedPasses, Records, records
from phe_opt.exchanger.problem import Problem
from phe_opt.exchanger.rating import Rating, make_rating
from phe_opt.exchanger.space import Choice, Pressing, pack_plate
from phe_opt.exchanger.surfaces import describe_surface, power_laws
from phe_opt.inputs.errors import InputError, located


@kernel
def _rate_rows(services: Records, plates: Records, surfaces: Records, nahes: bool, rows: Rows) -> None:
    """Fill in the figures of each row's choice. `plates` has the plate of each of the surfaces."""
    for row in range(len(rows.choices)):
        service = services[min(row, len(services) - 1)]
        surface, count, hot_passes, cold_passes, frames = rows.choices[row]
        passes = PackedPasses(hot_passes, cold_passes)
        demand = lumped.demand_of(service, passes, nahes)
        pack = lumped.pack_of(service, plates[surface], passes, frames, demand, nahes)
        figures = lumped.evaluate(pack, surfaces[surface], service.prices, count)
        store(rows, row, Choice(surface, count, hot_passes, cold_passes, frames), figures)


@dataclass(frozen=True)
class Rater:
    """Rates many designs at once. A choice's surface is a place among the pressings that it was made of."""

    plates: Records
    surfaces: Records
    nahes: bool

    @classmethod
    def of(cls, pressings: Sequence[Pressing], nahes: bool) -> "Rater":
        plates = records([pack_plate(pressing.plate) for pressing in pressings])
        return cls(plates, records([pressing.surface for pressing in pressings]), nahes)

    def __call__(self, services: Records, choices: Sequence[Choice] | NDArray[np.int64]) -> Rows:
        """Each choice in its own service, or all in one."""
        rows = empty_rows(len(choices))
        rows.choices[:] = np.asarray(choices)
        _rate_rows(services, self.plates, self.surfaces, self.nahes, rows)
        return rows


def rate_choices(
    problem: Problem, pressings: Sequence[Pressing], choices: Sequence[Choice] | NDArray[np.int64]
) -> Rows:
    return Rater.of(pressings, problem._space.packed.nahes)(problem._services, choices)


def check_channels(design: Design, nahes: bool) -> None:
    if lumped.passes_divide(design.plates, *design.passes, nahes):
        return
    hot, cold = lumped.channel_counts(design.plates, nahes)
    period = 2 * design.passes[0] * design.passes[1]
    around = range(max(FEWEST_PLATES, design.plates - period), design.plates + period + 1)
    whole = [count for count in around if lumped.passes_divide(count, *design.passes, nahes)]
    nearest = [count for count in whole if count < design.plates][-1:]
    nearest += [count for count in whole if count > design.plates][:1]
    raise InputError(
        f"{design.plates} plates make {hot:g} hot and {cold:g} cold channels, which do not divide into "
        f"{design.passes[0]}/{design.passes[1]} passes. Use {' or '.join(map(str, nearest))} plates",
        "plates",
    )


def pressing_of(problem: Problem, design: Design) -> Pressing:
    with located(key="plate"):
        plate = problem.search.catalog.plate(design.plate)
    laws = power_laws(problem.search, problem.model).get(plate.name, {})
    if laws and design.angle_deg not in laws:
        angles = " or ".join(f"{angle:g}°" for angle in laws)
        raise InputError(
            f"{plate.name} has no power law at {design.angle_deg:g}° from the flow. Use {angles}", "angle"
        )
    return Pressing(
        plate, *describe_surface(plate, design.angle_deg, problem.model, laws.get(design.angle_deg))
    )


def rate_lumped(problem: Problem, design: Design) -> Rating:
    pressing = pressing_of(problem, design)
    check_channels(design, problem._space.packed.nahes)
    rows = rate_choices(problem, [pressing], [Choice(0, design.plates, *design.passes, design.frames)])
    return make_rating(problem, design, pressing, *one_row(rows, 0))
