"""Refusing an output that cannot fit, before any work is done."""

from __future__ import annotations

import contextlib
import os
from functools import cache
from pathlib import Path

from nullcline.errors import ArgumentError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@cache
def memory_limit() -> int:
    """The bytes that this process could have at best."""
    limits = [2**47]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    with contextlib.suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min(limit for limit in limits if limit > 0)


def check_fits(numbers: float, remedy: str) -> None:
    if 8 * numbers > 0.8 * memory_limit():
        raise ArgumentError(
            f"the output needs {8 * numbers / 1e9:,.1f} GB, and there are {memory_limit() / 1e9:,.1f} GB of memory",
            remedy,
        )
