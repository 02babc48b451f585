"""The arguments and the outputs that the network commands have in common."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeAlias

import typer

from phe_opt.cli.outputs import Outputs, named_files
from phe_opt.cli.shared import INFEASIBLE, as_options, progress
from phe_opt.reports import grid_chart

if TYPE_CHECKING:
    from phe_opt import hen

NetworkCase: TypeAlias = Annotated[
    Path, typer.Argument(help="A case file, as `phe-opt init network` prints, or a CSV or XLSX stream table.")
]
NetworkFile: TypeAlias = Annotated[Path, typer.Argument(help="A network file, or the JSON of a result.")]
Approach: TypeAlias = Annotated[
    str | None, typer.Option(metavar='"10 K"', help="In place of the case's approach.")
]
Resizing: TypeAlias = Annotated[
    str | None, typer.Option(metavar="area|shells|plates", help="Size every unit afresh in this way.")
]
Seed: TypeAlias = Annotated[int, typer.Option(metavar="N", help="For the random numbers.")]
Datasheets: TypeAlias = Annotated[bool, typer.Option("--datasheets", help="Print a datasheet for each unit.")]
CheckChannels: TypeAlias = Annotated[
    bool, typer.Option("--check-channels", help="Rate each plate unit again by the channel model.")
]


def load_case(
    case: Path, outputs: Outputs, *other_inputs: Path, min_approach: str | None = None
) -> "hen.Case":
    from phe_opt import hen

    loaded = hen.load(case)
    outputs.check([case, *other_inputs, *named_files(loaded)])
    with as_options("min_approach"):
        return loaded if min_approach is None else replace(loaded, min_approach=min_approach)  # type: ignore[arg-type]


@contextmanager
def saying_why_not(outputs: Outputs, *options: str) -> Iterator[None]:
    from phe_opt import hen

    try:
        with as_options(*options, sizer="--sizing"):
            yield
    except (hen.NoNetworkError, hen.NotFoundError) as error:
        progress("")
        raise outputs.fail(error) from None
    progress("")


def deliver(evaluation: "hen.Evaluation", outputs: Outputs, datasheets: bool, check_channels: bool) -> None:
    from phe_opt import hen

    checks = [hen.check_channels(evaluation)] if check_channels else []
    appendix = evaluation.units if datasheets else ()
    outputs.deliver(evaluation, *checks, draw=partial(grid_chart, evaluation), appendix=appendix)
    if not evaluation.feasible:
        raise typer.Exit(INFEASIBLE)
