"""The columns of a sweep table, read as changes to a case."""

import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phe_opt.exchanger.balance import Quantities
from phe_opt.exchanger.problem import MEASURES, Problem
from phe_opt.inputs.errors import InputError, located, nearest, quoted
from phe_opt.inputs.quantities import Measure, PerDensity
from phe_opt.inputs.tables import split_heading
from phe_opt.studies.design_table import RESULT_COLUMNS

if TYPE_CHECKING:
    import pandas as pd

# Keys that change what is searched. In a column, each of the lists has one item.
_LISTS = ("search.plates", "search.angles", "search.passes", "search.frames")
_COUNTS = tuple(f"search.plate_count.{end}" for end in ("min", "max", "step"))
_SETTINGS = ("objective", "model.correlation", "model.convention", "search.catalog", *_LISTS, *_COUNTS)
_LABELS = ("title", "hot_name", "cold_name")

KEYS = {split_heading(key)[0]: key for key in (*MEASURES, *_SETTINGS)}
"""Case keys by the name in a heading, in which dots, spaces and letter case do not count."""
KEYS |= {name.replace("_fluid", ""): key for name, key in KEYS.items()}

_EMPTY = "is empty or NaN. Give a value in every row"


class KeyColumn(NamedTuple):
    place: int
    key: str
    unit: str


def key_columns(headings: Iterable[Hashable]) -> list[KeyColumn]:
    """The columns that name a case key. Others are labels, unless they look like a mistyped key."""
    found: dict[str, KeyColumn] = {}
    for place, heading in enumerate(map(str, headings)):
        name, unit = split_heading(heading)
        if (
            heading.rpartition("input ")[2] in RESULT_COLUMNS
        ):  # an earlier sweep's output is being swept again
            continue
        if key := KEYS.get(name):
            if key in found:
                raise InputError(f"has two columns for {key}. Keep one")
            found[key] = KeyColumn(place, key, unit)
            if unit and key in MEASURES:
                with located(key=heading):
                    MEASURES[key].converter(unit)
        elif name not in _LABELS:
            _refuse_near_key(heading, name)
    if not found:
        raise InputError("has no column that names a case key. Give it headings like 'hot.flow (kg/s)'")
    return list(found.values())


def _refuse_near_key(heading: str, name: str) -> None:
    in_a_section = re.match(r"\s*(hot|cold|limits|search|model|cost)\.", heading, re.IGNORECASE)
    meant = nearest(name, KEYS, 0.0 if in_a_section else 0.8)
    meant = meant or next(
        (known for known in KEYS if name and known.endswith(f"_{name}") and len(name) > 3), None
    )
    if meant:
        raise InputError(f"unknown column {quoted(heading)}. Did you mean {KEYS[meant]!r}? If not, rename it")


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
        if key.endswith("density") and (volume_flow := getattr(problem, side)._volume_flow):
            values[f"{side}.flow"] = volume_flow * numbers
    return values, faults


def _with_settings(problem: Problem, settings: dict[str, Any]) -> Problem:
    parts: dict[str, dict[str, Any]] = {"": {}, "model": {}, "search": {}, "search.plate_count": {}}
    for key, cell in settings.items():
        if _is_empty(cell):
            raise InputError(_EMPTY, key)
        section, _, name = key.rpartition(".")
        parts[section][name] = [cell] if key in _LISTS else cell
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
    settings = {key: table.iloc[:, place].tolist() for place, key, _ in columns if key in _SETTINGS}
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
