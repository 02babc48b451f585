"""Fluid properties."""

from dataclasses import field
from typing import Annotated

from phe_opt.inputs import kinds
from phe_opt.inputs.errors import located
from phe_opt.inputs.fields import checked
from phe_opt.inputs.quantities import Measure, PerDensity

_VISCOSITY = Measure(kinds.VISCOSITY, '"0.8 mPa s"', 1e-7, 1e4, per_density=kinds.KINEMATIC_VISCOSITY)


@checked
class Fluid:
    """A fluid's properties at its stream's mean temperature. A kinematic viscosity is converted."""

    density: Annotated[float, Measure(kinds.DENSITY, '"995 kg/m3"', 1e-3, 1e5)]
    heat_capacity: Annotated[float, Measure(kinds.HEAT_CAPACITY, '"4180 J/(kg K)"', 10, 1e6)]
    viscosity: Annotated[float, _VISCOSITY]
    conductivity: Annotated[float, Measure(kinds.CONDUCTIVITY, '"0.6 W/(m K)"', 1e-3, 1e3)]
    # Kept so that a sweep over density holds the viscosity that was given.
    _kinematic_viscosity: float | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if isinstance(self.viscosity, PerDensity):
            object.__setattr__(self, "_kinematic_viscosity", float(self.viscosity))
            with located(key="viscosity"):
                object.__setattr__(self, "viscosity", _VISCOSITY.check(self.viscosity * self.density))
