"""The sizing hook: a request in, a costed unit or a refusal out. It knows nothing of networks."""

from phe_opt.sizing.fitting import fit_cost_law
from phe_opt.sizing.laws import AreaLaw, CostLaw, Shells
from phe_opt.sizing.plates import PlateUnits
from phe_opt.sizing.request import Refusal, Request, Side, SizedUnit, Sizer

__all__ = [
    "AreaLaw",
    "CostLaw",
    "PlateUnits",
    "Refusal",
    "Request",
    "Shells",
    "Side",
    "SizedUnit",
    "Sizer",
    "fit_cost_law",
]
