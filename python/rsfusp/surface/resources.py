"""What a solver runs on: the processes that share its work, and memory or disk."""

import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from rsfusp.dataset import Array
from rsfusp.errors import InputError

#: Index and geometry that stay in memory for each trace, with their temporaries.
BYTES_PER_TRACE = 500
#: The interpreter, its libraries, and the blocks in flight.
BASE_BYTES = 100 * 2**20


class Team:
    """The processes of one solve. This one is alone; ``cli.mpi`` has the one of many.

    Every member must make the same calls in the same order.
    """

    rank, size = 0, 1

    def sum(self, values: Any) -> Array:
        """The sum over members, in double precision so that their number hardly matters."""
        return np.asarray(values, np.result_type(np.asarray(values), np.float64))

    def gather(self, values: Array) -> Array:
        """Every member's values, joined along the first axis."""
        return values

    def total(self, index: Array, weights: Array | None, count: int) -> Array:
        """The sum of ``weights`` for each of ``count`` indices, over all members."""
        return self.sum(np.bincount(index, weights, count))


class Workspace:
    """Gives out float32 arrays: in memory while ``megabytes`` allow it, and then ``on_disk``."""

    def __init__(self, megabytes: int | None, on_disk: Callable[[tuple[int, ...]], Array]) -> None:
        if megabytes is None:
            stated = os.environ.get("RSFMEMSIZE", "").strip() or "2048"
            if not (stated.isdecimal() and len(stated) < 10 and int(stated) > 0):
                raise InputError(f"RSFMEMSIZE={stated[:20]!r} is not valid; set it in megabytes")
            megabytes = int(stated)
        self._left, self._on_disk = megabytes * 2**20 - BASE_BYTES, on_disk

    def reserve(self, size: int) -> None:
        """Set aside bytes that are allocated elsewhere."""
        self._left -= size

    def zeros(self, *shape: int) -> Array:
        size = 4 * math.prod(shape)
        # A third stays free, for the station-sized arrays that come and go.
        if 1.5 * size > self._left:
            return self._on_disk(shape)
        self.reserve(size)
        return aligned(np.zeros, *shape)


def aligned(make: Callable[..., Array], *shape: int) -> Array:
    """A float32 array from ``np.zeros`` or ``np.empty`` whose tiles start on cache lines."""
    size = math.prod(shape)
    flat = make(size + 16, np.float32)
    first = -flat.ctypes.data % 64 // 4
    return flat[first : first + size].reshape(shape)
