"""Simulated annealing over structures, each of which is optimized before it is judged.

Where a sizer prices the units, the kernel returns whenever a promising network needs prices, and goes on
from there when it is called again. So any sizer fits, compiled or not.
"""

from typing import NamedTuple

import numpy as np

from correlations.elementwise import jitable
from phe_opt.compiling import inlined, kernel
from phe_opt.exchanger.packed import Records
from phe_opt.fluids.curve import Floats
from phe_opt.hen.synthesis.kernel import units
from phe_opt.hen.synthesis.kernel.balancing import LAST_RESORT, rebalance
from phe_opt.hen.synthesis.kernel.dice import Dice, chance
from phe_opt.hen.synthesis.kernel.moves import DIVIDE, Hand, move
from phe_opt.hen.synthesis.kernel.newton import Bar, Effort, optimize
from phe_opt.hen.synthesis.kernel.records import COLD, HOT, Layout, Plant, Tape

_ANOTHER_MOVE = 0.3
_NO_CHECKSUM = -1


class Run(NamedTuple):
    """The record of an annealing."""

    moves: int  # so far
    pause: int  # at so many
    temperature: float
    scale: float  # a usual unit's cost
    most_units: int
    unit_fine: float  # for each one more
    is_priced: int
    doubt: float  # how far the laws may misjudge a move
    refusal_fine: float  # for each watt of a unit that the sizer refuses
    as_moved: float  # the share of moves that are judged without being optimized
    is_waiting: int  # for prices
    bar: float  # that the trial must pass
    cost: float  # of the current network
    law_cost: float
    best_cost: float
    best_is_whole: int


class Layouts(NamedTuple):
    current: Layout
    trial: Layout
    best: Layout


class Tally(NamedTuple):
    cost: float
    law_cost: float
    is_whole: bool  # it leaves nothing undone, has no refused unit, and has few enough


@jitable
def tally(plant: Plant, layout: Layout, run: Run) -> Tally:
    shared, by_law, by_sizer, count, is_whole = 0.0, 0.0, 0.0, 0, True
    for unit in range(layout.size[0]):
        hot, cold, match = layout.ports[unit, HOT].line, layout.ports[unit, COLD].line, layout.units[unit]
        shared += plant.pairs[hot, cold].price * match.duty
        is_refused = run.is_priced != 0 and match.price == np.inf
        by_law += match.cost
        by_sizer += match.cost + run.unit_fine + run.refusal_fine * match.duty if is_refused else match.price
        is_whole &= not is_refused
        count += units.is_real(plant, layout, unit)
        if not units.is_real(plant, layout, unit):
            line = min(hot, cold)
            is_whole &= plant.lines[line].is_soft != 0
            while plant.lines[line + 1].follows_soft:
                line += 1
                shared += np.inf if layout.lengths[line] else 0.0
    shared += run.unit_fine * max(count - run.most_units, 0)
    cost = shared + (by_sizer if run.is_priced else by_law)
    return Tally(cost, shared + by_law, is_whole and count <= run.most_units)


@inlined
def _kind(odds: Floats, dice: Dice, kinds: int) -> int:
    draw, kind = chance(dice) * odds[kinds - 1], 0
    while odds[kind] < draw:
        kind += 1
    return kind


@jitable
def _change(plant: Plant, trial: Layout, hand: Hand, odds: Floats, kinds: int) -> bool:
    for mark in hand.marks:
        mark.changed = 0
    while move(plant, trial, hand, _kind(odds, hand.dice, kinds)):
        if chance(hand.dice) > _ANOTHER_MOVE:
            return True
    return False


@inlined
def _law_ceiling(run: Run) -> float:
    """A trial that the laws put above this is not worth its prices."""
    return run.bar + (max(run.law_cost - run.cost, 0.0) + run.doubt if run.is_priced else 0.0)


@jitable
def _judge(plant: Plant, layouts: Layouts, runs: Records) -> None:
    run = runs[0]
    found = tally(plant, layouts.trial, run)
    if found.cost <= run.bar:
        units.copy(layouts.trial, layouts.current)
        run.cost, run.law_cost = found.cost, found.law_cost
        if found.is_whole > run.best_is_whole or (
            found.is_whole == run.best_is_whole and found.cost < run.best_cost
        ):
            units.copy(layouts.trial, layouts.best)
            run.best_cost, run.best_is_whole = found.cost, found.is_whole


@kernel
def anneal(plant: Plant, layouts: Layouts, hand: Hand, tape: Tape, runs: Records, odds: Floats) -> bool:
    """Go on to the pause, or until the trial needs prices, which it then says. `odds` are cumulative."""
    run, trial = runs[0], layouts.trial
    while True:
        if run.is_waiting:
            run.is_waiting = 0
            _judge(plant, layouts, runs)
        if run.moves >= run.pause:
            return False
        run.moves += 1
        run.bar = run.cost - run.temperature * np.log(chance(hand.dice))
        units.copy(layouts.current, trial)
        as_moved = chance(hand.dice) < run.as_moved
        bar = Bar(_law_ceiling(run), _NO_CHECKSUM if as_moved else units.checksum(layouts.current))
        run.is_waiting = (
            _change(plant, trial, hand, odds, len(odds) if as_moved else DIVIDE)
            and optimize(
                plant, trial, hand.marks, tape, Effort(run.scale, 1e-5, 0 if as_moved else 40, 2), bar
            )
            and tally(plant, trial, run).law_cost < bar.ceiling
        )
        if run.is_waiting and run.is_priced:
            return True


@kernel
def settle(plant: Plant, layout: Layout, hand: Hand, tape: Tape, effort: Effort) -> bool:
    """Balance a layout, with new units only if it must, and optimize all of it. Do its checks hold?"""
    for mark in hand.marks:
        mark.changed = mark.in_play
    if not rebalance(plant, layout, hand.marks, -1, LAST_RESORT, hand.dice):
        return False
    return optimize(plant, layout, hand.marks, tape, effort, Bar(np.inf, _NO_CHECKSUM))
