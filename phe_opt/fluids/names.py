"""Plain names for fluids, and what CoolProp calls them."""

import re
import warnings

from phe_opt.inputs.errors import InputError, InputWarning, quoted

_STANDARD_OIL = "therminol 66"
PLAIN = {
    "water": "Water",
    "seawater": "INCOMP::MITSW[0.035]",
    "therminol 66": "INCOMP::T66",
    "therminol 72": "INCOMP::T72",
    "therminol d12": "INCOMP::TD12",
    "therminol vp1": "INCOMP::TVP1",
    "dowtherm j": "INCOMP::DowJ",
    "dowtherm q": "INCOMP::DowQ",
    "syltherm 800": "INCOMP::S800",
    "syltherm xlt": "INCOMP::XLT",
    "paratherm he": "INCOMP::PHE",
    "paratherm nf": "INCOMP::PNF",
    "texatherm 22": "INCOMP::TX22",
}
# In water, by mass and by volume.
SOLUTIONS = {
    "ethylene glycol": ("MEG", "AEG"),
    "propylene glycol": ("MPG", "APG"),
    "glycerol": ("MGL", ""),
    "ethanol": ("MEA", ""),
    "methanol": ("MMA", ""),
    "calcium chloride": ("MCA", ""),
    "sodium chloride": ("MNA", ""),
    "seawater": ("MITSW", ""),
}
_SYNONYMS = {
    "meg": "ethyleneglycol",
    "mpg": "propyleneglycol",
    "cacl2": "calciumchloride",
    "nacl": "sodiumchloride",
}
_PURE_TOO = ("ethanol", "methanol", "seawater")
_SHARE = re.compile(
    r"(?<![a-z\d])(?P<percent>\d+(?:[.,]\d+)?)\s*(?P<before>vol|wt|mass)?\.?\s*-?%"
    r"\s*(?:\(?(?:by\s+)?(?P<after>vol(?:ume)?|v/v|wt|weight|mass|w/w)\b\)?)?"
)


def letters_of(name: str) -> str:
    letters = re.sub(r"[\W_]+", "", name.casefold())
    return _SYNONYMS.get(letters, letters)


_PLAIN = {letters_of(name): code for name, code in PLAIN.items()}
_SOLUTIONS = {letters_of(name): name for name in SOLUTIONS}


def _solution(name: str, share: re.Match[str]) -> str:
    by_mass, by_volume = SOLUTIONS[name]
    code = by_volume if (share["before"] or share["after"] or "").startswith("v") else by_mass
    if not code:
        raise InputError(f"there are no data for {name} by volume. Give its percentage by mass")
    return f"INCOMP::{code}[{float(share['percent'].replace(',', '.')) / 100:.10g}]"


def coolprop_name(name: str) -> str:
    """What CoolProp calls a fluid. A name that is none of ours is taken to be one of its own."""
    text = name.casefold()
    if "::" in text:
        return name
    if letters_of(_SHARE.sub("", text)) in ("glycol", "glycolwater", "waterglycol"):
        raise InputError(
            f'{quoted(name)} may be either. Write "ethylene glycol 30%" or "propylene glycol 30%"'
        )
    if share := _SHARE.search(text):
        if solute := _SOLUTIONS.get(letters_of(text.replace(share[0], ""))):
            return _solution(solute, share)
    elif letters_of(text) in _SOLUTIONS and letters_of(text) not in _PURE_TOO:
        raise InputError(f'{quoted(name)} needs its share in water. Write it like "{name} 30%"')
    elif letters_of(text) == "thermaloil":
        cure = "Oils differ tenfold in viscosity, so name yours or give its table"
        warnings.warn(f"{quoted(name)} was read as {_STANDARD_OIL!r}. {cure}", InputWarning, stacklevel=2)
        return PLAIN[_STANDARD_OIL]
    return name if share else _PLAIN.get(letters_of(text), name)
