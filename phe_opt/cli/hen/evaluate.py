from typing import Annotated

import typer

from phe_opt.cli.hen.shared import GridChart, NetworkCase, NetworkFile, NetworkOutput, check_outputs, deliver
from phe_opt.cli.shared import Json, System, Units, as_options


def evaluate(
    case: NetworkCase,
    network: NetworkFile,
    sizing: Annotated[
        str | None, typer.Option(metavar="area|shells|plates", help="Size every unit afresh in this way.")
    ] = None,
    output: NetworkOutput = None,
    chart: GridChart = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Check a network against its case, and cost it."""
    from phe_opt import hen

    loaded = hen.load(case)
    check_outputs(loaded, (case, network), chart, output)
    with as_options(sizer="--sizing"):
        evaluation = hen.evaluate(loaded, network, sizing)
    deliver(evaluation, chart, output, json, units)


def size(
    case: NetworkCase,
    network: NetworkFile,
    output: NetworkOutput = None,
    chart: GridChart = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Put the best plate unit on each match of a network."""
    evaluate(case, network, "plates", output, chart, json, units)
