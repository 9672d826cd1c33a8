"""Inner loops of the scan and its adjoint. `shifts.py` owns their buffers and calls them.

Arrays are flat, and a *stride* is the distance between rows. Every row that is read or written
by tiles has room for a whole last tile.
"""

from typing import Any

import numpy as np

from rsfusp.simd import TILE, Floats, Integers, fill, helper, kernel, load, store

KERNELS: dict[str, Any] = {}

#: Samples stacked for every scan trace before moving down, so that the input stays in cache.
BLOCK = 16 * TILE
#: Relative to a gather's peak. Less would square to a subnormal number, which is slow to add.
NEGLIGIBLE = np.float32(1e-15)


@helper
def _filtered(source: Floats, start: int, filters: Floats, first_tap: int, taps: int) -> Any:
    total = fill(0.0)
    for tap in range(taps):
        total = total + fill(filters[first_tap + tap]) * load(source, start + tap)
    return total


@kernel(KERNELS)
def copy_scaled(
    source: Floats, count: int, length: int, scale: float, out: Floats, stride: int
) -> None:
    """Copy rows of `length` samples to rows `stride` apart, scaled to a peak near one."""
    for row in range(count):
        for time in range(length):
            value = source[row * length + time] * scale
            out[row * stride + time] = value if abs(value) > NEGLIGIBLE else np.float32(0)


@kernel(KERNELS)
def resample(
    traces: Floats, count: int, stride: int,
    filters: Floats, phases: int, taps: int,
    out: Floats, out_stride: int, length: int,
) -> None:  # fmt: skip
    """Filter each trace once for each phase, to row ``trace * phases + phase`` of `out`."""
    for trace in range(count):
        for phase in range(phases):
            row = (trace * phases + phase) * out_stride
            for time in range(0, length, TILE):
                start = trace * stride + time
                store(out, row + time, _filtered(traces, start, filters, phase * taps, taps))


@kernel(KERNELS)
def stack(
    source: Floats, starts: Integers, rows: int, terms: int, length: int, out: Floats
) -> None:
    """``out[row, time]`` is the sum over terms of ``source[starts[row, term] + time]``."""
    for block in range(0, length, BLOCK):
        for row in range(rows):
            for time in range(block, min(block + BLOCK, length), 2 * TILE):
                early, late = fill(0.0), fill(0.0)
                for term in range(row * terms, (row + 1) * terms):
                    early = early + load(source, starts[term] + time)
                    late = late + load(source, starts[term] + time + TILE)
                store(out, row * length + time, early)
                store(out, row * length + time + TILE, late)


@kernel(KERNELS)
def stack_with_energy(
    source: Floats, starts: Integers, rows: int, terms: int, length: int,
    out: Floats, energy: Floats,
) -> None:  # fmt: skip
    """As `stack`, with the sum of squares too."""
    for block in range(0, length, BLOCK):
        for row in range(rows):
            for time in range(block, min(block + BLOCK, length), TILE):
                total, squares = fill(0.0), fill(0.0)
                for term in range(row * terms, (row + 1) * terms):
                    samples = load(source, starts[term] + time)
                    total = total + samples
                    squares = squares + samples * samples
                store(out, row * length + time, total)
                store(energy, row * length + time, squares)


@kernel(KERNELS)
def semblance(
    sums: Floats, energy: Floats, rows: int, stride: int, length: int,
    delays: Integers, terms: int, edges: Integers, edge_count: int, least_fold: int,
    half_window: int, changes: Integers, scratch: Floats, out: Floats,
) -> None:  # fmt: skip
    """``sum(stack^2) / sum(fold * energy)`` over a running window, to rows of `length` samples.

    Each row of `edges` is (trace, sample, +1 or -1), where a trace becomes live or muted;
    `delays[row, trace]` is its shift in whole samples. `scratch` holds two zeroed rows of
    ``stride + 2 * half_window`` samples.
    """
    second = stride + 2 * half_window
    for row in range(rows):
        for time in range(length + 1):
            changes[time] = 0
        for edge in range(0, 3 * edge_count, 3):
            time = edges[edge + 1] - delays[row * terms + edges[edge]]
            changes[min(max(time, 0), length)] += edges[edge + 2]
        fold = 0
        for time in range(length):
            fold += changes[time]
            scratch[second + half_window + time] = max(fold, least_fold)
        for time in range(length):
            total = sums[row * stride + time]
            scratch[half_window + time] = total * total
            scratch[second + half_window + time] *= energy[row * stride + time]
        for time in range(0, length, TILE):
            above, below = fill(0.0), fill(0.0)
            for lag in range(time, time + 2 * half_window + 1):
                above = above + load(scratch, lag)
                below = below + load(scratch, second + lag)
            store(scratch, time, above)
            store(energy, row * stride + time, below)
        for time in range(length):
            ratio = scratch[time] / (energy[row * stride + time] + NEGLIGIBLE * NEGLIGIBLE)
            out[row * length + time] = min(ratio, np.float32(1))
        for time in range(half_window):
            scratch[time] = 0
        for time in range(half_window + length, second):
            scratch[time] = 0


@kernel(KERNELS)
def spread(
    source: Floats, starts: Integers, bounds: Integers, rows: int,
    filters: Floats, phases: int, taps: int,
    scratch: Floats, length: int, out: Floats,
) -> None:  # fmt: skip
    """Sum the terms that share a phase, then filter each of those sums once and add them up.

    The terms of (row, phase) are ``starts[bounds[k]:bounds[k + 1]]``, k = row * phases + phase.
    `scratch` holds ``length + 2 * TILE`` samples.
    """
    for row in range(rows):
        for time in range(0, length, TILE):
            store(out, row * length + time, fill(0.0))
        for phase in range(phases):
            group = row * phases + phase
            if bounds[group] == bounds[group + 1]:
                continue
            for time in range(0, length + taps, 2 * TILE):
                early, late = fill(0.0), fill(0.0)
                for term in range(bounds[group], bounds[group + 1]):
                    early = early + load(source, starts[term] + time)
                    late = late + load(source, starts[term] + time + TILE)
                store(scratch, time, early)
                store(scratch, time + TILE, late)
            for time in range(0, length, TILE):
                at = row * length + time
                store(
                    out, at, load(out, at) + _filtered(scratch, time, filters, phase * taps, taps)
                )


@kernel(KERNELS)
def shrink(
    model: Floats, ahead: Floats, gradient: Floats, rows: int, length: int,
    step: float, threshold: Floats, half_window: int, momentum: float,
    scratch: Floats, moved: Floats,
) -> None:  # fmt: skip
    """One step of the sparse fit: descend from `ahead`, fade what is weak, and look ahead again.

    A sample is scaled by 1 - threshold[time] / (power in a window around it), or zeroed.
    `moved` gets the change of `ahead`. `scratch` holds two zeroed rows of
    ``length + TILE + 2 * half_window`` samples.
    """
    second = length + TILE + 2 * half_window
    size = np.float32(2 * half_window + 1)
    for row in range(rows):
        first = row * length
        for time in range(length):
            value = ahead[first + time] + step * gradient[first + time]
            gradient[first + time] = value
            scratch[half_window + time] = value * value
        for time in range(0, length, TILE):
            total = fill(NEGLIGIBLE * NEGLIGIBLE)
            for lag in range(time, time + 2 * half_window + 1):
                total = total + load(scratch, lag)
            store(scratch, second + time, total)
        for time in range(length):
            kept = np.float32(1) - size * threshold[time] / scratch[second + time]
            gradient[first + time] *= max(kept, np.float32(0))
        for time in range(first, first + length):
            value = gradient[time] + momentum * (gradient[time] - model[time])
            moved[time] = value - ahead[time]
            model[time], ahead[time] = gradient[time], value
