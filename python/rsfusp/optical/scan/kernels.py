"""Inner loops of the scan and its adjoint. `shifts.py` owns their buffers and calls them.

Arrays are flat, and a *stride* is the distance between rows. Every row that is read or written
by tiles has room for a whole last tile.
"""

from typing import Any

import numpy as np

from rsfusp.runtime.simd import (
    TILE,
    Floats,
    Integers,
    fill,
    helper,
    kernel,
    leading_zeros,
    load,
    store,
)

KERNELS: dict[str, Any] = {}

#: The shape of the table of filters. As constants, they let the compiler unroll the filters.
PHASES, TAPS = 8, 8
#: Relative to a gather's peak. Less would square to a subnormal number, which is slow to add.
NEGLIGIBLE = np.float32(1e-15)


@helper
def _filtered(source: Floats, start: int, filters: Floats, phase: int) -> Any:
    total = fill(0.0)
    for tap in range(TAPS):
        total = total + fill(filters[phase * TAPS + tap]) * load(source, start + tap)
    return total


@helper
def _store_phases(
    source: Floats, start: int, filters: Floats, out: Floats, at: int, width: int
) -> None:
    """`_filtered` for every phase, into rows of `out`. The taps' tiles are loaded only once."""
    tiles = (
        load(source, start), load(source, start + 1), load(source, start + 2),
        load(source, start + 3), load(source, start + 4), load(source, start + 5),
        load(source, start + 6), load(source, start + 7),
    )  # fmt: skip
    for phase in range(PHASES):
        total = fill(0.0)
        for tap in range(TAPS):
            total = total + fill(filters[phase * TAPS + tap]) * tiles[tap]
        store(out, at + phase * width, total)


@helper
def _add_terms(source: Floats, starts: Integers, first: int, end: int, time: int) -> Any:
    """Two tiles of the sum of ``source[starts[term] + time]``."""
    early, late = fill(0.0), fill(0.0)
    for term in range(first, end):
        early = early + load(source, starts[term] + time)
        late = late + load(source, starts[term] + time + TILE)
    return early, late


@kernel(KERNELS)
def stack(
    gather: Floats, count: int, length: int, scale: float,
    filters: Floats, padded: Floats, padding: int, filtered: int,
    phases: Floats, width: int, lead: int, group: int,
    starts: Integers, rows: int, stride: int, sums: Floats, energy: Floats, with_energy: int,
) -> None:  # fmt: skip
    """``sums[row, time]``: over traces, ``phases[starts[row, trace] + time]``; and its squares.

    Traces are taken a `group` at a time, so that their phases stay in the cache. Each is scaled
    into `padded`, after `padding` zeros, and `filtered` samples of each phase go to a row of
    `phases`, after `lead` zeros.
    """
    first = 0
    while first < count:
        end = min(first + group, count)
        for trace in range(first, end):
            for time in range(length):
                value = gather[trace * length + time] * scale
                padded[padding + time] = value if abs(value) > NEGLIGIBLE else np.float32(0)
            for time in range(0, filtered, TILE):
                at = (trace - first) * PHASES * width + lead + time
                _store_phases(padded, time, filters, phases, at, width)
        for row in range(rows):
            low, high = row * count + first, row * count + end
            if with_energy:
                for time in range(0, stride, TILE):
                    at = row * stride + time
                    total = load(sums, at) if first else fill(0.0)
                    squares = load(energy, at) if first else fill(0.0)
                    for term in range(low, high):
                        samples = load(phases, starts[term] + time)
                        total, squares = total + samples, squares + samples * samples
                    store(sums, at, total)
                    store(energy, at, squares)
            else:
                for time in range(0, stride, 2 * TILE):
                    at = row * stride + time
                    early, late = _add_terms(phases, starts, low, high, time)
                    if first:
                        early, late = early + load(sums, at), late + load(sums, at + TILE)
                    store(sums, at, early)
                    store(sums, at + TILE, late)
        first = end


@kernel(KERNELS)
def semblance(
    sums: Floats, energy: Floats, rows: int, stride: int, length: int,
    delays: Integers, terms: int, edges: Integers, edge_count: int, least_fold: int,
    half_window: int, changes: Integers, scratch: Floats, unscale: float, out: Floats,
) -> None:  # fmt: skip
    """Write both panels: the sums, then ``sum(sums^2) / sum(fold * energy)`` in a running window.

    Each row of `edges` is (trace, sample, +1 or -1), where a trace becomes live or muted;
    `delays[row, trace]` is its shift in whole samples. `changes` is `length` zeros, and `scratch`
    three zeroed rows of ``stride + 2 * half_window`` samples.
    """
    second, third = stride + 2 * half_window, 2 * (stride + 2 * half_window)
    for row in range(rows):
        fold, earliest = 0, length
        for edge in range(0, 3 * edge_count, 3):
            time = edges[edge + 1] - delays[row * terms + edges[edge]]
            if time <= 0:
                fold += edges[edge + 2]
            elif time < length:
                changes[time] += edges[edge + 2]
                earliest = min(earliest, time)
        for time in range(earliest):
            weight = np.float32(max(fold, least_fold))
            scratch[second + half_window + time] = weight * energy[row * stride + time]
        for time in range(earliest, length):
            fold, changes[time] = fold + changes[time], 0
            weight = np.float32(max(fold, least_fold))
            scratch[second + half_window + time] = weight * energy[row * stride + time]
        for time in range(length):
            total = sums[row * stride + time]
            scratch[half_window + time] = total * total
            out[row * length + time] = total * unscale
        for time in range(0, length, TILE):
            above, below = fill(0.0), fill(NEGLIGIBLE * NEGLIGIBLE)
            for lag in range(time, time + 2 * half_window + 1):
                above = above + load(scratch, lag)
                below = below + load(scratch, second + lag)
            store(scratch, third + time, above / below)
        for time in range(length):
            out[(rows + row) * length + time] = min(scratch[third + time], np.float32(1))


@kernel(KERNELS)
def spread(
    source: Floats, starts: Integers, bounds: Integers, rows: int,
    filters: Floats, scratch: Floats, length: int, out: Floats,
) -> None:  # fmt: skip
    """Sum the terms that share a phase, then filter each of those sums once and add them up.

    The terms of (row, phase) are ``starts[bounds[k]:bounds[k + 1]]``, k = row * PHASES + phase.
    `scratch` holds ``length + 2 * TILE`` samples.
    """
    for row in range(rows):
        for time in range(0, length, TILE):
            store(out, row * length + time, fill(0.0))
        for phase in range(PHASES):
            group = row * PHASES + phase
            if bounds[group] == bounds[group + 1]:
                continue
            for time in range(0, length + TAPS, 2 * TILE):
                early, late = _add_terms(source, starts, bounds[group], bounds[group + 1], time)
                store(scratch, time, early)
                store(scratch, time + TILE, late)
            for time in range(0, length, TILE):
                at = row * length + time
                store(out, at, load(out, at) + _filtered(scratch, time, filters, phase))


@kernel(KERNELS)
def spread_sparse(
    panel: Floats, rows: int, length: int, whole: Integers, phase: Integers, count: int,
    filters: Floats, padded: Floats, phases: Floats, out: Floats,
) -> None:  # fmt: skip
    """What `spread` makes, in a time that follows the number of samples that are not zero.

    Each tile that holds any is filtered to all phases, and added to every trace of `out`.
    `padded` is ``length + 3 * TILE`` zeros, and `phases` has room for a tile of each phase.
    """
    for at in range(count * length):
        out[at] = 0
    for row in range(rows):
        for time in range(length):
            padded[TILE + time] = panel[row * length + time]
        time, done = 0, -TILE
        while time < length:
            zeros = leading_zeros(load(padded, TILE + time))
            if zeros > 0:
                time += zeros
                continue
            start = max(time - TAPS // 2 + 1, done)
            _store_phases(padded, TILE + start - TAPS // 2, filters, phases, 0, TILE)
            for trace in range(count):
                first, source = (
                    start + whole[row * count + trace],
                    phase[row * count + trace] * TILE,
                )
                at = trace * length + first
                if 0 <= first <= length - TILE:
                    store(out, at, load(out, at) + load(phases, source))
                else:
                    for lane in range(max(-first, 0), min(length - first, TILE)):
                        out[at + lane] += phases[source + lane]
            done = start + TILE
            time = done - TAPS // 2
