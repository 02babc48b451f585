"""How kernels are compiled and cached."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

import correlations
from correlations.elementwise import Function

# Kernels are given their arrays and allocate none. Without Numba's runtime they count no
# references, which would otherwise cost more than the arithmetic.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_KERNEL_SOURCES = [
    Path(correlations.__file__).parent,
    Path(__file__).parent / "exchanger",
    Path(__file__).parent / "routes",
]


def fingerprint(folders: list[Path]) -> str:
    """A short code that changes with any Python file in the folders."""
    checksum = 0
    for folder in folders:
        for path in sorted(folder.rglob("*.py")):
            checksum = zlib.crc32(path.read_bytes(), checksum)
    return f"{checksum:08x}"


@cache
def _sources_fingerprint() -> str:
    return fingerprint(_KERNEL_SOURCES)


def kernel(function: Function) -> Function:
    """Compile a function for Python to call, on its first use, and keep the result on disk."""
    # Numba's cache notices a change only in the kernel's own file. It names its files after the
    # function, so a name that follows all the sources never finds a stale one.
    function.__qualname__ += f"_{_sources_fingerprint()}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # there is no writable folder for the cache
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Like `jitable`, for the innermost loop, where a call would cost more than the function."""
    register_jitable(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
    return function


@contextmanager
def on_compile(notify: Callable[[], None]) -> Iterator[None]:
    """Call `notify` once if anything inside has to be compiled."""
    notify_once = cache(notify)

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            notify_once()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
