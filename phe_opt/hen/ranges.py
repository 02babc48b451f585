"""How far a case's streams may move from their design values."""

from dataclasses import KW_ONLY, field
from typing import Annotated, TypeAlias

from phe_opt.fluids.constant import TEMPERATURE
from phe_opt.inputs import kinds
from phe_opt.inputs.errors import InputError
from phe_opt.inputs.fields import checked, pair
from phe_opt.inputs.quantities import Measure

FLOW_SHARE = Measure(kinds.FRACTION, '"110 %"', 0.01, 10.0)
_Supply: TypeAlias = Annotated[float, TEMPERATURE]
_Share: TypeAlias = Annotated[float, FLOW_SHARE]


@checked
class StreamRange:
    """One stream's lowest and highest supply temperature, and flow as a share of its design flow."""

    _: KW_ONLY
    supply: Annotated[tuple[_Supply, _Supply], pair('["80 °C", "95 °C"]')] | None = None
    flow: Annotated[tuple[_Share, _Share], pair('["70 %", "110 %"]')] | None = None

    def __post_init__(self) -> None:
        for key, ends in (("supply", self.supply), ("flow", self.flow)):
            if ends and ends[0] > ends[1]:
                raise InputError("must give the lower end first", key)


@checked
class Ranges:
    """Each supply `temperature` and each `flow` moves so far either way, unless `streams` says otherwise.

    A stream holds its target if it leaves within `tolerance` of it.
    """

    _: KW_ONLY
    temperature: Annotated[float, Measure(kinds.TEMPERATURE_DIFFERENCE, '"5 K"', 0.0, 200.0)] = 5.0
    flow: Annotated[float, Measure(kinds.FRACTION, '"10 %"', 0.0, 0.99)] = 0.10
    tolerance: Annotated[float, Measure(kinds.TEMPERATURE_DIFFERENCE, '"1 K"', 0.0, 200.0)] = 0.0
    streams: dict[str, StreamRange] = field(default_factory=dict, hash=False)
