from contextlib import suppress
from typing import Annotated, Any

import typer

import phe_opt as phe
from phe_opt.cli.shared import (
    INFEASIBLE,
    Case,
    Json,
    ModelName,
    ProfileChart,
    System,
    TimeLimit,
    Units,
    check_profile_chart,
    print_answer,
)
from phe_opt.reports.files import write_chart
from phe_opt.routes.optimize import ROUTES


def _read_option(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise phe.InputError(f"{text!r} must be written as KEY=VALUE", "--solver-option")
    for number in (int, float):
        with suppress(ValueError):
            return key, number(value)
    return key, {"true": True, "false": False}.get(value.lower(), value)


def design(
    case: Case,
    route: Annotated[
        str, typer.Option(metavar="|".join(ROUTES), help="How the optimum is found.")
    ] = "trimming",
    model: ModelName = "lumped",
    top: Annotated[int, typer.Option(metavar="N", help="List the best N designs.")] = 1,
    time_limit: TimeLimit = None,
    solver: Annotated[
        str | None, typer.Option(metavar="NAME", help="Another Pyomo solver for the route.")
    ] = None,
    solver_option: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="May be repeated.")
    ] = None,
    chart: ProfileChart = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Find the best unit for a case, or say why there is none."""
    problem, options = phe.load(case), dict(map(_read_option, solver_option or ()))
    check_profile_chart(chart, model, case)
    try:
        result = phe.optimize(
            problem, route, model=model, top=top, time_limit=time_limit, solver=solver, solver_options=options
        )
    except (phe.InfeasibleError, phe.TimeLimitError) as error:
        print_answer(error, json, units)
        raise typer.Exit(INFEASIBLE) from None
    print_answer(result, json, units)
    if chart:
        write_chart(phe.reports.profile_chart(result, units.value), chart)
