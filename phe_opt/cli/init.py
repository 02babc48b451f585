from enum import StrEnum
from typing import Annotated

import typer

from phe_opt.exchanger.case_file import TEMPLATE
from phe_opt.exchanger.catalog_file import BUILT_IN


class Starter(StrEnum):
    EXCHANGER = "exchanger"
    CATALOG = "catalog"


def init(kind: Annotated[Starter, typer.Argument(help="The kind of file.")] = Starter.EXCHANGER) -> None:
    """Print a commented case, or the generic catalog, to start from."""
    path = TEMPLATE if kind == Starter.EXCHANGER else BUILT_IN["generic"]
    print(path.read_text(encoding="utf-8"), end="")
