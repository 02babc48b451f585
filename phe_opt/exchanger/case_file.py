"""The case file of one exchanger."""

import os
from pathlib import Path

from phe_opt.exchanger.problem import Problem
from phe_opt.inputs.errors import InputError, located, quoted
from phe_opt.inputs.fields import from_file
from phe_opt.inputs.files import read_toml

FORMAT = 1
TEMPLATE = Path(__file__).parent / "template.toml"


def load(path: str | os.PathLike[str]) -> Problem:
    """Read a case file. A catalog file that it names is looked for beside it."""
    content = read_toml(Path(path))
    with located(str(path)):
        if not content:
            raise InputError("is empty. `phe-opt init` prints a case to start from")
        if (version := content.pop("format", FORMAT)) != FORMAT:
            raise InputError(
                f"is {quoted(version)}, and this version reads {FORMAT}. Upgrade phe-opt", "format"
            )
        return from_file(Problem, content, Path(path).parent)
