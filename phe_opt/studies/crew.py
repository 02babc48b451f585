"""Work that is shared among threads of our own, or among the workers of a caller's executor."""

import math
import os
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from copy import deepcopy
from functools import partial
from typing import Any, NamedTuple, Self

from phe_opt.inputs.errors import InputError, InputWarning, quoted
from phe_opt.inputs.fields import read_whole

GRACE = 0.5  # s that work which has been told to stop has to hand in what it has


class Errand(NamedTuple):
    future: Future[Any]
    here: Callable[[], Any]


def read_workers(workers: object) -> int:
    if workers is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return read_whole(workers, 1, 1024, "workers")


def read_executor(executor: object) -> Executor | None:
    if executor is None or isinstance(executor, Executor):
        return executor
    cure = "For Dask, give client.get_executor(pure=False)"
    raise InputError(f"must be a concurrent.futures.Executor, not {quoted(executor)}. {cure}", "executor")


def _on_a_copy(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    # Arrays that have crossed a network may be read-only, for which Numba would compile anew.
    return function(*deepcopy(arguments))


class Crew:
    """An errand that a caller's executor loses is done here, so none is ever lost."""

    def __init__(self, size: int, executor: Executor | None) -> None:
        self.size, self.is_own = size, executor is None
        self._executor = executor or ThreadPoolExecutor(size)
        self._open: set[Future[Any]] = set()
        self._has_warned = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for future in self._open:
            future.cancel()
        if self.is_own:
            self._executor.shutdown(wait=False)

    def start(self, function: Callable[..., Any], *arguments: Any) -> Errand:
        here, future = partial(function, *arguments), Future[Any]()
        try:
            future = self._executor.submit(here if self.is_own else partial(_on_a_copy, function, arguments))
        except RuntimeError as error:  # it is broken, or shut down
            future.set_exception(error)
        self._open.add(future)
        return Errand(future, here)

    def wait(self, errands: Sequence[Errand], deadline: float) -> list[Errand]:
        """Those that are done, as soon as any is, or none at the deadline."""
        timeout = max(deadline - time.monotonic(), 0.0) if deadline < math.inf else None
        if not any(errand.future.done() for errand in errands):
            wait([errand.future for errand in errands], timeout, FIRST_COMPLETED)
        return [errand for errand in errands if errand.future.done()]

    def finish(self, errand: Errand) -> Any:
        self._open.discard(errand.future)
        try:
            return errand.future.result()
        except Exception as error:
            if self.is_own:
                raise
            answer = errand.here()  # if the fault is the errand's own, it is raised again here
            if not self._has_warned:
                self._has_warned = True
                cause = quoted(f"{type(error).__name__}: {error}")
                warnings.warn(
                    f"work that the executor lost was done here ({cause})", InputWarning, stacklevel=2
                )
            return answer
