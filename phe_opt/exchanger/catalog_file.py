"""Catalogs as CSV or XLSX files, the built-in ones included."""

import dataclasses
import os
import re
from functools import cache
from pathlib import Path

from phe_opt.exchanger.catalog import Catalog, Plate
from phe_opt.inputs.errors import InputError, located, quoted
from phe_opt.inputs.fields import measures, required_fields
from phe_opt.inputs.files import as_path
from phe_opt.inputs.records import Layout, read_records

BUILT_IN = {name: Path(__file__).parent / "catalogs" / f"{name}.csv" for name in ("generic", "published")}

_LAYOUT = Layout(
    fields={field.name: field.name for field in dataclasses.fields(Plate)},
    required=required_fields(Plate),
    measures=measures(Plate),
    counts=("min_plates", "max_plates"),
    cure="`phe-opt init catalog` prints one to start from",
)


def _split_angles(cell: str) -> list[str]:
    # A comma between digits may be a decimal mark, so it splits nothing.
    if re.search(r"\d,\d", cell):
        raise InputError(f"{quoted(cell)} can be read in two ways. Write angles like 27.5 45 60", "angles")
    return re.split(r"[\s,;/|]+", cell)


def _read(path: Path, name: str) -> Catalog:
    title, records = read_records(path, _LAYOUT)
    plates = []
    for place, values in records:
        with located(place):
            if "angles" in values:
                values["angles"] = _split_angles(values["angles"])
            plates.append(Plate(**values))
    with located(str(path)):
        return Catalog(tuple(plates), name, title)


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
