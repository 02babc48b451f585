"""How kernels are compiled and cached."""

import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

import correlations
from correlations.elementwise import Function

# Kernels are given their arrays and allocate none. Without Numba's runtime they count no
# references, which would otherwise cost more than the arithmetic.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_KERNEL_SOURCES = [
    Path(__file__),
    Path(correlations.__file__).parent,
    Path(__file__).parent / "exchanger",
    Path(__file__).parent / "channels",
    Path(__file__).parent / "routes",
    Path(__file__).parent / "hen" / "synthesis" / "kernel",
]


def fingerprint(sources: list[Path]) -> str:
    """A short code that changes with any of these files, or any Python file in these folders."""
    checksum = 0
    for source in sources:
        for path in [source] if source.is_file() else sorted(source.rglob("*.py")):
            checksum = zlib.crc32(path.read_bytes(), checksum)
    return f"{checksum:08x}"


@cache
def _sources_fingerprint() -> str:
    return fingerprint(_KERNEL_SOURCES)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing the whole compiler, a third of a command's time.

    That is sound for code that does not use Numba's runtime. A miss compiles, which imports the rest.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh = lambda: None
        try:
            return super().load_overload(signature, context)
        finally:
            del context.refresh


def kernel(function: Function) -> Function:
    """Compile a function for Python to call, on its first use, and keep the result on disk."""
    # Numba's cache notices a change only in the kernel's own file. It names its files after the
    # function, so a name that follows all the sources never finds a stale one.
    function.__qualname__ += f"_{_sources_fingerprint()}"
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # there may be no writable folder for a cache
        compiled._cache = _QuickCache(function)
    return compiled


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
