from typing import Annotated

import typer

import phe_opt as phe
from phe_opt.cli.shared import (
    Case,
    Json,
    ModelName,
    ProfileChart,
    System,
    Units,
    check_profile_chart,
    print_answer,
)
from phe_opt.reports.files import write_chart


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
    chart: ProfileChart = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Show a given unit's margins and its real outlet temperatures."""
    problem = phe.load(case)
    design = {"plate": plate, "plates": plates, "angle_deg": angle, "passes": passes, "frames": frames}
    check_profile_chart(chart, model, case)
    try:
        rating = phe.rate(problem, design, model, volumes=volumes)
    except phe.InputError as error:
        raise phe.InputError(error.fault, "--" + error.key.split("[")[0].removesuffix("_deg")) from None
    print_answer(rating, json, units)
    if chart:
        write_chart(phe.reports.profile_chart(rating, units.value), chart)
