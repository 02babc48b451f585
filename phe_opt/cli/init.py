from enum import StrEnum
from typing import Annotated

import typer

from phe_opt.exchanger.case_file import TEMPLATE
from phe_opt.exchanger.catalog_file import BUILT_IN


class Starter(StrEnum):
    EXCHANGER = "exchanger"
    NETWORK = "network"
    CATALOG = "catalog"


def init(kind: Annotated[Starter, typer.Argument(help="The kind of file.")] = Starter.EXCHANGER) -> None:
    """Print a commented case, or the generic catalog, to start from."""
    from phe_opt.hen.case_file import TEMPLATE as NETWORK_TEMPLATE

    paths = {
        Starter.EXCHANGER: TEMPLATE,
        Starter.NETWORK: NETWORK_TEMPLATE,
        Starter.CATALOG: BUILT_IN["generic"],
    }
    print(paths[kind].read_text(encoding="utf-8"), end="")
