"""Residual moveout: how far the best curve in each window lies from the path's.

With P the coherent energy over that of the noise, a Newton step along a pattern of shifts is

    step = P' / -P'',    and its variance is 1 / -P''.

There are two patterns: that of a change of velocity, and that of a change of heterogeneity, each
without the part that the ones before it explain. The first moment of -P'' gives the event's time.
Noise adds nothing to the mean of P' or of P'', so they are kept apart, as sums that can be added
over windows and over gathers however weak the event is in each.
"""

from enum import IntEnum

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.optical.picking.measure.coherence import QUIET, WIDEST, Balanced
from rsfusp.optical.picking.measure.curves import Curves
from rsfusp.optical.scan.moveout import Reals

#: The trials on either side of the path have this rms shift, in periods. A third of a radian
#: keeps them where the peak is a parabola.
_STEP = 0.05
_TRIALS = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]])
#: The log likelihood is P times half the independent samples between one window and the next.
_SAMPLES = 1.5
#: Below this P the slope is mostly noise, and says little of the peak's shape.
_STRONG = 10.0
#: The noise is taken to be steady for this many seconds on each side.
_SURROUNDINGS = 0.25
_TINY = 1e-14


class Sum(IntEnum):
    """The columns of a gather's measurements, which have a row for each window."""

    WEIGHT = 0  # 1 / variance of ln v
    LOG_VELOCITY = 1  # that weight times ln v of the best hyperbola
    TIME = 2  # that weight times its zero-offset time
    COUPLING = 3  # that weight times the rise of its ln v for a unit of heterogeneity S
    S_WEIGHT = 4  # 1 / variance of S
    S_EXCESS = 5  # that weight times (S - 1)
    RATIO = 6  # P
    LIVE = 7  # 1 if the window has traces to measure on


def _noise(each: Reals, coherent: Reals, fold: Reals, curves: Curves) -> Reals:
    """The incoherent energy of a trace in each window, as a geometric mean over those around it.

    The windows that share an event must share its noise too, or their weights would move it.
    """
    own = np.maximum(each - coherent / np.maximum(fold - 1, 1), QUIET)
    logs, counts = curves.around(np.array([np.log(own) * fold, fold]), _SURROUNDINGS).sum(axis=2)
    return np.asarray(np.exp(logs / np.maximum(counts, 1)))


def _overshoot(change: Reals, bend: Reals, ratio: Reals) -> Reals:
    """What to add to `change`, which is `bend` times a step of ln v.

    Moveout is linear in 1 / v^2, so the true step is -ln(1 - 2 step) / 2. That matters on a short
    spread, where the path may lie up to `WIDEST` from a broad peak. A longer step comes from a
    window with next to no curvature. A weak window's is left alone, as its noise would be biased.
    """
    step = np.clip(change / np.maximum(bend, _TINY), -WIDEST, WIDEST)
    strong = (ratio > _STRONG) & (bend > 0)
    return np.where(strong, -bend * (np.log1p(-2 * step) / 2 + step), 0)


def measure_residuals(gather: Balanced, log_velocity: Reals) -> Array:
    """The (window, Sum) of a gather, about the path's ln v in each window."""
    curves, interval = gather.curves, gather.curves.samples.d
    step = _STEP * curves.period / interval
    (energy, moment, each), terms = gather.trials(np.exp(log_velocity), step * _TRIALS)
    # Each derivative of the arrivals is its mean, plus multiples of the two patterns.
    fold, t_mean, v_mean, s_mean, t_along_v, v_size, s_along_v, t_along_s, s_size = terms
    noise = _noise(each[0], energy[0], fold, curves)
    scale = _SAMPLES / (noise * step**2)
    bend = scale * (2 * energy[0] - energy[1] - energy[2])
    delay = scale * (2 * moment[0] - moment[1] - moment[2])
    v_slope, s_slope = scale * step / 2 * (energy[1::2] - energy[2::2])

    # A strong peak is a Gaussian, whose flank has little curvature: there the step is on ln P.
    height = np.maximum(energy[0], 0) + _STRONG * noise
    flank = v_slope**2 * noise / (_SAMPLES * height)
    bend, delay = bend + flank, delay + flank * moment[0] / height

    # A delay and a shift along the first pattern are a change of t0 and of ln v.
    determinant = t_mean * v_size - v_mean * t_along_v + _TINY
    leverage = (determinant / (t_mean + _TINY)) ** 2
    t_change = (v_size * delay - v_mean * v_slope) / determinant
    v_change = (t_mean * v_slope - t_along_v * delay) / determinant
    coupling = (t_mean * s_along_v - t_along_v * s_mean) / determinant
    ratio = energy[0] / noise
    v_change += _overshoot(v_change, bend, ratio)
    return np.array(
        [
            leverage * bend,
            leverage * (bend * log_velocity + v_change),
            leverage * (bend * curves.windows.values + interval * t_change),
            leverage * bend * coupling,
            s_size**2 * bend,
            s_size * (s_slope - t_change * t_along_s),
            ratio,
            fold > 0,
        ],
        np.float32,
    ).T.copy()
