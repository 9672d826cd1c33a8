"""Inner loops of the station solvers. Their callers own the buffers.

A spectrum is a row of ``bins`` real parts and then ``bins`` imaginary parts, and ``bins`` is a
whole number of tiles. A trace is multiplied by its complex number in ``scales``, and by the three
rows of ``operators`` that ``factors`` lists: its source, its receiver and its residual moveout.
"""

from typing import Any

import numpy as np

from rsfusp.runtime.simd import (
    TILE,
    Doubles,
    Floats,
    Integers,
    fill,
    helper,
    kernel,
    load,
    prefetch,
    store,
    turned,
)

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
def _ask(rows: Floats, row: int, bins: int, at: int) -> None:
    """Scattered traces come from memory no faster than they are asked for."""
    prefetch(rows, 2 * bins * row + at)
    prefetch(rows, 2 * bins * row + bins + at)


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
    starts: Integers, first: int, stop: int, stacks: Floats,
) -> None:  # fmt: skip
    """Stack CMPs ``first`` to ``stop``."""
    for cmp in range(first, stop):
        for at in range(0, bins, TILE):
            _put(stacks, cmp, bins, at, fill(0.0), fill(0.0))
        for trace in range(starts[cmp], starts[cmp + 1]):
            for at in range(0, bins, TILE):
                real, imaginary = _corrected(spectra, scales, operators, factors, bins, trace, at)
                _add(stacks, cmp, bins, at, real, imaginary)


@kernel(KERNELS)
def correlate(
    spectra: Floats, scales: Floats, operators: Floats, factors: Integers, bins: int,
    starts: Integers, first: int, stop: int, stacks: Floats, cross: Floats,
) -> None:  # fmt: skip
    """Stack likewise, and put each trace's cross-spectrum with the rest of its CMP in ``cross``."""
    for cmp in range(first, stop):
        for at in range(0, bins, TILE):
            _put(stacks, cmp, bins, at, fill(0.0), fill(0.0))
        for trace in range(starts[cmp], starts[cmp + 1]):
            for at in range(0, bins, TILE):
                real, imaginary = _corrected(spectra, scales, operators, factors, bins, trace, at)
                _put(cross, trace - starts[first], bins, at, real, imaginary)
                _add(stacks, cmp, bins, at, real, imaginary)
        weight = fill(np.float32(1 / (starts[cmp + 1] - starts[cmp])))
        for row in range(starts[cmp] - starts[first], starts[cmp + 1] - starts[first]):
            for at in range(0, bins, TILE):
                own, total = _get(cross, row, bins, at), _get(stacks, cmp, bins, at)
                real, imaginary = _against_others(own, total, weight)
                _put(cross, row, bins, at, real, imaginary)


@kernel(KERNELS)
def accumulate(
    spectra: Floats, scales: Floats, operators: Floats, factors: Integers, bins: int,
    cmps: Integers, traces: Integers, count: int, first: int, stop: int, sign: float,
    stacks: Floats,
) -> None:  # fmt: skip
    """Add ``sign`` times the listed traces to those of their stacks that lie in a range."""
    for entry in range(count):
        trace = traces[entry]
        if first <= cmps[trace] < stop:
            for at in range(0, bins, TILE):
                _ask(spectra, traces[min(entry + 2, count - 1)], bins, at)
                real, imaginary = _corrected(spectra, scales, operators, factors, bins, trace, at)
                _add(stacks, cmps[trace], bins, at, real * fill(sign), imaginary * fill(sign))


@kernel(KERNELS)
def mix(
    stacks: Floats, bins: int, members: Integers, weights: Floats, delays: Integers, width: int,
    ramps: Floats, first: int, stop: int, pilots: Floats,
) -> None:  # fmt: skip
    """Make each pilot in a range the weighted sum of ``width`` stacks, each times a ramp."""
    for cmp in range(first, stop):
        for at in range(0, bins, TILE):
            real, imaginary = fill(0.0), fill(0.0)
            for tap in range(width * cmp, width * (cmp + 1)):
                term = _times(
                    _get(stacks, members[tap], bins, at), _get(ramps, delays[tap], bins, at)
                )
                real = real + term[0] * fill(weights[tap])
                imaginary = imaginary + term[1] * fill(weights[tap])
            _put(pilots, cmp, bins, at, real, imaginary)


@kernel(KERNELS)
def collect(
    spectra: Floats, scales: Floats, operators: Floats, factors: Integers, bins: int,
    cmps: Integers, pilots: Floats,
    traces: Integers, slots: Integers, count: int, first: int, stop: int,
    row: Floats, sums: Doubles,
) -> None:  # fmt: skip
    """For slots in a range, add up the listed traces' cross-spectra with their pilots.

    A slot of ``sums`` has three rows: the real part, the imaginary part and the squared modulus.
    """
    for entry in range(count):
        if first <= slots[entry] < stop:
            trace = traces[entry]
            for at in range(0, bins, TILE):
                _ask(spectra, traces[min(entry + 2, count - 1)], bins, at)
                own = _corrected(spectra, scales, operators, factors, bins, trace, at)
                pilot = _get(pilots, cmps[trace], bins, at)
                real = own[0] * pilot[0] + own[1] * pilot[1]
                imaginary = own[1] * pilot[0] - own[0] * pilot[1]
                _put(row, 0, bins, at, real, imaginary)
                store(row, 2 * bins + at, real * real + imaginary * imaginary)
            # In double precision, so that the split among processes hardly changes the sum.
            target = 3 * bins * slots[entry]
            for at in range(3 * bins):
                sums[target + at] += row[at]


@kernel(KERNELS)
def rotate(values: Floats, angles: Floats, count: int) -> None:
    """Multiply interleaved complex values by exp(i angles)."""
    for at in range(count):
        value = values[2 * at], values[2 * at + 1]
        values[2 * at], values[2 * at + 1] = turned(value, angles[at])


@kernel(KERNELS)
def normal(
    model: Doubles, fields: Doubles, stations: Integers, features: Doubles, weights: Doubles,
    starts: Integers, gathers: int, gates: int, count: int, scratch: Doubles, out: Doubles,
) -> None:  # fmt: skip
    """Add the stations' part of A' W (A x less its gather's mean) to ``out``; see `equations.py`.

    ``fields`` is (gather, feature, gate), and is replaced by its part of the result. ``features``
    is (``count``, trace) and ``weights`` (gate, trace). ``scratch`` holds three gathers.
    """
    traces = starts[gathers]
    for gather in range(gathers):
        first, fold = starts[gather], starts[gather + 1] - starts[gather]
        for at in range(fold):
            scratch[at] = model[stations[2 * (first + at)]] + model[stations[2 * (first + at) + 1]]
            scratch[2 * fold + at] = 0.0
        for gate in range(gates):
            field, weight = gather * count * gates + gate, gate * traces + first
            total, mean = 1e-300, 0.0
            for at in range(fold):
                value = scratch[at]
                for feature in range(count):
                    value += (
                        features[feature * traces + first + at] * fields[field + feature * gates]
                    )
                scratch[fold + at] = value
                total += weights[weight + at]
                mean += weights[weight + at] * value
            mean /= total
            for at in range(fold):
                scratch[fold + at] = weights[weight + at] * (scratch[fold + at] - mean)
                scratch[2 * fold + at] += scratch[fold + at]
            for feature in range(count):
                total = 0.0
                for at in range(fold):
                    total += features[feature * traces + first + at] * scratch[fold + at]
                fields[field + feature * gates] = total
        for at in range(fold):
            out[stations[2 * (first + at)]] += scratch[2 * fold + at]
            out[stations[2 * (first + at) + 1]] += scratch[2 * fold + at]
