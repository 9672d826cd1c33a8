"""Numba compilation. Importing this costs most of a second, so do it only where a kernel runs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def kernel(**flags: Any) -> Callable[[Kernel], Kernel]:
    """``numba.njit`` that releases the GIL and is cached on disk wherever that is possible."""

    def compiled(function: Kernel) -> Kernel:
        try:
            return cast(Kernel, numba.njit(nogil=True, cache=True, **flags)(function))
        except RuntimeError:  # a read-only install, and no writable cache folder either
            return cast(Kernel, numba.njit(nogil=True, **flags)(function))

    return compiled
