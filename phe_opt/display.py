"""How a result shows itself in a notebook."""

from collections.abc import Callable
from typing import ClassVar


class Displayed:
    """Results know nothing of reports, so `phe_opt.reports` hands in the function that lays one out."""

    _as_html: ClassVar[Callable[[object], str]]

    def _repr_html_(self) -> str:
        return Displayed._as_html(self)
