"""Streams and utilities from a CSV or XLSX table."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from phe_opt.fluids.constant import HEAT_CAPACITY, Fluid, dynamic
from phe_opt.fluids.source import curve_of
from phe_opt.hen.streams import ENERGY_PRICE, Stream, Utility
from phe_opt.hen.table_headings import KINDS, TEXT_FIELDS, field_of
from phe_opt.inputs import kinds
from phe_opt.inputs.errors import InputError, InputWarning, located, quoted
from phe_opt.inputs.fields import measures
from phe_opt.inputs.numerals import half_width, leading_numeral
from phe_opt.inputs.quantities import CURRENCIES, Measure, PerDensity, show
from phe_opt.inputs.sheets import Sheet, possible_sheets
from phe_opt.inputs.tables import Column, Table, read_table, split_heading
from phe_opt.inputs.units import conversion

_MEASURES = measures(Stream) | measures(Utility) | measures(Fluid)
_USUAL_UNITS = {
    "supply": "°C",
    "target": "°C",
    "heat_capacity_flow": "kW/K",
    "duty": "kW",
    "film_coefficient": "kW/(m² K)",
    "approach_share": "K",
}
_SIZES = ("heat_capacity_flow", "duty", "flow")
_PROPERTIES = ("density", "heat_capacity", "viscosity", "conductivity")
_BLANKS = ("", "-", "–", "—", "n/a")
_OTHER_UNITS = re.compile(
    r"(?i:(°|deg\w*)\s*F\b|fahrenheit|kelvin|\w*btu|\w*cal/h)|\b(MW|[kMG]J/h)|(?<=in )[KW]\b|[(\[][KW][)\]]"
)
_TOTALS = ("total", "totals", "sum", "subtotal", "grand total")
_AGREEMENT = 0.01


class Entries(NamedTuple):
    streams: list[Stream]
    utilities: list[Utility]


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def _unit_of(column: Column) -> str:
    """The heading's unit, or else the first that a cell has."""
    numerals = (leading_numeral(cell.lstrip(CURRENCIES)) for cell in column.cells.tolist())
    return split_heading(column.heading)[1] or next(
        (each.rest for each in numerals if each and each.rest), ""
    )


def _measures(measure: Measure, column: Column) -> bool:
    with suppress(InputError):
        return bool(conversion(_unit_of(column), measure.kind))
    return False


def _field(column: Column) -> str:
    """Only its unit tells a specific heat from a heat capacity flow, and one kind of price from the other."""
    field = field_of(split_heading(column.heading)[0])
    if field == "price":
        return "energy_price" if _measures(ENERGY_PRICE, column) else "annual_price"
    return "heat_capacity" if field == "heat_capacity_flow" and _measures(HEAT_CAPACITY, column) else field


def _columns(table: Table, place: str) -> dict[str, Column]:
    found: dict[str, Column] = {}
    unused = []
    for column in table.columns:
        if not (field := _field(column)) or (field == "name" and field in found):
            unused.append(quoted(column.heading))
        elif field in found:
            both = f"{quoted(found[field].heading)} and {quoted(column.heading)}"
            raise InputError(f"has two columns for {field}: {both}. Keep one")
        else:
            found[field] = column
    if missing := [field for field in ("supply", "target") if field not in found]:
        cure = "A stream table has headings like: name, supply (°C), target (°C), CP (kW/K)"
        raise InputError(f"has no column for the {' or the '.join(missing)} temperature. {cure}")
    if unused:
        _warn(f"{place}: these columns are not used: {', '.join(unused)}")
    return found


def _units(columns: dict[str, Column], title: str, place: str) -> dict[str, str]:
    """Each column's unit. Pinch tables often have none, and then they are nearly always metric."""
    units = {field: split_heading(column.heading)[1] for field, column in columns.items()}
    known = {field: _unit_of(column) for field, column in columns.items()}
    bare = [field for field in _USUAL_UNITS if known.get(field) == "" and (columns[field].cells != "").any()]
    scale = known["supply"] or known["target"]
    with located(key="supply"):
        is_metric = not scale or _MEASURES["supply"].converter(scale)[0].scale == 1
    if "heat_capacity_flow" in bare and "flow" in columns:
        fault = "has no unit, and beside a flow it may be a specific heat"
        raise InputError(f"{fault}. Add (kJ/kgK) or (kW/K) to it", columns["heat_capacity_flow"].heading)
    if bare and (stated := _OTHER_UNITS.search(title)):
        fault = f"has no unit, and the rows above it speak of {quoted(stated[0])}"
        raise InputError(
            f"{fault}. Put each column's unit in its heading, in brackets", columns[bare[0]].heading
        )
    if bare and is_metric and not any("btu" in unit.casefold() for unit in known.values()):
        units |= {
            field: scale if scale and field in ("supply", "target") else _USUAL_UNITS[field] for field in bare
        }
        read = ", ".join(f"{quoted(columns[field].heading)} as {units[field]}" for field in bare)
        _warn(f"{place}: columns with no unit were read so: {read}. Put another in brackets in the heading")
    return units


def _values(cells: dict[str, str], units: dict[str, str]) -> Iterator[tuple[str, Any]]:
    for field, cell in cells.items():
        with located(key=field):
            if field in TEXT_FIELDS:
                yield field, cell
            else:
                # Some tables mark hot or cold by a sign, which the temperatures tell too.
                unsigned = cell.lstrip("-−") if field in ("duty", "heat_capacity_flow") else cell
                yield field, _MEASURES[field].read(unsigned, units[field], bare_is_si=False)


def _settle_fluid(values: dict[str, Any]) -> None:
    properties = {name: values.pop(name) for name in _PROPERTIES if name in values}
    if len(properties) == len(_PROPERTIES):
        values["fluid"] = Fluid(
            **properties | {"viscosity": dynamic(properties["viscosity"], properties["density"])}
        )
        return
    if properties.keys() & {"viscosity", "conductivity"}:
        lacking = ", ".join(name for name in _PROPERTIES if name not in properties)
        if "fluid" not in values:
            raise InputError(f"has some of a fluid's properties, and lacks {lacking}. Give all four, or none")
        _warn(f"a row lacks {lacking}, so its viscosity and conductivity are those of its fluid's name")
    if "heat_capacity" in properties and "flow" in values:
        flow = values.pop("flow")
        if isinstance(flow, PerDensity) and "density" not in properties:
            raise InputError("is a volume, and there is no density. Give one, or a mass flow", "flow")
        rate = (
            flow
            * properties["heat_capacity"]
            * (properties["density"] if isinstance(flow, PerDensity) else 1)
        )
        if abs(values.setdefault("heat_capacity_flow", rate) / rate - 1) > _AGREEMENT:
            fault = f"is not flow times specific heat, which is {show(rate, kinds.CAPACITY_FLOW)}"
            raise InputError(f"{fault}. Correct one", "heat_capacity_flow")


def _stream(values: dict[str, Any]) -> Stream:
    """A table may give a stream's size in several ways, which must then agree."""
    sizes = {name: values.pop(name) for name in _SIZES if name in values}
    if "fluid" not in values and len(sizes) > 1:
        sizes.pop("flow", None)
    if values["supply"] == values["target"] and "duty" in sizes:
        sizes = {"duty": sizes["duty"]}
    first, *others = [Stream(**values, **{name: size}) for name, size in sizes.items()] or [Stream(**values)]
    for name, other in zip(list(sizes)[1:], others, strict=True):
        if abs(other.heat / first.heat - 1) > _AGREEMENT:
            one, two = (show(each.heat, kinds.DUTY) for each in (other, first))
            raise InputError(f"gives {two} by its {next(iter(sizes))}, and {one} by this. Correct one", name)
    return first


def _entry(cells: dict[str, str], units: dict[str, str], among_utilities: bool) -> Stream | Utility:
    word = "".join(filter(str.isalpha, half_width(typed := cells.pop("kind", "")).casefold()))
    if word not in KINDS:
        raise InputError(f"{quoted(typed)} is not known. Choose from hot, cold, HU, CU.", "type")
    kind, is_utility = KINDS[word]
    is_utility |= among_utilities
    for field in ("supply", "target"):
        if field not in cells:
            raise InputError("is empty. Fill it in", field)
    prices = [
        leading_numeral(cells.get(key, "").lstrip(CURRENCIES)) for key in ("annual_price", "energy_price")
    ]
    if not is_utility and any(price and price.digits.strip("0.,") for price in prices):
        raise InputError(
            "has a price, which only a utility has. Make it HU or CU, or clear the price", "type"
        )
    foreign = (*_SIZES, "soft_target") if is_utility else ("annual_price", "energy_price")
    values = dict(_values({field: cell for field, cell in cells.items() if field not in foreign}, units))
    _settle_fluid(values)
    if isinstance(name := values.get("fluid"), str) and (is_utility or values.keys() & _SIZES[:2]):
        try:
            curve_of(name, values.get("pressure"), min(values["supply"], values["target"]))
        except InputError:
            _warn(f"there are no data for the fluid {quoted(values.pop('fluid'))}, so it is only a label")
    return Utility(**values, kind=kind) if is_utility else _stream(values | {"kind": kind})


def _read_sheet(path: Path, sheets: Sequence[Sheet], of_utilities: bool) -> Iterator[Stream | Utility]:
    table = read_table(
        path, lambda name: bool(field_of(name)), lambda name: field_of(name) not in ("", *TEXT_FIELDS), sheets
    )
    source = f"{path}, sheet {quoted(table.sheet.name)}" if table.sheet.name else str(path)
    with located(source):
        columns = _columns(table, source)
        units = _units(columns, table.title, source)
    for index, number in enumerate(table.row_numbers):
        cells = {field: column.cells[index] for field, column in columns.items()}
        cells = {field: cell for field, cell in cells.items() if cell.casefold() not in _BLANKS}
        with located(place := f"{source}, row {number}"):
            # Between commas a spare cell may be half of a number. Elsewhere it is scratch work.
            if index in table.faults and table.sheet.delimiter == ",":
                raise InputError(table.faults[index])
            if cells.get("name", "").casefold().rstrip(":") in _TOTALS:
                _warn(f"{place} is a total, and is left out")
            elif "supply" in cells or "target" in cells:
                yield _entry(cells, units, of_utilities)
            elif cells:
                _warn(f"{place} has no temperatures, and is left out")


def read_entries(path: Path, of_utilities: bool = False) -> Entries:
    """A table's rows. A workbook may have its utilities on a sheet of their own, which is named for them."""
    with located(str(path)):
        sheets = possible_sheets(path)
    apart = [sheet for sheet in sheets if "utilit" in sheet.name.casefold()]
    rest = [sheet for sheet in sheets if sheet not in apart]
    parts = (
        [(apart or rest, True)]
        if of_utilities
        else [(rest, False), (apart, True)]
        if rest
        else [(apart, False)]
    )
    entries = [entry for among, utilities in parts if among for entry in _read_sheet(path, among, utilities)]
    return Entries(
        [entry for entry in entries if isinstance(entry, Stream)],
        [entry for entry in entries if isinstance(entry, Utility)],
    )
