"""The heat balance, and what else a service must satisfy before any unit is looked at.

A service is a mapping from case keys to SI values: floats for one problem, arrays for a sweep.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from correlations.elementwise import Values
from phe_opt.exchanger.stream import FLOW, TEMPERATURE
from phe_opt.inputs import kinds
from phe_opt.inputs.errors import InputError
from phe_opt.inputs.quantities import show

Quantities: TypeAlias = Mapping[str, Values]

TERMINALS = tuple(f"{side}.{name}" for side in ("hot", "cold") for name in ("flow", "inlet", "outlet"))
NOTABLE_IMBALANCE = 0.01
_WORST_IMBALANCE = 0.05
# One temperature written in two units differs from itself by rounding.
_SAME_TEMPERATURE = 1e-9
_WARMING = {"hot": -1.0, "cold": 1.0}


class Fault(NamedTuple):
    """A rule: where it is broken, the key to blame, and the words for one service that breaks it."""

    broken: Values
    key: str
    words: Callable[[Quantities], str]


def _change(given: Quantities, side: str) -> Values:
    return _WARMING[side] * (given[f"{side}.outlet"] - given[f"{side}.inlet"])


def duty(given: Quantities, side: str) -> Values:
    return given[f"{side}.flow"] * given[f"{side}.fluid.heat_capacity"] * _change(given, side)


def imbalance(given: Quantities) -> Values:
    """How far the cold side's duty is from the hot side's, as a fraction of it."""
    return abs(np.divide(duty(given, "cold"), duty(given, "hot")) - 1)


def both_duties(given: Quantities) -> str:
    hot, cold = (show(duty(given, side), kinds.DUTY, digits=5) for side in ("hot", "cold"))
    return f"the hot side gives {hot} and the cold side takes {cold}, {imbalance(given):.1%} apart"


def left_out(given: Quantities) -> str:
    """The key that the balance is to supply, or ""."""
    missing = [key for key in TERMINALS if given[key] is None]
    if len(missing) > 1:
        raise InputError(
            "are missing, and the heat balance can supply only one. Give the rest", ", ".join(missing)
        )
    return missing[0] if missing else ""


def closed(given: Quantities, missing: str) -> Quantities:
    """The service with its missing flow or temperature filled in. See `faults` before using it."""
    if not missing:
        return given
    side, name = missing.split(".")
    heat = duty(given, "cold" if side == "hot" else "hot") / given[f"{side}.fluid.heat_capacity"]
    if name == "flow":
        with np.errstate(all="ignore"):
            value = np.divide(heat, _change(given, side))
    else:
        rise = _WARMING[side] * heat / given[f"{side}.flow"]
        value = given[f"{side}.inlet"] + rise if name == "outlet" else given[f"{side}.outlet"] - rise
    return {**given, missing: value}


def faults(service: Quantities, missing: str) -> Iterator[Fault]:
    """Each rule on a closed service, in the order in which to report them."""

    def told(values: Quantities, key: str) -> str:
        origin = " by the heat balance" if key == missing else ""
        return f"the {key.replace('.', ' ')} ({show(values[key], kinds.TEMPERATURE, digits=5)}{origin})"

    def ordered(lower: str, upper: str, blamed: str, start: str, cure: str) -> Fault:
        return Fault(
            service[upper] - service[lower] <= _SAME_TEMPERATURE,
            blamed,
            lambda values: f"{start}{told(values, lower)} must be below {told(values, upper)}. {cure}",
        )

    swapped = "Check that inlet and outlet, or hot and cold, are not swapped"
    directions = [
        ordered("hot.outlet", "hot.inlet", "hot.outlet", "", swapped),
        ordered("cold.inlet", "cold.outlet", "cold.outlet", "", swapped),
    ]
    # A value from the balance inherits the other side's fault, so that side is blamed first.
    yield from directions[::-1] if missing.startswith("hot") else directions
    cross = "temperature cross: "
    yield ordered(
        "cold.inlet", "hot.outlet", "hot.outlet", cross, "Cool the hot stream less, or use a colder one"
    )
    yield ordered(
        "cold.outlet", "hot.inlet", "cold.outlet", cross, "Heat the cold stream less, or use a hotter one"
    )
    if missing:
        measure = FLOW if missing.endswith("flow") else TEMPERATURE
        yield Fault(
            np.logical_not(measure.admits(service[missing])),
            missing,
            lambda values: (
                f"would be {show(values[missing], measure.kind)} by the heat balance. Check the flows"
            ),
        )
    yield Fault(
        imbalance(service) > _WORST_IMBALANCE,
        "",
        lambda values: (
            f"the heat balance is open: {both_duties(values)}. "
            "Correct a flow or a temperature, or leave one out of the case to have it computed"
        ),
    )
    yield Fault(
        service["limits.velocity.min"] > service["limits.velocity.max"],
        "limits.velocity",
        lambda _: "the least velocity is above the greatest. Give the lower one first",
    )
