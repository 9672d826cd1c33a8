"""The stack without stretch: one moveout is held over each window, and blended in between.

    stack(t) = sum over windows k of blend[k](t) * sum over x of d(x, t + moveout[k, x])

It is divided by the same sum over the samples that are not muted. A window's moveout is that of the
event in it, as far as that is measured, so two windows that share an event shift it alike.
"""

import math
from functools import lru_cache

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.optical.picking.field.events import Events
from rsfusp.optical.picking.field.fit import Function
from rsfusp.optical.picking.measure.curves import TILE, Curves
from rsfusp.optical.picking.traces import Traces
from rsfusp.optical.scan.moveout import Reals
from rsfusp.optical.scan.shifts import TAPS, Samples, interpolation_filters
from rsfusp.runtime.native import load_kernels

#: An event's own ln v may differ from the smooth function's by about this much. One that is several
#: times as far off is a multiple or noise, and is not followed.
_ROUGHNESS, _FAR_OFF = 0.01, 0.04
_FILTERS = interpolation_filters(64)


@lru_cache(4)
def _windows(curves: Curves) -> tuple[Reals, slice, Array, Samples]:
    """The centres of windows that cover the record, which of them are the `curves`' own, the first
    sample of each, and the blends (window, sample) in whole tiles."""
    time, windows = curves.time, curves.windows
    earlier = np.arange(math.floor((time.o - windows.o) / windows.d), 0)
    centres = windows.o + windows.d * np.append(earlier, np.arange(windows.n + 1))
    firsts = np.floor((centres - windows.d - time.o) / time.d).astype(np.int64)
    samples = firsts[:, None] + np.arange(math.ceil((2 * windows.d / time.d + 1) / TILE) * TILE)
    distance = np.abs(time.o + time.d * samples - centres[:, None]) / windows.d
    blends = np.cos(np.pi / 2 * distance) ** 2 * (distance < 1)
    return centres, slice(earlier.size, -1), firsts, blends.astype(np.float32)


def stretch_free_stack(gather: Traces, held: Events, function: Function, curves: Curves) -> Samples:
    """The mean of the live samples of the `gather` inside the angle limit.

    `held` has an event for each of the `curves`' windows.
    """
    traces, offsets, scale = gather.read(), gather.offsets, gather.scale
    time, (centres, measured, firsts, blends) = curves.time, _windows(curves)
    t0, velocity, s = _curves_held(centres, measured, held, function, curves)
    t0, slowness = np.maximum(t0 / time.d, 1e-3), (curves.farthest / time.d / velocity) ** 2
    limit, s = (
        (curves.moveout.tangent(s) * t0) ** 2 / slowness,
        curves.moveout.heterogeneity(velocity, s),
    )

    before, width = TAPS - firsts[0], blends.shape[1]
    padded = np.zeros(
        (len(traces), before + max(firsts[-1], time.n) + width + 2 * TILE), np.float32
    )
    np.multiply(traces, scale, out=padded[:, before : before + time.n])
    sums, folds = np.zeros((2, padded.shape[1]), np.float32)
    load_kernels("rsfusp.optical.picking.kernels").stack_windows(
        padded, *padded.shape, np.square(offsets / curves.farthest).astype(np.float32),
        np.array([t0 / s, slowness / s, limit], np.float32).T.copy(), firsts + before, firsts.size,
        blends, width, _FILTERS, sums, folds,
    )  # fmt: skip
    return np.asarray(sums / np.maximum(folds, 1) / scale)[before : before + time.n]


def _curves_held(
    centres: Reals, measured: slice, held: Events, function: Function, curves: Curves
) -> tuple[Reals, Reals, Reals]:
    """t0, v and S for each window: the function's, drawn toward those of a precise event."""
    times, reach = curves.time.values, curves.windows.d
    s = np.interp(centres, times, function.heterogeneity)
    own = held.log_velocity - held.coupling * (s[measured] - 1)
    misfit = own - np.log(np.interp(held.time, times, function.velocity))
    trust = 1 / (1 + (held.error / _ROUGHNESS) ** 2 + (misfit / _FAR_OFF) ** 4)
    t0 = centres.copy()
    t0[measured] += trust * (held.time - centres[measured]).clip(-reach, reach)
    velocity = np.interp(t0, times, function.velocity)
    velocity[measured] *= np.exp(trust * misfit)
    return t0, velocity, s
