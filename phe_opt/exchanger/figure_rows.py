"""Designs and their figures as the kernels hand them back: a row of numbers each."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from correlations.elementwise import jitable
from phe_opt.exchanger.lumped import Figures, SideFigures, UnitFigures
from phe_opt.exchanger.packed import Levels
from phe_opt.exchanger.space import Choice

_COLD = len(SideFigures._fields)
_UNIT = 2 * _COLD
_LEVELS = _UNIT + len(UnitFigures._fields)
_WIDTH = _LEVELS + len(Levels._fields)


class Rows(NamedTuple):
    choices: NDArray[np.int64]
    figures: NDArray[np.float64]

    def select(self, which: Any) -> "Rows":
        return Rows(self.choices[which], self.figures[which])


def empty_rows(count: int) -> Rows:
    return Rows(np.zeros((count, len(Choice._fields)), np.int64), np.empty((count, _WIDTH)))


@jitable
def _copy(values: Sequence[float], target: NDArray[Any], row: int, start: int) -> None:
    for index in range(len(values)):
        target[row, start + index] = values[index]


@jitable
def store(rows: Rows, row: int, choice: Choice, figures: Figures) -> None:
    _copy(choice, rows.choices, row, 0)
    _copy(figures.hot, rows.figures, row, 0)
    _copy(figures.cold, rows.figures, row, _COLD)
    _copy(figures.unit, rows.figures, row, _UNIT)
    _copy(figures.levels, rows.figures, row, _LEVELS)


def _named(choice: Any, values: Any) -> tuple[Choice, Figures]:
    return Choice(*choice), Figures(
        SideFigures(*values[:_COLD]),
        SideFigures(*values[_COLD:_UNIT]),
        UnitFigures(*values[_UNIT:_LEVELS]),
        Levels(*values[_LEVELS:]),
    )


def one_row(rows: Rows, row: int) -> tuple[Choice, Figures]:
    return _named(rows.choices[row].tolist(), rows.figures[row].tolist())


def all_rows(rows: Rows) -> tuple[Choice, Figures]:
    """Every row at once: each field is an array."""
    return _named(rows.choices.T, rows.figures.T)
