"""Tables written to CSV and XLSX files, part by part. Text stays text."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from phe_opt.inputs.errors import InputError
from phe_opt.inputs.quantities import in_units
from phe_opt.inputs.tables import split_heading
from phe_opt.reports.files import replacing
from phe_opt.reports.layout import printable
from phe_opt.studies.design_table import KINDS

if TYPE_CHECKING:
    import pandas as pd

_WORKSHEET_ROWS = 1_048_576
# No leading zero, and no more digits than a spreadsheet keeps: 007 and serial numbers are labels.
_NUMBER = re.compile(r"[-+]?(?!0\d|\d{16})(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", re.ASCII)
_FORMULA_STARTS = frozenset("=+-@\t\r")


def in_us_units(table: "pd.DataFrame", objective: str) -> "pd.DataFrame":
    """A swept table with its figures in US units. `objective` is that of rows which name none."""
    converted = table.copy()
    measured = {name: kind for name, kind in KINDS.items() if name in table}
    for name, kind in measured.items():
        converted[name] = in_units(table[name], kind, "us")
    objectives = [objective] * len(table)
    for heading, cells in table.items():
        if split_heading(str(heading))[0] == "objective":
            objectives = cells.str.strip().str.casefold().tolist()
    is_area = np.array(objectives) == "area"
    converted["objective_value"] = converted["objective_value"].mask(is_area, converted["area_m2"])
    names = {name: name.removesuffix(kind.suffix()) + kind.suffix("us") for name, kind in measured.items()}
    return converted.rename(columns=names)


def _csv_text(cell: Any) -> Any:
    # A spreadsheet would run such a cell as a formula. It shows one with an apostrophe as text.
    return f"'{cell}" if cell and cell[0] in _FORMULA_STARTS and not _NUMBER.fullmatch(cell) else cell


def _rows(parts: Iterable["pd.DataFrame"], as_text: Any) -> Iterator[Iterable[Any]]:
    for place, part in enumerate(parts):
        if place == 0:
            yield [as_text(heading) for heading in part.columns]
        columns = []
        for _, column in part.items():
            cells = column.astype(object).where(column.notna(), None).tolist()
            columns.append(cells if column.dtype.kind in "biuf" else list(map(as_text, cells)))
        yield from zip(*columns, strict=True)


def _write_csv(parts: Iterable["pd.DataFrame"], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(_rows(parts, _csv_text))


def _write_xlsx(parts: Iterable["pd.DataFrame"], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("Designs")
    sheet.freeze_panes = "A2"

    def as_text(text: str | None) -> Any:
        if not text or _NUMBER.fullmatch(text):
            return float(text) if text else None
        cell = WriteOnlyCell(sheet, printable(text))
        cell.data_type = "s"
        return cell

    with path.open("wb") as file:
        try:
            for number, row in enumerate(_rows(parts, as_text), start=1):
                if number > _WORKSHEET_ROWS:
                    raise InputError(
                        f"a worksheet holds {_WORKSHEET_ROWS:,} rows. Write to a CSV file", "--output"
                    )
                sheet.append(list(row))
        finally:
            workbook.save(file)  # also what frees a write-only workbook's own temporary file


TABLE_FORMATS = {".csv": _write_csv, ".xlsx": _write_xlsx}


def write_table(parts: Iterable["pd.DataFrame"], path: Path) -> None:
    with replacing(path) as unfinished:
        TABLE_FORMATS[path.suffix.lower()](parts, unfinished)
