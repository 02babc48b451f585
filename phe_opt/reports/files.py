"""Files that are written whole or not at all."""

import json
import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from phe_opt.inputs.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CHART_FORMATS = (".png", ".svg", ".pdf")


def check_output(path: Path, endings: Collection[str], inputs: Iterable[Path]) -> None:
    """Refuse an output's name before the work is done that would fill it."""
    if path.suffix.lower() not in endings:
        raise InputError(f"cannot be written. End its name with {' or '.join(endings)}", source=str(path))
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError("cannot be written: its folder does not exist", source=str(path))
    if os.path.isdir(path):  # noqa: PTH112  (Path.is_dir raises for some names)
        raise InputError("is a folder. Choose another name", source=str(path))
    if os.path.isfile(path) and any(os.path.isfile(source) and path.samefile(source) for source in inputs):  # noqa: PTH113
        raise InputError("is also an input. Choose another name", source=str(path))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which then takes the place of `path`."""
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        try:
            yield unfinished
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        cure = "Check that you may write there and that no program has it open"
        raise InputError(f"cannot be written: {error.strerror}. {cure}", source=str(path)) from None


def json_text(data: dict[str, Any]) -> str:
    return json.dumps(data, indent=2, allow_nan=False)


def write_text(text: str, path: Path) -> None:
    with replacing(path) as unfinished:
        unfinished.write_text(f"{text}\n", encoding="utf-8")


def write_chart(chart: "Figure", path: Path) -> None:
    with replacing(path) as unfinished:
        chart.savefig(unfinished, format=path.suffix[1:].lower(), dpi=150)
