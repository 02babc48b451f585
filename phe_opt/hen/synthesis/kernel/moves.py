"""Random changes to a network's structure. Each leaves the heat balances to `rebalance`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from correlations.elementwise import jitable
from phe_opt.compiling import inlined
from phe_opt.exchanger.packed import Records
from phe_opt.hen.synthesis.kernel import paths, units
from phe_opt.hen.synthesis.kernel.balancing import LAST_RESORT, rebalance
from phe_opt.hen.synthesis.kernel.dice import Dice, below, chance
from phe_opt.hen.synthesis.kernel.records import CLOSE, COLD, HOT, Layout, Plant

ADD, DROP, RELOCATE, REMATCH, SWAP, TRADE, DIVIDE, NUDGE, TILT = KINDS = range(9)
_FAILED, _ANY = -2, -1  # in place of the unit whose duty a move has set
_TRIES = 12


class Hand(NamedTuple):
    """What moves draw on."""

    dice: Dice
    marks: Records
    lines: NDArray[np.int64]  # the streams in play, and the utilities


@inlined
def _touch(plant: Plant, layout: Layout, marks: Records, unit: int) -> None:
    layout.units[unit].price = np.nan
    for side in range(2):
        if layout.ports[unit, side].line < plant.streams:
            marks[layout.ports[unit, side].line].changed = 1


@inlined
def _may_meet(plant: Plant, side: int, line: int, other: int) -> bool:
    return (plant.pairs[line, other] if side == HOT else plant.pairs[other, line]).allowed != 0


@jitable
def _partner(plant: Plant, hand: Hand, side: int, line: int) -> int:
    for _ in range(_TRIES):
        other = hand.lines[below(hand.dice, len(hand.lines))]
        if _may_meet(plant, side, line, other):
            return other
    return _FAILED


@jitable
def _place(plant: Plant, layout: Layout, dice: Dice, unit: int, side: int) -> None:
    """Put a unit somewhere on one of its paths: in series, or beside some steps."""
    if not units.on_path(plant, layout, unit, side):
        return
    line, steps = layout.ports[unit, side].line, layout.steps
    length = layout.lengths[line]
    is_utility = layout.ports[unit, 1 - side].line >= plant.streams
    # A utility mostly belongs at the end.
    last = steps[line, length - 1].what if length else CLOSE
    if last >= 0 and chance(dice) < 0.85:
        length -= layout.ports[last, 1 - side].line >= plant.streams
    if is_utility and chance(dice) < 0.6:
        paths.insert(steps, layout.lengths, line, length, unit)
    elif length and plant.lines[line].may_split and chance(dice) < 0.35:
        first = below(dice, length)
        while paths.ends_branch(steps[line, first].what):
            first -= 1
        end = paths.step_end(steps, line, first)
        while end < length and not paths.ends_branch(steps[line, end].what) and chance(dice) < 0.4:
            end = paths.step_end(steps, line, end)
        paths.insert_beside(steps, layout.lengths, line, first, end, unit)
    else:
        paths.insert(steps, layout.lengths, line, below(dice, length + 1), unit)


@jitable
def _some_duty(plant: Plant, layout: Layout, dice: Dice, side: int, line: int) -> float:
    """That of any unit on a line."""
    duty, seen = np.inf, 0
    for unit in range(layout.size[0] if line < plant.streams else 0):
        if layout.ports[unit, side].line == line:
            seen += 1
            duty = layout.units[unit].duty if chance(dice) * seen < 1 else duty
    return duty


@jitable
def _add(plant: Plant, layout: Layout, hand: Hand) -> int:
    line = hand.lines[below(hand.dice, len(hand.lines))]
    side = plant.lines[line].side
    other = _partner(plant, hand, side, line)
    if other == _FAILED or not (units.has_room(plant, layout, line) and units.has_room(plant, layout, other)):
        return _FAILED
    duty = min(
        _some_duty(plant, layout, hand.dice, side, line),
        _some_duty(plant, layout, hand.dice, 1 - side, other),
    )
    unit = units.add(layout, side, line, other, duty * min(1.0, 0.05 + 1.8 * chance(hand.dice)))
    for each in range(2):
        _place(plant, layout, hand.dice, unit, each)
    _touch(plant, layout, hand.marks, unit)
    return unit


@jitable
def _rematch(plant: Plant, layout: Layout, hand: Hand, unit: int, side: int, line: int) -> int:
    """Put one side of a unit elsewhere, on its own line or another."""
    staying, was_real = layout.ports[unit, 1 - side].line, units.is_real(plant, layout, unit)
    if line == _FAILED or not (
        units.has_room(plant, layout, line) and units.has_room(plant, layout, staying)
    ):
        return _FAILED
    _touch(plant, layout, hand.marks, unit)
    units.lift(plant, layout, unit, side)
    layout.ports[unit, side].line = line
    if line < plant.streams:
        layout.units[unit].duty = min(layout.units[unit].duty, plant.lines[line].heat)
    _place(plant, layout, hand.dice, unit, side)
    if was_real != units.is_real(plant, layout, unit):
        _place(plant, layout, hand.dice, unit, 1 - side)
    _touch(plant, layout, hand.marks, unit)
    return unit if chance(hand.dice) < 0.7 else _ANY


@jitable
def _swap(plant: Plant, layout: Layout, hand: Hand, unit: int, other: int, side: int) -> int:
    """Two units take each other's place on one side."""
    ports, steps = layout.ports, layout.steps
    line, other_line = ports[unit, side].line, ports[other, side].line
    if not (
        unit != other
        and units.is_real(plant, layout, unit)
        and units.is_real(plant, layout, other)
        and _may_meet(plant, side, line, ports[other, 1 - side].line)
        and _may_meet(plant, side, other_line, ports[unit, 1 - side].line)
    ):
        return _FAILED
    place = paths.find(steps, line, unit) if line < plant.streams else -1
    if other_line < plant.streams:
        steps[other_line, paths.find(steps, other_line, other)].what = unit
    if place >= 0:
        steps[line, place].what = other
    ports[unit, side].line, ports[other, side].line = other_line, line
    if line != other_line and chance(hand.dice) < 0.5:
        layout.units[unit].duty, layout.units[other].duty = layout.units[other].duty, layout.units[unit].duty
    _touch(plant, layout, hand.marks, unit)
    _touch(plant, layout, hand.marks, other)
    return _ANY


@jitable
def _trade(plant: Plant, layout: Layout, hand: Hand, line: int, other: int, side: int) -> int:
    """Two lines take each other's whole path."""
    if line == other or max(line, other) >= plant.streams:
        return _FAILED
    if plant.lines[line].may_split != plant.lines[other].may_split:
        return _FAILED
    for unit in range(layout.size[0]):
        port = layout.ports[unit, side]
        if port.line == line or port.line == other:
            port.line = line + other - port.line
            if units.is_real(plant, layout, unit) and not _may_meet(
                plant, side, port.line, layout.ports[unit, 1 - side].line
            ):
                return _FAILED
            _touch(plant, layout, hand.marks, unit)
    for place in range(max(layout.lengths[line], layout.lengths[other])):
        one, two = layout.steps[line, place], layout.steps[other, place]
        one.what, two.what, one.weight, two.weight = two.what, one.what, two.weight, one.weight
    layout.lengths[line], layout.lengths[other] = layout.lengths[other], layout.lengths[line]
    return _ANY


@jitable
def _divide(plant: Plant, layout: Layout, hand: Hand, unit: int) -> int:
    """One unit becomes two, in series or in parallel. No smooth law asks for that; a sizer may."""
    hot, cold = layout.ports[unit, HOT].line, layout.ports[unit, COLD].line
    if not (
        units.is_real(plant, layout, unit)
        and units.has_room(plant, layout, hot)
        and units.has_room(plant, layout, cold)
    ):
        return _FAILED
    part, in_parallel = layout.units[unit].duty * (0.3 + 0.4 * chance(hand.dice)), chance(hand.dice) < 0.3
    layout.units[unit].duty -= part
    twin = units.add(layout, HOT, hot, cold, part)
    for side in range(2):
        line = layout.ports[unit, side].line
        if line < plant.streams:
            place = paths.find(layout.steps, line, unit)
            if in_parallel and plant.lines[line].may_split:
                paths.insert_beside(layout.steps, layout.lengths, line, place, place + 1, twin)
            else:
                paths.insert(layout.steps, layout.lengths, line, place + side, twin)
    _touch(plant, layout, hand.marks, unit)
    return _ANY


@inlined
def _wobble(dice: Dice) -> float:
    """A factor near 1, as likely to be within a thousandth as within a tenth."""
    return np.exp((2 * chance(dice) - 1) * 0.4 * 1e-3 ** chance(dice))


@jitable
def _tilt(plant: Plant, layout: Layout, hand: Hand, unit: int, side: int) -> int:
    """Give a branch before a unit more of the flow, or less."""
    if units.on_path(plant, layout, unit, side):
        line = layout.ports[unit, side].line
        for place in range(paths.find(layout.steps, line, unit), -1, -1):
            step = layout.steps[line, place]
            if step.what < 0 and step.what != CLOSE:
                step.weight *= _wobble(hand.dice)
                hand.marks[line].changed = 1
                return _ANY
    return _FAILED


@jitable
def move(plant: Plant, layout: Layout, hand: Hand, kind: int) -> bool:
    """Whether it left a network that balances."""
    dice, kept = hand.dice, _ANY
    unit, other, side = below(dice, layout.size[0]), below(dice, layout.size[0]), below(dice, 2)
    line = layout.ports[unit, side].line
    if kind == ADD:
        kept = _add(plant, layout, hand)
    elif kind in (DROP, NUDGE):
        layout.units[unit].duty *= _wobble(dice) if kind == NUDGE else 0.0
        _touch(plant, layout, hand.marks, unit)
        kept = unit
    elif kind == RELOCATE:
        side = side if line < plant.streams else 1 - side
        line = layout.ports[unit, side].line
        kept = _rematch(plant, layout, hand, unit, side, line if layout.lengths[line] > 1 else _FAILED)
    elif kind == REMATCH:
        staying = layout.ports[unit, 1 - side].line
        kept = _rematch(plant, layout, hand, unit, side, _partner(plant, hand, 1 - side, staying))
    elif kind == SWAP:
        kept = _swap(plant, layout, hand, unit, other, side)
    elif kind == TRADE:
        kept = _trade(plant, layout, hand, line, layout.ports[other, side].line, side)
    elif kind == DIVIDE:
        kept = _divide(plant, layout, hand, unit)
    else:
        kept = _tilt(plant, layout, hand, unit, side)
    opening = LAST_RESORT if kind == NUDGE else 2.0 if chance(dice) < 0.3 else 20.0
    return kept != _FAILED and rebalance(plant, layout, hand.marks, kept, opening, dice)
