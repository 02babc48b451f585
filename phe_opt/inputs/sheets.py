"""The raw rows of a delimited text file or a workbook."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from phe_opt.inputs.errors import InputError
from phe_opt.inputs.files import MOST_MEGABYTES, decode, read_bytes

Row: TypeAlias = tuple[int, list[str]]
"""A row's number as an editor shows it, and its cells."""

_DELIMITERS = ",;\t|"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


WORKSHEET_ROWS = 1_048_576
_MOST_COLUMNS = 1000
_UNPACKED = 10  # how many times its limit a workbook may hold


class Size(NamedTuple):
    """The most that a kind of table may have."""

    megabytes: int = MOST_MEGABYTES
    rows: int = 20_000

    def too_many_rows(self) -> InputError:
        return InputError(f"has over {self.rows:,} rows, the most for such a table. Divide it")


USUAL_SIZE = Size()


class Sheet(NamedTuple):
    """One way to see a file as rows: by one delimiter, or one worksheet, whose delimiter is ""."""

    rows: Callable[[], Iterator[Row]]
    delimiter: str
    name: str = ""


def _row(number: int, cells: list[str]) -> Row:
    if len(cells) > _MOST_COLUMNS and any(cells[_MOST_COLUMNS:]):
        raise InputError(
            f"has over {_MOST_COLUMNS:,} columns. Delete those that are not needed", f"row {number}"
        )
    return number, [cell.replace("\xa0", " ").strip() for cell in cells[:_MOST_COLUMNS]]


def _text_rows(text: str, delimiter: str) -> Iterator[Row]:
    lines_of_row: list[str] = []

    def lines() -> Iterator[str]:
        for line in re.finditer(r"\n|.+\n?", text):
            lines_of_row.append(line[0])
            yield line[0]

    read = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in read(lines()):
            if len(lines_of_row) > 1:  # a cell of several lines, or a stray quote that swallows rows
                list(read(lines_of_row, strict=True))
            yield _row(number, cells)
            number += len(lines_of_row)
            lines_of_row.clear()
    except csv.Error:
        raise InputError("has a quote that is not closed. Check the quotes", f"row {number}") from None


def _cell_text(cell: Any) -> str:
    value = cell.value
    # Excel holds a cell that shows 11 % as 0.11.
    if isinstance(value, int | float) and "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return f"{value * 100:.15g} %"
    return "" if value is None else str(value)


def _workbook_sheets(content: bytes, megabytes: int) -> list[Sheet]:
    import openpyxl

    damaged = InputError("is not a readable workbook. Save it again as XLSX or CSV")

    def rows(worksheet: Any) -> Iterator[Row]:
        try:
            worksheet.reset_dimensions()  # some programs record a wrong size
            for number, cells in enumerate(worksheet.iter_rows(), start=1):
                yield _row(number, [_cell_text(cell) for cell in cells])
        except InputError:
            raise
        except Exception:  # openpyxl has no one error for a damaged file
            raise damaged from None

    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
            > megabytes * 10**6
        ):
            raise InputError(f"unpacks to over {megabytes:,} MB. Save the table alone, or as CSV")
        with warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception:
        raise damaged from None
    visible = (worksheet for worksheet in workbook.worksheets if worksheet.sheet_state == "visible")
    return [Sheet(partial(rows, worksheet), "", worksheet.title) for worksheet in visible]


def possible_sheets(path: Path, size: Size = USUAL_SIZE) -> list[Sheet]:
    """Each way to read a file as rows. Its content tells its type, not its name."""
    content = read_bytes(path, size.megabytes)
    if content.startswith(_OLD_EXCEL):
        raise InputError("is an old or protected Excel file. Save it as XLSX or CSV")
    if content.startswith(_ZIP):
        return _workbook_sheets(content, _UNPACKED * size.megabytes)
    text = decode(content, path)
    # Empty rows and cells of several lines are lines too, hence the room.
    if text.count("\n") > max(2 * size.rows, WORKSHEET_ROWS + 1):
        raise size.too_many_rows()
    return [Sheet(partial(_text_rows, text, delimiter), delimiter) for delimiter in _DELIMITERS]
