"""The inner loop that balances traces. Arrays are flat."""

from typing import Any

import numpy as np

from rsfusp.runtime.simd import TILE, Floats, fill, kernel, load, root, total

KERNELS: dict[str, Any] = {}

_ZERO, _ONE = np.float32(0), np.float32(1)
#: Relative to a gather's peak. Less would square to a subnormal number, which is slow to add.
_NEGLIGIBLE, _SMALLEST = np.float32(1e-15), np.float32(1e-35)


@kernel(KERNELS)
def balance(
    traces: Floats, count: int, length: int, run: int, scale: float, reach: int,
    scratch: Floats, out: Floats, first: int, stride: int,
) -> None:  # fmt: skip
    """Average runs of samples, and divide by the rms of the live samples around each tile.

    That is taken under a triangle of `reach` tiles a side. Row r starts at ``out[first + r *
    stride]``, and has room for a last whole tile. `scratch` holds three values a tile, and one.
    """
    size = length // run
    tiles = (size + TILE - 1) // TILE
    for trace in range(count):
        row, source = first + trace * stride, trace * length
        if run == 1:
            for time in range(size):
                out[row + time] = traces[source + time] * scale
        else:
            for time in range(size):
                for lag in range(run):
                    out[row + time] += traces[source + time * run + lag] * scale
        for time in range(row, row + size):
            out[time] = out[time] if abs(out[time]) > _NEGLIGIBLE else _ZERO
        floor = _NEGLIGIBLE * _NEGLIGIBLE
        for tile in range(tiles):
            squares = load(out, row + tile * TILE) * load(out, row + tile * TILE)
            scratch[tile] = total(squares)
            scratch[tiles + tile] = total(squares / (squares + fill(_SMALLEST)))
            floor += np.float32(1e-7 / size) * scratch[tile]  # what is 70 dB down stays down
        for edge in range(tiles + 1):
            energy, weight = _ZERO, _NEGLIGIBLE
            for tile in range(max(edge - reach, 0), min(edge + reach, tiles)):
                share = np.float32(2 * reach - abs(2 * (tile - edge) + 1))
                energy += share * scratch[tile]
                weight += share * scratch[tiles + tile]
            scratch[2 * tiles + edge] = _ONE / root(energy / weight + floor)
        for tile in range(tiles):
            gain = scratch[2 * tiles + tile]
            slope = (scratch[2 * tiles + tile + 1] - gain) / np.float32(TILE)
            for lag in range(TILE):
                out[row + tile * TILE + lag] *= gain + slope * np.float32(lag)
