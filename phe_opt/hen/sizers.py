"""The sizers that a case describes by its laws, coefficients and plate units."""

import math
from dataclasses import dataclass, replace

from phe_opt.exchanger.cost import UsualTime
from phe_opt.hen.case import Case
from phe_opt.inputs.fields import read_choice, unchecked
from phe_opt.sizing.laws import AreaLaw, CostLaw, Shells
from phe_opt.sizing.plates import PlateUnits
from phe_opt.sizing.request import PartlySized, Refusal, Request, SizedUnit, Sizer

SIZINGS = ("area", "shells", "plates")
_NO_LAW = CostLaw(coefficient=0.0)


@dataclass(frozen=True)
class ByCase:
    """The case's law and coefficient for each pair. A figure for which it lacks the data is NaN."""

    case: Case
    kind: type[AreaLaw] = AreaLaw

    def __call__(self, request: Request) -> SizedUnit | Refusal:
        hot, cold = request.hot, request.cold
        law, coefficient = self.case._law(hot.name, cold.name), self.case._coefficient(hot, cold)
        if coefficient is None:
            lacking = " and ".join(side.name for side in (hot, cold) if side.film_coefficient is None)
            lacking = lacking if any(each.film_coefficient for each in self.case.streams) else "any stream"
            return PartlySized(
                math.nan, math.nan, {}, "not sized", (f"there is no film coefficient for {lacking}",)
            )
        unit = unchecked(self.kind, law=law or _NO_LAW, overall_coefficient=coefficient)(request)
        if law is None and isinstance(unit, SizedUnit):
            return PartlySized(
                unit.area, math.nan, unit.details, unit.label, ("the case has no cost law for it",)
            )
        return unit


def plate_sizer(case: Case) -> PlateUnits:
    cost = case.plate_units.cost
    if case.operating_time is not None and isinstance(cost.operating_time, UsualTime):
        cost = replace(cost, operating_time=case.operating_time)
    return replace(case.plate_units, cost=cost, fallback=case.plate_units.fallback or ByCase(case))


def sizer_for(case: Case, sizer: Sizer | str | None) -> Sizer:
    if callable(sizer):
        return sizer
    name = read_choice(sizer or "area", SIZINGS, "sizer")
    return plate_sizer(case) if name == "plates" else ByCase(case, Shells if name == "shells" else AreaLaw)
