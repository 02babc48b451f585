"""The case file of a network, or a stream table in its place."""

import os
import warnings
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from phe_opt.hen.case import Case
from phe_opt.hen.stream_table import read_entries
from phe_opt.inputs.errors import InputError, InputWarning, located
from phe_opt.inputs.fields import from_file
from phe_opt.inputs.files import as_path, check_format, read_toml

TEMPLATE = Path(__file__).parent / "template.toml"
_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")
_TOP_KEYS = {field.name for field in fields(Case)} | {"format"}


def _from_table(path: Path) -> Case:
    streams, utilities = read_entries(path)
    if any(utility.energy_price is not None for utility in utilities):
        cure = "To use them, name the table as the streams of a case that has an operating_time"
        warnings.warn(f"{path}: its energy prices are not used. {cure}", InputWarning, stacklevel=3)
        utilities = [replace(utility, energy_price=None) for utility in utilities]
    with located(str(path)):
        return Case(tuple(streams), tuple(utilities))


def _read_tables(content: dict[str, Any], folder: Path) -> tuple[Path, ...]:
    """Put their rows in place of the tables that a case names."""
    named = {
        key: folder / content[key] for key in ("utilities", "streams") if isinstance(content.get(key), str)
    }
    if "utilities" in named:
        content["utilities"] = read_entries(named["utilities"], of_utilities=True).utilities
    if "streams" in named:
        content["streams"], utilities = read_entries(named["streams"])
        if named["streams"] != named.get("utilities") and isinstance(
            content.setdefault("utilities", []), list
        ):
            content["utilities"] += utilities
    return tuple(named.values())


def load(path: str | os.PathLike[str]) -> Case:
    """Read a network case, or a CSV or XLSX stream table. Files that a case names lie beside it."""
    file = as_path(path)
    if file.suffix.lower() in _TABLE_ENDINGS:
        return _from_table(file)
    content = read_toml(file)
    with located(str(path)):
        if not content:
            raise InputError("is empty. `phe-opt init network` prints a case to start from")
        if "hot" in content and "streams" not in content:
            raise InputError("is the case of one exchanger. Use `phe-opt design`, or `phe.load` in Python")
        check_format(content)
        tables = _read_tables(content, file.parent)
        try:
            case = from_file(Case, content, file.parent)
        except InputError as error:
            outer, _, key = error.key.rpartition(".")
            if outer and key in _TOP_KEYS and error.fault.startswith("unknown key"):
                cure = "Move it to the top of the file, above the first table"
                raise InputError(f"unknown key in this place. {cure}", error.key) from None
            raise
    object.__setattr__(case, "_tables", tables)
    return case
