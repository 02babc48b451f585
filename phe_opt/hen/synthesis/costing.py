"""The site for a case and a sizer."""

import math
from collections.abc import Callable

import numpy as np

from phe_opt.hen.case import Case
from phe_opt.hen.sizers import ByCase
from phe_opt.hen.synthesis.plant import Stretch, plant_of
from phe_opt.hen.synthesis.plate_pricing import plate_pricer
from phe_opt.hen.synthesis.pricing import SizerPricer, guiding_laws
from phe_opt.hen.synthesis.site import USUAL_DIFFERENCE, Pricer, Site, case_laws, site_of
from phe_opt.sizing.laws import AreaLaw
from phe_opt.sizing.plates import PlateUnits
from phe_opt.sizing.request import Sizer


def _is_area_law(sizer: Sizer | None) -> bool:
    return isinstance(sizer, ByCase) and sizer.kind is AreaLaw


def lacks_for_synthesis(case: Case, stretches: list[Stretch], sizer: Sizer) -> str:
    """What a case needs before its networks have a cost, or ""."""
    if unknown := [name for name, price in case._prices.items() if math.isnan(price)]:
        return f"a price for {', '.join(unknown)}"
    return case_laws(case, stretches, plant_of(case, stretches))[1] if isinstance(sizer, ByCase) else ""


def nominal_site(case: Case, stretches: list[Stretch], splits: bool) -> Site:
    """For an energy design of a case that has no costs: few units matter most, and then little area."""
    plant = plant_of(case, stretches, splits)
    pairs, usual = plant.pairs, float(np.median(plant.lines["heat"][: plant.streams]))
    pairs["fixed"], pairs["factor"], pairs["exponent"] = (
        pairs["allowed"],
        0.05 * (USUAL_DIFFERENCE / usual) ** 0.7,
        0.7,
    )
    pairs["factor"] *= pairs["allowed"]
    pairs["price"] = (
        np.nan_to_num(pairs["price"] / (np.abs(np.nan_to_num(pairs["price"])).max() or 1.0), nan=2.0) / usual
    )
    return site_of(plant, None)


def site_for(
    case: Case, stretches: list[Stretch], sizer: Sizer, splits: bool, halted: Callable[[], bool]
) -> Site:
    plant = plant_of(case, stretches, splits)
    laws, _ = case_laws(case, stretches, plant)
    if _is_area_law(sizer):
        return site_of(plant._replace(pairs=laws), None)
    pricer: Pricer = SizerPricer(stretches, sizer)
    if isinstance(sizer, PlateUnits) and (sizer.fallback is None or _is_area_law(sizer.fallback)):
        laws["allowed"] *= sizer.fallback is not None
        pricer = plate_pricer(stretches, plant, sizer, laws)
    pairs, refused = guiding_laws(stretches, plant, pricer, halted)
    return site_of(plant._replace(pairs=pairs), pricer)._replace(refused=tuple(refused))
