"""What the kernel reads and writes. Each small named tuple is the layout of a NumPy record."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phe_opt.exchanger.packed import Records, record_type
from phe_opt.fluids.curve import Floats

HOT, COLD = 0, 1
OPEN, FORK, CLOSE = -1, -2, -3
"""The steps that begin a split, begin its next branch, and end it. Any other step is a unit's number."""


class Line(NamedTuple):
    """A segment of a stream, or a utility. A place on it is the heat since its start; a utility has 1."""

    side: int
    heat: float
    supply: float
    slope: float  # of the temperature, if it has no nodes
    first_node: int
    end_node: int
    pieces: int  # in how many a unit on it is checked
    bend: float  # how far its temperature can lie from such a piece
    furthest: float  # the temperature that no branch may pass, or NaN
    may_split: int
    is_soft: int
    follows_soft: int  # so it has units only if the line before it goes all the way


class Pair(NamedTuple):
    """A unit costs fixed + factor × (duty/mean difference)^exponent, and its utility price × duty."""

    allowed: int
    approach: float
    price: float
    fixed: float
    factor: float
    exponent: float


class Plant(NamedTuple):
    """A case. The streams' lines come first, then the utilities, and last the line `nowhere`.

    What a stream leaves undone is a unit with `nowhere`, which is on no path. It is free for a soft stream
    and dear for any other, so there is always a network to start from.
    """

    lines: Records
    pairs: Records  # by hot line and cold line
    nodes: Floats  # rows of a heat and a temperature
    streams: int
    nowhere: int


class Match(NamedTuple):
    tag: int  # which unit of the caller's it is, from 1; 0 for a new one
    duty: float
    conductance: float  # duty over mean difference
    cost: float  # by its pair's law, without its utility
    price: float  # the same by the sizer; NaN until that has been asked, and infinite if it refuses


class Port(NamedTuple):
    line: int
    start: float
    end: float


class Step(NamedTuple):
    what: int
    weight: float  # of a branch: its share of the flow over its share of the heat
    after: int  # the leg and the flow that a path goes on from, while it is on the tape
    flow: int


class Layout(NamedTuple):
    """A network."""

    size: NDArray[np.int64]  # one number: how many units there are
    units: Records
    ports: Records  # by unit and side
    steps: Records  # by line
    lengths: NDArray[np.int64]


class Mark(NamedTuple):
    """Notes on a line while a network is changed, balanced and laid on the tape."""

    in_play: int
    changed: int
    lack: float
    distance: float
    via: int


class Member(NamedTuple):
    """A unit on the tape."""

    unit: int
    first_check: int
    pieces: int
    hot_leg: int  # the first on each side
    cold_leg: int
    resistance: float  # one over the mean temperature difference
    for_area: float  # the part of its cost that grows with its area


class Leg(NamedTuple):
    """A place on a line: that of the leg `after`, plus part × load/flow. Both are numbers of amounts."""

    after: int
    load: int
    flow: int
    part: float
    place: float
    pull: float  # how the merit changes with the place


class Check(NamedTuple):
    """A temperature difference between two places, and the least that it may be."""

    hot_line: int
    hot_leg: int
    cold_line: int
    cold_leg: int
    least: float
    difference: float
    hot_slope: float
    cold_slope: float
    pull: float
    is_held: int


class Tape(NamedTuple):
    """The changed part of a network as a function of its free variables, and room for Newton's method.

    Duties, splits' heats and branches' flows are the `amounts`, all linear in the variables.
    """

    members: Records
    legs: Records
    checks: Records
    amounts: Floats  # three rows: as they are, as they were, and their step
    amount_rates: Floats  # each of these three has a column for each variable
    leg_rates: Floats
    check_rates: Floats
    hessian: Floats
    factor: Floats
    vectors: Floats


class Shape(NamedTuple):
    """How much of the tape is in use."""

    members: int
    variables: int
    amounts: int
    legs: int
    checks: int


def _blank(layout: type, *shape: int) -> Records:
    return np.zeros(shape, record_type(layout))


def blank_layout(plant: Plant, units: int, steps: int) -> Layout:
    return Layout(
        np.zeros(1, np.int64),
        _blank(Match, units),
        _blank(Port, units, 2),
        _blank(Step, plant.streams, steps),
        np.zeros(plant.streams, np.int64),
    )


def blank_marks(plant: Plant) -> Records:
    return _blank(Mark, plant.streams)


def blank_tape(plant: Plant, units: int, variables: int) -> Tape:
    # A unit has two ports, and each port brings at most one split and two branches.
    pieces = int(plant.lines["pieces"].max())
    amounts, legs, checks = 1 + 7 * units, 1 + 2 * units * (pieces + 1), units * (pieces + 3)
    return Tape(
        _blank(Member, units),
        _blank(Leg, legs),
        _blank(Check, checks),
        np.zeros((3, amounts)),
        *(np.zeros((rows, variables)) for rows in (amounts, legs, checks, variables, variables, 5)),
    )
