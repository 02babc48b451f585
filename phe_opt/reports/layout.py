"""Plain text laid out for a terminal."""

import textwrap
import unicodedata
from collections.abc import Sequence

WIDTH = 100
_LABEL_WIDTH = 10


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that a name cannot drive the terminal."""
    return "".join(
        repr(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cs") and letter != "\n" else letter
        for letter in text
    )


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
