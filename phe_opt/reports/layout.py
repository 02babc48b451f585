"""Figures and words as reports show them, and plain text laid out for a terminal."""

import math
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

from phe_opt.inputs.kinds import Kind, UnitSystem
from phe_opt.inputs.quantities import figure, shown_number

WIDTH = 100
_LABEL_WIDTH = 10
_UNKNOWN = "-"
HOT, COLD = "#D55E00", "#0072B2"  # told apart with any colour vision


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that a name cannot drive the terminal."""
    return "".join(
        repr(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cs") and letter != "\n" else letter
        for letter in text
    )


def money(amount: float) -> str:
    if math.isnan(amount):
        return _UNKNOWN
    return f"{amount:,.0f}" if abs(amount) >= 1000 else figure(amount)


def cell(value: float, kind: Kind, units: UnitSystem, digits: int = 4) -> str:
    return _UNKNOWN if math.isnan(value) else shown_number(value, kind, units, digits)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def warning_lines(warnings: Iterable[str]) -> list[str]:
    return [labelled("Warning", f"{warning}.") for warning in warnings]


def labelled(label: str, text: str) -> str:
    indent = " " * _LABEL_WIDTH
    return textwrap.fill(text, WIDTH, initial_indent=label.ljust(_LABEL_WIDTH), subsequent_indent=indent)


def table(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """Rows in columns, of which the first `left` are flush left and the rest flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "   ".join(
            cell.ljust(width) if place < left else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]
