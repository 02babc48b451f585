from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import phe_opt as phe
from phe_opt.cli.cluster import Scheduler, Workers, crew_from
from phe_opt.cli.shared import (
    Case,
    Json,
    System,
    TimeLimit,
    Units,
    as_options,
    named_files,
    print_json,
    progress,
)
from phe_opt.inputs.files import FORMAT
from phe_opt.reports.files import check_output
from phe_opt.reports.layout import printable
from phe_opt.reports.table_files import TABLE_FORMATS, in_us_units, write_table
from phe_opt.studies.sweep import STATUSES, Effort
from phe_opt.studies.sweep_file import sweep_file

if TYPE_CHECKING:
    import pandas as pd


def sweep(
    case: Case,
    table: Annotated[Path, typer.Argument(help="A CSV or XLSX file with headings like 'hot.flow (kg/s)'.")],
    output: Annotated[Path, typer.Option(metavar="FILE", help="The CSV or XLSX file to write.")],
    workers: Workers = None,
    scheduler: Scheduler = None,
    time_limit: TimeLimit = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Design a unit for each row of a table of services."""
    problem = phe.load(case)
    check_output(output, TABLE_FORMATS, (case, table, *named_files(problem)))
    counts = Counter(dict.fromkeys(STATUSES, 0))

    def counted_parts(effort: Effort) -> Iterator["pd.DataFrame"]:
        for part in sweep_file(problem, table, effort):
            counts.update(part["status"].tolist())
            progress(f"{counts.total():,} rows")
            yield in_us_units(part, problem.objective) if units == System.US else part

    with as_options("workers", "time_limit"), crew_from(scheduler, workers) as (executor, count):
        write_table(counted_parts(Effort.starting_now(count, time_limit, executor)), output)
    progress("")
    if json:
        print_json({"format": FORMAT, "output": str(output), "rows": counts.total(), "statuses": counts})
    else:
        summary = ", ".join(f"{count:,} {status}" for status, count in counts.items() if count)
        print(printable(f"Wrote {output}: {summary}"))
