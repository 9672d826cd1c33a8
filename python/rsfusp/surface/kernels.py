"""Inner loops of the station solvers. `teststack.py` and `linear.py` own the buffers.

A spectrum is a row of ``bins`` real parts and then ``bins`` imaginary parts, and ``bins`` is a
whole number of tiles. A trace is multiplied by its complex number in ``scales``, and by the three
rows of ``operators`` that ``factors`` lists: its source, its receiver and its residual moveout.
"""

from typing import Any

import numpy as np

from rsfusp.simd import TILE, Doubles, Floats, Integers, fill, helper, kernel, load, store

KERNELS: dict[str, Any] = {}


@helper
def _get(rows: Floats, row: int, bins: int, at: int) -> Any:
    return load(rows, 2 * bins * row + at), load(rows, 2 * bins * row + bins + at)


@helper
def _put(rows: Floats, row: int, bins: int, at: int, real: Any, imaginary: Any) -> None:
    store(rows, 2 * bins * row + at, real)
    store(rows, 2 * bins * row + bins + at, imaginary)


@helper
def _add(rows: Floats, row: int, bins: int, at: int, real: Any, imaginary: Any) -> None:
    old = _get(rows, row, bins, at)
    _put(rows, row, bins, at, old[0] + real, old[1] + imaginary)


@helper
def _times(a: Any, b: Any) -> Any:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@helper
def _corrected(
    spectra: Floats, scales: Floats, operators: Floats, factors: Integers, bins: int,
    trace: int, at: int,
) -> Any:  # fmt: skip
    scale = fill(scales[2 * trace]), fill(scales[2 * trace + 1])
    value = _times(_get(spectra, trace, bins, at), scale)
    for factor in range(3):
        value = _times(value, _get(operators, factors[3 * trace + factor], bins, at))
    return value


@helper
def _against_others(own: Any, total: Any, weight: Any) -> Any:
    """own * conj(total - own) * weight: a trace is left out of its own reference."""
    real, imaginary = (total[0] - own[0]) * weight, (total[1] - own[1]) * weight
    return own[0] * real + own[1] * imaginary, own[1] * real - own[0] * imaginary


@kernel(KERNELS)
def stack(
    spectra: Floats, scales: Floats, operators: Floats, factors: Integers, bins: int,
    starts: Integers, first: int, stop: int, stacks: Floats, corrected: Floats,
) -> None:  # fmt: skip
    """Stack CMPs ``first`` to ``stop``, and keep their corrected traces from row 0 on."""
    for cmp in range(first, stop):
        for at in range(0, bins, TILE):
            _put(stacks, cmp, bins, at, fill(0.0), fill(0.0))
        for trace in range(starts[cmp], starts[cmp + 1]):
            for at in range(0, bins, TILE):
                real, imaginary = _corrected(spectra, scales, operators, factors, bins, trace, at)
                _put(corrected, trace - starts[first], bins, at, real, imaginary)
                _add(stacks, cmp, bins, at, real, imaginary)


@kernel(KERNELS)
def correlate(
    bins: int, starts: Integers, first: int, stop: int, stacks: Floats, corrected: Floats
) -> None:
    """Replace the traces that `stack` kept by their cross-spectra with the rest of their CMP."""
    for cmp in range(first, stop):
        weight = fill(np.float32(1 / (starts[cmp + 1] - starts[cmp])))
        for row in range(starts[cmp] - starts[first], starts[cmp + 1] - starts[first]):
            for at in range(0, bins, TILE):
                own, total = _get(corrected, row, bins, at), _get(stacks, cmp, bins, at)
                real, imaginary = _against_others(own, total, weight)
                _put(corrected, row, bins, at, real, imaginary)


@kernel(KERNELS)
def collect(
    spectra: Floats, scales: Floats, operators: Floats, factors: Integers, bins: int,
    starts: Integers, cmps: Integers, stacks: Floats,
    traces: Integers, slots: Integers, count: int, row: Floats, sums: Doubles,
) -> None:  # fmt: skip
    """Add each listed trace's cross-spectrum with the rest of its CMP to its slot of ``sums``."""
    for entry in range(count):
        trace = traces[entry]
        cmp = cmps[trace]
        weight = fill(np.float32(1 / (starts[cmp + 1] - starts[cmp])))
        for at in range(0, bins, TILE):
            own = _corrected(spectra, scales, operators, factors, bins, trace, at)
            real, imaginary = _against_others(own, _get(stacks, cmp, bins, at), weight)
            _put(row, 0, bins, at, real, imaginary)
        target = 2 * bins * slots[entry]
        for at in range(2 * bins):
            sums[target + at] += row[at]


@kernel(KERNELS)
def restack(
    spectra: Floats, scales: Floats, operators: Floats, factors: Integers, bins: int,
    cmps: Integers, stacks: Floats, traces: Integers, count: int, sign: float,
) -> None:  # fmt: skip
    """Add the listed traces to their stacks, or with a sign of -1 take them out."""
    for entry in range(count):
        trace = traces[entry]
        for at in range(0, bins, TILE):
            real, imaginary = _corrected(spectra, scales, operators, factors, bins, trace, at)
            _add(stacks, cmps[trace], bins, at, real * fill(sign), imaginary * fill(sign))


@kernel(KERNELS)
def normal(
    model: Doubles, columns: Integers, slopes: Doubles, weights: Doubles,
    starts: Integers, cmp_count: int, cmp_shares: Doubles, values: Doubles, out: Doubles,
) -> None:  # fmt: skip
    """Add A' W (A model - its CMP mean) to ``out``; see `linear.py`. ``values`` is scratch."""
    for cmp in range(cmp_count):
        mean = 0.0
        for trace in range(starts[cmp], starts[cmp + 1]):
            value = model[columns[3 * trace]] + model[columns[3 * trace + 1]]
            value += slopes[trace] * model[columns[3 * trace + 2]]
            values[trace - starts[cmp]] = value
            mean += weights[trace] * value
        mean *= cmp_shares[cmp]
        for trace in range(starts[cmp], starts[cmp + 1]):
            value = weights[trace] * (values[trace - starts[cmp]] - mean)
            out[columns[3 * trace]] += value
            out[columns[3 * trace + 1]] += value
            out[columns[3 * trace + 2]] += slopes[trace] * value
