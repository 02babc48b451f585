"""The two simulations that decide whether a design meets its limits."""

import math
from functools import cached_property

from phe_opt.channels.counterflow import equivalent_conductance
from phe_opt.channels.unit import Solution, Unit
from phe_opt.exchanger.feasibility import within

_MOST_TRANSFER_UNITS = 500
_WIDEST_STEP = math.log(4)
_AREA_TOLERANCE = 1e-8


class Trial:
    """Each simulation is run when it is first read, and from the same start, so a verdict never varies."""

    def __init__(self, unit: Unit, volumes: int | None = None) -> None:
        self.unit, self.volumes = unit, volumes or unit.usual_volumes
        self.asked_ratio = 1 + unit.problem.limits.excess_area

    @cached_property
    def real(self) -> Solution:
        """The fouled unit as it is. Pressure drops, wall shears and wall temperatures are this one's."""
        return self.unit.solve(self.volumes)

    @cached_property
    def derated(self) -> Solution:
        """With every wall's conductance divided by 1 + excess."""
        return self.unit.solve(self.volumes, 1 / self.asked_ratio) if self.asked_ratio > 1 else self.real

    @property
    def meets_duty(self) -> bool:
        return bool(within(self.derated.duty, self.unit.problem.duty, False))

    @cached_property
    def shears(self) -> list[float]:
        return self.unit.mean_shears(self.real)

    def surplus(self, solution: Solution) -> float:
        """About the factor by which a solution's area exceeds the need, and exactly 1 at the duty."""
        reached, needed = equivalent_conductance(self.unit.scales, [solution.duty, self.unit.problem.duty])
        return float(reached / needed)

    def at_duty(self) -> tuple[float, Solution]:
        """The area over that which just does the duty, and that solution. Zero if no area is enough."""
        from scipy.optimize import brentq

        unit, start = self.unit, -math.log(self.asked_ratio)
        solutions = {start: self.derated}

        def shortfall(log_share: float) -> float:
            if log_share not in solutions:
                share, volumes = math.exp(log_share), self.volumes
                while share > 1 and volumes < min(
                    2 * share * unit.most_transfer_units, unit.most_volumes / 2
                ):
                    volumes *= 2
                near = solutions[min(solutions, key=lambda known: abs(known - log_share))]
                solutions[log_share] = unit.solve(volumes, share, near)
            return -math.log(self.surplus(solutions[log_share]))

        # The search starts at the derated unit, so it ends on the same side of the limit as the verdict.
        before, place, stride = start, start, 1.05
        while shortfall(place) * shortfall(start) > 0:
            if place > start and math.exp(place) * unit.most_transfer_units > _MOST_TRANSFER_UNITS:
                return 0.0, self.real
            step = min(stride * abs(shortfall(place)) + _AREA_TOLERANCE, _WIDEST_STEP)
            before, place, stride = place, place + math.copysign(step, shortfall(place)), 2 * stride
        root = brentq(shortfall, before, place, xtol=_AREA_TOLERANCE) if before != place else start
        ratio = math.exp(-root)
        if self.meets_duty:
            return max(ratio, self.asked_ratio), solutions[root]
        return min(ratio, self.asked_ratio * (1 - _AREA_TOLERANCE)), solutions[root]
