"""The options and the outputs that the network commands have in common."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer

from phe_opt.cli.shared import INFEASIBLE, System, print_answer, table_files
from phe_opt.reports import as_json, grid_chart
from phe_opt.reports.files import CHART_FORMATS, check_output, write_chart, write_json

if TYPE_CHECKING:
    from phe_opt import hen

NetworkCase: TypeAlias = Annotated[
    Path, typer.Argument(help="A case file, as `phe-opt init network` prints, or a CSV or XLSX stream table.")
]
NetworkFile: TypeAlias = Annotated[Path, typer.Argument(help="A network file, or the JSON of a result.")]
NetworkOutput: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save the result as a network file.")
]
GridChart: TypeAlias = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Draw the grid diagram, as PNG, SVG or PDF.")
]


def check_outputs(case: "hen.Case", inputs: Iterable[Path], chart: Path | None, output: Path | None) -> None:
    catalog = Path(case.plate_units.search.catalog.name)
    inputs = [*inputs, *case._tables, catalog, *table_files((*case.streams, *case.utilities))]
    for path, endings in ((chart, CHART_FORMATS), (output, (".json",))):
        if path:
            check_output(path, endings, inputs)


def deliver(
    evaluation: "hen.Evaluation", chart: Path | None, output: Path | None, json: bool, units: System
) -> None:
    if output:
        write_json(as_json(evaluation), output)
    print_answer(evaluation, json, units)
    if chart:
        write_chart(grid_chart(evaluation, units.value), chart)
    if not evaluation.feasible:
        raise typer.Exit(INFEASIBLE)
