"""A plant with its costs: all that a worker needs to know of a case."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from phe_opt.exchanger.cost import square_metres
from phe_opt.exchanger.packed import Records
from phe_opt.hen.case import Case
from phe_opt.hen.synthesis.kernel.records import Plant
from phe_opt.hen.synthesis.plant import Stretch
from phe_opt.hen.targeting.scan import LACKS_LAW
from phe_opt.sizing.laws import CostLaw

USUAL_DIFFERENCE = 20.0  # K
_SHORTFALL = 10.0  # how much dearer a watt is left undone than served


class Pricer(Protocol):
    """Gives each unit that lacks it the sizer's price, and says how many it asked for."""

    @property
    def quotes_a_move(self) -> float:
        """As many as it is quick enough to give."""

    def __call__(self, units: Records, ports: Records) -> int: ...


class Site(NamedTuple):
    """With a `pricer`, the pairs' laws are only a guide to its prices."""

    plant: Plant
    scale: float  # a usual unit's cost
    usual_heat: float
    shortfall_price: float
    pricer: Pricer | None
    refused: tuple[tuple[int, int], ...] = ()  # the pairs for which it has never had a unit

    def with_pairs(self, pairs: Records) -> "Site":
        return self._replace(plant=self.plant._replace(pairs=pairs))

    def without_splits(self) -> "Site":
        lines = self.plant.lines.copy()
        lines["may_split"] = 0
        return self._replace(plant=self.plant._replace(lines=lines))

    def without(self, barred: Iterable[tuple[int, int]]) -> "Site":
        pairs = self.plant.pairs.copy()
        for pair in barred:
            pairs["allowed"][pair] = 0
        return self.with_pairs(pairs)

    def with_shortfall_at(self, price: float) -> "Site":
        """A stream that is not soft pays this for each watt that it leaves undone, and a fine."""
        plant, pairs = self.plant, self.plant.pairs.copy()
        is_hard = plant.lines["is_soft"][: plant.streams] == 0
        for shortfalls in (pairs[plant.nowhere, : plant.streams], pairs[: plant.streams, plant.nowhere]):
            shortfalls["price"] = price * is_hard
            shortfalls["fixed"] = (self.scale + 0.01 * price * self.usual_heat) * is_hard
        return self.with_pairs(pairs)._replace(shortfall_price=price)


def allowed_pairs(plant: Plant) -> list[tuple[int, int]]:
    return [(hot, cold) for hot, cold in np.argwhere(plant.pairs["allowed"]).tolist()]


def set_law(pair: np.void, law: CostLaw, coefficient: float) -> None:
    factor = law.coefficient / (coefficient * square_metres(law.area_unit)) ** law.exponent
    pair["fixed"], pair["factor"], pair["exponent"] = law.fixed, factor, law.exponent


def case_laws(case: Case, stretches: list[Stretch], plant: Plant) -> tuple[Records, str]:
    """The pairs by the case's laws, without those that it cannot cost, and what the first of these lacks."""
    pairs, lack = plant.pairs.copy(), ""
    for hot, cold in allowed_pairs(plant):
        giver, taker = stretches[hot].segment, stretches[cold].segment
        law, coefficient = case._law(giver.name, taker.name), case._coefficient(giver, taker)
        if law and coefficient:
            set_law(pairs[hot, cold], law, coefficient)
            continue
        pairs["allowed"][hot, cold] = 0
        unknown = taker if giver.film_coefficient else giver
        lack = lack or (f"a film_coefficient for {unknown.name}" if law else LACKS_LAW)
    return pairs, lack


def site_of(plant: Plant, pricer: Pricer | None) -> Site:
    """From a plant whose pairs have their laws."""
    heats, pairs = plant.lines["heat"][: plant.streams], plant.pairs[plant.pairs["allowed"] != 0]
    usual, dearest = float(np.median(heats)), float(np.abs(pairs["price"]).max(initial=0.0))
    costs = pairs["fixed"] + pairs["factor"] * (usual / 2 / USUAL_DIFFERENCE) ** pairs["exponent"]
    # Where units cost next to nothing, the utilities must set the scale.
    scale = max(float(np.median(costs)) if costs.size else 0.0, 1e-3 * dearest * usual) or 1.0
    return Site(plant, scale, usual, 0.0, pricer).with_shortfall_at(_SHORTFALL * (dearest + scale / usual))
