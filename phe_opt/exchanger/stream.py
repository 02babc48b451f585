"""A stream through one side of an exchanger."""

from dataclasses import KW_ONLY, field
from typing import Annotated

from pydantic import BeforeValidator

from phe_opt.fluids import Fluid
from phe_opt.inputs import kinds
from phe_opt.inputs.errors import InputError, located
from phe_opt.inputs.fields import checked
from phe_opt.inputs.quantities import Measure, PerDensity

FLOW = Measure(kinds.MASS_FLOW, '"12 kg/s"', 1e-9, 1e9, per_density=kinds.VOLUME_FLOW)
TEMPERATURE = Measure(kinds.TEMPERATURE, '"90 °C"', 1.0, 3273.15)
PRESSURE = Measure(kinds.PRESSURE, '"6 barg"', 1.0, 1e9)


def _constants_only(fluid: object) -> object:
    if isinstance(fluid, str):
        raise InputError(
            'must be four constants, not a name. Write it like { density = "995 kg/m3", '
            'heat_capacity = "4180 J/(kg K)", viscosity = "0.8 mPa s", conductivity = "0.6 W/(m K)" }'
        )
    return fluid


@checked
class Stream:
    """A stream as given. Each quantity is an SI float, text with a unit, or a pint quantity.

    One of a problem's two flows and four temperatures may be left out. A volume flow is converted.
    """

    _: KW_ONLY
    fluid: Annotated[Fluid, BeforeValidator(_constants_only)]
    flow: Annotated[float, FLOW] | None = None
    inlet: Annotated[float, TEMPERATURE] | None = None
    outlet: Annotated[float, TEMPERATURE] | None = None
    # Plate units are usually given an area margin in place of fouling resistances.
    fouling: Annotated[float, Measure(kinds.FOULING, '"0.0001 m2K/W"', 0.0, 1.0)] = 0.0
    # The upper end of what is commonly allowed for a liquid.
    max_pressure_drop: Annotated[float, Measure(kinds.PRESSURE_DROP, '"50 kPa"', 1e-6, 1e15)] = 100e3
    pressure: Annotated[float, PRESSURE] | None = None
    name: str = ""
    # Kept so that a sweep over density holds the volume that was given.
    _volume_flow: float | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if isinstance(self.flow, PerDensity):
            object.__setattr__(self, "_volume_flow", float(self.flow))
            with located(key="flow"):
                object.__setattr__(self, "flow", FLOW.check(self.flow * self.fluid.density))
