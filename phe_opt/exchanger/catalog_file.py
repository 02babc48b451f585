"""Catalogs as CSV or XLSX files, the built-in ones included."""

import dataclasses
import os
import re
import warnings
from functools import cache
from pathlib import Path

from phe_opt.exchanger.catalog import Catalog, Plate
from phe_opt.inputs.errors import InputError, InputWarning, located, nearest, quoted
from phe_opt.inputs.fields import measures, required_fields
from phe_opt.inputs.files import as_path
from phe_opt.inputs.tables import Column, read_table, split_heading

BUILT_IN = {name: Path(__file__).parent / "catalogs" / f"{name}.csv" for name in ("generic", "published")}

_FIELDS = [field.name for field in dataclasses.fields(Plate)]
_REQUIRED = required_fields(Plate)
_NUMERIC = {*measures(Plate), "min_plates", "max_plates"}


def _columns_by_field(columns: list[Column], path: Path) -> dict[str, Column]:
    found: dict[str, Column] = {}
    unused = []
    for column in columns:
        name = split_heading(column.heading)[0]
        if name in found:
            raise InputError(f"has two columns for {name}. Keep one")
        if name in _FIELDS:
            found[name] = column
        elif meant := nearest(name, _FIELDS, likeness=0.8):
            raise InputError(f"unknown column {quoted(column.heading)}. Did you mean {meant!r}?")
        else:
            unused.append(quoted(column.heading))
    if missing := [name for name in _REQUIRED if name not in found]:
        raise InputError(
            f"has no column for {', '.join(missing)}. `phe-opt init catalog` prints one to start from"
        )
    if unused:
        warnings.warn(f"{path}: these columns are not used: {', '.join(unused)}", InputWarning, stacklevel=3)
    return found


def _read_cell(name: str, cell: str, unit: str) -> object:
    if name == "angles":
        # A comma between digits may be a decimal mark, so it splits nothing.
        if re.search(r"\d,\d", cell):
            raise InputError(f"{quoted(cell)} can be read in two ways. Write angles like 27.5 45 60")
        return re.split(r"[\s,;/|]+", cell)
    measure = measures(Plate).get(name)
    return measure.read(cell, unit, bare_is_si=False) if measure else cell


def _read_plate(columns: dict[str, Column], index: int) -> Plate:
    values = {}
    for name, (heading, cells) in columns.items():
        with located(key=name):
            if cells[index]:
                values[name] = _read_cell(name, cells[index], split_heading(heading)[1])
            elif name in _REQUIRED:
                raise InputError("is empty. Fill it in")
    return Plate(**values)  # type: ignore[arg-type]


def _read(path: Path, name: str) -> Catalog:
    table = read_table(path, _FIELDS.__contains__, _NUMERIC.__contains__)
    with located(str(path)):
        columns = _columns_by_field(table.columns, path)
        plates = []
        for index, number in enumerate(table.row_numbers):
            with located(f"{path}, row {number}"):
                if index in table.faults:
                    raise InputError(table.faults[index])
                plates.append(_read_plate(columns, index))
        return Catalog(tuple(plates), name, table.title)


@cache
def _built_in(name: str) -> Catalog:
    return _read(BUILT_IN[name], name)


def load_catalog(source: str | os.PathLike[str], folder: str | os.PathLike[str] = "") -> Catalog:
    """Read the built-in "generic" or "published" catalog, or a CSV or XLSX file, relative to `folder`."""
    if isinstance(source, str) and source.strip().casefold() in BUILT_IN:
        return _built_in(source.strip().casefold())
    path = Path(folder, as_path(source))
    if not os.path.exists(path):  # noqa: PTH110  (Path.exists raises for some names)
        raise InputError(
            f"there is no file {path}. Name a file, or a built-in catalog: {', '.join(BUILT_IN)}"
        )
    return _read(path, str(path))
