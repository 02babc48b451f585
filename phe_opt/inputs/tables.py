"""A table found in a file: its header, its units, and its numbers in one spelling."""

import itertools
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phe_opt.inputs.errors import InputError, InputWarning, located, quoted
from phe_opt.inputs.numerals import Numeral, half_width, leading_numeral
from phe_opt.inputs.sheets import USUAL_SIZE, Row, Sheet, Size, possible_sheets
from phe_opt.inputs.units import is_unit

_MOST_TITLE_ROWS = 30
_BATCH = 20_000
_HEADING = re.compile(r"(?P<name>[^(\[]*)(?:\((?P<round>.*)\)|\[(?P<square>.*)\])\s*", re.DOTALL)
# As in "flow, kg/s", "T / K", "flow in t/h", "supply °C", "CP kW/K" and "Tin_F".
# In "T, in" it is no inch.
_BARE_UNIT = re.compile(
    r"""(?P<name>[^(\[,/°]+?)
    (?:,\s+ | \s+/\s+ | (?:\s+in)?\s+(?=°|%|[^\s(\[]+/) | [\s_](?=deg\ ?[CF]$) | _(?=[CFK]$))
    (?!in$)(?P<unit>\S.*)""",
    re.VERBOSE,
)
_LONGEST_HEADING = 100
_NO_UNIT = ("-", "–")
_BLANKS = ("n/a", "na")  # and not newtons a year, or nanoyears


class Column(NamedTuple):
    heading: str
    cells: NDArray[Any]  # packed text, a quarter of the size of Python strings


class Table(NamedTuple):
    title: str
    columns: list[Column]
    row_numbers: NDArray[np.int64]
    faults: dict[int, str]  # by row index: why its cells cannot be trusted
    sheet: Sheet


def split_heading(heading: str) -> tuple[str, str]:
    """A heading's name, as lower-case words joined by underscores, and its unit."""
    match = _HEADING.fullmatch(heading := half_width(heading))
    name, unit = (
        (match["name"], (match["round"] or match["square"] or "").strip()) if match else (heading, "")
    )
    if len(heading) < _LONGEST_HEADING and (bare := _BARE_UNIT.fullmatch(heading)) and is_unit(bare["unit"]):
        name, unit = bare["name"], bare["unit"]
    return "_".join(
        re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).replace("∆", "Δ").casefold())
    ), "" if unit in _NO_UNIT else unit


def _filled(sheet: Sheet) -> Iterator[Row]:
    return (row for row in sheet.rows() if any(row[1]))


def _find_header(sheets: list[Sheet], is_known: Callable[[str], bool]) -> tuple[Sheet, int]:
    """The sheet and the row with the most known headings. The rows above it are a title."""
    rows, faults = [], []
    for sheet in sheets:
        try:
            for index, (_, cells) in enumerate(itertools.islice(_filled(sheet), _MOST_TITLE_ROWS)):
                known = sum(is_known(split_heading(cell)[0]) for cell in cells)
                rows.append((known, len(cells) if known or index == 0 else 0, sheet, index))
        except InputError as fault:  # quotes may pair up only under the right delimiter
            faults.append(fault)
    if faults and not any(known for known, *_ in rows):
        raise faults[0]
    if not rows:
        raise InputError("holds no table. It needs a row of headings and the rows under it")
    _, _, sheet, index = max(rows, key=lambda row: row[:2])
    if others := {other.name: None for known, _, other, _ in rows if known and other.name != sheet.name}:
        names = ", ".join(map(quoted, others))
        warnings.warn(
            f"the worksheet {quoted(sheet.name)} was read, and not {names}", InputWarning, stacklevel=2
        )
    return sheet, index


def _unbracketed(unit: str) -> str:
    unit = unit[1:-1].strip() if unit[:1] + unit[-1:] in ("()", "[]") else unit
    return "" if unit in _NO_UNIT else unit


def _clear_merged_headings(cells: list[str], headings: list[str]) -> None:
    """A workbook's heading may be merged with the cell under it, which then repeats it."""
    for index, (cell, heading) in enumerate(zip(cells, headings, strict=False)):
        if cell == heading:
            cells[index] = ""


def _is_unit_row(cells: list[str], numeric: list[int]) -> bool:
    units = [_unbracketed(cell) for cell in cells]
    words = [units[index] for index in numeric if index < len(units) and units[index]]
    if words:
        return all(is_unit(word) and word.casefold() not in _BLANKS for word in words)
    return len(units) > 1 and not any(units)


def _with_units(headings: list[str], cells: list[str], numeric: list[int]) -> Iterator[str]:
    for index, heading in enumerate(headings):
        unit, own_unit = _unbracketed(cells[index] if index < len(cells) else ""), split_heading(heading)[1]
        if index in numeric and unit and own_unit not in ("", unit):
            raise InputError(f"has a second unit under it, {quoted(unit)}. Keep one", heading)
        yield f"{heading} ({unit})" if index in numeric and unit and not own_unit else heading


def _read_body(rows: Iterator[Row], width: int) -> tuple[list[NDArray[Any]], list[int], dict[int, str]]:
    text = np.dtypes.StringDType()
    batches: list[NDArray[Any]] = [np.empty((0, width), text)]
    numbers: list[int] = []
    faults = {}
    while batch := list(itertools.islice(rows, _BATCH)):
        for number, cells in batch:
            if spare := [cell for cell in cells[width:] if cell]:
                faults[len(numbers)] = (
                    f"has more cells than there are headings: {quoted(', '.join(spare))}. "
                    "Give each column a heading, and put a cell that holds a comma in quotes"
                )
            cells[:] = (cells + [""] * width)[:width]
            numbers.append(number)
        batches.append(np.array([cells for _, cells in batch], text))
    return [np.concatenate([batch[:, index] for batch in batches]) for index in range(width)], numbers, faults


def _marks_shown(columns: Sequence[Column], rows: slice) -> set[str]:
    numerals = (leading_numeral(cell) for column in columns for cell in column.cells[rows].tolist())
    return {numeral.decimal_mark for numeral in numerals if numeral} - {""}


def _mark_for(numeral: Numeral, shown: set[str], delimiter: str) -> str:
    """The decimal mark by which to read a number like 1.250, or "" if there is no telling."""
    has_point = "." in numeral.digits
    if len(shown) == 1:
        return next(iter(shown))
    return "." if has_point and delimiter == "," else ""


def _settle_numbers(columns: Sequence[Column], row_numbers: list[int], delimiter: str) -> None:
    """Rewrite numbers with a decimal point. What 1,250 means is decided by the table's other numbers."""
    # Most long tables hold plain numbers alone, and this finds that out without a loop.
    plain = not any((np.strings.lstrip(column.cells, "0123456789eE+-.") != "").any() for column in columns)
    if plain and (delimiter == "," or _marks_shown(columns, slice(100)) == {"."}):
        return
    shown = _marks_shown(columns, slice(None))
    for heading, cells in columns:
        for index, cell in enumerate(cells.tolist()):
            if not (numeral := leading_numeral(cell)):
                continue
            mark = _mark_for(numeral, shown, delimiter)
            if numeral.is_ambiguous and not mark:
                raise InputError(numeral.ambiguity().fault, f"row {row_numbers[index]}, {heading}")
            with suppress(InputError):  # the cell's reader reports what is no number at all
                cells[index] = f"{numeral.plain(mark)} {numeral.rest}".strip()


def read_table(
    path: Path,
    is_known: Callable[[str], bool],
    is_numeric: Callable[[str], bool],
    among: Sequence[Sheet] = (),
    size: Size = USUAL_SIZE,
) -> Table:
    """Read a CSV or XLSX file, or one `among` its sheets. The tests take a name from `split_heading`."""
    with located(str(path)):
        sheet, header_index = _find_header(list(among) or possible_sheets(path, size), is_known)
        rows = _filled(sheet)
        titles = [", ".join(filter(None, cells)) for _, cells in itertools.islice(rows, header_index)]
        title = " ".join(line.lstrip("# ") for line in titles if not line.lower().startswith("sep="))
        headings = next(rows)[1]
        numeric = [index for index, heading in enumerate(headings) if is_numeric(split_heading(heading)[0])]
        first = list(itertools.islice(rows, 1))
        if first and not sheet.delimiter:
            _clear_merged_headings(first[0][1], headings)
        if first and _is_unit_row(first[0][1], numeric):
            headings = list(_with_units(headings, first.pop()[1], numeric))
        cells, row_numbers, faults = _read_body(
            itertools.islice(itertools.chain(first, rows), size.rows + 1), len(headings)
        )
        if len(row_numbers) > size.rows:
            raise size.too_many_rows()
        columns = [Column(*both) for both in zip(headings, cells, strict=True)]
        _settle_numbers([columns[index] for index in numeric], row_numbers, sheet.delimiter)
    if hidden := list(filter(sheet.is_hidden, row_numbers)) if sheet.is_hidden else []:
        message = f"{path}: hidden rows were read too, {len(hidden):,} from row {hidden[0]} on"
        warnings.warn(f"{message}. Delete those that should not count", InputWarning, stacklevel=2)
    kept = [
        Column(heading or f"column {place}", cells)
        for place, (heading, cells) in enumerate(columns, start=1)
        if heading or (cells != "").any()
    ]
    return Table(title, kept, np.array(row_numbers, np.int64), faults, sheet)
