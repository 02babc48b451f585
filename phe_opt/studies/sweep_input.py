"""The columns of a sweep table, read as changes to a case."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from phe_opt.exchanger.balance import Quantities
from phe_opt.exchanger.problem import MEASURES, Problem
from phe_opt.inputs.errors import InputError, located
from phe_opt.inputs.quantities import Measure, PerDensity
from phe_opt.studies.sweep_headings import LISTS, SETTINGS, KeyColumn

if TYPE_CHECKING:
    import pandas as pd

_EMPTY = "is empty or NaN. Give a value in every row"


def _read_cells(cells: "pd.Series[Any]", measure: Measure, unit: str) -> tuple[NDArray[Any], NDArray[Any]]:
    """A column in SI, NaN where a cell cannot be read, and where it is yet to be multiplied by a density."""
    # Plain numbers, or text that holds nothing else, are converted as a whole.
    if cells.dtype.kind in "iuf" or cells.dtype == "string" or cells.dtype == "str":
        try:
            numbers = cells.to_numpy(float, na_value=np.nan)
        except ValueError:
            pass
        else:
            converter, per_density = measure.converter(unit or measure.kind.base)
            with np.errstate(over="ignore"):
                return converter.to_si(numbers), np.full(len(cells), per_density)
    values = [_try_reading(cell, measure, unit) for cell in cells.tolist()]
    numbers = np.array([value if isinstance(value, float) else np.nan for value in values], float)
    return numbers, np.array([isinstance(value, PerDensity) for value in values], bool)


def _try_reading(cell: object, measure: Measure, unit: str) -> float | str:
    """A cell's value, or what is wrong with it."""
    if _is_empty(cell):
        return _EMPTY
    try:
        return measure.read(cell, unit)
    except InputError as error:
        return error.fault


def _is_empty(cell: Any) -> bool:
    import pandas as pd

    return not cell.strip() if isinstance(cell, str) else pd.isna(cell) is True


def read_quantities(
    problem: Problem, table: "pd.DataFrame", columns: list[KeyColumn]
) -> tuple[Quantities, dict[int, str]]:
    """The case's quantities with the table's in their place, and the first fault in each bad row."""
    values = dict(problem._given)
    faults: dict[int, str] = {}
    # Densities come first, since a volume flow needs its row's.
    for place, key, unit in sorted(columns, key=lambda column: not column.key.endswith("density")):
        if key not in MEASURES:
            continue
        measure, cells, side = MEASURES[key], table.iloc[:, place], key.split(".")[0]
        numbers, per_density = _read_cells(cells, measure, unit)
        if per_density.any():
            numbers = np.where(per_density, numbers * values[f"{side}.fluid.density"], numbers)
        bad = np.flatnonzero(~measure.admits(numbers))
        for row, cell in zip(bad.tolist(), cells.iloc[bad].tolist(), strict=True):
            fault = _try_reading(cell, measure, unit)
            faults.setdefault(
                row, f"{key}: {fault if isinstance(fault, str) else measure.fault(numbers[row])}"
            )
        values[key] = numbers
        if key.endswith("density"):
            stream = getattr(problem, side)
            for name, given in (
                ("flow", stream._volume_flow),
                ("fluid.viscosity", stream.fluid._kinematic_viscosity),
            ):
                if given:
                    values[f"{side}.{name}"] = given * numbers
    return values, faults


def _with_settings(problem: Problem, settings: dict[str, Any]) -> Problem:
    parts: dict[str, dict[str, Any]] = {"": {}, "model": {}, "search": {}, "search.plate_count": {}}
    for key, cell in settings.items():
        if _is_empty(cell):
            raise InputError(_EMPTY, key)
        section, _, name = key.rpartition(".")
        parts[section][name] = [cell] if key in LISTS else cell
    with located(key="search.plate_count"):
        counts = replace(problem.search.plate_count, **parts["search.plate_count"])
    search, model = (
        replace(problem.search, plate_count=counts, **parts["search"]),
        replace(problem.model, **parts["model"]),
    )
    return replace(problem, search=search, model=model, **parts[""])


def variants(
    problem: Problem, table: "pd.DataFrame", columns: list[KeyColumn]
) -> Iterator[tuple[Problem | InputError, NDArray[np.intp]]]:
    """The rows that share their settings, with the problem that these make or the fault that they have."""
    settings = {key: table.iloc[:, place].tolist() for place, key, _ in columns if key in SETTINGS}
    if not settings:
        yield problem, np.arange(len(table))
        return
    groups: dict[str, tuple[tuple[Any, ...], list[int]]] = {}
    for row, cells in enumerate(zip(*settings.values(), strict=True)):
        groups.setdefault(repr(cells), (cells, []))[1].append(row)
    for cells, rows in groups.values():
        try:
            yield _with_settings(problem, dict(zip(settings, cells, strict=True))), np.array(rows)
        except InputError as error:
            yield error, np.array(rows)
