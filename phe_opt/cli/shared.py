"""The options and the printing that the commands have in common."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

from phe_opt.exchanger.problem import Problem
from phe_opt.fluids.table import FluidTable
from phe_opt.inputs.errors import InputError
from phe_opt.inputs.fields import read_choice
from phe_opt.reports import as_json, datasheet
from phe_opt.reports.files import CHART_FORMATS, check_output, json_text
from phe_opt.reports.layout import printable
from phe_opt.routes.rate import MODELS

INFEASIBLE, BAD_INPUT = 1, 2


class System(StrEnum):
    SI = "si"
    US = "us"


Case: TypeAlias = Annotated[Path, typer.Argument(help="A case file; `phe-opt init` prints one.")]
Json: TypeAlias = Annotated[bool, typer.Option("--json", help="Print one JSON object, always in SI.")]
Units: TypeAlias = Annotated[System, typer.Option(case_sensitive=False, help="The units to show.")]
ModelName: TypeAlias = Annotated[str, typer.Option(metavar="|".join(MODELS), help="How a design is rated.")]
TimeLimit: TypeAlias = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop with what there is.")
]
ProfileChart: TypeAlias = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Chart the channel model's temperatures, as PNG, SVG or PDF."),
]


def table_files(streams: Iterable[Any]) -> list[Path]:
    return [Path(stream.fluid.name) for stream in streams if isinstance(stream.fluid, FluidTable)]


def named_files(problem: Problem) -> list[Path]:
    """The files that a case names, which no output may replace."""
    return [Path(problem.search.catalog.name), *table_files((problem.hot, problem.cold))]


@contextmanager
def as_options(*keys: str, **renamed: str) -> Iterator[None]:
    """Name the option, in an error about one of these arguments of the library."""
    options = {key: f"--{key.replace('_', '-')}" for key in keys} | renamed
    try:
        yield
    except InputError as error:
        if error.source or error.key not in options:
            raise
        raise InputError(error.fault, options[error.key]) from None


def check_profile_chart(chart: Path | None, model: str, case: Path) -> None:
    if chart:
        if read_choice(model, MODELS, "--model") != "channels":
            raise InputError("shows the channel model's temperatures. Add --model channels", "--chart")
        check_output(chart, CHART_FORMATS, [case])


def progress(message: str) -> None:
    if sys.stderr.isatty():
        print(message.ljust(60), end="\r", file=sys.stderr, flush=True)


def note(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def print_json(data: dict[str, Any]) -> None:
    print(json_text(data))


def print_answers(answers: list[object], in_json: bool, units: System) -> None:
    if in_json:
        print_json({key: value for answer in answers for key, value in as_json(answer).items()})
    else:
        print("\n\n".join(datasheet(answer, units.value) for answer in answers))


def print_answer(answer: object, in_json: bool, units: System) -> None:
    print_answers([answer], in_json, units)
