"""Designs and their main figures as columns of a table."""

from collections.abc import Iterable
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from correlations.domain import Validity
from phe_opt.exchanger.balance import Quantities
from phe_opt.exchanger.cautions import Caution, cautions
from phe_opt.exchanger.figure_rows import Rows, all_rows
from phe_opt.exchanger.lumped import objective_value
from phe_opt.exchanger.packed import Surface
from phe_opt.exchanger.problem import Problem, check_problem
from phe_opt.routes.trimming.census import ranked_designs

if TYPE_CHECKING:
    import pandas as pd


def _summaries(found: Iterable[Caution], count: int) -> NDArray[Any]:
    """Each row's cautions as one text, which is made once for each combination that occurs."""
    listed = list(found)
    codes = np.zeros(count, np.int64)
    for place, caution in enumerate(listed):
        codes += caution.applies * (1 << place)
    texts = np.empty(1 << len(listed), object)
    for code in np.flatnonzero(np.bincount(codes)).tolist():
        texts[code] = "; ".join(caution.summary for place, caution in enumerate(listed) if code >> place & 1)
    return texts[codes]


def design_columns(problem: Problem, services: Quantities, rows: Rows) -> dict[str, Any]:
    """The columns for rows that all hold a design. `services` has one value for all, or one for each."""
    choice, figures = all_rows(rows)
    hot, cold, unit, levels = figures
    pressings = problem._space.pressings
    names = np.array([pressing.plate.name for pressing in pressings], object)
    surfaces = problem._space.packed.surfaces
    surface = SimpleNamespace(**{name: surfaces[name][choice.surface] for name in ("angle", "enlargement")})
    validity = Validity(*np.array([pressing.validity for pressing in pressings]).transpose(1, 2, 0)[..., choice.surface])
    found = cautions(services, (choice.hot_passes, choice.cold_passes), figures, cast(Surface, surface), validity)
    return {
        "objective_value": objective_value(unit, problem.objective),
        "plate": names[choice.surface],
        "plates": choice.count,
        "angle_deg": surface.angle,
        # Two columns, because a spreadsheet reads "2/1" as a date.
        "hot_passes": choice.hot_passes,
        "cold_passes": choice.cold_passes,
        "frames": choice.frames,
        "duty_W": unit.duty,
        "area_m2": unit.area,
        "required_area_m2": unit.required_area,
        "excess_area": levels.area_ratio - 1,
        "U_W_m2K": unit.overall_coefficient,
        "lmtd_K": unit.lmtd,
        "F": unit.correction_factor,
        "hot_velocity_m_s": hot.velocity,
        "cold_velocity_m_s": cold.velocity,
        "hot_pressure_drop_Pa": hot.pressure_drop,
        "cold_pressure_drop_Pa": cold.pressure_drop,
        "pumping_power_W": unit.pumping_power,
        "warnings": _summaries(found, len(rows.choices)),
    }


def feasible_designs(problem: Problem) -> "pd.DataFrame":
    """Every design that meets the limits, a row each and best first. The table is empty if none does."""
    import pandas as pd

    check_problem(problem)
    return pd.DataFrame(design_columns(problem, problem._quantities, ranked_designs(problem)))
