"""The one evaluator, which checks and costs every network."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from dataclasses import fields, replace

from phe_opt.exchanger.design import Design
from phe_opt.hen.case import Case
from phe_opt.hen.evaluation import Evaluation, StreamResult, UnitResult, UnitSide
from phe_opt.hen.faults import TOUCHING, Fault, balance_faults, fault_of, heat_left, unit_faults
from phe_opt.hen.given_network import GivenNetwork, read_network
from phe_opt.hen.network import Network, Path, Unit, units_on
from phe_opt.hen.passages import Differences, Passage, follow
from phe_opt.hen.sizers import plate_sizer, sizer_for
from phe_opt.inputs import kinds
from phe_opt.inputs.errors import within_key
from phe_opt.inputs.fields import unchecked
from phe_opt.inputs.quantities import show
from phe_opt.sizing.request import Medium, Refusal, Request, Side, SizedUnit, Sizer, ask

_CLOSED = 1e-6  # of a stream's duty
_NOT_SIZED = SizedUnit(math.nan, math.nan, {}, "not sized")
_MEDIUM = [field.name for field in fields(Medium)]


def _side(passage: Passage, duty: float) -> Side:
    segment, (inlet, outlet) = passage.segment, passage.temperatures
    has_flow = segment.fluid is not None and not segment.is_latent and inlet != outlet
    return unchecked(
        Side,
        **{name: getattr(segment, name) for name in _MEDIUM},
        inlet=inlet,
        outlet=inlet if segment.is_latent else outlet,
        flow=duty / segment._heat_per_mass(inlet, outlet) if has_flow else None,
        is_utility=passage.profile.is_utility,
    )


def request_for(duty: float, hot: Passage, cold: Passage, mean_difference: float) -> Request:
    return unchecked(
        Request, hot=_side(hot, duty), cold=_side(cold, duty), duty=duty, mean_difference=mean_difference
    )


def _unit_result(
    case: Case, unit: Unit, passages: list[Passage], sizer: Sizer, as_built: bool
) -> tuple[UnitResult, list[Fault]]:
    hot, cold = passages
    inside = Differences.between(hot, cold)
    faults, approach = list(unit_faults(case, unit, hot, cold, inside)), float(inside.values.min())
    mean, sized = inside.mean if approach > TOUCHING else math.nan, _NOT_SIZED
    if approach > TOUCHING and not any(fault.kind in ("segment", "range") for fault in faults):
        request = request_for(unit.duty, hot, cold, mean)
        answer = (
            plate_sizer(case).rate(request, unit.design) if as_built and unit.design else ask(sizer, request)
        )
        if isinstance(answer, Refusal):
            faults.append(fault_of(unit)("sizing", answer.reason))
        else:
            sized = answer
    result = UnitResult(
        unit.name,
        "heater" if hot.profile.is_utility else "cooler" if cold.profile.is_utility else "exchanger",
        UnitSide(unit.hot, *hot.temperatures, hot.fraction),
        UnitSide(unit.cold, *cold.temperatures, cold.fraction),
        unit.duty,
        approach,
        mean,
        float(sized.area),
        float(sized.annual_cost),
        math.fsum(unit.duty * case._prices.get(name, 0.0) for name in (unit.hot, unit.cold)),
        sized.label,
        sized.details,
        sized.warnings,
    )
    return result, faults


def _with_pressure_drop(stream: StreamResult, path: Path, units: Mapping[str, UnitResult]) -> StreamResult:
    """Drops add up in series. In a split the greatest counts, since valves hold the other branches back."""
    drops = {
        name: (rating.hot if units[name].hot.name == stream.name else rating.cold).pressure_drop
        for name in units_on(path)
        if (rating := units[name].rating)
    }

    def along(steps: Path) -> float:
        return sum(
            drops.get(step, 0.0) if isinstance(step, str) else max(along(each.path) for each in step.branches)
            for step in steps
        )

    unrated = tuple(name for name in units_on(path) if name not in drops)
    return stream._replace(pressure_drop=along(path) if drops else math.nan, unrated=unrated)


def _warnings(
    case: Case, units: list[UnitResult], streams: list[StreamResult], faults: list[Fault]
) -> Iterator[str]:
    broken = {fault.streams[0] for fault in faults if fault.kind == "balance"}
    left = [
        f"{stream.name} by {show(stream.open_duty, kinds.DUTY, digits=3)} ({share:.2g} %)"
        for stream in streams
        if (share := abs(stream.open_duty) / case._profiles[stream.name].duty * 100) > 100 * _CLOSED
        and stream.name not in broken
    ]
    if left:
        yield f"heat balances are slightly open: {', '.join(left)}"
    said = defaultdict(list)
    for unit in units:
        for warning in (*unit.warnings, *["its utility has no price"] * math.isnan(unit.utility_cost)):
            said[warning].append(unit.name)
    yield from (f"{', '.join(names)}: {warning}" for warning, names in said.items())


def _evaluate(case: Case, network: Network, sizer: Sizer, as_built: bool) -> Evaluation:
    duties = {unit.name: unit.duty for unit in network.units}
    passages, streams, units, faults = {}, [], [], list[Fault]()
    for name, profile in case._profiles.items():
        if not profile.is_utility:
            passages[name], mixed, exchanged = follow(profile, network.paths.get(name, ()), duties)
            outlet, *mixes = profile.temperature([exchanged, *mixed]).tolist()
            streams.append(StreamResult(name, outlet, heat_left(profile, exchanged), tuple(mixes)))
            faults += balance_faults(profile, exchanged)
    for number, unit in enumerate(network.units, start=1):
        own = [
            passages[name][unit.name] if name in passages else Passage(case._profiles[name], 0.0, 1.0)
            for name in (unit.hot, unit.cold)
        ]
        with within_key(f"units[{number}].design") if as_built and unit.design else nullcontext():
            result, broken = _unit_result(case, unit, own, sizer, as_built)
        units.append(result)
        faults += broken
    designs = [unit.details.get("design") for unit in units]
    built = tuple(
        unit
        if as_built and unit.design
        else replace(unit, design=design if isinstance(design, Design) else None)
        for unit, design in zip(network.units, designs, strict=True)
    )
    warnings, by_name = tuple(_warnings(case, units, streams, faults)), {unit.name: unit for unit in units}
    return Evaluation(
        case,
        unchecked(Network, units=built, paths=network.paths),
        tuple(units),
        tuple(_with_pressure_drop(each, network.paths.get(each.name, ()), by_name) for each in streams),
        tuple(faults),
        warnings,
    )


def evaluate(case: Case, network: GivenNetwork, sizer: Sizer | str | None = None) -> Evaluation:
    """Check a network against its case, and cost it with the exact LMTD.

    One that breaks its case is still evaluated: see the `faults`. By default a unit that has a design is
    rated as that plate unit, and the others follow the case's laws. A `sizer` sizes them all afresh: "area",
    "shells", "plates", or any function from a `sizing.Request` to a `SizedUnit` or a `Refusal`.
    """
    network = read_network(case, network)
    return _evaluate(case, network, sizer_for(case, sizer), as_built=sizer is None)


def size(case: Case, network: GivenNetwork) -> Evaluation:
    """Put the best plate unit on each match. One that cannot be a gasketed unit follows the case's laws."""
    return evaluate(case, network, "plates")
