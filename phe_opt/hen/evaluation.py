"""A network with its temperatures, sizes and costs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from phe_opt.display import Displayed
from phe_opt.exchanger.rating import Rating
from phe_opt.hen.case import Case
from phe_opt.hen.faults import Fault
from phe_opt.hen.network import Network
from phe_opt.hen.targeting.result import Targets, targets


class UnitSide(NamedTuple):
    name: str
    inlet: float
    outlet: float
    fraction: float  # of the stream's flow; 1 for a utility


@dataclass(frozen=True)
class UnitResult(Displayed):
    """`kind` is "exchanger", "heater" or "cooler", and `approach` the least difference inside the unit.

    `label`, `details` and `warnings` are the sizer's. `annual_cost` leaves out the `utility_cost`.
    """

    name: str
    kind: str
    hot: UnitSide
    cold: UnitSide
    duty: float
    approach: float
    mean_difference: float
    area: float
    annual_cost: float
    utility_cost: float
    label: str
    details: Mapping[str, Any] = field(repr=False)
    warnings: tuple[str, ...]

    @property
    def rating(self) -> Rating | None:
        """That of a plate unit."""
        return found if isinstance(found := self.details.get("rating"), Rating) else None


class StreamResult(NamedTuple):
    name: str
    outlet: float
    open_duty: float  # what it lacks of its target, in W
    mixed: tuple[float, ...]  # its temperature after each split, in the order that they end
    pressure_drop: float = math.nan  # through its plate units, if it has any
    unrated: tuple[str, ...] = ()  # its other units, whose pressure drops are not known


@dataclass(frozen=True, repr=False)
class Evaluation(Displayed):
    """A network against its case, in SI. An unknown figure is NaN, as is the cost of one with faults."""

    case: Case
    network: Network
    units: tuple[UnitResult, ...]
    streams: tuple[StreamResult, ...]
    faults: tuple[Fault, ...]
    warnings: tuple[str, ...]

    @property
    def feasible(self) -> bool:
        return not self.faults

    @property
    def status(self) -> str:
        return "infeasible" if self.faults else "feasible"

    @cached_property
    def utilities(self) -> dict[str, float]:
        """Each utility's load."""
        loads = dict.fromkeys(self.case._prices, 0.0)
        for unit in self.units:
            for name in loads.keys() & (unit.hot.name, unit.cold.name):
                loads[name] += unit.duty
        return loads

    @property
    def hot_utility(self) -> float:
        return math.fsum(unit.duty for unit in self.units if unit.kind == "heater")

    @property
    def cold_utility(self) -> float:
        return math.fsum(unit.duty for unit in self.units if unit.kind == "cooler")

    @cached_property
    def targets(self) -> Targets:
        """Those of the case, to set beside the network's use of utilities."""
        return targets(self.case)

    @property
    def area(self) -> float:
        return math.fsum(unit.area for unit in self.units)

    @property
    def unit_cost(self) -> float:
        """The units' cost for a year: their capital, and for plate units their pumping."""
        return math.fsum(unit.annual_cost for unit in self.units)

    @property
    def utility_cost(self) -> float:
        return self.case._utility_cost(self.utilities)

    @property
    def annual_cost(self) -> float:
        return math.nan if self.faults else self.unit_cost + self.utility_cost

    def __repr__(self) -> str:
        outcome = f"{len(self.faults)} faults" if self.faults else f"annual cost {self.annual_cost:,.2f}"
        return f"<{type(self).__name__} {self.status}: {len(self.units)} units, {outcome}>"
