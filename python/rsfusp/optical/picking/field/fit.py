"""A velocity function through a CMP's events, made of interval velocities that vary smoothly.

The unknown m is the logarithm of the interval velocity, over that of a trend, in thin layers. By
Dix (1955),

    v(t)^2 t = integral from 0 to t of (trend's interval velocity)^2 exp(2 m) dt,

so the interval velocity is always real and positive. m has a Gaussian prior, and its most probable
value is found by Gauss-Newton steps, in which an event that the others contradict loses weight.
Where that leaves v in doubt, it is then averaged with the functions of the neighbours, each by its
precision. Times are seconds.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rsfusp.core.dataset import Axis
from rsfusp.optical.picking.field.events import CHANCE, Events
from rsfusp.optical.picking.field.neighbours import Neighbourhood
from rsfusp.optical.scan.moveout import Reals
from rsfusp.runtime.native import load_kernels

#: Layers are about this many seconds thick, and no more than this many.
_THICKNESS, _MOST_LAYERS = 0.05, 64
#: m starts at that of v0. In the first second it rises by `_COMPACTION`, give or take as much, and
#: wanders by about `_WANDER`. Both slow down below, as the root of time.
_COMPACTION, _WANDER = 0.4, 0.3
#: m stays within about this of a guide's, and returns to it in about a second.
_GUIDED = 0.15
#: A pick with less error than this is firm.
_FIRM_ERROR = 0.02
#: The peaks that the path finds in noise are about this far from the true ln v.
_ASTRAY = 0.1
#: The confidence is the probability of an error under this share of the velocity.
_TOLERANCE = 0.02
#: A function is averaged with its neighbours' where ln v has more error than this.
_DOUBTFUL = 0.01
#: That error, and the heterogeneity, are averaged over about this many seconds.
_REACH = 0.5
#: The heterogeneity is expected to be within about `_S_SPREAD` of 1, and is taken as 1 unless it is
#: `_S_SIGNIFICANT` standard errors above.
_S_SPREAD, _S_SIGNIFICANT = 0.3, 2.0
#: Layered rock seldom has more; what looks like more is statics.
_GREATEST_S = 1.6


@dataclass(frozen=True, eq=False)
class Corridor:
    """At each time: the velocity in the absence of events, the lowest and the highest."""

    trend: Reals
    low: Reals
    high: Reals


@dataclass(frozen=True)
class Function:
    """At each time: the rms velocity, the confidence in it, and the heterogeneity."""

    velocity: Reals
    confidence: Reals
    heterogeneity: Reals


class Fitter:
    """For traces on the axis `time`. Interval velocities stay within the `limits`."""

    def __init__(
        self, time: Axis, limits: tuple[float, float], guided: bool, stiffness: float, quartic: bool
    ) -> None:
        end = max(time.last, time.d)
        count = min(max(round(end / _THICKNESS), 30), _MOST_LAYERS)
        self._times, self._edges = time.values, np.linspace(0, end, count + 1)
        self._limits, self._quartic = limits, quartic
        self._positive = np.maximum(self._times, 1e-9)
        self._layers = lru_cache(1)(self._find_layers)
        self._totals = lru_cache(1)(self._find_totals)
        middles = (self._edges[1:] + self._edges[:-1]) / 2
        nearness = np.exp(-0.5 * ((middles[:, None] - middles) / _REACH) ** 2)
        self._smoothing = nearness / nearness.sum(axis=0)
        if guided:
            self._mean = 0 * middles
            self._prior = _GUIDED**2 * np.exp(-np.abs(middles[:, None] - middles) / stiffness**2)
        else:
            roots = np.sqrt(middles)
            self._mean = _COMPACTION * roots
            wander = (_WANDER / stiffness) ** 2 * np.minimum(roots[:, None], roots)
            self._prior = _COMPACTION**2 * np.outer(roots, roots) + wander

    def fit(self, events: Events, corridor: Corridor, is_live: bool = True) -> Reals:
        """(3, layer): ln(v / trend) at the bottom of each layer, its variance, and S there.

        Among CMPs of which none `is_live`, that is the trend itself.
        """
        times, edges = self._times, self._edges
        heterogeneity = self._heterogeneity(events)
        excess = np.interp(events.time, edges[1:], heterogeneity) - 1
        trend = np.interp(events.time, times, corridor.trend)
        wanted = events.log_velocity - events.coupling * excess - np.log(trend)

        layers, chance = self._layers(corridor), CHANCE / np.maximum(events.significance, 1)
        # An event's variance grows with its misfit; the less, the more it stands out from noise.
        # One that noise could have made still helps the fit, but is no ground for trust.
        pliancy, astray = 2 * chance**2, (_ASTRAY * chance**6) ** 2
        data = np.array([wanted, events.error**2, pliancy, astray]).T.copy()
        shares = self._shares(events.time, layers[0])
        fit, predicted = np.empty((3, edges.size - 1)), np.empty(wanted.size)
        load_kernels("rsfusp.optical.picking.field.fit_kernel").settle(
            shares, *shares.shape, data, self._prior, self._mean * is_live, layers,
            *np.empty((2, *shares.shape)), *np.empty((2, wanted.size)), *np.empty_like(fit[:2]),
            predicted, fit,
        )  # fmt: skip
        # A steep rise must not carry the function below both the trend and every firm pick, as it
        # would in the water above a sea floor.
        if (firm := events.error < _FIRM_ERROR).any():
            fit[0] = np.maximum(fit[0], min(0, predicted[firm].min() - 0.002))
        fit[2] = heterogeneity
        return fit

    def function(
        self,
        fits: Reals,
        steps: Reals,
        neighbourhood: Neighbourhood,
        corridor: Corridor,
        least: float = 1,
    ) -> Function:
        """That of the first of the CMPs whose `fits` (neighbour, 3, layer) lie at these `steps`.

        It is averaged over at `least` so many CMPs.
        """
        times, edges = self._times, self._edges
        # Weights that changed quickly with time would show in the interval velocity.
        variances = np.exp(np.log(fits[:, 1]) @ self._smoothing)
        wanted = np.maximum(variances[0] / _DOUBTFUL**2, least)
        weights = neighbourhood.weights(steps, wanted) / variances
        weights /= weights.sum(axis=0)
        fitted, variance, heterogeneity = (weights[:, None] * fits).sum(axis=0)
        # Neighbours share their events, so the mean is no surer; and it is less so if they differ.
        variance += (weights * (fits[:, 0] - fitted) ** 2).sum(axis=0)
        confidence = [math.erf(z) for z in (_TOLERANCE / np.sqrt(2 * variance)).tolist()]

        plain, below = self._totals(corridor)
        squares = plain * np.exp(2 * fitted)
        squares[1:] -= squares[:-1]
        least, most = self._limits
        layers = np.minimum(np.maximum(squares, least**2), most**2)
        above = np.interp(self._positive, edges, np.concatenate([[0], layers.cumsum()]))
        velocity = corridor.trend * np.sqrt(above / below)
        return Function(
            np.minimum(np.maximum(velocity, corridor.low), corridor.high),
            np.interp(times, edges[1:], confidence),
            np.interp(times, edges[1:], heterogeneity),
        )

    def _find_layers(self, corridor: Corridor) -> Reals:
        """(3, layer): the trend's squared interval velocities, and the least and the greatest m."""
        totals = np.interp(self._edges, self._times, corridor.trend) ** 2 * self._edges
        squares = np.maximum(np.diff(totals) / self._edges[1], self._limits[0] ** 2)
        least, most = (np.log(limit**2 / squares) / 2 for limit in self._limits)
        return np.array([squares, least, most])

    def _find_totals(self, corridor: Corridor) -> tuple[Reals, Reals]:
        """The running sum of those squares, at the bottom of each layer and at each time."""
        totals = self._layers(corridor)[0].cumsum()
        return totals, np.interp(self._positive, self._edges, np.append(0, totals))

    def _shares(self, times: Reals, squares: Reals) -> Reals:
        """(time, layer): each layer's share of the trend's v^2 t."""
        parts = np.maximum(times, 1e-9)[:, None] - self._edges[:-1]
        parts = np.minimum(np.maximum(parts, 0), self._edges[1])
        return np.asarray(parts * squares / (parts @ squares)[:, None])

    def _heterogeneity(self, events: Events) -> Reals:
        """S at the bottom of each layer."""
        if not self._quartic:
            return np.ones(self._edges.size - 1)
        nearness = np.exp(-0.5 * ((self._edges[1:, None] - events.time) / _REACH) ** 2)
        # An event that gives a wild S was measured on something else.
        wildness = events.s_excess / (events.s_weight + 1) / (_GREATEST_S - 1)
        trust = 1 / (1 + wildness**8)
        weight = nearness @ (trust * events.s_weight) + _S_SPREAD**-2
        excess = np.maximum(nearness @ (trust * events.s_excess) / weight, 1e-9)
        kept = np.maximum(1 - _S_SIGNIFICANT**2 / (weight * excess**2), 0)
        return np.asarray(np.minimum(1 + kept * excess, _GREATEST_S))


def interval_velocity(velocity: Reals, time: Axis) -> Reals:
    """Dix's velocity of the interval that ends at each sample. Zero where there can be none."""
    times = np.maximum(time.values, 0)
    lengths = np.diff(times, prepend=times[0])
    squares = np.diff(velocity**2 * times, prepend=0) / np.maximum(lengths, 1e-3 * time.d)
    return np.where(lengths > 1e-3 * time.d, np.sqrt(np.maximum(squares, 0)), velocity)
