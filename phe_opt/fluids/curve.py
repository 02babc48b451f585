"""A fluid's properties against temperature: the one form in which the models read any fluid."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from correlations.elementwise import Values, where
from phe_opt.inputs import kinds
from phe_opt.inputs.quantities import show

Floats: TypeAlias = NDArray[np.float64]

# One temperature written in two units differs from itself by rounding.
SAME_TEMPERATURE = 1e-9
_TREND_SPAN = 10.0  # K
_MOST_TREND = np.log(1e3)


class Properties(NamedTuple):
    density: Values
    heat_capacity: Values
    viscosity: Values
    conductivity: Values


class Edge(NamedTuple):
    """Where a fluid's range ends: what happens there, and the cure for a stream at a temperature beyond."""

    temperature: float
    event: str  # such as "water freezes"
    cure: str | Callable[[float], str]

    def __str__(self) -> str:
        return f"{self.event} at {show(self.temperature, kinds.TEMPERATURE)}"

    def cure_for(self, temperature: float) -> str:
        return self.cure if isinstance(self.cure, str) else self.cure(temperature)


@dataclass(frozen=True, eq=False)
class Curve:
    """Properties at rising temperatures, linear between them, and the viscosity in its logarithm.

    A wall may lie beyond the ends. There the viscosity keeps its trend, and the rest are held.
    """

    name: str
    temperatures: Floats
    values: Properties
    lowest: Edge
    highest: Edge

    def at(self, temperature: Values) -> Properties:
        density, heat_capacity, _, conductivity = self.values
        return Properties(
            np.interp(temperature, self.temperatures, density),
            np.interp(temperature, self.temperatures, heat_capacity),
            self.viscosity(temperature),
            np.interp(temperature, self.temperatures, conductivity),
        )

    def viscosity(self, temperature: Values) -> Values:
        return np.exp(np.interp(temperature, *self._log_viscosity))

    def enthalpy(self, temperature: Values) -> Values:
        """The exact integral of the heat capacity from the first temperature, in J/kg."""
        nodes, enthalpies, capacities, slopes = self._segments
        place = np.maximum(np.searchsorted(nodes, temperature) - 1, 0)
        rise = temperature - nodes[place]
        return enthalpies[place] + rise * (capacities[place] + slopes[place] * np.maximum(rise, 0.0) / 2)

    def temperature(self, enthalpy: Values) -> Values:
        """The inverse of `enthalpy`."""
        nodes, enthalpies, capacities, slopes = self._segments
        place = np.maximum(np.searchsorted(enthalpies, enthalpy) - 1, 0)
        gain, start = enthalpy - enthalpies[place], capacities[place]
        return nodes[place] + 2 * gain / (
            start + np.sqrt(start**2 + 2 * slopes[place] * np.maximum(gain, 0.0))
        )

    def mean(self, first: Values, second: Values) -> Properties:
        """The properties midway between two temperatures, with the mean heat capacity between them."""
        midway = self.at((first + second) / 2)
        apart = np.abs(second - first) > 1e-4
        secant = (self.enthalpy(second) - self.enthalpy(first)) / where(apart, second - first, 1.0)
        return midway._replace(heat_capacity=where(apart, secant, midway.heat_capacity))

    def passed_edges(self, coldest: Values, hottest: Values) -> list[tuple[Values, Edge, Values]]:
        """For each edge: whether these temperatures pass it, the edge, and the one of them on its side."""
        return [
            (coldest < self.lowest.temperature - SAME_TEMPERATURE, self.lowest, coldest),
            (hottest > self.highest.temperature + SAME_TEMPERATURE, self.highest, hottest),
        ]

    @cached_property
    def _segments(self) -> tuple[Floats, Floats, Floats, Floats]:
        capacities, widths = self.values.heat_capacity, np.diff(self.temperatures)
        enthalpies = np.append(0.0, np.cumsum(widths * (capacities[:-1] + capacities[1:]) / 2))
        return self.temperatures, enthalpies, capacities, np.append(np.diff(capacities) / widths, 0.0)

    @cached_property
    def _log_viscosity(self) -> tuple[Floats, Floats]:
        """With a far node added at each end, for the trend of the last ten kelvin."""
        nodes, logs = self.temperatures, np.log(self.values.viscosity)
        ends, outward = nodes[[0, -1]], np.array([-1.0, 1.0])
        span = min(_TREND_SPAN, nodes[-1] - nodes[0])
        trend = (logs[[0, -1]] - np.interp(ends - outward * span, nodes, logs)) / span
        reach = _MOST_TREND / np.maximum(np.abs(trend), 1e-3)
        far, far_logs = ends + outward * reach, logs[[0, -1]] + trend * reach
        return np.r_[far[0], nodes, far[1]], np.r_[far_logs[0], logs, far_logs[1]]
