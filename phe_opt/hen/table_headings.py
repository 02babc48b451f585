"""The headings and the type words that stream tables have."""

import re

_T = "(t|temp|temperature|temperatura|temperatur)?"
_SYNONYMS = {
    "name": "name|stream|utility|id|tag|label|corriente|nombre|nome|strom|flux|courant",
    "kind": "(stream|utility)?(type|kind)|hotcold|hotorcold|tipo|typ",
    "supply": f"{_T}(supply|source|inlet|in|initial|start|sup|entrada|ein){_T}|ts|ti|t1",
    "target": f"{_T}(target|outlet|out|final|end|tar|salida|saida|aus){_T}|tt|to|tf|t2",
    "heat_capacity_flow": "[mfw]?cp|(flow|specific)?heatcapacity(flow)?(rate)?|capacityrate|specificheat",
    "duty": "(heat)?(duty|load)|q|δh|dh|deltah|heatflow|enthalpy(change|flow)?",
    "flow": "(mass|volume)?flow(rate)?|m|caudal",
    "film_coefficient": "htc|h|α|alpha|(film|heattransfer|filmheattransfer)coeff(icient)?",
    "approach_share": "(δ|d|delta)t(min)?cont(ribution)?|approachshare|(δ|d|delta)tmin2",
    "soft_target": "soft(target)?",
    "price": "(annual|energy|utility)?(price|cost)",
    "fluid": "fluid|medium",
    "density": "density|rho|ρ",
    "viscosity": "(dynamic|kinematic)?viscosity|mu|μ",
    "conductivity": "(thermal)?conductivity|k|λ|lambda",
    "fouling": "fouling(resistance|factor)?|rf",
    "max_pressure_drop": "(max|maximum|allowable|allowed)(pressuredrop|δp|dp)",
    "pressure": "pressure|p",
}
# A heading may give both the words and the symbol, as in "Supply Temperature T_in".
_PATTERNS = {field: re.compile(f"(?:{words}){{1,2}}") for field, words in _SYNONYMS.items()}
TEXT_FIELDS = ("name", "kind", "soft_target", "fluid")

KINDS = {
    **dict.fromkeys(["hot", "h", "hs", "hotstream", "caliente"], ("hot", False)),
    **dict.fromkeys(["cold", "c", "cs", "coldstream", "fría", "fria"], ("cold", False)),
    **dict.fromkeys(["hu", "hotutility"], ("hot", True)),
    **dict.fromkeys(["cu", "coldutility"], ("cold", True)),
    **dict.fromkeys(["", "process", "stream"], (None, False)),
    "utility": (None, True),
}
"""By a type cell's letters: the kind, and whether the row is a utility."""


def field_of(name: str) -> str:
    """The field that a heading's name stands for, or ""."""
    letters = name.replace("_", "")
    return next((field for field, pattern in _PATTERNS.items() if pattern.fullmatch(letters)), "")
