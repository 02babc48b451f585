"""Any answer as text or as JSON."""

from typing import Any, TypeGuard

from phe_opt.inputs.quantities import read_units
from phe_opt.reports.exchanger_json import exchanger_json
from phe_opt.reports.exchanger_sheet import ExchangerAnswer, exchanger_blocks
from phe_opt.reports.layout import printable


def _is_about_an_exchanger(answer: object) -> TypeGuard[ExchangerAnswer]:
    # The errors of synthesis are kinds of those of one exchanger, and have a case in place of a problem.
    return isinstance(answer, ExchangerAnswer) and not hasattr(answer, "case")


def blocks_of(answer: object, units: str) -> list[list[str]]:
    if _is_about_an_exchanger(answer):
        return exchanger_blocks(answer, read_units(units))
    from phe_opt.reports.networks.answer import forms_of

    return forms_of(answer).blocks(answer, read_units(units))


def datasheet(answer: object, units: str = "si") -> str:
    """What the commands print for an answer, in "si" or "us" units."""
    return printable("\n\n".join("\n".join(block) for block in blocks_of(answer, units) if block))


def as_json(answer: object) -> dict[str, Any]:
    """What `--json` prints for an answer, as a dict."""
    if _is_about_an_exchanger(answer):
        return exchanger_json(answer)
    from phe_opt.reports.networks.answer import forms_of

    return forms_of(answer).json(answer)
