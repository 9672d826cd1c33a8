"""The inner loop of `patches.py`, which owns the buffers."""

from typing import Any

import numpy as np

from rsfusp.runtime.simd import Floats, kernel

KERNELS: dict[str, Any] = {}


@kernel(KERNELS)
def smooth(
    values: Floats, squared: int, planes: int, rows: int, width: int, step: int,
    scratch: Floats, out: Floats,
) -> None:  # fmt: skip
    """A 1-2-1 average of each plane: along its rows, whose cells are ``step`` apart, and across
    them, wrapping around. If ``squared``, the values are complex and their power is averaged.

    ``scratch`` holds two planes and two rows.
    """
    size, two, three = rows * width, np.float32(2), np.float32(3)
    for plane in range(planes):
        start, along = plane * size, size + width
        if squared:
            for at in range(size):
                real, imaginary = values[2 * (start + at)], values[2 * (start + at) + 1]
                scratch[at] = real * real + imaginary * imaginary
        else:
            for at in range(size):
                scratch[at] = values[start + at]
        # Rows are short, so it is much quicker to run through them as one and then mend their ends.
        for at in range(step, size - step):
            scratch[along + at] = scratch[at - step] + scratch[at + step] + two * scratch[at]
        for row in range(rows):
            for at in range(row * width, row * width + step):
                last = at + width - step
                scratch[along + at] = three * scratch[at] + scratch[at + step]
                scratch[along + last] = three * scratch[last] + scratch[last - step]
        for at in range(width):
            scratch[size + at] = scratch[2 * size + at]
            scratch[along + size + at] = scratch[along + at]
        for at in range(size):
            beside = scratch[size + at] + scratch[along + width + at]
            out[start + at] = (beside + two * scratch[along + at]) * np.float32(1 / 16)
