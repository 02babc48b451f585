from typing import Annotated

import typer

import phe_opt as phe
from phe_opt.cli.shared import Case, Json, ModelName, System, Units, print_answer


def rate(
    case: Case,
    plate: Annotated[str, typer.Option(metavar="NAME", help="A plate in the case's catalog.")],
    plates: Annotated[int, typer.Option(metavar="N", help="Plates in one frame, end plates included.")],
    angle: Annotated[float, typer.Option(metavar="DEG", help="Chevron angle from the flow direction.")],
    passes: Annotated[str, typer.Option(metavar="HOT/COLD", help="Passes on each side.")] = "1/1",
    frames: Annotated[int, typer.Option(metavar="N", help="Identical frames in parallel.")] = 1,
    model: ModelName = "lumped",
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Show a given unit's margins and its real outlet temperatures."""
    problem = phe.load(case)
    design = {"plate": plate, "plates": plates, "angle_deg": angle, "passes": passes, "frames": frames}
    try:
        rating = phe.rate(problem, design, model)
    except phe.InputError as error:
        raise phe.InputError(error.fault, "--" + error.key.split("[")[0].removesuffix("_deg")) from None
    print_answer(rating, json, units)
