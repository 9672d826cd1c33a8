"""A sparse model of a gather, from which multiples are predicted (Thorson and Claerbout, 1985).

    gather[x, t] = sum over p of model[p, t - shift[p, x]] + noise[x, t],    or  d = F' m + n

gather: (trace, time); model: (scan, time), both in the data's unit; shift: (scan, trace), samples.
The model is found by accelerated shrinkage (Beck and Teboulle, 2009):

    v = m + F W (d - F' m) / L,        m = v * max(1 - threshold / power(v), 0)

W weights the residual so that all offsets and frequencies converge alike, and L is the greatest
curvature met. power(v) is the mean of v^2 over a wavelet and the neighbouring scan traces, so an
event is kept or dropped as a whole. The threshold follows the noise in the scan of the residual:

    noise power = mean over p of (F W (d - F' m))^2 * incoherent share of the residual

The first factor alone would count the multiples not yet fitted as noise, and where they are dense
none would ever rise above it. The share is measured across the near offsets, where every event is
nearly level: what changes there from one trace to the next is not an event. Curves that leave the
record dilute the mean, so it is never taken as less than noise would give along a level line.
"""

import numpy as np

from rsfusp.optical.inverse.noisy import quiet_gains
from rsfusp.optical.inverse.operators import dot, trace_weights
from rsfusp.optical.scan.moveout import Reals, ScanGrid
from rsfusp.optical.scan.shifts import Samples, ShiftStack, round_up
from rsfusp.optical.scan.wavelet import (
    dominant_period,
    running_max,
    running_mean,
    unit_scale,
)
from rsfusp.runtime.memory import aligned
from rsfusp.runtime.native import load_kernels

#: Strong events must be fitted before their smear is taken for weak ones. So the threshold is also
#: held above a share of the strongest amplitude nearby, which falls by a factor at each step.
_FIRST_SHARE, _FALL, _LAST_SHARE = 0.1, 0.7, 0.003
#: The fit ends when a step changes the residual by this share of its energy. That takes a dozen
#: steps for a few clean events, and about twice as many where multiples are dense.
_SETTLED, _MOST_ITERATIONS = 0.005, 30
#: Step k carries on k / (k + this) of the last. With the usual 3 a dozen steps are too few.
_INERTIA = 1.5
#: Noise and the strongest event are measured within this many periods: enough samples for a
#: steady mean, and few enough to follow amplitudes that have had no gain.
_NEARBY = 8
#: The model takes up about this many traces' worth of the noise, which the residual then lacks.
#: Unless that is made up for, a gather of low fold is fitted noise and all.
_FITTED_TRACES = 16
#: A multiple that lives only at near offsets fits the curves on both sides of the zone's edge,
#: while a primary crosses the whole spread and stands well above the noise. So the threshold's
#: power is this much higher outside the zone. More would begin to cost primaries with strong AVO.
_OUTSIDE = 3.0
#: W's filters reach this many periods, which resolves their rise across the band.
_FILTER_PERIODS = 1.5
#: Means over traces, or over scan traces, need only about this many.
_SAMPLED = 16
#: As in `runtime.simd`, which cannot be imported without paying for Numba.
_TILE = 32


class SparseFit:
    """Fits gathers that have these offsets. It keeps buffers, so each thread needs its own."""

    def __init__(self, grid: ScanGrid, offsets: Reals) -> None:
        self._length = round_up(grid.time.n)
        self._operator = ShiftStack(grid.sample_shifts(offsets), self._length)
        self._kernels = load_kernels("rsfusp.optical.inverse.kernels")
        self._impulses = np.fft.irfft(trace_weights(grid, offsets, self._length))
        self._order = np.argsort(np.abs(offsets), kind="stable")
        # The nearest third of the spread holds a ninth of an event's moveout.
        self._near = self._order[: max(offsets.size // 3, 5)]

    def predict(
        self, gather: Samples, live: Samples, zone: Samples, thresh: float, iterations: int | None
    ) -> Samples:
        """F' (zone * m): the events of the zone (scan, time), where the gather is `live`.

        `thresh` is in units of the noise's rms. With no `iterations`, the fit runs until settled.
        """
        scale, samples = unit_scale(gather), gather.shape[1]
        gather = gather * scale
        gains = quiet_gains(gather, self._order)
        weights = live if gains is None else live * gains
        zone = self._padded(zone)
        zone[:, samples:] = zone[:, samples - 1 : samples]
        model = self._fit(self._padded(gather), self._padded(weights), zone, thresh, iterations)
        model *= zone
        return live * self._operator.sparse_adjoint(model)[:, :samples] / scale

    def _padded(self, traces: Samples) -> Samples:
        padded = aligned(np.zeros, len(traces), self._length)
        padded[:, : traces.shape[1]] = traces
        return padded

    def _fit(
        self,
        gather: Samples,
        weights: Samples,
        zone: Samples,
        thresh: float,
        iterations: int | None,
    ) -> Samples:
        operator, length = self._operator, self._length
        some = slice(None, None, max(len(gather) // _SAMPLED, 1))
        period = dominant_period(gather[some] * weights[some])
        half_window, nearby = round(period / 4), round(_NEARBY * period)
        misfit = _Misfit(gather, weights, self._filters(period))
        model, ahead = (aligned(np.zeros, operator.rows, length) for _ in range(2))
        silence = np.zeros_like(gather)

        misfit.update(silence)
        gradient = operator.forward_in_place(misfit.weighted)
        if not (size := dot(gradient, gradient)):
            return model
        peaks = np.maximum(gradient.max(axis=0), -gradient.min(axis=0)) ** 2
        strongest = running_mean(running_max(peaks, nearby), nearby).astype(np.float32)
        curvature = misfit.update(operator.adjoint(gradient)) / size
        misfit.update(silence)

        noise, kept, moved = (aligned(np.zeros, n) for n in (length, length, _TILE))
        squares, powers = aligned(np.zeros, length + 2 * half_window), aligned(np.zeros, 4, length)
        sums = np.empty(4 * (length + 1))
        margin = thresh**2 * (1 + _FITTED_TRACES / len(gather))
        for iteration in range(iterations or _MOST_ITERATIONS):
            share = max(_FIRST_SHARE * _FALL**iteration, _LAST_SHARE)
            self._kernels.noise_power(
                gradient, operator.rows, max(operator.rows // _SAMPLED, 1),
                misfit.weighted, len(gather), length,
                self._near, self._near.size, nearby, powers, sums, noise,
            )  # fmt: skip
            threshold = np.maximum(share**2 * strongest, margin * noise) / curvature**2
            self._kernels.shrink(
                model, ahead, gradient, operator.rows, length,
                1 / curvature, threshold, zone, _OUTSIDE, half_window,
                iteration / (iteration + _INERTIA), squares, powers, kept, moved,
            )  # fmt: skip
            change = misfit.update(operator.sparse_adjoint(ahead))
            if not iterations and share == _LAST_SHARE and change <= _SETTLED * misfit.energy:
                break
            gradient = operator.forward_in_place(misfit.weighted)
            # A step as small as rounding measures no curvature.
            if (distance := float(moved.sum())) > 1e-10 * size / curvature**2:
                curvature = max(curvature, change / distance)
        return model

    def _filters(self, period: float) -> Samples:
        """(trace, lag from 0). A triangular window keeps their spectra positive, as W must be."""
        lags = min(round(_FILTER_PERIODS * period), self._length // 2)
        window = 1 - np.arange(lags) / lags
        filters = self._impulses[:, :lags] * window
        # The window fills in the notch at zero frequency, where all traces add up and the steps
        # would overshoot. This digs it out again.
        excess = 2 * filters.sum(axis=1) - filters[:, 0] - self._impulses.sum(axis=1)
        return np.asarray(filters - excess[:, None] * window / lags, np.float32)


class _Misfit:
    """The residual r of a gather: `weighted` is W r, and `energy` r' W r."""

    def __init__(self, gather: Samples, weights: Samples, filters: Samples) -> None:
        self._gather, self._weights, self._filters = gather, weights, filters
        self._residual, self.weighted = (aligned(np.zeros, *gather.shape) for _ in range(2))
        self._scratch = aligned(np.zeros, gather.shape[1] + 2 * filters.shape[1])
        self._products = np.empty((2, _TILE), np.float32)
        self.energy = 0.0
        self._weigh = load_kernels("rsfusp.optical.inverse.kernels").weigh

    def update(self, predicted: Samples) -> float:
        """Take a new prediction. Returns c' W c, where c is the change of the residual."""
        self._weigh(
            self._gather, predicted, self._weights, *self._gather.shape,
            self._filters, self._filters.shape[1] - 1, self._scratch,
            self._residual, self.weighted, self._products,
        )  # fmt: skip
        self.energy, change = self._products.sum(axis=1).tolist()
        return float(change)
