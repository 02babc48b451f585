"""Where on its streams each unit lies, and the temperature differences inside it."""

from typing import NamedTuple

import numpy as np

from correlations.mean_difference import log_mean
from phe_opt.fluids.curve import Floats
from phe_opt.hen.network import Path
from phe_opt.hen.profile import Profile
from phe_opt.hen.streams import Entry


class Passage(NamedTuple):
    """A stream's way through a unit. Its ends are heats on the profile, as if the whole stream went along."""

    profile: Profile
    start: float
    end: float
    fraction: float = 1.0  # of the stream's flow

    @property
    def segment(self) -> Entry:
        return self.profile.segments[self.profile.segment_at((self.start + self.end) / 2)]

    @property
    def temperatures(self) -> tuple[float, float]:
        inlet, outlet = self.profile.temperature([self.start, self.end]).tolist()
        return inlet, outlet

    def bends(self) -> Floats:
        """The shares of the way at which the temperature changes its slope."""
        heats = self.profile.nodes[0]
        return (heats[(heats > self.start) & (heats < self.end)] - self.start) / (self.end - self.start)

    def temperature_at(self, shares: Floats) -> Floats:
        return self.profile.temperature(self.start + shares * (self.end - self.start))


class Course(NamedTuple):
    """A stream's way through a network."""

    passages: dict[str, Passage]  # by unit
    mixed: list[float]  # the heat where each split ends, in the order that they end
    exchanged: float


def follow(profile: Profile, path: Path, duties: dict[str, float]) -> Course:
    passages, mixed = {}, []

    def walk(steps: Path, heat: float, fraction: float) -> float:
        for step in steps:
            if isinstance(step, str):
                passages[step] = Passage(profile, heat, heat + duties[step] / fraction, fraction)
                heat = passages[step].end
            else:
                whole = sum(branch.fraction for branch in step.branches)
                shares = [(branch.fraction / whole, branch.path) for branch in step.branches]
                heat = sum(share * walk(inner, heat, fraction * share) for share, inner in shares)
                mixed.append(heat)
        return heat

    return Course(passages, mixed, walk(path, 0.0, 1.0))


def stepwise_mean(shares: Floats, differences: Floats) -> Floats:
    """The LMTD, taken piece by piece between shares of the duty, which run along the first axis."""
    return 1 / np.sum(np.diff(shares, axis=0) / log_mean(differences[:-1], differences[1:]), axis=0)


class Differences(NamedTuple):
    """Between a unit's two streams in counterflow, from the hot end to the cold end."""

    shares: Floats  # of the duty
    hot: Floats
    values: Floats

    @classmethod
    def between(cls, hot: Passage, cold: Passage) -> "Differences":
        shares = np.unique(np.concatenate([[0.0, 1.0], hot.bends(), 1 - cold.bends()]))
        temperatures = hot.temperature_at(shares)
        return cls(shares, temperatures, temperatures - cold.temperature_at(1 - shares))

    @property
    def mean(self) -> float:
        return float(stepwise_mean(self.shares, self.values))
