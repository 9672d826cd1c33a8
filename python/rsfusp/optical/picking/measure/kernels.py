"""Inner loops of the coherence measure. Arrays are flat, and times are in samples."""

from typing import Any

import numpy as np

from rsfusp.runtime.simd import (
    TILE,
    Floats,
    Integers,
    fill,
    helper,
    kernel,
    load,
    root,
    store_places,
    total,
)

KERNELS: dict[str, Any] = {}

#: The shape of the table of interpolators. As constants, they let the compiler unroll them.
TAPS, PHASES = 6, 128
_ZERO, _HALF, _ONE = np.float32(0), np.float32(0.5), np.float32(1)
_NEGLIGIBLE = np.float32(1e-15)


@helper
def _products(level: Any, slope: Any, energy: Any, moments: Any, taper: Any) -> Any:
    """The arguments of `_principal`, from tiles of the sums over the traces of d, x^2 d and d^2.
    The `moments` are the sums of 1, x^2 and x^4."""
    fold, first, second = moments
    mean = first / fold
    slope = slope - fill(mean) * level
    # The small term leaves out the slope where the offsets are all alike.
    spread = second - mean * first + np.float32(1e-3) * second + _NEGLIGIBLE
    return (
        fold, spread, total(taper * level * level), total(taper * slope * slope),
        total(taper * level * slope), total(taper * energy),
    )  # fmt: skip


@helper
def _principal(
    fold: float, spread: float, plain: float, sloped: float, mixed: float, energy: float
) -> Any:
    """Fit one wavelet, scaled by a + b x^2, to a window.

    Returns the energy of the fit; the mean energy of a trace; the share of the fit's gain over the
    plain stack that is kept; and the two factors that make the wavelet of the sums of d and of
    (x^2 - its mean) d.
    """
    plain, sloped, each = plain / fold, sloped / spread, energy / fold
    mixed = mixed / root(fold * spread)
    gap = _HALF * (plain - sloped)
    radius = root(gap * gap + mixed * mixed) + _NEGLIGIBLE
    of_level = root(max(radius + gap, _ZERO) / (radius + radius) / fold)
    of_slope = root(max(radius - gap, _ZERO) / (radius + radius) / spread)
    of_slope = of_slope if mixed >= 0 else -of_slope
    # Noise gains up to about one trace's energy from the slope, so only the rest counts.
    gain = radius - gap
    kept = max(gain - each, _ZERO)
    return plain + kept, each, kept / (gain + _NEGLIGIBLE), of_level, of_slope


@helper
def _add_traces(
    padded: Floats, squares: Floats, count: int, places: Integers, row: int, middle: int,
    moments: Any,
) -> Any:  # fmt: skip
    """Tiles of the sums of d, x^2 d and d^2 over the live windows at a `row` of `places`, and
    what is left of the `moments` of all `count` traces without the muted ones."""
    level, slope, energy = fill(0.0), fill(0.0), fill(0.0)
    fold, first, second = moments
    for trace in range(count):
        at = places[row + trace]
        if abs(padded[at + middle]) > 0:
            data = load(padded, at)
            level, energy = level + data, energy + data * data
            slope = slope + fill(squares[trace]) * data
        else:
            square = np.float64(squares[trace])
            fold, first, second = fold - 1, first - square, second - square * square
    return level, slope, energy, (np.float32(fold), np.float32(first), np.float32(second))


@helper
def _fill_between(values: Floats, row: int, knots: Integers, size: int) -> None:
    """Join the values at the `knots` of a row by cubics, so that a peak may lie between two."""
    for knot in range(size - 1):
        before, left = row + knots[max(knot - 1, 0)], row + knots[knot]
        right, after = row + knots[knot + 1], row + knots[min(knot + 2, size - 1)]
        length, rise = np.float32(right - left), values[right] - values[left]
        early = (values[right] - values[before]) * length / np.float32(right - before) - rise
        late = (values[after] - values[left]) * length / np.float32(after - left) - rise
        for at in range(left + 1, right):
            part = np.float32(at - left) * (_ONE / length)
            bulge = (_ONE - part) * (early - part * (early + late))
            values[at] = values[left] + part * (rise + bulge)


@kernel(KERNELS)
def coherence_panel(
    padded: Floats, stride: int, squares: Floats, count: int,
    times: Floats, windows: int, origin: float, middle: int, taper: Floats, quiet: float,
    shares: Floats, slowness: Floats, limits: Floats, velocities: int, least_move: float,
    widest: int, places: Integers, room: int, knots: Integers, terms: Floats,
    panel: Floats, width: int, ratios: Floats,
) -> None:  # fmt: skip
    """``panel[window, velocity]``: fold times semblance, less the 1 that one trace would give.

    The traces, by rising `squares` of offset, count while those are within ``t0^2 * limit``. Each
    is read from the sample nearest to ``origin + t0 - Tp + sqrt(Tp^2 + square * slowness)``, where
    Tp = t0 * share. Velocities are skipped, and interpolated, while the far trace moves by under
    `least_move` times their step in ln v, for up to `widest` steps. ``ratios[window]`` gets the
    greatest ratio of coherent to incoherent energy. `squares` has `room` for whole tiles. For each
    velocity, `places` has as much, `knots` has two values, and `terms` six.
    """
    weights, latest = load(taper, 0), np.float32(stride - TILE)
    for window in range(windows):
        t0, row, used, size, done = times[window], window * width, 0, 0, -1
        first = second = np.float64(0)
        # Each step has a loop of its own, so that the processor can overlap the curves.
        for velocity in range(velocities):
            while used < count and squares[used] <= t0 * t0 * limits[velocity]:
                used += 1
            tp, far = t0 * shares[velocity], squares[max(used - 1, 0)] * slowness[velocity]
            # The far trace moves by about far / t for a unit of ln v.
            moved = far * np.float32(velocity + 1 - done) * (_ONE / least_move)
            if moved * moved < tp * tp + far and 0 < velocity < min(velocities - 1, done + widest):
                continue
            base, slow = origin + t0 - tp + _HALF, slowness[velocity]
            for trace in range(0, used, TILE):
                radii = root(fill(tp * tp) + load(squares, trace) * fill(slow))
                store_places(places, size * room + trace, fill(base) + radii, latest, trace, stride)
            knots[size], knots[velocities + size], size, done = velocity, used, size + 1, velocity
        used = 0
        for knot in range(size):
            while used < knots[velocities + knot]:
                square = np.float64(squares[used])
                used, first, second = used + 1, first + square, second + square * square
            level, slope, energy, moments = _add_traces(
                padded, squares, used, places, knot * room, middle, (used, first, second)
            )
            for term, value in enumerate(_products(level, slope, energy, moments, weights)):
                terms[6 * knot + term] = value
        for knot in range(size):
            at = 6 * knot
            fold, gain = terms[at], _ONE
            if fold >= 3:
                fitted, each, _, _, _ = _principal(
                    fold, terms[at + 1], terms[at + 2], terms[at + 3], terms[at + 4], terms[at + 5]
                )
                gain = (fitted + quiet) / (each + quiet)
                ratio = (gain - _ONE) * (fold - 2 * _ONE) / (fold - gain + _HALF * _HALF)
                ratios[window] = max(ratios[window], ratio)
            panel[row + knots[knot]] = gain - _ONE
        _fill_between(panel, row, knots, size)


@kernel(KERNELS)
def moveout_patterns(
    padded: Floats, stride: int, squares: Floats, count: int, origin: float, middle: int,
    curves: Floats, windows: int, optical: int, patterns: Floats, terms: Floats,
) -> None:  # fmt: skip
    """Split the derivatives of each window's arrivals, by t0, ln v and S, into orthogonal parts.

    `curves` has rows of t0, Tp, slowness and the greatest square in use. ``patterns[window]`` gets
    three rows of traces: where each live one starts (the others stay zero), the pattern of v, and
    that of S. Both have a mean of zero and an rms of one. ``terms[window]`` gets the fold, the
    derivatives' three means, their three multiples of the first pattern, and the multiples of the
    second in those by t0 and by S.
    """
    for window in range(windows):
        t0, tp, slowness = curves[4 * window], curves[4 * window + 1], curves[4 * window + 2]
        row, zero = 3 * window * count, np.float64(0)
        fold = t = v = s = tv = ts = vv = vs = ss = zero
        for trace in range(count):
            if squares[trace] > curves[4 * window + 3]:
                break
            radius = root(tp * tp + squares[trace] * slowness)
            start, share = origin + t0 + (radius - tp), _ONE - tp / radius
            if start > stride - 2 * TILE or padded[trace * stride + int(start) + middle] == 0:
                continue
            if optical:
                by_t, by_v, by_s = _ONE - share * tp / t0, -share * (tp + tp), _ZERO
            else:
                by_t, by_v, by_s = (
                    _ONE - share,
                    -share * (radius + tp),
                    share * (tp - radius) * _HALF,
                )
            patterns[row + trace] = start
            patterns[row + count + trace], patterns[row + 2 * count + trace] = by_v, by_s
            fold, t, v, s = fold + 1, t + by_t, v + by_v, s + by_s
            tv, ts, vv = tv + by_t * by_v, ts + by_t * by_s, vv + by_v * by_v
            vs, ss = vs + by_v * by_s, ss + by_s * by_s
        if fold < 3:  # two traces always fit
            continue
        t, v, s = t / fold, v / fold, s / fold
        # The small terms exceed the rounding error, for gathers whose offsets are all alike.
        v_size = root(np.float32(vv / fold - 0.999999 * v * v) + _NEGLIGIBLE)
        t_along_v, s_along_v = (tv / fold - t * v) / v_size, (vs / fold - s * v) / v_size
        s_size = root(np.float32(max(ss / fold - s * s - s_along_v**2, 1e-6 * s * s)) + _NEGLIGIBLE)
        t_along_s = (ts / fold - t * s - t_along_v * s_along_v) / s_size
        for at in range(row + count, row + 2 * count):
            patterns[at] = (patterns[at] - v) * (1 / v_size)
            patterns[at + count] = (patterns[at + count] - s - s_along_v * patterns[at]) * (
                1 / s_size
            )
        at = 9 * window
        terms[at], terms[at + 1], terms[at + 2], terms[at + 3] = fold, t, v, s
        terms[at + 4], terms[at + 5], terms[at + 6] = t_along_v, v_size, s_along_v
        terms[at + 7], terms[at + 8] = t_along_s, s_size


@kernel(KERNELS)
def trial_powers(
    padded: Floats, stride: int, squares: Floats, count: int, patterns: Floats, windows: int,
    moves: Floats, trials: int, filters: Floats, taper: Floats, lags: Floats, out: Floats,
) -> None:  # fmt: skip
    """``out[window, trial]``: the coherent energy, its moment by `lags`, and a trace's energy.

    A trial adds its two `moves` of the `patterns` to the traces' starts. The change of amplitude
    with offset is fitted in a window's first trial, and kept for the others.
    """
    earliest, latest = np.float32(TAPS), np.float32(stride - TILE - TAPS)
    share, of_level, of_slope = _ZERO, _ZERO, _ZERO
    for case in range(windows * trials):
        row, trial = 3 * count * (case // trials), case % trials
        level, slope, energy = fill(0.0), fill(0.0), fill(0.0)
        fold, first, second = _ZERO, _ZERO, _ZERO
        for trace in range(count):
            start = patterns[row + trace]
            if start == 0:
                continue
            start += moves[2 * trial] * patterns[row + count + trace]
            start += moves[2 * trial + 1] * patterns[row + 2 * count + trace]
            start = min(max(start, earliest), latest) + _HALF / np.float32(PHASES)
            at = trace * stride + int(start) - TAPS // 2 + 1
            phase = int((start - np.float32(int(start))) * np.float32(PHASES))
            data, square = fill(0.0), squares[trace]
            for tap in range(TAPS):
                data = data + fill(filters[phase * TAPS + tap]) * load(padded, at + tap)
            level, slope, energy = level + data, slope + fill(square) * data, energy + data * data
            fold, first, second = fold + _ONE, first + square, second + square * square
        if fold < 3:
            continue
        weights, mean = load(taper, 0), fill(_ONE / fold)
        if trial == 0:
            _, spread, a, b, c, d = _products(level, slope, energy, (fold, first, second), weights)
            _, _, share, of_level, of_slope = _principal(fold, spread, a, b, c, d)
            of_level -= first / fold * of_slope
        wavelet, plain = fill(of_level) * level + fill(of_slope) * slope, level * level * mean
        coherent = weights * (plain + fill(share) * (wavelet * wavelet - plain) - energy * mean)
        out[3 * case], out[3 * case + 1] = total(coherent), total(coherent * load(lags, 0))
        out[3 * case + 2] = total(weights * energy * mean)
