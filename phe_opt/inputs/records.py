"""A table whose rows are records: each column is one of a few known fields."""

import warnings
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from phe_opt.inputs.errors import InputError, InputWarning, located, nearest, quoted
from phe_opt.inputs.quantities import Measure
from phe_opt.inputs.tables import Column, read_table, split_heading


class Layout(NamedTuple):
    """The columns of one kind of table."""

    fields: Mapping[str, str]  # by each name that a heading may have, as `split_heading` gives it
    required: Collection[str]
    measures: Mapping[str, Measure]
    counts: Collection[str]  # fields that are numbers with no unit
    cure: str  # for a missing column


class Record(NamedTuple):
    """A row's filled cells, as text or in SI, and its place for messages."""

    place: str
    values: dict[str, Any]


def columns_by_field(columns: list[Column], layout: Layout, source: str) -> dict[str, Column]:
    found: dict[str, Column] = {}
    unused = []
    for column in columns:
        name = split_heading(column.heading)[0]
        if (field := layout.fields.get(name)) in found:
            raise InputError(f"has two columns for {field}. Keep one")
        if field:
            found[field] = column
        elif meant := nearest(name, layout.fields, likeness=0.8):
            raise InputError(f"unknown column {quoted(column.heading)}. Did you mean {meant!r}?")
        else:
            unused.append(quoted(column.heading))
    if missing := [field for field in layout.required if field not in found]:
        raise InputError(f"has no column for {', '.join(missing)}. {layout.cure}")
    if unused:
        warnings.warn(
            f"{source}: these columns are not used: {', '.join(unused)}", InputWarning, stacklevel=3
        )
    return found


def _cells(columns: dict[str, Column], index: int, layout: Layout) -> Iterator[tuple[str, object]]:
    for field, (heading, cells) in columns.items():
        with located(key=field):
            if cell := cells[index]:
                measure = layout.measures.get(field)
                yield (
                    field,
                    measure.read(cell, split_heading(heading)[1], bare_is_si=False) if measure else cell,
                )
            elif field in layout.required:
                raise InputError("is empty. Fill it in")


def read_records(path: Path, layout: Layout) -> tuple[str, list[Record]]:
    """The title and the rows of a CSV or XLSX file."""
    numeric = {*layout.measures, *layout.counts}
    table = read_table(path, layout.fields.__contains__, lambda name: layout.fields.get(name) in numeric)
    with located(str(path)):
        columns = columns_by_field(table.columns, layout, str(path))
    records = []
    for index, number in enumerate(table.row_numbers):
        with located(place := f"{path}, row {number}"):
            if index in table.faults:
                raise InputError(table.faults[index])
            records.append(Record(place, dict(_cells(columns, index, layout))))
    return table.title, records
