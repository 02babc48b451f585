"""A line's path as a row of steps, in which a split stands between brackets."""

import numpy as np
from numpy.typing import NDArray

from correlations.elementwise import jitable
from phe_opt.exchanger.packed import Records
from phe_opt.hen.synthesis.kernel.records import CLOSE, FORK, OPEN

Lengths = NDArray[np.int64]


@jitable
def insert(steps: Records, lengths: Lengths, line: int, place: int, what: int) -> None:
    for later in range(lengths[line], place, -1):
        steps[line, later] = steps[line, later - 1]
    steps[line, place].what, steps[line, place].weight = what, 1.0
    lengths[line] += 1


@jitable
def delete(steps: Records, lengths: Lengths, line: int, place: int) -> None:
    lengths[line] -= 1
    for later in range(place, lengths[line]):
        steps[line, later] = steps[line, later + 1]


@jitable
def find(steps: Records, line: int, unit: int) -> int:
    place = 0
    while steps[line, place].what != unit:
        place += 1
    return place


@jitable
def step_end(steps: Records, line: int, place: int) -> int:
    """The place after the unit or the whole split that begins here."""
    depth = int(steps[line, place].what == OPEN)
    while depth:
        place += 1
        depth += int(steps[line, place].what == OPEN) - int(steps[line, place].what == CLOSE)
    return place + 1


@jitable
def ends_branch(what: int) -> bool:
    return what in (FORK, CLOSE)


@jitable
def branch_end(steps: Records, line: int, place: int) -> int:
    """The place of the step that ends the branch which begins here."""
    place += 1
    while not ends_branch(steps[line, place].what):
        place = step_end(steps, line, place)
    return place


@jitable
def heat_between(steps: Records, units: Records, line: int, first: int, end: int) -> float:
    heat = 0.0
    for place in range(first, end):
        if steps[line, place].what >= 0:
            heat += units[steps[line, place].what].duty
    return heat


@jitable
def _simplify(steps: Records, lengths: Lengths, line: int, place: int) -> bool:
    """Take out the branch that begins here if it is empty, the only one, or nothing but a split."""
    head, end = steps[line, place], branch_end(steps, line, place)
    if head.what == OPEN and steps[line, end].what == CLOSE:
        delete(steps, lengths, line, end)
    elif end == place + 1:
        if head.what == OPEN:
            steps[line, end].what = OPEN
    elif steps[line, place + 1].what == OPEN and step_end(steps, line, place + 1) == end:
        inner = place + 1
        while inner < end - 1:
            steps[line, inner].weight *= head.weight
            inner = branch_end(steps, line, inner)
        steps[line, place + 1].what = head.what
        delete(steps, lengths, line, end - 1)
    else:
        return False
    delete(steps, lengths, line, place)
    return True


@jitable
def tidy(steps: Records, lengths: Lengths, line: int) -> None:
    place = 0
    while place < lengths[line]:
        what = steps[line, place].what
        begins_branch = what < 0 and what != CLOSE
        place = 0 if begins_branch and _simplify(steps, lengths, line, place) else place + 1


@jitable
def insert_beside(steps: Records, lengths: Lengths, line: int, first: int, end: int, unit: int) -> None:
    """Put a unit on a new branch, in parallel with the steps from `first` up to `end`."""
    insert(steps, lengths, line, end, CLOSE)
    insert(steps, lengths, line, end, unit)
    insert(steps, lengths, line, end, FORK)
    insert(steps, lengths, line, first, OPEN)
    tidy(steps, lengths, line)
