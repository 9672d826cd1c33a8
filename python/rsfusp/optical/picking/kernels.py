"""Inner loops of picking and of resampling to velocity. Arrays are flat."""

from typing import Any

import numpy as np

from rsfusp.runtime.simd import TILE, Floats, Integers, fill, kernel, load, root, store

KERNELS: dict[str, Any] = {}

#: The shape of the table of interpolators. As constants, they let the compiler unroll them.
TAPS, PHASES = 8, 64
#: Beside a gather's peak of one, a sample whose square is below this is a zero.
_SMALLEST = np.float32(1e-35)


@kernel(KERNELS)
def sample_panel(
    panel: Floats, rows: int, length: int, at_row: Floats, at_time: Floats, count: int, out: Floats
) -> None:
    """Read a panel at fractional indices: cubic across rows, linear along them, zero outside."""
    half = np.float32(0.5)
    for point in range(count):
        row, time = at_row[point], at_time[point]
        out[point] = 0
        if not (-0.5 <= row <= rows - 0.5 and -0.5 <= time <= length - 0.5):
            continue
        row, time = max(row, np.float32(0)), max(time, np.float32(0))
        low, early = int(row), int(time)
        late = min(early + 1, length - 1)
        across, along = row - np.float32(low), time - np.float32(early)
        first, second = max(low - 1, 0) * length, low * length
        third, fourth = min(low + 1, rows - 1) * length, min(low + 2, rows - 1) * length
        a = panel[first + early] + along * (panel[first + late] - panel[first + early])
        b = panel[second + early] + along * (panel[second + late] - panel[second + early])
        c = panel[third + early] + along * (panel[third + late] - panel[third + early])
        d = panel[fourth + early] + along * (panel[fourth + late] - panel[fourth + early])
        cubic = np.float32(3) * (b - c) + d - a
        quadratic = a - b - b + c - cubic
        out[point] = b + half * across * (c - a + across * (quadratic + across * cubic))


@kernel(KERNELS)
def stack_windows(
    padded: Floats, count: int, stride: int, squares: Floats, curves: Floats, firsts: Integers,
    windows: int, blends: Floats, width: int, filters: Floats, sums: Floats, folds: Floats,
) -> None:  # fmt: skip
    """Add each window's stack, times its row of `blends`, to `sums` from ``firsts[window]`` on.

    `curves` has rows of Tp, slowness and the greatest of the rising `squares` in use. A trace is
    read ``sqrt(Tp^2 + square * slowness) - Tp`` later. `folds` gets the same for the live samples:
    two zeros around a sample are a mute.
    """
    for window in range(windows):
        tp, slowness, limit = curves[3 * window], curves[3 * window + 1], curves[3 * window + 2]
        for first in range(firsts[window], firsts[window] + width, TILE):
            stack, fold = fill(0.0), fill(0.0)
            for trace in range(count):
                lateral = squares[trace] * slowness
                shift = lateral / (root(tp * tp + lateral) + tp) + np.float32(0.5 / PHASES)
                if squares[trace] > limit or first + shift > stride - TILE - TAPS:
                    break
                at, phase = trace * stride + first + int(shift), int((shift - int(shift)) * PHASES)
                for tap in range(TAPS):
                    weight = fill(filters[phase * TAPS + tap])
                    stack = stack + weight * load(padded, at + tap - TAPS // 2 + 1)
                early, late = load(padded, at), load(padded, at + 1)
                energy = early * early + late * late
                fold = fold + energy / (energy + fill(_SMALLEST))
            blend = load(blends, window * width + first - firsts[window])
            store(sums, first, load(sums, first) + blend * stack)
            store(folds, first, load(folds, first) + blend * fold)


@kernel(KERNELS)
def mix(
    panels: Floats, slots: Integers, count: int, rows: int, width: int, weights: Floats,
    shifts: Integers, dips: Integers, columns: Integers, trials: int, span: int, out: Floats,
) -> None:  # fmt: skip
    """``out[row, trial]``: `span` values from ``columns[row]`` on, in whole tiles, of the mean of
    ``panels[slots[k], row + shifts[dips[row, trial], k]]`` by ``weights[k, row]``."""
    for case in range(rows * trials):
        row, dip = case // trials, dips[case] * count
        for column in range(0, span, TILE):
            total, weight = fill(0.0), np.float32(1e-20)
            for panel in range(count):
                source, share = row + shifts[dip + panel], weights[panel * rows + row]
                if share > 0 and 0 <= source < rows:
                    at = (slots[panel] * rows + source) * width + columns[row] + column
                    total, weight = total + fill(share) * load(panels, at), weight + share
            store(out, case * span + column, total / fill(weight))


@kernel(KERNELS)
def rivals(
    score: Floats, rows: int, width: int, firsts: Integers, leasts: Integers, out: Floats
) -> None:
    """In each row, the greatest score from column ``leasts[row]`` on that is over twice the lowest
    since column ``firsts[row]``."""
    for row in range(rows):
        valley, best = np.float32(np.inf), np.float32(0)
        for column in range(firsts[row], width):
            value = score[row * width + column]
            valley = value if value < valley else valley
            if column >= leasts[row] and value > valley + valley and value > best:
                best = value
        out[row] = best


@kernel(KERNELS)
def best_path(
    score: Floats, steps: int, states: int, costs: Floats, reach: int, longest: Integers,
    slack: Integers, totals: Floats, path: Floats,
) -> None:  # fmt: skip
    """The path through `score` (step, state) with the greatest sum, less its moves' costs.

    A move of k states, ``abs(k) <= longest[step]``, costs ``costs[step, reach + k]``. Each state of
    the path then climbs by up to ``slack[step]`` states, to the summit of a parabola.
    """
    for state in range(states):
        totals[state] = score[state]
    for step in range(1, steps):
        row, free = step * states, step * (2 * reach + 1) + reach
        for at in range(row, row + states):
            totals[at] = totals[at - states] - costs[free]
        for move in range(-longest[step], longest[step] + 1):
            cost = costs[free + move]
            for at in range(row + max(move, 0), row + states + min(move, 0)):
                moved = totals[at - states - move] - cost
                totals[at] = moved if moved > totals[at] else totals[at]
        for at in range(row, row + states):
            totals[at] += score[at]
    state = 0
    for step in range(steps - 1, -1, -1):
        row, later, last = step * states, state, step == steps - 1
        span, best = states if last else longest[step + 1], np.float32(-np.inf)
        for origin in range(max(later - span, 0), min(later + span + 1, states)):
            total = totals[row + origin]
            if not last:
                total -= costs[(step + 1) * (2 * reach + 1) + reach + later - origin]
            if total > best:
                state, best = origin, total
        at = row + state
        for _ in range(slack[step]):
            if at + 1 < row + states and score[at + 1] > score[at]:
                at += 1
            elif at > row and score[at - 1] > score[at]:
                at -= 1
        path[step] = at - row
        if row < at < row + states - 1:
            left, right = score[at] - score[at - 1], score[at] - score[at + 1]
            if left > 0 and right > 0:
                path[step] += 0.5 * (left - right) / (left + right)
