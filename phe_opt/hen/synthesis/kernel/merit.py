"""The cost of what is on the tape, how far it breaks its checks, and the derivatives of both."""

from typing import NamedTuple

import numpy as np

from correlations.elementwise import jitable
from correlations.mean_difference import log_mean
from phe_opt.compiling import inlined
from phe_opt.fluids.curve import Floats
from phe_opt.hen.synthesis.kernel.records import COLD, HOT, Check, Layout, Pair, Plant, Shape, Tape
from phe_opt.hen.synthesis.kernel.taping import NOW, WHOLE
from phe_opt.hen.synthesis.kernel.temperatures import temperature_at

GRADIENT, DIRECTION, SCALES, _OWN, _SPARE = range(5)  # the rows of the vectors
_NEAR = 0.2  # K: a check that is broken by more says little about the curvature at the optimum


class Merit(NamedTuple):
    cost: float
    squares: float  # of what each check lacks
    worst: float


@inlined
def _usable(check: Check) -> float:
    """The difference that a unit is sized on, which stays above zero however the streams cross."""
    return max(check.difference, check.least / 2)


@inlined
def area_cost(pair: Pair, conductance: float) -> float:
    return pair.factor * conductance**pair.exponent


@jitable
def measure(plant: Plant, layout: Layout, tape: Tape, shape: Shape) -> Merit:
    legs, checks, amounts = tape.legs, tape.checks, tape.amounts
    for number in range(1, shape.legs):
        leg = legs[number]
        leg.place = legs[leg.after].place + leg.part * amounts[NOW, leg.load] / amounts[NOW, leg.flow]
    cost = squares = worst = 0.0
    for number in range(shape.checks):
        check = checks[number]
        hot, check.hot_slope = temperature_at(
            plant.lines[check.hot_line], plant.nodes, legs[check.hot_leg].place
        )
        cold, check.cold_slope = temperature_at(
            plant.lines[check.cold_line], plant.nodes, legs[check.cold_leg].place
        )
        check.difference = hot - cold
        lack = max(check.least - check.difference, 0.0)
        squares, worst = squares + lack**2, max(worst, lack)
    for number in range(shape.members):
        member, duty = tape.members[number], amounts[NOW, 1 + number]
        pair = plant.pairs[layout.ports[member.unit, HOT].line, layout.ports[member.unit, COLD].line]
        member.resistance = 0.0
        for point in range(member.first_check, member.first_check + member.pieces):
            member.resistance += 1 / (
                member.pieces * log_mean(_usable(checks[point]), _usable(checks[point + 1]))
            )
        member.for_area = area_cost(pair, duty * member.resistance)
        cost += pair.fixed + member.for_area + pair.price * duty
    return Merit(cost, squares, worst)


@inlined
def add_square(matrix: Floats, weight: float, rows: Floats, row: int, size: int) -> None:
    """Add weight × v vᵀ to a lower triangle."""
    for first in range(size):
        scaled = weight * rows[row, first]
        if scaled != 0:
            for second in range(first + 1):
                matrix[first, second] += scaled * rows[row, second]


@jitable
def _find_rates(tape: Tape, shape: Shape) -> None:
    """How each place and each difference changes with each variable."""
    rates, leg_rates = tape.amount_rates, tape.leg_rates
    for number in range(1, shape.legs):
        leg = tape.legs[number]
        by_load = leg.part / tape.amounts[NOW, leg.flow]
        by_flow = -by_load * tape.amounts[NOW, leg.load] / tape.amounts[NOW, leg.flow]
        leg.pull = 0.0
        for variable in range(shape.variables):
            own = by_load * rates[leg.load, variable] + by_flow * rates[leg.flow, variable]
            leg_rates[number, variable] = leg_rates[leg.after, variable] + own
    for number in range(shape.checks):
        check = tape.checks[number]
        check.pull = 0.0
        for variable in range(shape.variables):
            hot, cold = leg_rates[check.hot_leg, variable], leg_rates[check.cold_leg, variable]
            tape.check_rates[number, variable] = check.hot_slope * hot - check.cold_slope * cold


@inlined
def _inverse(check: Check) -> float:
    return 1 / check.difference if check.difference > check.least / 2 else 0.0


@jitable
def _add_unit(tape: Tape, size: int, number: int, exponent: float) -> None:
    """The derivatives of a unit's area cost, through those of the logarithms of duty and differences."""
    member, checks, vectors, rates = tape.members[number], tape.checks, tape.vectors, tape.check_rates
    weight, duty = exponent * member.for_area, tape.amounts[NOW, 1 + number]
    for variable in range(size):
        vectors[_OWN, variable] = tape.amount_rates[1 + number, variable] / duty
    add_square(tape.hessian, -weight, vectors, _OWN, size)
    for point in range(member.first_check, member.first_check + member.pieces):
        first, last = _usable(checks[point]), _usable(checks[point + 1])
        mean = 1 / member.resistance if member.pieces == 1 else log_mean(first, last)
        share, gap = 1 / (member.pieces * mean * member.resistance), first - last
        # The first two derivatives of ln(mean) by ln(first).
        lean, bow = 0.5 + gap / (12 * mean), 1 / 12
        if abs(gap) > 1e-3 * mean:
            lean, bow = (first - mean) / gap, (mean**2 - first * last) / gap**2
        by_first, by_last = _inverse(checks[point]), _inverse(checks[point + 1])
        for variable in range(size):
            one, other = by_first * rates[point, variable], by_last * rates[point + 1, variable]
            vectors[_OWN, variable] -= share * (lean * one + (1 - lean) * other)
            vectors[_SPARE, variable] = one - other
        add_square(tape.hessian, -weight * share * bow, vectors, _SPARE, size)
        add_square(tape.hessian, weight * share * lean * by_first**2, rates, point, size)
        add_square(tape.hessian, weight * share * (1 - lean) * by_last**2, rates, point + 1, size)
        checks[point].pull -= weight * share * lean * by_first
        checks[point + 1].pull -= weight * share * (1 - lean) * by_last
    add_square(tape.hessian, weight * exponent, vectors, _OWN, size)
    for variable in range(size):
        vectors[GRADIENT, variable] += weight * vectors[_OWN, variable]


@jitable
def _add_branches(tape: Tape, shape: Shape, stiffness: float) -> None:
    """The curvature of load/flow, which is all that is not linear in a place."""
    legs, rates = tape.legs, tape.amount_rates
    for number in range(shape.checks):
        check = tape.checks[number]
        lack = check.least - check.difference
        pull = check.pull - (stiffness * lack if 0 < lack < _NEAR else 0.0)
        legs[check.hot_leg].pull += pull * check.hot_slope
        legs[check.cold_leg].pull -= pull * check.cold_slope
    for number in range(shape.legs - 1, 0, -1):
        leg = legs[number]
        legs[leg.after].pull += leg.pull
        if leg.flow == WHOLE:
            continue
        flow = tape.amounts[NOW, leg.flow]
        weight, ratio = -leg.pull * leg.part / flow**2, tape.amounts[NOW, leg.load] / flow
        for first in range(shape.variables):
            by_flow, by_load = rates[leg.flow, first], rates[leg.load, first]
            if by_flow != 0 or by_load != 0:
                for second in range(first + 1):
                    mixed = (
                        by_flow * rates[leg.load, second]
                        + (by_load - 2 * ratio * by_flow) * rates[leg.flow, second]
                    )
                    tape.hessian[first, second] += weight * mixed


@jitable
def differentiate(plant: Plant, layout: Layout, tape: Tape, shape: Shape, stiffness: float) -> None:
    """The cost's gradient and Hessian where it was last measured, and how far each variable can go."""
    size, vectors = shape.variables, tape.vectors
    for variable in range(size):
        vectors[GRADIENT, variable], vectors[SCALES, variable] = 0.0, np.inf
        for other in range(variable + 1):
            tape.hessian[variable, other] = 0.0
    for amount in range(1, shape.amounts):
        for variable in range(size):
            if tape.amount_rates[amount, variable] != 0:
                vectors[SCALES, variable] = min(vectors[SCALES, variable], tape.amounts[NOW, amount])
    _find_rates(tape, shape)
    for number in range(shape.members):
        unit = tape.members[number].unit
        pair = plant.pairs[layout.ports[unit, HOT].line, layout.ports[unit, COLD].line]
        for variable in range(size):
            vectors[GRADIENT, variable] += pair.price * tape.amount_rates[1 + number, variable]
        if tape.members[number].for_area > 0:
            _add_unit(tape, size, number, pair.exponent)
    if shape.amounts > 1 + shape.members:
        _add_branches(tape, shape, stiffness)
