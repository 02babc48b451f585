from phe_opt.cli.hen.shared import (
    CheckChannels,
    Datasheets,
    NetworkCase,
    NetworkFile,
    Resizing,
    deliver,
    load_case,
)
from phe_opt.cli.outputs import Chart, Json, NetworkOutput, Outputs, Report, System, TableFile, Units
from phe_opt.cli.shared import as_options


def evaluate(
    case: NetworkCase,
    network: NetworkFile,
    sizing: Resizing = None,
    datasheets: Datasheets = False,
    check_channels: CheckChannels = False,
    output: NetworkOutput = None,
    table: TableFile = None,
    chart: Chart = None,
    report: Report = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Check a network against its case, and cost it."""
    from phe_opt import hen

    outputs = Outputs(json, units, report, table, chart, output)
    with as_options(sizer="--sizing"):
        evaluation = hen.evaluate(load_case(case, outputs, network), network, sizing)
    deliver(evaluation, outputs, datasheets, check_channels)


def size(
    case: NetworkCase,
    network: NetworkFile,
    datasheets: Datasheets = False,
    check_channels: CheckChannels = False,
    output: NetworkOutput = None,
    table: TableFile = None,
    chart: Chart = None,
    report: Report = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Put the best plate unit on each match of a network."""
    evaluate(case, network, "plates", datasheets, check_channels, output, table, chart, report, json, units)
