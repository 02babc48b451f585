"""What a caller asks of synthesis, checked."""

import math
import time
from concurrent.futures import Executor
from typing import NamedTuple

from phe_opt.routes.signature import deadline_after

USUAL_TIME_LIMIT = 60.0
ANY_NUMBER = 10**6  # of units


class Options(NamedTuple):
    seed: int = 0
    budget: int | None = None
    top: int | None = None
    most_units: int = ANY_NUMBER
    splits: bool = True
    has_approach: bool = False  # the caller gave one, so that a method is to design at it
    level: int | None = None
    stages: int | None = None
    relax: bool = False
    evolve: bool = True
    workers: int = 1
    executor: Executor | None = None


def seconds_left(time_limit: float | None, budget: int | None, start: float) -> float | None:
    """Of a limit that began at `start`. A budget alone has none, or the clock could change its result."""
    now = time.monotonic()
    deadline = deadline_after(USUAL_TIME_LIMIT if time_limit is None and budget is None else time_limit)
    # Loading a named fluid takes seconds, and must not leave the search with none.
    return max(deadline - now - (now - start), (deadline - now) / 2) if deadline < math.inf else None
