"""The text and the JSON for each kind of answer about a network."""

from collections.abc import Callable
from typing import Any, NamedTuple

from phe_opt.hen.evaluation import Evaluation
from phe_opt.hen.synthesis.result import NoNetworkError, NotFoundError, Synthesis
from phe_opt.hen.targeting.matches import Matches
from phe_opt.hen.targeting.result import Targets
from phe_opt.hen.targeting.scan import Scan
from phe_opt.inputs.errors import InputError
from phe_opt.inputs.kinds import UnitSystem
from phe_opt.reports.networks import json_data, network_sheet, synthesis, targets_sheet


class Forms(NamedTuple):
    blocks: Callable[[Any, UnitSystem], list[list[str]]]
    json: Callable[[Any], dict[str, Any]]


_FORMS: dict[type, Forms] = {
    Targets: Forms(targets_sheet.targets_blocks, json_data.targets_json),
    Matches: Forms(targets_sheet.matches_blocks, json_data.matches_json),
    Scan: Forms(targets_sheet.scan_blocks, json_data.scan_json),
    Evaluation: Forms(network_sheet.evaluation_blocks, json_data.evaluation_json),
    Synthesis: Forms(synthesis.synthesis_blocks, synthesis.synthesis_json),
    NoNetworkError: Forms(synthesis.failure_blocks, synthesis.failure_json),
    NotFoundError: Forms(synthesis.failure_blocks, synthesis.failure_json),
}


def forms_of(answer: object) -> Forms:
    if type(answer) not in _FORMS:
        cure = "Give what `optimize`, `rate` or a function of `hen` gives"
        raise InputError(f"is a {type(answer).__name__}, which has no report. {cure}", "answer")
    return _FORMS[type(answer)]
