import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import phe_opt as phe
from phe_opt.cli.shared import Case, Json, System, Units, print_json
from phe_opt.reports.json_data import FORMAT
from phe_opt.reports.layout import printable
from phe_opt.reports.table_files import in_us_units, write_table
from phe_opt.studies.sweep import STATUSES, Effort
from phe_opt.studies.sweep_file import sweep_file

if TYPE_CHECKING:
    import pandas as pd


def _refuse_overwriting(output: Path, *inputs: Path) -> None:
    for source in inputs:
        if output.is_file() and source.is_file() and output.samefile(source):
            raise phe.InputError(f"{output} is also an input. Choose another name", "--output")


def sweep(
    case: Case,
    table: Annotated[Path, typer.Argument(help="A CSV or XLSX file with headings like 'hot.flow (kg/s)'.")],
    output: Annotated[Path, typer.Option(metavar="FILE", help="The CSV or XLSX file to write.")],
    workers: Annotated[int | None, typer.Option(metavar="N", help="Threads; one a core by default.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Leave later rows unknown.")
    ] = None,
    json: Json = False,
    units: Units = System.SI,
) -> None:
    """Design a unit for each row of a table of services."""
    problem, effort = phe.load(case), Effort.starting_now(workers, time_limit)
    _refuse_overwriting(output, case, table, Path(problem.search.catalog.name))
    counts = Counter(dict.fromkeys(STATUSES, 0))

    def counted_parts() -> Iterator["pd.DataFrame"]:
        for part in sweep_file(problem, table, effort):
            counts.update(part["status"].tolist())
            if sys.stderr.isatty():
                print(f"{counts.total():,} rows", end="\r", file=sys.stderr, flush=True)
            yield in_us_units(part) if units == System.US else part

    write_table(counted_parts(), output)
    if json:
        print_json({"format": FORMAT, "output": str(output), "rows": counts.total(), "statuses": counts})
    else:
        summary = ", ".join(f"{count:,} {status}" for status, count in counts.items() if count)
        print(printable(f"Wrote {output}: {summary}"))
