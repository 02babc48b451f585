"""Newton's direction, where each check that it would break is held by a stiff spring."""

from typing import NamedTuple

import numpy as np

from correlations.elementwise import jitable
from phe_opt.compiling import inlined
from phe_opt.hen.synthesis.kernel.merit import DIRECTION, GRADIENT, SCALES, add_square
from phe_opt.hen.synthesis.kernel.records import Shape, Tape

_FLAT = 1e-3  # where the cost is flat, a step is at most a variable's scale over this


class Forecast(NamedTuple):
    gain: float  # of the merit, by the quadratic model
    strain: float  # what the springs still cost after the step
    is_convex: bool


@jitable
def _solve(tape: Tape, size: int, cost: float) -> tuple[float, bool]:
    """Turn the gradient in DIRECTION into the step, by an LDLᵀ whose pivots are made positive.

    A concave direction so gets a long step downhill, to where a duty ends. It gives the model's gain.
    """
    factor, vectors, gain, is_convex = tape.factor, tape.vectors, 0.0, True
    for row in range(size):
        noise = 1e-14 * abs(factor[row, row])
        for column in range(row):
            for inner in range(column):
                factor[row, column] -= factor[row, inner] * factor[column, inner]
        for column in range(row):
            scaled = factor[row, column] / factor[column, column]
            factor[row, row] -= scaled * factor[row, column]
            factor[row, column] = scaled
            vectors[DIRECTION, row] -= scaled * vectors[DIRECTION, column]
        scale = vectors[SCALES, row]
        least = noise + (_FLAT * abs(vectors[DIRECTION, row]) + 1e-14 * cost / scale) / scale
        is_convex &= factor[row, row] > -least
        factor[row, row] = max(abs(factor[row, row]), least)
        gain += vectors[DIRECTION, row] ** 2 / factor[row, row] / 2
    for row in range(size - 1, -1, -1):
        vectors[DIRECTION, row] /= -factor[row, row]
        for later in range(row + 1, size):
            vectors[DIRECTION, row] -= factor[later, row] * vectors[DIRECTION, later]
    return gain, is_convex


@inlined
def _load(tape: Tape, shape: Shape, stiffness: float) -> float:
    """The system with the springs that are held. It gives what those that are slack would cost."""
    size, vectors, slack = shape.variables, tape.vectors, 0.0
    for row in range(size):
        vectors[DIRECTION, row] = vectors[GRADIENT, row]
        for column in range(row + 1):
            tape.factor[row, column] = tape.hessian[row, column]
    for number in range(shape.checks):
        spare = tape.checks[number].difference - tape.checks[number].least
        slack -= stiffness * min(spare, 0.0) ** 2 / 2
        if tape.checks[number].is_held:
            slack += stiffness * spare**2 / 2
            add_square(tape.factor, stiffness, tape.check_rates, number, size)
            for row in range(size):
                vectors[DIRECTION, row] += stiffness * spare * tape.check_rates[number, row]
    return slack


@jitable
def find_direction(tape: Tape, shape: Shape, stiffness: float, cost: float, rounds: int) -> Forecast:
    """Hold the check that the step breaks first, or else let go those that it leaves, and solve again."""
    checks, forecast = tape.checks, Forecast(0.0, 0.0, True)
    for number in range(shape.checks):
        checks[number].is_held = checks[number].difference < checks[number].least
    for _ in range(rounds):
        slack = _load(tape, shape, stiffness)
        gain, is_convex = _solve(tape, shape.variables, cost)
        first, soonest, loosest, most, strain = -1, np.inf, -1, 0.0, 0.0
        for number in range(shape.checks):
            spare, change = checks[number].difference - checks[number].least, 0.0
            for variable in range(shape.variables):
                change += tape.check_rates[number, variable] * tape.vectors[DIRECTION, variable]
            if checks[number].is_held:
                strain += stiffness * min(spare + change, 0.0) ** 2 / 2
                if spare + change > most:
                    loosest, most = number, spare + change
            elif spare + change < -1e-9 and spare < -change * soonest:
                first, soonest = number, spare / -change
        forecast = Forecast(gain - slack, strain, is_convex and first < 0 and loosest < 0)
        if first >= 0:
            checks[first].is_held = 1
        elif loosest >= 0:
            checks[loosest].is_held = 0
        else:
            break
    return forecast
