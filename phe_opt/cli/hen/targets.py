import time
from pathlib import Path
from typing import Annotated

import typer

from phe_opt.cli.hen.shared import NetworkCase, check_outputs
from phe_opt.cli.shared import INFEASIBLE, Json, System, Units, as_options, note, print_answers
from phe_opt.reports import targets_chart
from phe_opt.reports.files import write_chart
from phe_opt.routes.signature import deadline_after


def targets(
    case: NetworkCase,
    min_approach: Annotated[
        str | None, typer.Option(metavar='"10 K"', help="In place of the case's approach.")
    ] = None,
    matches: Annotated[bool, typer.Option("--matches", help="Find the fewest matches.")] = False,
    scan: Annotated[bool, typer.Option("--scan", help="Find the approach of least total cost.")] = False,
    method: Annotated[
        str, typer.Option(metavar="auto|transshipment|transportation", help="How the loads are found.")
    ] = "auto",
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For the fewest matches.")] = 60.0,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the curves, as PNG, SVG or PDF.")
    ] = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Find the least utilities, the pinch, and the targets for units, area and cost."""
    from phe_opt import hen

    loaded = hen.load(case)
    check_outputs(loaded, [case], chart, None)
    with as_options("min_approach", "method", "time_limit"):
        deadline, found = deadline_after(time_limit), hen.targets(loaded, min_approach, method=method)
    answers: list[object] = [found]
    if scan and not found.feasible:
        note("There is no scan, since a load cannot be served.")
    if scanned := hen.scan(loaded) if scan and found.feasible else None:
        answers.append(scanned)
    if matches:
        # Divided at the pinch it is the smaller problem, and leaves its spare time to the other.
        divided = hen.fewest_matches(found, at_pinch=True, time_limit=time_limit / 3)
        answers += [hen.fewest_matches(found, time_limit=max(deadline - time.monotonic(), 0)), divided]
    print_answers(answers, json, units)
    if chart:
        write_chart(targets_chart(found, units.value, scanned), chart)
    if not found.feasible:
        raise typer.Exit(INFEASIBLE)
