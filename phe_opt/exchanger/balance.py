"""The heat balance, and what else a service must satisfy before any unit is looked at.

A service is a mapping from case keys to SI values: floats for one problem, arrays for a sweep. Where a fluid
has a curve, closing the service fills in its four constants, with the heat capacity that gives its enthalpy.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from correlations.elementwise import Values
from phe_opt.exchanger.stream import FLOW
from phe_opt.fluids.constant import TEMPERATURE
from phe_opt.fluids.curve import SAME_TEMPERATURE, Curve, Edge
from phe_opt.inputs import kinds
from phe_opt.inputs.errors import InputError
from phe_opt.inputs.quantities import show

Quantities: TypeAlias = Mapping[str, Values]
Curves: TypeAlias = Mapping[str, Curve]
"""By side, for the fluids whose properties follow temperature."""

TERMINALS = tuple(f"{side}.{name}" for side in ("hot", "cold") for name in ("flow", "inlet", "outlet"))
NOTABLE_IMBALANCE = 0.01
WORST_IMBALANCE = 0.05
_INNER_POINTS = 64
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


def _with_properties(given: Quantities, curves: Curves, side: str) -> Quantities:
    if side not in curves:
        return given
    mean = curves[side].mean(given[f"{side}.inlet"], given[f"{side}.outlet"])
    return {**given, **{f"{side}.fluid.{name}": value for name, value in mean._asdict().items()}}


def after_gain(given: Quantities, curves: Curves, side: str, start: Values, heat: Values) -> Values:
    """The temperature that a stream reaches from `start` when it gains so much heat, in W."""
    gain = heat / given[f"{side}.flow"]
    if side in curves:
        return curves[side].temperature(curves[side].enthalpy(start) + gain)
    return start + gain / given[f"{side}.fluid.heat_capacity"]


def outlet_after(given: Quantities, curves: Curves, side: str, heat: Values) -> Values:
    """A stream's outlet when so much heat is transferred, in W."""
    return after_gain(given, curves, side, given[f"{side}.inlet"], _WARMING[side] * heat)


def closed(given: Quantities, curves: Curves, missing: str) -> Quantities:
    """The service with its missing flow or temperature filled in. See `faults` before using it."""
    side, _, name = missing.partition(".")
    for each in curves:
        if each != side or name == "flow":
            given = _with_properties(given, curves, each)
    if not missing:
        return given
    heat = duty(given, "cold" if side == "hot" else "hot")
    if name == "flow":
        with np.errstate(all="ignore"):
            value = np.divide(heat / given[f"{side}.fluid.heat_capacity"], _change(given, side))
    elif name == "outlet":
        value = outlet_after(given, curves, side, heat)
    else:
        value = after_gain(given, curves, side, given[f"{side}.outlet"], -_WARMING[side] * heat)
    return _with_properties({**given, missing: value}, curves, side)


def inner_temperatures(service: Quantities, curves: Curves, side: str) -> Values:
    """A stream's temperatures at equal steps of heat, from the cold end to the hot end, in the first axis."""
    start = service["hot.outlet" if side == "hot" else "cold.inlet"]
    heat = np.broadcast_arrays(duty(service, side), duty(service, "hot"), duty(service, "cold"), start)[0]
    return after_gain(
        service, curves, side, start, np.multiply.outer(np.linspace(0, 1, _INNER_POINTS + 1), heat)
    )


def _range_faults(service: Quantities, side: str, curve: Curve, missing: str) -> Iterator[Fault]:
    def fault(passed: Values, edge: Edge, key: str) -> Fault:
        def words(values: Quantities) -> str:
            reached, cure = show(values[key], kinds.TEMPERATURE), edge.cure_for(values[key])
            if key == missing:
                return f"would be about {reached} by the heat balance, and {edge}. Check the flows. {cure}"
            return f"is {reached}, and {edge}. {cure}"

        return Fault(passed, key, words)

    # A given temperature is blamed before one from the balance.
    for key in sorted((f"{side}.inlet", f"{side}.outlet"), key=missing.__eq__):
        for passed, edge, _ in curve.passed_edges(service[key], service[key]):
            yield fault(passed, edge, key)


def _inner_cross(service: Quantities, curves: Curves) -> Fault:
    """A heat capacity that varies can bend the two temperatures together between sound ends."""

    def both(values: Quantities) -> tuple[Values, Values]:
        hot, cold = (inner_temperatures(values, curves, side) for side in _WARMING)
        return hot, hot - cold

    def words(values: Quantities) -> str:
        hot, difference = both(values)
        place = show(hot[np.argmin(difference)], kinds.TEMPERATURE)
        cross = f"where the hot stream is at {place}, the cold one is warmer"
        return f"temperature cross inside the unit: {cross}. Transfer less heat, or raise a flow"

    return Fault(both(service)[1].min(axis=0) <= SAME_TEMPERATURE, "", words)


def faults(service: Quantities, curves: Curves, missing: str) -> Iterator[Fault]:
    """Each rule on a closed service, in the order in which to report them."""

    def told(values: Quantities, key: str) -> str:
        origin = " by the heat balance" if key == missing else ""
        return f"the {key.replace('.', ' ')} ({show(values[key], kinds.TEMPERATURE, digits=5)}{origin})"

    def ordered(lower: str, upper: str, blamed: str, start: str, cure: str) -> Fault:
        return Fault(
            service[upper] - service[lower] <= SAME_TEMPERATURE,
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
    for side in sorted(curves, key=missing.startswith):
        yield from _range_faults(service, side, curves[side], missing)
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
        imbalance(service) > WORST_IMBALANCE,
        "",
        lambda values: (
            f"the heat balance is open: {both_duties(values)}. "
            "Correct a flow or a temperature, or leave one out of the case to have it computed"
        ),
    )
    if curves:
        yield _inner_cross(service, curves)
    yield Fault(
        service["limits.velocity.min"] > service["limits.velocity.max"],
        "limits.velocity",
        lambda _: "the least velocity is above the greatest. Give the lower one first",
    )
