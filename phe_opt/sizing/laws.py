"""Sizers that take an area from U and the mean temperature difference, and a cost from the area."""

from dataclasses import KW_ONLY
from typing import Annotated

from correlations import shell_correction_factor, shells_needed
from correlations.elementwise import Values
from phe_opt.exchanger.cost import EXPONENT, MONEY, AreaUnit, square_metres
from phe_opt.inputs.fields import checked
from phe_opt.sizing.request import COEFFICIENT, Medium, Refusal, Request, SizedUnit


@checked
class CostLaw:
    """A unit costs fixed + coefficient × (area in `area_unit`)^exponent each year."""

    _: KW_ONLY
    fixed: Annotated[float, MONEY] = 0.0
    coefficient: Annotated[float, MONEY]
    exponent: Annotated[float, EXPONENT] = 1.0
    area_unit: AreaUnit = "m²"

    def __call__(self, area: Values) -> Values:
        """The annual cost of an area in m²."""
        return self.fixed + self.coefficient * (area / square_metres(self.area_unit)) ** self.exponent


def from_films(hot: Medium, cold: Medium) -> float | None:
    """The overall coefficient, if both film coefficients are known."""
    if hot.film_coefficient is None or cold.film_coefficient is None:
        return None
    return 1 / (1 / hot.film_coefficient + 1 / cold.film_coefficient)


@checked
class AreaLaw:
    """One counterflow unit of area Q/(U LMTD). U is the given one, or comes from the film coefficients."""

    law: CostLaw
    overall_coefficient: Annotated[float, COEFFICIENT] | None = None

    def __call__(self, request: Request) -> SizedUnit | Refusal:
        coefficient = self.overall_coefficient or from_films(request.hot, request.cold)
        if coefficient is None:
            return Refusal("U is not known. Give both film coefficients, or an overall coefficient")
        return self._unit(request, coefficient, request.duty / (coefficient * request.mean_difference))

    def _unit(self, request: Request, coefficient: float, area: float) -> SizedUnit:
        return SizedUnit(area, self.law(area), {"U_W_m2K": coefficient}, "area law")


@checked
class Shells(AreaLaw):
    """The area law for as many 1-2 shells in series as avoid a temperature cross. Each is costed alone."""

    def _unit(self, request: Request, coefficient: float, area: float) -> SizedUnit:
        count = int(shells_needed(*request.temperatures))
        factor = float(shell_correction_factor(*request.temperatures, count))
        details = {"U_W_m2K": coefficient, "shells": count, "F": factor}
        return SizedUnit(area / factor, count * self.law(area / factor / count), details, "shells")
