"""The optimizer of duties and split fractions: Newton's method, which drops units whose duty ends."""

from typing import NamedTuple

import numpy as np

from correlations.elementwise import jitable
from phe_opt.compiling import inlined
from phe_opt.exchanger.packed import Records
from phe_opt.hen.synthesis.kernel import units
from phe_opt.hen.synthesis.kernel.direction import Forecast, find_direction
from phe_opt.hen.synthesis.kernel.merit import DIRECTION, Merit, differentiate, measure
from phe_opt.hen.synthesis.kernel.records import COLD, HOT, Layout, Plant, Shape, Tape
from phe_opt.hen.synthesis.kernel.taping import BEFORE, NOW, STEP, lay, take_off

_KEPT = 1e-7  # K: what a check may lack in the end
_SOFTEST = 5.0  # a spring's first stiffness, in usual units' costs for a square kelvin
_STIFFER, _STIFFEST = 300.0, 1e11
_SHORT_OF_THE_END = 0.75
_HOPELESS_STRAIN = 20.0  # in usual units' costs


class Effort(NamedTuple):
    scale: float  # a usual unit's cost
    tolerance: float  # as a share of that
    iterations: int
    patience: int  # how many steps in a row a unit's end must cut short before it is dropped


class Bar(NamedTuple):
    """What is not worth finding."""

    ceiling: float  # on the whole network's cost
    known: int  # the checksum of a structure


class Block(NamedTuple):
    member: int
    length: float  # of the step, to where the member's duty ends
    longest: float  # to where any amount does


@inlined
def _value(merit: Merit, stiffness: float) -> float:
    return merit.cost + stiffness * merit.squares / 2


@jitable
def _first_to_end(tape: Tape, shape: Shape) -> Block:
    amounts, member, length, longest = tape.amounts, -1, np.inf, np.inf
    for amount in range(1, shape.amounts):
        change = 0.0
        for variable in range(shape.variables):
            change += tape.amount_rates[amount, variable] * tape.vectors[DIRECTION, variable]
        amounts[BEFORE, amount], amounts[STEP, amount] = amounts[NOW, amount], change
        if change < 0:
            own = amounts[NOW, amount] / -change
            longest = min(longest, own)
            if amount <= shape.members and own < length:
                member, length = amount - 1, own
    return Block(member, length, longest)


@jitable
def _go(plant: Plant, layout: Layout, tape: Tape, shape: Shape, length: float) -> Merit:
    for amount in range(1, shape.amounts):
        tape.amounts[NOW, amount] = tape.amounts[BEFORE, amount] + length * tape.amounts[STEP, amount]
    return measure(plant, layout, tape, shape)


@inlined
def _drop(plant: Plant, layout: Layout, tape: Tape, shape: Shape, length: float) -> None:
    for member in range(shape.members):
        before = tape.amounts[BEFORE, 1 + member]
        duty = before + length * tape.amounts[STEP, 1 + member]
        layout.units[tape.members[member].unit].duty = duty if duty > 1e-11 * before else 0.0
        layout.units[tape.members[member].unit].price = np.nan
    units.prune(plant, layout)


@inlined
def _cost_of_the_rest(plant: Plant, layout: Layout, marks: Records) -> float:
    cost = 0.0
    for unit in range(layout.size[0]):
        hot, cold = layout.ports[unit, HOT].line, layout.ports[unit, COLD].line
        if not marks[min(hot, cold)].changed:
            cost += layout.units[unit].cost + plant.pairs[hot, cold].price * layout.units[unit].duty
    return cost


@inlined
def _descend(
    plant: Plant,
    layout: Layout,
    tape: Tape,
    shape: Shape,
    stiffness: float,
    length: float,
    goal: tuple[float, float],
) -> tuple[Merit, bool]:
    """Take a step, or a part of it, that gains a share of what was forecast; or else stay."""
    value, gain = goal
    for _ in range(10 if gain > 0 else 0):
        merit = _go(plant, layout, tape, shape, length)
        if _value(merit, stiffness) < value - 1e-3 * length * gain:
            return merit, True
        length *= 0.3
    return _go(plant, layout, tape, shape, 0.0), False


@inlined
def _is_hopeless(forecast: Forecast, merit: Merit, stiffness: float, scale: float, ceiling: float) -> bool:
    if forecast.is_convex and _value(merit, stiffness) - 3 * forecast.gain > ceiling:
        return True
    return forecast.strain > _HOPELESS_STRAIN * scale + max(ceiling - merit.cost, 0.0)


@inlined
def _is_worth_a_step(gain: float, merit: Merit, stiffness: float, effort: Effort) -> bool:
    mends = merit.worst > _KEPT and gain > 1e-3 * stiffness * merit.squares
    return mends or abs(gain) > effort.tolerance * effort.scale


@jitable
def optimize(plant: Plant, layout: Layout, marks: Records, tape: Tape, effort: Effort, bar: Bar) -> bool:
    """Optimize all that is joined to the changed lines, from duties that balance and may break checks.

    A check is a spring, which is made stiffer at each optimum until none gives. It says whether they all
    hold, and gives up on a network that seems sure not to pass the bar.
    """
    shape = lay(plant, layout, marks, tape)
    if shape.variables > len(tape.hessian) or units.checksum(layout) == bar.known:
        return False
    ceiling = bar.ceiling - _cost_of_the_rest(plant, layout, marks)
    stiffness, merit = _SOFTEST * effort.scale, measure(plant, layout, tape, shape)
    blocker, blocks, is_plain = -1, 0, False
    for _ in range(effort.iterations):
        if shape.variables == 0:
            break
        differentiate(plant, layout, tape, shape, stiffness)
        forecast = find_direction(tape, shape, stiffness, effort.scale, 1 if is_plain else 20)
        block = _first_to_end(tape, shape)
        blocks = 0 if block.length > 1 else blocks + 1 if block.member == blocker else 1
        blocker = block.member
        if blocks >= effort.patience:
            take_off(plant, layout, marks, tape, shape)
            _drop(plant, layout, tape, shape, block.length)
            if units.checksum(layout) == bar.known:
                return False
            shape, blocks, is_plain = lay(plant, layout, marks, tape), 0, False
            merit = measure(plant, layout, tape, shape)
            continue
        if blocks == 0 and _is_hopeless(forecast, merit, stiffness, effort.scale, ceiling):
            return False
        if _is_worth_a_step(forecast.gain, merit, stiffness, effort):
            length, goal = (
                min(1.0, _SHORT_OF_THE_END * block.longest),
                (_value(merit, stiffness), forecast.gain),
            )
            merit, moved = _descend(plant, layout, tape, shape, stiffness, length, goal)
            # The plain direction, with only the broken checks held, is sure to go downhill.
            is_plain = not (moved or is_plain)
            if moved or is_plain:
                continue
        if merit.worst <= _KEPT:
            break
        # To first order, keeping the checks costs twice what the springs do.
        if _value(merit, 2 * stiffness) > ceiling or stiffness > _STIFFEST * effort.scale:
            return False
        stiffness *= _STIFFER
    take_off(plant, layout, marks, tape, shape)
    return merit.worst <= _KEPT
