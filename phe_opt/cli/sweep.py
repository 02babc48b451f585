from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import phe_opt as phe
from phe_opt.cli.shared import Case, Json, System, TimeLimit, Units, named_files, print_json, progress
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
    workers: Annotated[int | None, typer.Option(metavar="N", help="Threads; one a core by default.")] = None,
    time_limit: TimeLimit = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Design a unit for each row of a table of services."""
    problem, effort = phe.load(case), Effort.starting_now(workers, time_limit)
    check_output(output, TABLE_FORMATS, (case, table, *named_files(problem)))
    counts = Counter(dict.fromkeys(STATUSES, 0))

    def counted_parts() -> Iterator["pd.DataFrame"]:
        for part in sweep_file(problem, table, effort):
            counts.update(part["status"].tolist())
            progress(f"{counts.total():,} rows")
            yield in_us_units(part, problem.objective) if units == System.US else part

    write_table(counted_parts(), output)
    progress("")
    if json:
        print_json({"format": FORMAT, "output": str(output), "rows": counts.total(), "statuses": counts})
    else:
        summary = ", ".join(f"{count:,} {status}" for status, count in counts.items() if count)
        print(printable(f"Wrote {output}: {summary}"))
