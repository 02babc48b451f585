"""Adding, removing and copying a layout's units."""

import numpy as np

from correlations.elementwise import jitable
from phe_opt.compiling import inlined
from phe_opt.hen.synthesis.kernel import paths
from phe_opt.hen.synthesis.kernel.records import COLD, HOT, Layout, Plant

MOST_NEW_STEPS = 4  # that one port brings
_MASK = 2**46 - 1


@inlined
def is_real(plant: Plant, layout: Layout, unit: int) -> bool:
    return max(layout.ports[unit, HOT].line, layout.ports[unit, COLD].line) < plant.nowhere


@inlined
def on_path(plant: Plant, layout: Layout, unit: int, side: int) -> bool:
    return layout.ports[unit, side].line < plant.streams and is_real(plant, layout, unit)


@inlined
def has_room(plant: Plant, layout: Layout, line: int) -> bool:
    """For another unit on a line."""
    on_line = line >= plant.streams or layout.lengths[line] + MOST_NEW_STEPS <= layout.steps.shape[1]
    return on_line and layout.size[0] < len(layout.units)


@inlined
def add(layout: Layout, side: int, line: int, other: int, duty: float) -> int:
    """A unit that is not yet on its paths."""
    unit = layout.size[0]
    layout.size[0] += 1
    layout.units[unit].tag, layout.units[unit].duty, layout.units[unit].price = 0, duty, np.nan
    layout.ports[unit, side].line, layout.ports[unit, 1 - side].line = line, other
    return unit


@jitable
def lift(plant: Plant, layout: Layout, unit: int, side: int) -> None:
    """Take a unit off one of its paths."""
    if on_path(plant, layout, unit, side):
        line = layout.ports[unit, side].line
        paths.delete(layout.steps, layout.lengths, line, paths.find(layout.steps, line, unit))
        paths.tidy(layout.steps, layout.lengths, line)


@jitable
def prune(plant: Plant, layout: Layout) -> None:
    """Remove each unit that has no duty. The last unit takes its number."""
    for unit in range(layout.size[0] - 1, -1, -1):
        if layout.units[unit].duty > 0:
            continue
        last = layout.size[0] = layout.size[0] - 1
        for side in range(2):
            lift(plant, layout, unit, side)
        for side in range(2):
            if last != unit and on_path(plant, layout, last, side):
                line = layout.ports[last, side].line
                layout.steps[line, paths.find(layout.steps, line, last)].what = unit
            layout.ports[unit, side] = layout.ports[last, side]
        layout.units[unit] = layout.units[last]


@jitable
def checksum(layout: Layout) -> int:
    """A number that tells two structures apart."""
    total = 0
    for unit in range(layout.size[0]):
        total = (total * 65_599 + layout.ports[unit, HOT].line * 509 + layout.ports[unit, COLD].line) & _MASK
    for line in range(len(layout.lengths)):
        for place in range(layout.lengths[line]):
            total = (total * 65_599 + layout.steps[line, place].what + 4) & _MASK
    return total


@jitable
def copy(source: Layout, target: Layout) -> None:
    target.size[0] = source.size[0]
    for unit in range(source.size[0]):
        target.units[unit] = source.units[unit]
        for side in range(2):
            target.ports[unit, side] = source.ports[unit, side]
    for line in range(len(source.lengths)):
        target.lengths[line] = source.lengths[line]
        for place in range(source.lengths[line]):
            target.steps[line, place] = source.steps[line, place]
