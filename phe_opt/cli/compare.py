from pathlib import Path
from typing import Annotated

import typer

import phe_opt as phe
from phe_opt.cli.shared import Json, System, TimeLimit, Units, named_files, print_json, progress
from phe_opt.inputs import kinds
from phe_opt.inputs.quantities import in_units
from phe_opt.reports import comparison
from phe_opt.reports.files import CHART_FORMATS, check_output, write_chart
from phe_opt.reports.table_files import TABLE_FORMATS, write_table
from phe_opt.routes.optimize import ROUTES


def compare(
    cases: Annotated[list[Path], typer.Argument(help="Case files.")],
    route: Annotated[
        list[str] | None, typer.Option(metavar="|".join(ROUTES), help="Repeat it to choose routes.")
    ] = None,
    time_limit: TimeLimit = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the table, as CSV or XLSX.")
    ] = None,
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Chart the times, as PNG, SVG or PDF.")
    ] = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Solve cases by each route, and show their agreement, times and sizes."""
    import pandas as pd

    problems = [phe.load(case) for case in cases]
    inputs = [*cases, *(path for problem in problems for path in named_files(problem))]
    for path, endings in ((output, TABLE_FORMATS), (chart, CHART_FORMATS)):
        if path:
            check_output(path, endings, inputs)
    parts: list[pd.DataFrame] = []
    for case, problem in zip(cases, problems, strict=True):
        progress(f"case {len(parts) + 1} of {len(cases)}")
        parts.append(phe.compare({case.stem: problem}, route or tuple(ROUTES), time_limit=time_limit))
        if problem.objective == "area" and not json:
            areas = ["objective_value", "bound"]
            parts[-1][areas] = in_units(parts[-1][areas], kinds.AREA, units.value)
    table = pd.concat(parts, ignore_index=True)
    progress("")
    if json:
        print_json(comparison.comparison_json(table))
    else:
        print(comparison.comparison_text(table))
    if output:
        write_table([table], output)
    if chart:
        write_chart(comparison.comparison_chart(table), chart)
