"""When a design's figures deserve less trust. The tests take floats, or arrays for a sweep."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from correlations.domain import Validity
from correlations.elementwise import Values
from phe_opt.exchanger import balance
from phe_opt.exchanger.balance import Quantities
from phe_opt.exchanger.lumped import Figures, SideFigures
from phe_opt.exchanger.packed import Surface
from phe_opt.exchanger.space import Choice
from phe_opt.inputs import kinds
from phe_opt.inputs.quantities import show

# Customary rules of design, not sharp limits.
_LOW_CORRECTION = 0.75
_HIGH_PORT_SHARE = 0.5
_FEW_CHANNELS = 3
_HUGE_FRAME = 5000.0  # m²
_GASKET_RANGE = (223.15, 523.15)  # K
_LIGHTEST_LIQUID = 300.0  # kg/m³


class Caution(NamedTuple):
    """Where it applies, what it is, and the particulars for one design."""

    applies: Values
    summary: str
    particulars: Callable[[], str]


def service_cautions(service: Quantities) -> Iterator[Caution]:
    yield Caution(
        balance.imbalance(service) > balance.NOTABLE_IMBALANCE,
        "the heat balance is open, and the hot side's duty is used",
        lambda: balance.both_duties(service),
    )
    coldest, hottest = service["cold.inlet"], service["hot.inlet"]
    yield Caution(
        (coldest < _GASKET_RANGE[0]) | (hottest > _GASKET_RANGE[1]),
        "the temperatures are beyond what gaskets take, so check their unit",
        lambda: f"they run from {show(coldest, kinds.TEMPERATURE)} to {show(hottest, kinds.TEMPERATURE)}",
    )
    lightest = np.minimum(service["hot.fluid.density"], service["cold.fluid.density"])
    yield Caution(
        lightest < _LIGHTEST_LIQUID,
        "a fluid is too light for a liquid, and the model ignores a gas's expansion",
        lambda: f"its density is {show(lightest, kinds.DENSITY)}",
    )


def in_words(found: Iterable[Caution]) -> tuple[str, ...]:
    """The cautions that apply to one design."""
    return tuple(f"{summary}: {particulars()}" for applies, summary, particulars in found if applies)


def _outside(name: str, value: Values, ends: tuple[Values, Values]) -> Caution:
    def particulars() -> str:
        end = f"start at {ends[0]:g}" if value < ends[0] else f"end at {ends[1]:g}"
        return f"it is {value:.5g}, and the data {end}"

    return Caution(
        (value < ends[0]) | (value > ends[1]), f"{name} is outside the correlation's range", particulars
    )


def _side_cautions(name: str, side: SideFigures, passes: Values, validity: Validity) -> Iterator[Caution]:
    yield _outside(f"the {name} Reynolds number", side.reynolds, validity.reynolds)
    share = side.port_pressure_drop / side.pressure_drop
    yield Caution(
        share > _HIGH_PORT_SHARE,
        f"the {name} flow may spread unevenly over the channels",
        lambda: f"the ports take {share:.0%} of its pressure drop",
    )
    yield Caution(
        (passes > 1) & (side.channels_per_pass < _FEW_CHANNELS),
        f"the {name} passes have so few channels that the model overrates them",
        lambda: f"{side.channels_per_pass:g} a pass, where F assumes many",
    )


def cautions(
    service: Quantities, choice: Choice, figures: Figures, surface: Surface, validity: Validity
) -> Iterator[Caution]:
    yield from service_cautions(service)
    yield _outside("the angle", surface.angle, validity.angle)
    yield _outside("the enlargement factor", surface.enlargement, validity.enlargement)
    yield from _side_cautions("hot", figures.hot, choice.hot_passes, validity)
    yield from _side_cautions("cold", figures.cold, choice.cold_passes, validity)
    yield Caution(
        figures.unit.area / choice.frames > _HUGE_FRAME,
        "one frame is larger than is commonly built",
        lambda: "compare two or three in parallel, with search.frames",
    )
    factor = figures.unit.correction_factor
    yield Caution(
        factor < _LOW_CORRECTION,
        "these passes suit the temperatures badly",
        lambda: (
            f"F is {factor:.2f}, so a small error in them changes the area much"
            if factor
            else "no area would reach them"
        ),
    )
