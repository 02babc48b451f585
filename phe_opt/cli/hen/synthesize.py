import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer

from phe_opt.cli.cluster import Scheduler, Workers, crew_from
from phe_opt.cli.hen.shared import GridChart, NetworkCase, NetworkFile, NetworkOutput, check_outputs, deliver
from phe_opt.cli.shared import INFEASIBLE, Json, System, Units, as_options, print_answer, progress
from phe_opt.reports.layout import money

if TYPE_CHECKING:
    from phe_opt.hen.synthesis.job import Progress

Sizing: TypeAlias = Annotated[str, typer.Option(metavar="area|shells|plates", help="How units are sized.")]
Seed: TypeAlias = Annotated[int, typer.Option(metavar="N", help="For the random numbers.")]
Seconds: TypeAlias = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop with the best so far; 60 by default.")
]
_OPTIONS = (
    "method",
    "min_approach",
    "time_limit",
    "budget",
    "seed",
    "workers",
    "top",
    "max_units",
    "level",
    "stages",
)


def _show(state: "Progress") -> None:
    progress(f"{state.seconds:4.0f} s   best so far: {money(state.annual_cost)} a year   Ctrl-C keeps it")


@contextmanager
def _saying_why_not(json: bool, units: System) -> Iterator[None]:
    from phe_opt import hen

    try:
        with as_options(*_OPTIONS, sizer="--sizing"):
            yield
    except (hen.NoNetworkError, hen.NotFoundError) as error:
        progress("")
        print_answer(error, json, units)
        raise typer.Exit(INFEASIBLE) from None
    progress("")


def synthesize(
    case: NetworkCase,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="search, redundant, synheat or sequential.")
    ] = "search",
    sizing: Sizing = "area",
    min_approach: Annotated[
        str | None, typer.Option(metavar='"10 K"', help="In place of the case's approach.")
    ] = None,
    splits: Annotated[bool, typer.Option(help="Whether streams may be split.")] = True,
    max_units: Annotated[int | None, typer.Option(metavar="N", help="Heaters and coolers count.")] = None,
    top: Annotated[
        int | None, typer.Option(metavar="N", help="Give up to so many different networks.")
    ] = None,
    level: Annotated[int | None, typer.Option(metavar="1|2|3", help="For redundant; all by default.")] = None,
    stages: Annotated[int | None, typer.Option(metavar="N", help="For synheat.")] = None,
    explain: Annotated[bool, typer.Option("--explain", help="Show the steps taken.")] = False,
    seed: Seed = 0,
    budget: Annotated[
        int | None, typer.Option(metavar="MOVES", help="Stop after so many, so that a seed fixes the result.")
    ] = None,
    time_limit: Seconds = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    output: NetworkOutput = None,
    chart: GridChart = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Design the network of least annual cost."""
    start = time.monotonic()
    from phe_opt import hen
    from phe_opt.hen.synthesis.options import seconds_left

    loaded = hen.load(case)
    check_outputs(loaded, [case], chart, output)
    with _saying_why_not(json, units), crew_from(scheduler, workers) as (executor, count):
        found = hen.synthesize(
            loaded,
            method,
            sizer=sizing,
            min_approach=min_approach,
            splits=splits,
            max_units=max_units,
            top=top,
            level=level,
            stages=stages,
            explain=explain,
            seed=seed,
            budget=budget,
            time_limit=seconds_left(time_limit, budget, start),
            workers=count,
            executor=executor,
            progress=_show,
        )
    deliver(found, chart, output, json, units)


def optimize(
    case: NetworkCase,
    network: NetworkFile,
    sizing: Sizing = "area",
    seed: Seed = 0,
    time_limit: Seconds = None,
    output: NetworkOutput = None,
    chart: GridChart = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Find the best duties and split fractions for a given network."""
    from phe_opt import hen

    loaded = hen.load(case)
    check_outputs(loaded, (case, network), chart, output)
    with _saying_why_not(json, units):
        found = hen.optimize(loaded, network, sizer=sizing, seed=seed, time_limit=time_limit)
    deliver(found, chart, output, json, units)
