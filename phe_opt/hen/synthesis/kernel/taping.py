"""Laying the changed part of a network on the tape, and taking its optimum off again.

The free variables are a load around each loop of units, where all utilities count as one line, and the
flow of each branch but the last of its split. Any values of them keep every heat balance.
"""

import numpy as np

from correlations.elementwise import jitable
from phe_opt.compiling import inlined
from phe_opt.exchanger.packed import Records
from phe_opt.hen.synthesis.kernel import paths, units
from phe_opt.hen.synthesis.kernel.records import CLOSE, COLD, FORK, HOT, OPEN, Layout, Plant, Shape, Tape

WHOLE = 0  # the amount that is always 1; each member's duty follows it
START = 0  # the leg at the start of every line
NOW, BEFORE, STEP = range(3)  # the rows of the amounts
_UNREACHED, _ROOT = -2, -1


@inlined
def _is_changed(plant: Plant, marks: Records, line: int) -> bool:
    return line < plant.streams and marks[line].changed != 0


@jitable
def _gather(plant: Plant, layout: Layout, marks: Records, members: Records) -> int:
    """Mark each line that units join to a changed one, and list those units."""
    count, grew = 0, True
    while grew:
        count, grew = 0, False
        for unit in range(layout.size[0]):
            hot, cold = layout.ports[unit, HOT].line, layout.ports[unit, COLD].line
            if _is_changed(plant, marks, hot) or _is_changed(plant, marks, cold):
                members[count].unit = unit
                count += 1
                if max(hot, cold) < plant.streams and marks[hot].changed != marks[cold].changed:
                    marks[hot].changed = marks[cold].changed = grew = True
    return count


@inlined
def _is_reached(plant: Plant, marks: Records, line: int) -> bool:
    return line >= plant.streams or marks[line].via != _UNREACHED


@jitable
def _span(plant: Plant, layout: Layout, marks: Records, members: Records, count: int) -> int:
    """Grow trees from the utilities, leaving in `via` the member that leads back. It gives their size."""
    for mark in marks:
        mark.via = _UNREACHED
    size = 0
    while True:
        before, loose = size, -1
        for member in range(count):
            hot, cold = (
                layout.ports[members[member].unit, HOT].line,
                layout.ports[members[member].unit, COLD].line,
            )
            if _is_reached(plant, marks, hot) != _is_reached(plant, marks, cold):
                marks[cold if _is_reached(plant, marks, hot) else hot].via = member
                size += 1
            elif not _is_reached(plant, marks, hot):
                loose = hot
        if loose < 0:
            return size
        if size == before:
            marks[loose].via = _ROOT


@inlined
def _new_amount(tape: Tape, amount: int, value: float, variables: int) -> None:
    tape.amounts[NOW, amount] = value
    for variable in range(variables):
        tape.amount_rates[amount, variable] = 0.0


@jitable
def _lay_loops(plant: Plant, layout: Layout, marks: Records, tape: Tape, count: int) -> int:
    loops = 0
    for member in range(count):
        ports = layout.ports[tape.members[member].unit]
        hot, cold = ports[HOT].line, ports[COLD].line
        if (hot < plant.streams and marks[hot].via == member) or (
            cold < plant.streams and marks[cold].via == member
        ):
            continue
        tape.amount_rates[1 + member, loops] = 1.0
        for side in range(2):
            line, change = ports[side].line, -1.0
            while line < plant.streams and marks[line].via != _ROOT:
                tape.amount_rates[1 + marks[line].via, loops] += change
                line = layout.ports[tape.members[marks[line].via].unit, 1 - plant.lines[line].side].line
                change = -change
        loops += 1
    return loops


@inlined
def _new_legs(legs: Records, first: int, count: int, after: int, load: int, flow: int) -> int:
    for leg in range(first, first + count):
        legs[leg].after, legs[leg].load, legs[leg].flow, legs[leg].part = after, load, flow, 1 / count
        after = leg
    return first + count


@jitable
def _lay_split(layout: Layout, tape: Tape, line: int, first: int, used: Shape, variables: int) -> Shape:
    """Its heat and its branches' flows. Each of its steps learns what the path goes on from."""
    steps, rates, total = layout.steps, tape.amount_rates, used.amounts
    after, outer, last = (
        steps[line, first].after,
        steps[line, first].flow,
        paths.step_end(steps, line, first) - 1,
    )
    _new_amount(tape, total, paths.heat_between(steps, layout.units, line, first, last), variables)
    for place in range(first, last):
        if steps[line, place].what >= 0:
            for variable in range(variables):
                rates[total, variable] += rates[steps[line, place].flow, variable]
    amount, place, weights = total + 1, first, 0.0
    while place < last:
        end = paths.branch_end(steps, line, place)
        weight = steps[line, place].weight * paths.heat_between(steps, layout.units, line, place, end)
        _new_amount(tape, amount, weight, variables)
        steps[line, place].after, steps[line, place].flow = after, amount
        amount, place, weights = amount + 1, end, weights + weight
    for variable in range(variables):
        rates[amount - 1, variable] = rates[outer, variable]
    free = used.variables
    for branch in range(total + 1, amount):
        tape.amounts[NOW, branch] *= tape.amounts[NOW, outer] / weights
        if branch < amount - 1:
            rates[branch, free], rates[amount - 1, free] = 1.0, -1.0
            free += 1
    steps[line, last].after, steps[line, last].flow = used.legs, outer
    return Shape(used.members, free, amount, _new_legs(tape.legs, used.legs, 1, after, total, outer), 0)


@jitable
def _lay_path(layout: Layout, tape: Tape, line: int, side: int, used: Shape, variables: int) -> Shape:
    after, flow = START, WHOLE
    for place in range(layout.lengths[line]):
        step = layout.steps[line, place]
        if step.what == OPEN:
            step.after, step.flow = after, flow
            used = _lay_split(layout, tape, line, place, used, variables)
        if step.what < 0:
            after, flow = step.after, step.flow
            continue
        member = tape.members[step.flow - 1]
        if side == HOT:
            member.hot_leg = used.legs
        else:
            member.cold_leg = used.legs
        legs = _new_legs(tape.legs, used.legs, member.pieces, after, step.flow, flow)
        used, after = Shape(used.members, used.variables, used.amounts, legs, 0), legs - 1
    return used


@inlined
def _leg_at(legs: Records, first: int, point: int) -> int:
    return legs[first].after if point == 0 else first + point - 1


@inlined
def _new_check(
    checks: Records, number: int, hot: tuple[int, int], cold: tuple[int, int], least: float
) -> int:
    check = checks[number]
    check.hot_line, check.hot_leg = hot
    check.cold_line, check.cold_leg = cold
    check.least = least
    return number + 1


@jitable
def _lay_checks(plant: Plant, layout: Layout, tape: Tape, used: Shape) -> Shape:
    legs, checks, unbound = used.legs, 0, (plant.nowhere, START)
    for number in range(used.members):
        member = tape.members[number]
        hot, cold = layout.ports[member.unit, HOT].line, layout.ports[member.unit, COLD].line
        member.first_check, pieces = checks, member.pieces
        if pieces == 0:
            continue
        if max(hot, cold) >= plant.streams:
            if hot > cold:
                member.hot_leg = legs
            else:
                member.cold_leg = legs
            legs = _new_legs(tape.legs, legs, pieces, START, WHOLE, WHOLE)
        # With this margin at the inner points, a curve cannot dip below the approach between any two.
        margin = 4 * (plant.lines[hot].bend + plant.lines[cold].bend)
        for point in range(pieces + 1):
            at_hot = hot, _leg_at(tape.legs, member.hot_leg, point)
            at_cold = cold, _leg_at(tape.legs, member.cold_leg, pieces - point)
            least = plant.pairs[hot, cold].approach + (margin if 0 < point < pieces else 0.0)
            checks = _new_check(tape.checks, checks, at_hot, at_cold, least)
        if tape.legs[member.hot_leg].flow != WHOLE and plant.lines[hot].furthest > 0:
            outlet = hot, member.hot_leg + pieces - 1
            checks = _new_check(tape.checks, checks, outlet, unbound, plant.lines[hot].furthest)
        if tape.legs[member.cold_leg].flow != WHOLE and plant.lines[cold].furthest > 0:
            outlet = cold, member.cold_leg + pieces - 1
            checks = _new_check(tape.checks, checks, unbound, outlet, -plant.lines[cold].furthest)
    return Shape(used.members, used.variables, used.amounts, legs, checks)


@jitable
def lay(plant: Plant, layout: Layout, marks: Records, tape: Tape) -> Shape:
    """With more variables than the tape has room for, nothing else is laid."""
    count = _gather(plant, layout, marks, tape.members)
    variables = count - _span(plant, layout, marks, tape.members, count)
    for line in range(plant.streams):
        for place in range(layout.lengths[line] if marks[line].changed else 0):
            variables += layout.steps[line, place].what == FORK
    if variables > len(tape.hessian):
        return Shape(count, variables, 0, 0, 0)
    _new_amount(tape, WHOLE, 1.0, variables)
    for number in range(count):
        member = tape.members[number]
        hot, cold = layout.ports[member.unit, HOT].line, layout.ports[member.unit, COLD].line
        is_real = units.is_real(plant, layout, member.unit)
        member.pieces = max(plant.lines[hot].pieces, plant.lines[cold].pieces) if is_real else 0
        _new_amount(tape, 1 + number, layout.units[member.unit].duty, variables)
        for side in range(2):
            if units.on_path(plant, layout, member.unit, side):
                line = layout.ports[member.unit, side].line
                layout.steps[line, paths.find(layout.steps, line, member.unit)].flow = 1 + number
    used = Shape(count, _lay_loops(plant, layout, marks, tape, count), 1 + count, 1, 0)
    for line in range(plant.streams):
        if marks[line].changed:
            used = _lay_path(layout, tape, line, plant.lines[line].side, used, variables)
    return _lay_checks(plant, layout, tape, used)


@jitable
def take_off(plant: Plant, layout: Layout, marks: Records, tape: Tape, shape: Shape) -> None:
    """Write the duties, costs, places and weights back. A unit that has changed loses its price."""
    for number in range(shape.members):
        member = tape.members[number]
        match, ports = layout.units[member.unit], layout.ports[member.unit]
        moved = match.duty != tape.amounts[NOW, 1 + number]
        match.duty = tape.amounts[NOW, 1 + number]
        match.conductance = match.duty * member.resistance
        match.cost = plant.pairs[ports[HOT].line, ports[COLD].line].fixed + member.for_area
        for side in range(2 if member.pieces else 0):
            first = member.hot_leg if side == HOT else member.cold_leg
            start, end = tape.legs[tape.legs[first].after].place, tape.legs[first + member.pieces - 1].place
            moved |= abs(start - ports[side].start) + abs(end - ports[side].end) > 1e-12 * end
            ports[side].start, ports[side].end = start, end
        match.price = match.cost if member.pieces == 0 else np.nan if moved else match.price
    steps = layout.steps
    for line in range(plant.streams):
        for first in range(layout.lengths[line] if marks[line].changed else 0):
            if steps[line, first].what != OPEN:
                continue
            place, whole = first, tape.legs[steps[line, paths.step_end(steps, line, first) - 1].after]
            plain = tape.amounts[NOW, whole.flow] / tape.amounts[NOW, whole.load]
            while steps[line, place].what != CLOSE:
                end = paths.branch_end(steps, line, place)
                heat = paths.heat_between(steps, layout.units, line, place, end)
                steps[line, place].weight = tape.amounts[NOW, steps[line, place].flow] / heat / plain
                place = end
