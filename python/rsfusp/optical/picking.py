"""Picking one gather: a path through its scan, the events on that path, and a smooth velocity."""

from dataclasses import dataclass

import numpy as np

from rsfusp.dataset import Array, Axis
from rsfusp.native import load_kernels
from rsfusp.optical.moveout import Conversion, Reals, dix_times
from rsfusp.optical.shifts import Samples
from rsfusp.optical.velocity_panel import VelocityMap
from rsfusp.optical.wavelet import running_max, triangle_mean
from rsfusp.optical.windows import Stacker

#: The path's velocities are this far apart in their logarithm.
LOG_STEP = 0.01
#: What the path pays for a unit of log velocity, rising and falling, in events passed through.
_RISE_COST, _FALL_COST = 1.5, 6.0
_LONGEST_MOVE = 4
#: Events are looked for, and stacks measured, within this many periods.
WINDOW = 1.25


@dataclass(frozen=True)
class Events:
    """Zero-offset times in rising order, with each event's velocity, semblance and power."""

    time: Reals
    velocity: Reals
    semblance: Reals
    power: Reals


def path_velocities(low: float, high: float) -> Reals:
    return np.geomspace(low, high, max(2, round(np.log(high / low) / LOG_STEP) + 1))


def coarse_time(time: Axis, block: int) -> Axis:
    """The centres of the whole blocks of this many samples."""
    return Axis(time.n // block, time.o + (block - 1) / 2 * time.d, block * time.d)


def find_events(
    stack: Samples,
    semblance: Samples,
    resample: VelocityMap,
    allowed: Array,
    period: float,
    fold: int,
) -> Events:
    """The peaks along the best path through the `allowed` cells (velocity, time) of `resample`.

    `period` is in seconds. A cell scores its semblance above that of noise, times its amplitude
    against the strongest nearby, which keeps the path off the smears of strong events.
    """
    time = resample.time
    block, cells = round(time.d / resample.grid.time.d), period / time.d

    def coarse(panel: Samples) -> Samples:
        means = sum(panel[:, lag : lag + time.n * block : block] for lag in range(block))
        smooth = triangle_mean(np.asarray(means) / np.float32(block), round(0.6 * cells))
        return np.maximum(resample(smooth), 0) * allowed

    power, coherence = coarse(stack * stack), np.minimum(coarse(semblance), 1)
    strongest = running_max(power.max(axis=0), round(3 * cells))
    score = np.sqrt(power / (strongest + 1e-8 * strongest.max() + 1e-30))
    score *= np.maximum(coherence - np.float32(1 / max(fold, 2)), 0)
    # On weak data the costs must not outweigh all that there is to gain.
    typical = float(running_max(score.max(axis=0), round(5 * cells)).mean())
    score /= np.float32(cells * max(typical, 0.1))

    path = _best_path(np.where(allowed, score, np.float32(-1))), np.arange(time.n)
    along = score[path]
    peaks = np.flatnonzero((along == running_max(along, max(1, round(0.7 * cells)))) & (along > 0))
    on_path = path[0][peaks], peaks
    return Events(
        time.values[peaks], resample.velocities[on_path[0]], coherence[on_path], power[on_path]
    )


def _best_path(score: Samples) -> Array:
    moves = np.arange(-_LONGEST_MOVE, _LONGEST_MOVE + 1)
    costs = LOG_STEP * np.where(moves > 0, _RISE_COST, -_FALL_COST) * moves * (1 + abs(moves)) / 2
    path = np.empty(score.shape[1], np.int64)
    load_kernels("rsfusp.optical.pick_kernels").best_path(
        np.ascontiguousarray(score.T),
        path.size,
        len(score),
        costs.astype("f4"),
        _LONGEST_MOVE,
        path,
    )
    return path


def leverage(time: Reals, velocity: Reals, conversion: Conversion) -> tuple[Reals, Reals]:
    """How much earlier each hyperbola arrives for a unit more of log velocity.

    Returns the standard deviation of that over the offsets, and the change of T0 that cancels
    its mean.
    """
    time = np.maximum(time, conversion.grid.time.d)
    arrivals = dix_times(time, velocity, conversion.offsets)
    weights = conversion.weights(arrivals)
    slopes = (conversion.offsets / velocity[:, None]) ** 2 / arrivals
    mean = (weights * slopes).sum(axis=1)
    spread = np.sqrt((weights * (slopes - mean[:, None]) ** 2).sum(axis=1))
    return spread, mean / (weights * time[:, None] / arrivals).sum(axis=1)


def polish(
    events: Events, stacker: Stacker, conversion: Conversion, period: float, reaches: list[float]
) -> Events:
    """Move each event to the hyperbola of most stack power, between samples and scan traces.

    Each of `reaches` is one round's range of rms residual moveout, in periods.
    """
    interval = conversion.grid.time.d
    half_width = round(WINDOW * period / interval)
    lags = np.arange(-half_width, half_width + 1) * interval
    taper = np.cos(np.pi / 2 * lags / (lags[-1] + interval)) ** 2
    trials = np.linspace(-1, 1, 5)
    time, velocity, each = events.time, events.velocity, np.arange(events.time.size)
    for reach in reaches:
        spread, pivot = leverage(time, velocity, conversion)
        span = np.minimum(reach * period / np.maximum(spread, 1e-9), 0.4 * reach)
        span = np.minimum(span, 2 * period / np.maximum(pivot, 1e-9))
        changes = span[:, None] * trials
        windows = stacker.sums(
            time[:, None] + pivot[:, None] * changes,
            velocity[:, None] * np.exp(changes),
            half_width,
        )
        powers = np.square(windows, dtype=float) * taper
        totals = powers.sum(axis=-1)
        best = totals.argmax(axis=1)
        middle = np.clip(best, 1, trials.size - 2)
        before, here, after = (totals[each, middle + step] for step in (-1, 0, 1))
        bend = 2 * here - before - after
        vertex = np.where(
            bend > 0, (after - before) / np.where(bend > 0, 2 * bend, 1), best - middle
        )
        change = span * np.interp(middle + vertex, np.arange(trials.size), trials)
        centre = (powers[each, best] * lags).sum(axis=-1) / (totals[each, best] + 1e-300)
        time, velocity = time + pivot * change + centre, velocity * np.exp(change)
    order = np.argsort(time)
    return Events(time[order], velocity[order], events.semblance[order], events.power[order])
