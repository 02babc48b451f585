from functools import partial
from typing import Annotated

import typer

import phe_opt as phe
from phe_opt.cli.outputs import Chart, Json, Outputs, Report, System, TableFile, Units, named_files
from phe_opt.cli.shared import Case, ModelName, check_profile_chart


def rate(
    case: Case,
    plate: Annotated[str, typer.Option(metavar="NAME", help="A plate in the case's catalog.")],
    plates: Annotated[int, typer.Option(metavar="N", help="Plates in one frame, end plates included.")],
    angle: Annotated[float, typer.Option(metavar="DEG", help="Chevron angle from the flow direction.")],
    passes: Annotated[str, typer.Option(metavar="HOT/COLD", help="Passes on each side.")] = "1/1",
    frames: Annotated[int, typer.Option(metavar="N", help="Identical frames in parallel.")] = 1,
    model: ModelName = "lumped",
    volumes: Annotated[
        int | None, typer.Option(metavar="N", help="Volumes in each channel; 50 or more by default.")
    ] = None,
    table: TableFile = None,
    chart: Chart = None,
    report: Report = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Show a given unit's margins and its real outlet temperatures."""
    problem = phe.load(case)
    design = {"plate": plate, "plates": plates, "angle_deg": angle, "passes": passes, "frames": frames}
    check_profile_chart(chart, model)
    outputs = Outputs(json, units, report, table, chart)
    outputs.check([case, *named_files(problem)])
    try:
        rating = phe.rate(problem, design, model, volumes=volumes)
    except phe.InputError as error:
        raise phe.InputError(error.fault, "--" + error.key.split("[")[0].removesuffix("_deg")) from None
    outputs.deliver(rating, draw=partial(phe.reports.profile_chart, rating))
