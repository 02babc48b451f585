"""What a sizer is asked, and what it answers."""

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import Annotated, Any, TypeAlias

from correlations import lmtd
from phe_opt.exchanger.balance import WORST_IMBALANCE
from phe_opt.exchanger.stream import FLOW, FOULING, PRESSURE, PRESSURE_DROP, USUAL_PRESSURE_DROP
from phe_opt.fluids.constant import TEMPERATURE, Fluid
from phe_opt.fluids.curve import SAME_TEMPERATURE, Curve
from phe_opt.fluids.source import GivenFluid, curve_of
from phe_opt.inputs import kinds
from phe_opt.inputs.errors import InputError, located, quoted
from phe_opt.inputs.fields import checked
from phe_opt.inputs.quantities import Measure, PerDensity, show

DUTY = Measure(kinds.DUTY, '"500 kW"', 1e-9, 1e15)
COEFFICIENT = Measure(kinds.COEFFICIENT, '"2 kW/m2K"', 1e-3, 1e9)


@checked
class Medium:
    """What is known of a stream besides its heat. Area laws need the film coefficient, plates the fluid."""

    _: KW_ONLY
    name: str = ""
    film_coefficient: Annotated[float, COEFFICIENT] | None = None  # fouling included
    fluid: GivenFluid | None = None
    fouling: Annotated[float, FOULING] = 0.0
    max_pressure_drop: Annotated[float, PRESSURE_DROP] = USUAL_PRESSURE_DROP
    pressure: Annotated[float, PRESSURE] | None = None

    def _curve_between(self, first: float, second: float) -> Curve:
        if self.fluid is None:
            raise InputError('is missing, and a flow needs it. Add it, like fluid = "water"', "fluid")
        with located(key="fluid"):
            return curve_of(self.fluid, self.pressure, min(first, second))

    def _heat_per_mass(self, first: float, second: float) -> float:
        if isinstance(self.fluid, Fluid):
            return self.fluid.heat_capacity * abs(first - second)
        curve = self._curve_between(first, second)
        return abs(float(curve.enthalpy(first) - curve.enthalpy(second)))

    def _mass_flow(self, flow: float, inlet: float, outlet: float) -> float:
        """A flow as it was read, which may be a volume at the inlet."""
        if not isinstance(flow, PerDensity):
            return flow
        with located(key="flow"):
            return FLOW.check(flow * float(self._curve_between(inlet, outlet).at(inlet).density))


@checked
class Side(Medium):
    """One stream through a unit. Equal temperatures mean a phase change."""

    inlet: Annotated[float, TEMPERATURE]
    outlet: Annotated[float, TEMPERATURE]
    _: KW_ONLY
    flow: Annotated[float, FLOW] | None = None
    is_utility: bool = False

    def __post_init__(self) -> None:
        if self.flow is not None:
            object.__setattr__(self, "flow", self._mass_flow(self.flow, self.inlet, self.outlet))

    @property
    def changes_phase(self) -> bool:
        return abs(self.inlet - self.outlet) <= SAME_TEMPERATURE


@checked
class Request:
    """A counterflow duty to size. `duty` may be left out if a side has its flow and fluid.

    `mean_difference` is the LMTD, unless it is given, as it is where a heat capacity varies.
    """

    hot: Side
    cold: Side
    duty: Annotated[float, DUTY] = math.nan
    _: KW_ONLY
    mean_difference: Annotated[float, Measure(kinds.TEMPERATURE_DIFFERENCE, '"20 K"', 1e-12, 1e4)] = math.nan

    def __post_init__(self) -> None:
        hot, cold = self.hot, self.cold
        for name, change in (("hot", hot.inlet - hot.outlet), ("cold", cold.outlet - cold.inlet)):
            if change < -SAME_TEMPERATURE:
                raise InputError("runs the wrong way. Swap its inlet and outlet, or the two sides", name)
        self._settle_duty()
        try:
            plain = float(lmtd(*self.temperatures))
        except ValueError as error:
            raise InputError(f"{error}. Transfer less heat") from None
        if math.isnan(self.mean_difference):
            object.__setattr__(self, "mean_difference", plain)

    def _settle_duty(self) -> None:
        for name, side in (("hot", self.hot), ("cold", self.cold)):
            if side.flow is not None and side.fluid is not None and not side.changes_phase:
                own = side.flow * side._heat_per_mass(side.inlet, side.outlet)
                if math.isnan(self.duty):
                    object.__setattr__(self, "duty", own)
                if abs(own / self.duty - 1) > WORST_IMBALANCE:
                    duties = f"carries {show(own, kinds.DUTY)}, and the duty is {show(self.duty, kinds.DUTY)}"
                    raise InputError(f"{duties}. Correct it, or leave it out", f"{name}.flow")
        if math.isnan(self.duty):
            raise InputError("is missing. Give it, or one side's flow and fluid", "duty")

    @property
    def temperatures(self) -> tuple[float, float, float, float]:
        """The hot inlet and outlet, and the cold inlet and outlet."""
        return self.hot.inlet, self.hot.outlet, self.cold.inlet, self.cold.outlet


@dataclass(frozen=True)
class SizedUnit:
    """A unit's area in m² and its cost for a year, without the utility that it uses."""

    area: float
    annual_cost: float
    details: Mapping[str, Any] = field(default_factory=dict)
    label: str = "custom"  # which sizer made it
    warnings: tuple[str, ...] = ()


class PartlySized(SizedUnit):
    """A unit whose area or cost is NaN, since its case lacks the data. That is no fault of the unit."""


@dataclass(frozen=True)
class Refusal:
    """Why a sizer has no unit for a request."""

    reason: str


Sizer: TypeAlias = Callable[[Request], SizedUnit | Refusal]


def ask(sizer: Sizer, request: Request) -> SizedUnit | Refusal:
    """The answer of a sizer that may be a user's, checked."""
    answer = sizer(request)
    if not isinstance(answer, SizedUnit | Refusal):
        raise InputError(f"gave {quoted(answer)}, and must give a SizedUnit or a Refusal", "sizer")
    if not isinstance(answer, PartlySized | Refusal) and not all(
        isinstance(figure, Real) and 0 <= float(figure) < math.inf
        for figure in (answer.area, answer.annual_cost)
    ):
        figures = f"an area of {quoted(answer.area)} and a cost of {quoted(answer.annual_cost)}"
        raise InputError(f"gave {figures}. Give finite numbers from zero up, or a Refusal", "sizer")
    return answer
