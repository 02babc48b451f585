"""Closing the heat balances after a change, by shifting load along chains of units.

Load that a line lacks goes onto one of its units, off a unit of that unit's other line, and so on, until
it reaches a utility or a line that is open the other way. Random tolls choose among the chains.
"""

from typing import NamedTuple

import numpy as np

from correlations.elementwise import jitable
from phe_opt.compiling import inlined
from phe_opt.exchanger.packed import Records
from phe_opt.hen.synthesis.kernel import paths, units
from phe_opt.hen.synthesis.kernel.dice import Dice, below, chance
from phe_opt.hen.synthesis.kernel.records import HOT, Layout, Plant
from phe_opt.hen.synthesis.kernel.temperatures import temperature_at

_CLOSED = 1e-11  # of a line's heat
_NONE = -1
LAST_RESORT = 1e6
"""A toll at which a new unit is opened only if no chain of the old ones will do."""


class Chain(NamedTuple):
    """Its last line, and the unit by which it leaves that line: none for a new utility unit."""

    line: int
    unit: int
    toll: float


@inlined
def _is_open(plant: Plant, marks: Records, line: int, sign: float) -> bool:
    return marks[line].lack * sign > _CLOSED * plant.lines[line].heat


@inlined
def _toll(salt: float, number: int) -> float:
    """The same on every sweep."""
    spun = salt * (number + 1) * (number + 7)
    return 0.02 + spun - np.floor(spun)


@jitable
def _cheapest_chain(
    plant: Plant, layout: Layout, marks: Records, source: int, kept: int, opening: float, salt: float
) -> Chain:
    """By Bellman and Ford. It leaves in each line's `via` the unit that leads to it."""
    rising = plant.lines[source].side if marks[source].lack > 0 else 1 - plant.lines[source].side
    for mark in marks:
        mark.distance, mark.via = np.inf, _NONE
    marks[source].distance, best, moved = 0.0, Chain(source, _NONE, np.inf), True
    while moved:
        moved = False
        for unit in range(layout.size[0]):
            for side in range(2):
                line, other = layout.ports[unit, side].line, layout.ports[unit, 1 - side].line
                if line >= plant.streams or marks[line].distance >= best.toll or unit == kept:
                    continue
                if side != rising and layout.units[unit].duty <= 0:
                    continue
                toll = marks[line].distance + _toll(salt, unit)
                if other >= plant.streams or _is_open(plant, marks, other, 1.0 if side == rising else -1.0):
                    best = Chain(line, unit, toll) if toll < best.toll else best
                elif toll < marks[other].distance:
                    marks[other].distance, marks[other].via, moved = toll, unit, True
    for line in range(plant.streams):
        if plant.lines[line].side == rising and marks[line].distance < best.toll:
            dearness = 1.0 if plant.lines[line].is_soft and opening < LAST_RESORT else opening
            toll = marks[line].distance + dearness * _toll(salt, len(layout.units) + line)
            best = Chain(line, _NONE, toll) if toll < best.toll else best
    return best


@jitable
def _open_utility(plant: Plant, layout: Layout, line: int, dice: Dice) -> int:
    """A new unit at the end of a line, with a utility that can reach its target, or else with nowhere."""
    own, count = plant.lines[line], plant.nowhere - plant.streams
    target, first = temperature_at(own, plant.nodes, own.heat)[0], below(dice, count)
    for turn in range(0 if own.is_soft else count):
        utility = plant.streams + (first + turn) % count
        pair = plant.pairs[line, utility] if own.side == HOT else plant.pairs[utility, line]
        reach = (target - plant.lines[utility].supply) * (1 if own.side == HOT else -1)
        if pair.allowed and reach >= pair.approach - 1e-7:
            unit = units.add(layout, own.side, line, utility, 0.0)
            paths.insert(layout.steps, layout.lengths, line, layout.lengths[line], unit)
            return unit
    return units.add(layout, own.side, line, plant.nowhere, 0.0)


@inlined
def _across(plant: Plant, layout: Layout, unit: int, line: int) -> int:
    return layout.ports[unit, 1 - plant.lines[line].side].line


@inlined
def _change(plant: Plant, layout: Layout, marks: Records, unit: int, load: float) -> None:
    left = layout.units[unit].duty + load
    layout.units[unit].duty = left if left > _CLOSED * abs(load) else 0.0
    layout.units[unit].price = np.nan
    for side in range(2):
        line = layout.ports[unit, side].line
        if line < plant.streams:
            marks[line].lack -= load
            marks[line].changed = 1


@jitable
def _shift(plant: Plant, layout: Layout, marks: Records, source: int, last: int, leaving: int) -> None:
    """As much as the chain's ends want and its units have. It is followed back from its last line."""
    rises = (marks[source].lack > 0) == (plant.lines[last].side == plant.lines[source].side)
    load, far = abs(marks[source].lack), _across(plant, layout, leaving, last)
    load = min(load, abs(marks[far].lack) if far < plant.streams else np.inf)
    load = min(load, np.inf if rises else layout.units[leaving].duty)
    line, falls = last, rises
    while line != source:
        load = min(load, layout.units[marks[line].via].duty if falls else np.inf)
        line, falls = _across(plant, layout, marks[line].via, line), not falls
    _change(plant, layout, marks, leaving, load if rises else -load)
    line, falls = last, rises
    while line != source:
        _change(plant, layout, marks, marks[line].via, -load if falls else load)
        line, falls = _across(plant, layout, marks[line].via, line), not falls


@jitable
def rebalance(plant: Plant, layout: Layout, marks: Records, kept: int, opening: float, dice: Dice) -> bool:
    """Whether it could be done without changing the unit `kept`. `opening` is the toll of a new unit."""
    for line in range(plant.streams):
        marks[line].lack = plant.lines[line].heat if marks[line].in_play else 0.0
    for unit in range(layout.size[0]):
        for side in range(2):
            line = layout.ports[unit, side].line
            if line < plant.streams:
                marks[line].lack -= layout.units[unit].duty
    first = below(dice, plant.streams)
    for turn in range(plant.streams):
        source, tries = (first + turn) % plant.streams, 2 * layout.size[0] + 4
        while _is_open(plant, marks, source, np.sign(marks[source].lack)):
            chain = _cheapest_chain(plant, layout, marks, source, kept, opening, chance(dice))
            tries -= 1
            is_new = chain.unit == _NONE
            if (
                chain.toll == np.inf
                or tries < 0
                or (is_new and not units.has_room(plant, layout, chain.line))
            ):
                return False
            leaving = _open_utility(plant, layout, chain.line, dice) if is_new else chain.unit
            _shift(plant, layout, marks, source, chain.line, leaving)
    units.prune(plant, layout)
    return True
