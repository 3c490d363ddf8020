"""Decorators for numba kernels."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, TypeVar, cast

import numba
import platformdirs

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# Sums may be reordered, so that loops vectorise. NaN and infinity keep their meaning: a
# trajectory that diverges must be seen to.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"reassoc", "contract"},
}


def _cache_folder() -> str:
    """A folder named for the source of every kernel.

    numba only notices a change to the file that defines a kernel, not to the kernels that it
    calls, so after an upgrade its own check could run stale code.
    """
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parents[1].rglob("*.py")):
        source = path.read_bytes()
        if b"@kernel" in source or b"@inlined" in source:
            digest.update(source)
    base = os.environ.get("OCCUMAP_CACHE") or platformdirs.user_cache_dir("occumap")
    return str(Path(base) / "kernels" / digest.hexdigest()[:16])


_CACHE = _cache_folder()


def _cached(function: Kernel, inline: Literal["never", "always"]) -> Kernel:
    config: Any = numba.config
    users_cache = config.CACHE_DIR
    config.CACHE_DIR = _CACHE
    try:
        return cast(Kernel, numba.njit(cache=True, inline=inline, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = users_cache


def kernel(function: Kernel) -> Kernel:
    """Compile once, keep the machine code on disk, and run without the GIL."""
    return _cached(function, inline="never")


def inlined(function: Kernel) -> Kernel:
    """A kernel that is compiled into each kernel that calls it.

    Only so can a cached kernel pass a function on.
    """
    return _cached(function, inline="always")


def interpreted(function: Kernel) -> Kernel:
    """A kernel's own Python, which can be passed any function."""
    return cast(Kernel, cast(Any, function).py_func)
