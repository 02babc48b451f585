"""The ways in which a network can break its case."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from phe_opt.hen.case import Case
from phe_opt.hen.network import Unit
from phe_opt.hen.passages import Differences, Passage
from phe_opt.hen.profile import Profile
from phe_opt.inputs import kinds
from phe_opt.inputs.kinds import UnitSystem
from phe_opt.inputs.phrases import Part, Phrase

MOST_OPEN = 1e-3  # of a stream's duty: what rounding may leave in a network that was typed
_ROUNDING = 1e-6  # K
TOUCHING = 1e-9  # K


@dataclass(frozen=True)
class Fault:
    """`kind` is "balance", "approach", "cross", "segment", "range", "forbidden" or "sizing".

    `unit` is empty for a stream's balance.
    """

    kind: str
    unit: str
    streams: tuple[str, ...]
    _parts: tuple[Part, ...] = field(repr=False)

    @property
    def _phrase(self) -> Phrase:
        place = f"{self.unit} ({', '.join(self.streams)})" if self.unit else self.streams[0]
        return Phrase((f"{place}: ", *self._parts))

    def words(self, units: UnitSystem = "si") -> str:
        return self._phrase.words(units)

    def __str__(self) -> str:
        return self.words()


def fault_of(unit: Unit) -> Callable[..., Fault]:
    return lambda kind, *parts: Fault(kind, unit.name, (unit.hot, unit.cold), parts)


def heat_needed(profile: Profile) -> float:
    """A stream's duty without its soft part, which may be left."""
    softs = (start for segment, start, _ in profile.spans() if getattr(segment, "soft_target", False))
    return next(softs, profile.duty)


def heat_left(profile: Profile, exchanged: float) -> float:
    """What a stream lacks of its target, or less than zero if it goes past."""
    return min(max(exchanged, heat_needed(profile)), profile.duty) - exchanged


def balance_faults(profile: Profile, exchanged: float) -> Iterator[Fault]:
    if abs(left := heat_left(profile, exchanged)) > MOST_OPEN * profile.duty * (1 + 1e-9):
        parts: tuple[Part, ...] = (
            "its heat balance is open: it leaves at ",
            (float(profile.temperature(exchanged)), kinds.TEMPERATURE),
            " and its target is ",
            (float(profile.temperature(exchanged + left)), kinds.TEMPERATURE),
            ", so its units exchange ",
            (abs(left), kinds.DUTY),
            " too little" if left > 0 else " too much",
        )
        yield Fault("balance", "", (profile.name,), parts)


def _passage_faults(unit: Unit, passage: Passage) -> Iterator[Fault]:
    profile, fault = passage.profile, fault_of(unit)
    slack = MOST_OPEN * profile.duty
    for segment, _, end in list(profile.spans())[:-1]:
        if passage.start < end - slack and passage.end > end + slack:
            joint = (segment.target, kinds.TEMPERATURE)
            yield fault("segment", f"it spans two segments of {profile.name}. Divide it at ", joint)
    heats, temperatures = profile.nodes
    if passage.end > heats[-1] + slack and passage.fraction < 1:
        edge = (float(temperatures[-1]), kinds.TEMPERATURE)
        yield fault(
            "range", f"its branch of {profile.name} goes past what is known of that stream, at ", edge
        )


def unit_faults(case: Case, unit: Unit, hot: Passage, cold: Passage, inside: Differences) -> Iterator[Fault]:
    fault = fault_of(unit)
    if not case._allows(unit.hot, unit.cold):
        both = hot.profile.is_utility and cold.profile.is_utility
        yield fault("forbidden", "it is between two utilities" if both else "this match is forbidden")
    yield from _passage_faults(unit, hot)
    yield from _passage_faults(unit, cold)
    least, allowed = float(inside.values.min()), case._approach(hot.segment, cold.segment)
    for place in sorted({0, int(np.argmin(inside.values)), len(inside.values) - 1}):
        difference, at = float(inside.values[place]), (float(inside.hot[place]), kinds.TEMPERATURE)
        ends = {0: ("at its hot end",), len(inside.values) - 1: ("at its cold end",)}
        where = ends.get(place, (f"inside it, where {unit.hot} is at ", at))
        if difference < -_ROUNDING:
            warmer = (-difference, kinds.TEMPERATURE_DIFFERENCE)
            yield fault("cross", "temperature cross ", *where, f": {unit.cold} is warmer by ", warmer)
        elif difference < allowed - _ROUNDING:
            found, needed = ((each, kinds.TEMPERATURE_DIFFERENCE) for each in (max(difference, 0.0), allowed))
            yield fault("approach", "the approach is ", found, " ", *where, ", and must be at least ", needed)
        elif difference == least <= TOUCHING:
            yield fault("approach", "the approach is zero ", *where, ", which takes an endless area")
