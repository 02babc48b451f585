"""Process streams and utilities, as a case gives them."""

from dataclasses import KW_ONLY, field
from typing import Annotated, Any

from phe_opt.exchanger.stream import FLOW
from phe_opt.fluids.constant import TEMPERATURE, Fluid
from phe_opt.fluids.curve import SAME_TEMPERATURE
from phe_opt.inputs import kinds
from phe_opt.inputs.errors import InputError
from phe_opt.inputs.fields import checked, one_of
from phe_opt.inputs.quantities import Measure, show
from phe_opt.sizing.request import DUTY, Medium

APPROACH = Measure(kinds.TEMPERATURE_DIFFERENCE, '"10 K"', 0.0, 1000.0)
CAPACITY_FLOW = Measure(kinds.CAPACITY_FLOW, '"20 kW/K"', 1e-9, 1e15)
# A negative price is a credit, as for steam that is raised.
ANNUAL_PRICE = Measure(kinds.LOAD_PRICE, '"80 /kW"', -1e9, 1e9)
ENERGY_PRICE = Measure(kinds.ENERGY_PRICE, '"30 /MWh"', -0.01, 0.01)
_SIZES = ("heat_capacity_flow", "duty", "flow")


@checked
class Entry(Medium):
    """What streams and utilities have in common."""

    _: KW_ONLY
    supply: Annotated[float, TEMPERATURE]
    target: Annotated[float, TEMPERATURE]
    kind: Annotated[str, one_of("hot", "cold")] | None = None
    approach_share: Annotated[float, APPROACH] | None = None
    # The fluid's `Curve`, where the heat capacity follows it.
    _curve: Any = field(default=None, init=False, repr=False, compare=False)

    @property
    def is_latent(self) -> bool:
        return abs(self.supply - self.target) <= SAME_TEMPERATURE

    @property
    def is_hot(self) -> bool:
        return self.kind == "hot" if self.kind else self.supply > self.target

    def _check_kind(self) -> None:
        if self.is_latent and not self.kind:
            cure = 'Add kind = "hot" if it gives heat, or "cold" if it takes heat'
            raise InputError(f"is needed where supply and target are equal. {cure}", "kind")
        if not self.is_latent and self.is_hot != (self.supply > self.target):
            supply, target = (show(end, kinds.TEMPERATURE) for end in (self.supply, self.target))
            cure = "Swap supply and target, or change the kind"
            raise InputError(f"is {self.kind}, but it goes from {supply} to {target}. {cure}", "kind")

    def _follow_fluid(self) -> None:
        if self.fluid is None or isinstance(self.fluid, Fluid) or self.is_latent:
            return
        curve = self._curve_between(self.supply, self.target)
        for key, temperature in (("supply", self.supply), ("target", self.target)):
            for passed, edge, _ in curve.passed_edges(temperature, temperature):
                if passed:
                    reached = show(temperature, kinds.TEMPERATURE)
                    raise InputError(f"is {reached}, and {edge}. {edge.cure_for(temperature)}", key)
        if getattr(self, "heat_capacity_flow", None) is None:
            object.__setattr__(self, "_curve", curve)


@checked
class Stream(Entry):
    """A process stream, or one of its segments. Give one of `heat_capacity_flow`, `duty` and `flow`.

    With equal temperatures it is latent, and needs `duty` and `kind`. `approach_share` replaces its half of
    the case's least approach. With `soft_target` it may stop short at no cost.
    """

    _: KW_ONLY
    heat_capacity_flow: Annotated[float, CAPACITY_FLOW] | None = None
    duty: Annotated[float, DUTY] | None = None
    flow: Annotated[float, FLOW] | None = None
    soft_target: bool = False

    def __post_init__(self) -> None:
        given = [name for name in _SIZES if getattr(self, name) is not None]
        if self.is_latent and given != ["duty"]:
            cure = 'Give it a duty alone, like duty = "500 kW", or correct a temperature'
            raise InputError(f"has equal supply and target, so it condenses or boils. {cure}")
        if len(given) != 1:
            fault = f"has {' and '.join(given)}" if given else "has no size"
            raise InputError(f"{fault}. Give one of heat_capacity_flow, duty, or flow with fluid")
        self._check_kind()
        self._follow_fluid()
        if self.flow is not None:
            self._curve_between(self.supply, self.target)
            object.__setattr__(self, "flow", self._mass_flow(self.flow, self.supply, self.target))

    @property
    def heat(self) -> float:
        """What it gives or takes between supply and target, in W."""
        if self.heat_capacity_flow is not None:
            return self.heat_capacity_flow * abs(self.supply - self.target)
        return self.duty or (self.flow or 0.0) * self._heat_per_mass(self.supply, self.target)


@checked
class Utility(Entry):
    """A source or sink of any amount of heat. Each of its units sees its full supply and target.

    `annual_price` is for a watt through a year, and `energy_price` for a joule.
    """

    _: KW_ONLY
    annual_price: Annotated[float, ANNUAL_PRICE] | None = None
    energy_price: Annotated[float, ENERGY_PRICE] | None = None

    def __post_init__(self) -> None:
        if self.annual_price is not None and self.energy_price is not None:
            raise InputError("has annual_price and energy_price. Keep one")
        self._check_kind()
        self._follow_fluid()
