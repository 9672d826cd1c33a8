"""The events of a CMP, from its own residual moveout and that of its neighbours.

An event is the windows between two minima of the mixed weight. Over the neighbours j, its time and
its ln v are each fitted by a plane,

    value[j] = value at the CMP + gradient . step[j],    with weights triangle[j] / variance[j],

so dip and lateral gradients leave no bias, even at the end of a line. The triangle is as wide as it
takes to bring the error down to a target, unless that would blur a real change.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.optical.picking.field.mixing import Alignment
from rsfusp.optical.picking.field.neighbours import Neighbourhood
from rsfusp.optical.picking.measure.curves import Curves
from rsfusp.optical.picking.measure.residuals import Sum
from rsfusp.optical.scan.moveout import Reals
from rsfusp.runtime.native import load_kernels

_KERNELS = "rsfusp.optical.picking.field.event_kernels"
#: Neighbours are taken in until ln v has this error, which is far below what harms a stack.
_TARGET = 0.0025
#: No event's S is trusted to less, as interference with the next leaves about this much.
_BEST_S_ERROR = 0.07
#: The best radius leaves a squared bias of a sixth of the variance of some three events together.
_BALANCE = 0.05
#: The nearest CMPs differ if the variance that both halves share is this many times their own.
_SURELY = 4.0
#: In noise alone, the ratio of a window has a mean near zero, and this standard deviation.
_NOISE_SPREAD = 0.5
#: The path finds peaks in noise that stand about this many standard deviations above that mean.
CHANCE = 3.5


@dataclass(frozen=True)
class Events:
    """Each event's zero-offset time, and ln v of its best hyperbola, with the `error` of that.

    `significance` is in standard deviations of noise. `coupling` is the rise of that ln v for a
    unit of heterogeneity S; `s_weight` is 1 / variance of S, and `s_excess` that times (S - 1).
    """

    time: Reals
    log_velocity: Reals
    error: Reals
    significance: Reals
    coupling: Reals
    s_weight: Reals
    s_excess: Reals

    @classmethod
    def none(cls) -> "Events":
        return cls(*np.zeros((7, 0)))


def find_events(
    sums: Array, steps: Reals, alignment: Alignment, neighbourhood: Neighbourhood, curves: Curves
) -> tuple[Events, Events]:
    """The events, and then what each window holds by itself, from the `sums` (neighbour, window,
    Sum) of the CMPs at these `steps`."""
    windows, rows, kernels = curves.windows, alignment.rows(steps), load_kernels(_KERNELS)
    mixed, weights = (
        np.zeros((windows.n, len(Sum) + 1)),
        neighbourhood.weights(steps, alignment.wanted),
    )
    kernels.mix_sums(sums, rows, *rows.shape, weights, mixed)
    total = mixed[:, Sum.LIVE] + 1e-15
    means, count = mixed.T / total, total**2 / (mixed[:, -1] + 1e-15) + 1e-15
    weight, significance = means[Sum.WEIGHT], _significance(means[Sum.RATIO], count)
    means[Sum.WEIGHT] = sure = np.maximum(weight, 1e-3)
    values = means[[Sum.LOG_VELOCITY, Sum.TIME]] / sure
    by_window = _events(means, values, 1 / (sure * count), significance, count)

    starts = _troughs(weight)
    ends = np.append(starts[1:], windows.n)
    significance = np.maximum.reduceat(significance, starts)
    wanted = np.minimum.reduceat(alignment.wanted, starts)
    wanted = np.maximum(wanted, 1 / np.maximum(np.add.reduceat(weight, starts) * _TARGET**2, 1e-3))
    kept = significance > CHANCE / 2  # the rest would count for nothing
    starts, ends = starts[kept], ends[kept]
    by_event = np.zeros((len(steps), starts.size, len(Sum)))
    kernels.event_sums(sums, rows, *rows.shape, starts, ends, starts.size, by_event)
    wanted = np.minimum(wanted[kept], _affordable(by_event, steps, neighbourhood))
    triangle, fits = neighbourhood.weights(steps, wanted), np.zeros((starts.size, len(Sum) + 4))
    kernels.planes(by_event, triangle, steps, *triangle.shape, np.empty(len(steps)), fits)
    useful = fits[:, Sum.WEIGHT] > 1
    pooled = fits[useful].T
    values, (variance, share) = pooled[-4:-2], pooled[-2:]
    earliest, latest = (windows.o + windows.d * edge[useful] for edge in (starts - 1, ends))
    values[1] = np.minimum(np.maximum(values[1], earliest), latest)
    return _events(pooled, values, variance, significance[kept][useful], share), by_window


def _events(
    sums: Reals, values: Reals, variance: Reals, significance: Reals, share: Reals
) -> Events:
    """`values` are ln v and time. The `sums` (Sum, event) count `share` times."""
    # The less an event stands out from what the path finds in noise, the less it is trusted.
    doubt = 1 + (CHANCE / np.maximum(significance, 0.1)) ** 4
    s_weight = np.maximum(sums[Sum.S_WEIGHT], 0)
    share = share / (doubt**2 + share * s_weight * _BEST_S_ERROR**2)
    return Events(
        values[1],
        values[0],
        doubt * np.sqrt(variance),
        significance,
        sums[Sum.COUPLING] / sums[Sum.WEIGHT],
        share * s_weight,
        share * sums[Sum.S_EXCESS],
    )


def _affordable(sums: Reals, steps: Reals, neighbourhood: Neighbourhood) -> Reals:
    """How many CMPs each event can take in before it loses more to bias than it gains.

    Real changes along the line show in the odd and the even events alike, and noise does not. Their
    variance about a plane is the squared bias of the widest triangle, and that falls as the fourth
    power of the radius. If even the nearest CMPs differ, as those chosen from a denser line do,
    they are of use only to an event that is less precise than that.
    """
    count, events, _ = sums.shape
    weight, halves = np.empty(events), np.zeros((2, count))
    load_kernels(_KERNELS).misfit_halves(sums, count, events, weight, halves)
    nearest, plane, inverse = _stencils(steps.tobytes())
    near = halves[:, nearest]
    near -= near.sum(axis=1, keepdims=True) / max(nearest.size, 1)
    (odd, shared), (_, even) = (near @ near.T / max(nearest.size, 1)).tolist()
    rough = max(shared - _SURELY * (odd + even - 2 * shared), 1e-12)
    halves -= halves @ inverse @ plane
    (odd, shared), (_, even) = (halves @ halves.T / count).tolist()
    bias = max(shared - 2 * (odd * even / count) ** 0.5, 1e-12)
    widest = neighbourhood.radius**neighbourhood.dimensions
    power = neighbourhood.dimensions / (4 + neighbourhood.dimensions)
    smooth = widest * (_BALANCE / (weight * widest * bias)) ** power
    return np.asarray(np.minimum(smooth, 1 + 1 / (weight * rough)))


@lru_cache(4)
def _stencils(raw_steps: bytes) -> tuple[Array, Reals, Reals]:
    """The nearest neighbours; the terms (3, neighbour) of a plane; and what fits them to values."""
    steps = np.frombuffer(raw_steps).reshape(-1, 2)
    plane = np.vstack([np.ones(len(steps)), (steps - steps.mean(axis=0)).T])
    inverse = plane.T / (np.square(plane).sum(axis=1) + 1e-9)
    return np.flatnonzero(np.hypot(*steps.T) <= 2), plane, inverse


def _troughs(weight: Reals) -> Array:
    """The first window of each event. That of a minimum goes to its stronger side."""
    lows = np.flatnonzero((weight[1:-1] <= weight[:-2]) & (weight[1:-1] < weight[2:])) + 1
    return np.append(0, lows + (weight[lows - 1] > weight[lows + 1]))


def _significance(ratio: Reals, count: Reals) -> Reals:
    """Of a mean of `count` ratios, by Wilson and Hilferty's cube root for chi-squared numbers."""
    return np.asarray(3 / _NOISE_SPREAD * np.sqrt(count) * (np.cbrt(1 + ratio) - 1))
