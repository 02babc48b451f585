from typing import Annotated

import typer

import phe_opt as phe
from phe_opt.cli.shared import INFEASIBLE, Case, Json, ModelName, System, Units, print_answer
from phe_opt.routes.optimize import ROUTES


def design(
    case: Case,
    route: Annotated[
        str, typer.Option(metavar="|".join(ROUTES), help="How the optimum is found.")
    ] = "trimming",
    model: ModelName = "lumped",
    top: Annotated[int, typer.Option(metavar="N", help="List the best N designs.")] = 1,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Find the best unit for a case, or say why there is none."""
    try:
        print_answer(phe.optimize(phe.load(case), route, model=model, top=top), json, units)
    except phe.InfeasibleError as error:
        print_answer(error, json, units)
        raise typer.Exit(INFEASIBLE) from None
