"""The cells of an XLSX workbook as text, as a person who looks at it would read them."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from phe_opt.inputs.errors import InputError
from phe_opt.inputs.numerals import EITHER_WAY
from phe_opt.inputs.units import is_unit

_NO_VALUE = "(formula with no value: open and save the workbook)"
_UNIT_FORMAT = re.compile(r'[#0,.]*[#0](?:\\? )?"\s*([^"]+)"')
# What openpyxl leaves out when it streams a worksheet.
_MARKS = re.compile(
    rb"""<(?:\w+:)?(?:
    mergeCell\ ref="(?P<merged>[A-Z]+\d+:[A-Z]+\d+)"
    |row\ r="(?P<hidden>\d+)"[^>]*\ hidden="(?:1|true)"
    |c\ r="(?P<unsolved>[A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v\ ?/>|<v></v>)?</c>
    )""",
    re.VERBOSE,
)
_CHUNK = 1 << 22


def _damaged() -> InputError:
    return InputError("is not a readable workbook. Save it again as XLSX or CSV")


def _cell_text(cell: Any) -> str:
    value = cell.value
    if not isinstance(value, int | float):
        return "" if value is None else str(value)
    form, unit = cell.number_format or "", ""
    if "%" in re.sub(r'"[^"]*"|\\.', "", form):  # Excel holds a cell that shows 11 % as 0.11
        value, unit = f"{value * 100:.15g}", " %"
    elif (shown := _UNIT_FORMAT.fullmatch(form)) and is_unit(shown[1]):
        unit = f" {shown[1]}"
    # Typed as text, 1.125 may be a thousand and more. This is a number, so it must leave no doubt.
    return f"{value}{'0' * bool(EITHER_WAY.fullmatch(str(value).lstrip('-')))}{unit}"


class _Marks(NamedTuple):
    merged: dict[int, list[tuple[int, int]]]  # by first row: the column, and the last row
    unsolved: dict[int, list[int]]  # by row: the columns
    hidden: set[int]


class Worksheet:
    def __init__(self, sheet: Any) -> None:
        self._sheet, self.name = sheet, sheet.title

    @cached_property
    def _marks(self) -> _Marks:
        from openpyxl.utils import range_boundaries

        marks, rest = _Marks(defaultdict(list), defaultdict(list), set()), b""
        with self._sheet._get_source() as source:
            while chunk := source.read(_CHUNK):
                for mark in _MARKS.finditer(rest := rest[-10_000:] + chunk):
                    if mark["hidden"]:
                        marks.hidden.add(int(mark["hidden"]))
                        continue
                    bounds: Any = range_boundaries((mark["merged"] or mark["unsolved"]).decode())
                    column, row, _, last = bounds
                    if mark["merged"]:
                        marks.merged[row].append((column - 1, last))
                    else:
                        marks.unsolved[row].append(column - 1)
        return marks

    def is_hidden(self, row: int) -> bool:
        return row in self._marks.hidden

    def rows(self) -> Iterator[list[str]]:
        """A cell that is merged down a column holds for each of its rows."""
        running: dict[int, tuple[str, int]] = {}
        try:
            self._sheet.reset_dimensions()  # some programs record a wrong size
            for number, cells in enumerate(self._sheet.iter_rows(), start=1):
                texts = dict(enumerate(map(_cell_text, cells)))
                texts |= dict.fromkeys(self._marks.unsolved.get(number, ()), _NO_VALUE)
                running = {column: each for column, each in running.items() if each[1] >= number}
                running |= {
                    column: (texts.get(column, ""), last)
                    for column, last in self._marks.merged.get(number, ())
                }
                if any(texts.values()):
                    texts |= {column: text for column, (text, _) in running.items()}
                yield [texts.get(column, "") for column in range(max(texts, default=-1) + 1)]
        except Exception:  # openpyxl has no one error for a damaged file
            raise _damaged() from None


def visible_worksheets(content: bytes, megabytes: int) -> list[Worksheet]:
    import openpyxl

    try:
        size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if size <= megabytes * 10**6:
            with warnings.catch_warnings(action="ignore"):
                workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return [Worksheet(sheet) for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
    except Exception:
        raise _damaged() from None
    raise InputError(f"unpacks to over {megabytes:,} MB. Save the table alone, or as CSV")
