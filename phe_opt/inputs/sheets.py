"""The raw rows of a delimited text file or a workbook."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import NamedTuple, TypeAlias

from phe_opt.inputs.errors import InputError
from phe_opt.inputs.files import MOST_MEGABYTES, decode, read_bytes
from phe_opt.inputs.workbooks import Worksheet, visible_worksheets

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
    is_hidden: Callable[[int], bool] | None = None  # of a row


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


def _worksheet_rows(worksheet: Worksheet) -> Iterator[Row]:
    return starmap(_row, enumerate(worksheet.rows(), start=1))


def possible_sheets(path: Path, size: Size = USUAL_SIZE) -> list[Sheet]:
    """Each way to read a file as rows. Its content tells its type, not its name."""
    content = read_bytes(path, size.megabytes)
    if content.startswith(_OLD_EXCEL):
        raise InputError("is an old or protected Excel file. Save it as XLSX or CSV")
    if content.startswith(_ZIP):
        worksheets = visible_worksheets(content, _UNPACKED * size.megabytes)
        return [Sheet(partial(_worksheet_rows, each), "", each.name, each.is_hidden) for each in worksheets]
    text = decode(content, path)
    # Empty rows and cells of several lines are lines too, hence the room.
    if text.count("\n") > max(2 * size.rows, WORKSHEET_ROWS + 1):
        raise size.too_many_rows()
    return [Sheet(partial(_text_rows, text, delimiter), delimiter) for delimiter in _DELIMITERS]
