"""Heat that no utility of the case can serve, and why."""

from dataclasses import dataclass

import numpy as np

from phe_opt.hen.case import Case
from phe_opt.hen.pieces import Pieces
from phe_opt.hen.targeting.cascade import Cascade
from phe_opt.inputs import kinds
from phe_opt.inputs.kinds import UnitSystem
from phe_opt.inputs.quantities import show

_MOST_NAMES = 8


@dataclass(frozen=True)
class Unserved:
    """So much "heating" or "cooling", in W, that these streams need and no utility can give.

    A utility at the `temperature`, or beyond it, and with no forbidden match would serve it.
    `hindrance` says what keeps those from it whose supply is good enough.
    """

    need: str
    load: float
    streams: tuple[str, ...]
    temperature: float
    hindrance: str = ""

    def words(self, units: UnitSystem = "si") -> str:
        names = ", ".join(self.streams[:_MOST_NAMES]) + ", ..." * (len(self.streams) > _MOST_NAMES)
        kind, beyond, toward = ("hot", "above", 1) if self.need == "heating" else ("cold", "below", -1)
        level = show(self.temperature, kinds.TEMPERATURE, units, toward=toward)
        lack = f"{show(self.load, kinds.DUTY, units, digits=5)} of {self.need} for {names} cannot be served"
        cause = f": {self.hindrance}" if self.hindrance else ""
        return f"{lack} by any utility{cause}. Add a {kind} utility at {level} or {beyond}"


def _out_of_reach(case: Case, pieces: Pieces, heating: bool) -> tuple[Pieces, bool]:
    """The streams that go beyond the supply of every utility allowed to them, or else beyond its target."""
    sign, names = 1 if heating else -1, list(case._profiles)
    needy = pieces.select((pieces.is_hot != heating) & ~pieces.is_utility & ~pieces.is_soft)
    givers = pieces.select((pieces.is_hot == heating) & pieces.is_utility)
    allowed = np.array(
        [
            case._allows(*(names[giver], names[owner])[::sign])
            for owner in needy.owner
            for giver in givers.owner
        ]
    ).reshape(len(needy.owner), len(givers.owner))
    far = sign * ((needy.top if heating else needy.bottom) + needy.shift)
    for by_supply in (True, False):
        ends = sign * ((givers.top if heating == by_supply else givers.bottom) + givers.shift)
        beyond = far > np.where(allowed, ends, -np.inf).max(axis=1, initial=-np.inf)
        if beyond.any():
            return needy.select(beyond), by_supply
    return needy, False


def _hindrance(case: Case, streams: tuple[str, ...], heating: bool, level: float) -> str:
    sign, causes = 1 if heating else -1, []
    for utility in case.utilities:
        if utility.is_hot == heating and sign * (utility.supply - level) >= -1e-9:
            if barred := [name for name in streams if not case._allows(*(utility.name, name)[::sign])]:
                causes.append(f"{utility.name} is forbidden to {', '.join(barred[:_MOST_NAMES])}")
            elif not utility.is_latent:
                causes.append(
                    f"{utility.name} would have to leave {'warmer' if heating else 'colder'} than its target"
                )
    return ", and ".join(causes)


def unserved_load(
    case: Case, pieces: Pieces, cascade: Cascade, heating: bool, load: float, half: float
) -> Unserved:
    """`half` is the share of the approach that a further utility would have."""
    sign, names = 1 if heating else -1, list(case._profiles)
    needy, by_supply = _out_of_reach(case, pieces, heating)
    level = (sign * ((needy.top if heating else needy.bottom) + needy.shift)).max() * sign
    flows, levels = cascade.flows[::sign], cascade.ladder.rung_temperatures[::sign]
    if by_supply and not case.forbidden and (short := np.flatnonzero(flows < flows[0])).size:
        # Other streams cover the far end, up to where the cascade first lacks heat.
        around = [short[0], short[0] - 1]
        level = np.interp(flows[0], flows[around], levels[around])
    streams = tuple(dict.fromkeys(names[owner] for owner in needy.owner))
    level = float(level) + sign * half
    return Unserved(
        "heating" if heating else "cooling", load, streams, level, _hindrance(case, streams, heating, level)
    )
