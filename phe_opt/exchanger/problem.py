"""A design problem: two streams, the limits, the search space and the objective."""

import math
from dataclasses import KW_ONLY, field
from functools import cached_property, reduce
from typing import Annotated

from phe_opt.exchanger import balance
from phe_opt.exchanger.balance import Curves, Quantities
from phe_opt.exchanger.cost import Cost, annuity, square_metres
from phe_opt.exchanger.limits import GREATEST_VELOCITY, LEAST_VELOCITY, LIMITS, Limits
from phe_opt.exchanger.model import Model
from phe_opt.exchanger.packed import Levels, PackedStream, Prices, Records, Service, records
from phe_opt.exchanger.search import Search
from phe_opt.exchanger.space import Space, build_space
from phe_opt.exchanger.stream import Stream
from phe_opt.fluids.constant import Fluid
from phe_opt.fluids.curve import Properties
from phe_opt.inputs.errors import InputError, quoted
from phe_opt.inputs.fields import checked, measures, one_of, unchecked

OBJECTIVES = ("area", "capital", "annual")

_SECTIONS = {
    "hot": Stream,
    "hot.fluid": Fluid,
    "cold": Stream,
    "cold.fluid": Fluid,
    "limits": Limits,
    "cost": Cost,
}
MEASURES = {
    f"{section}.{name}": measure
    for section, cls in _SECTIONS.items()
    for name, measure in measures(cls).items()
} | {"limits.velocity.min": LEAST_VELOCITY, "limits.velocity.max": GREATEST_VELOCITY}
"""Every quantity of a problem, by its key in a case file."""

# What stands for a value that is not given.
_NO_LIMIT = {
    "limits.max_port_velocity": math.inf,
    "limits.min_wall_shear": 0.0,
    "hot.pressure": 0.0,
    "cold.pressure": 0.0,
}


@checked
class Problem:
    """What to design. Only `hot` and `cold` are needed, and a dict may stand for any of the parts.

    A problem is checked when it is made and never changes; `dataclasses.replace` makes a variant.
    """

    hot: Stream
    cold: Stream
    _: KW_ONLY
    objective: Annotated[str, one_of(*OBJECTIVES)] = "area"
    limits: Limits = field(default_factory=Limits)
    search: Search = field(default_factory=Search)
    model: Model = field(default_factory=Model)
    cost: Cost = field(default_factory=Cost)
    title: str = ""

    def __post_init__(self) -> None:
        missing = balance.left_out(self._given)
        for broken, key, words in balance.faults(self._quantities, self._curves, missing):
            if broken:
                raise InputError(words(self._quantities), key)
        self._space  # noqa: B018  (building it checks the search against the model)

    @property
    def duty(self) -> float:
        """The heat to transfer, which is the hot side's, in W."""
        return float(balance.duty(self._quantities, "hot"))

    # The rest is for the package's own use: the problem as numbers, worked out once.

    @cached_property
    def _given(self) -> Quantities:
        # A fluid that has a curve has no constants until the service is closed.
        parts = {section: reduce(getattr, section.split("."), self) for section in _SECTIONS}
        given = {
            f"{section}.{name}": getattr(parts[section], name)
            if isinstance(parts[section], cls)
            else math.nan
            for section, cls in _SECTIONS.items()
            for name in measures(cls)
        }
        least, greatest = self.limits.velocity
        absent = {key: value for key, value in _NO_LIMIT.items() if given[key] is None}
        return given | absent | {"limits.velocity.min": least, "limits.velocity.max": greatest}

    @cached_property
    def _curves(self) -> Curves:
        curves = {}
        for side, stream in (("hot", self.hot), ("cold", self.cold)):
            if not isinstance(stream.fluid, Fluid):
                try:
                    curves[side] = stream._curve
                except InputError as error:
                    raise InputError(error.fault, f"{side}.{error.key}") from error.__cause__
        return curves

    @cached_property
    def _quantities(self) -> Quantities:
        closed = balance.closed(self._given, self._curves, balance.left_out(self._given))
        return {key: float(value) for key, value in closed.items()}

    @cached_property
    def _mean_fluids(self) -> tuple[Fluid, Fluid]:
        """The constants that stand for the hot and the cold fluid in the lumped model."""
        hot, cold = (
            unchecked(
                Fluid, **{name: self._quantities[f"{side}.fluid.{name}"] for name in Properties._fields}
            )
            for side in ("hot", "cold")
        )
        return hot, cold

    @cached_property
    def _services(self) -> Records:
        return records([pack_service(self._quantities, self.cost.area_unit)])

    @cached_property
    def _space(self) -> Space:
        return build_space(self.search, self.model)


def _pack_stream(values: Quantities, side: str) -> PackedStream:
    keys = (
        f"{side}.fluid.{name}" if name in measures(Fluid) else f"{side}.{name}"
        for name in PackedStream._fields
    )
    return PackedStream(*(values[key] for key in keys))


def pack_service(values: Quantities, area_unit: str) -> Service:
    """A closed service in the kernels' terms."""
    exponent = values["cost.exponent"]
    prices = Prices(
        fixed=values["cost.fixed"],
        coefficient=values["cost.coefficient"] / square_metres(area_unit) ** exponent,
        exponent=exponent,
        annuity=annuity(values["cost.interest"], values["cost.years"]),
        power=values["cost.electricity_price"]
        * values["cost.operating_time"]
        / values["cost.pump_efficiency"],
    )
    limits = Levels(*(values[limit.key] + limit.offset for limit in LIMITS))
    return Service(_pack_stream(values, "hot"), _pack_stream(values, "cold"), limits, prices)


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"must be a Problem, not {quoted(problem)}. `load` reads one from a case file", "problem"
        )
