"""Short stacks along Dix hyperbolas, taken from a scan panel or from the gather itself.

Every trace is moved by one static shift for the whole window, so the wavelet is not stretched.
"""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from rsfusp.native import load_kernels
from rsfusp.optical.moveout import Conversion, Reals, dix_times
from rsfusp.optical.shifts import TAPS, Samples, interpolation_filters, live_samples, round_up

_PHASES = 64
_FILTERS = interpolation_filters(_PHASES)


class Stacker(Protocol):
    """Stacks windows (..., 2 * half_width + 1) centred on the hyperbolas (t0, velocity)."""

    def sums(self, t0: Reals, velocity: Reals, half_width: int) -> Samples:
        """The sum over traces."""

    def folds(self, t0: Reals, velocity: Reals, half_width: int) -> Samples:
        """The number of traces in that sum."""


class _Rows:
    """Traces that can be read at any time, being zero outside the record."""

    def __init__(self, traces: Samples, longest_half_width: int) -> None:
        self._margin = round_up(2 * longest_half_width + 1) + TAPS
        count, self._length = traces.shape
        self._stride = self._length + self._margin
        self._samples = np.zeros(self._margin + count * self._stride, np.float32)
        self._samples[self._margin :].reshape(count, self._stride)[:, : self._length] = traces

    def add(
        self, rows: NDArray[np.int64], centres: Reals, weights: Reals | float, half_width: int
    ) -> Samples:
        """Sum, over the last axis of the arguments, windows centred at fractional samples."""
        size = 2 * half_width + 1
        width = -(-size // 32) * 32
        if width + TAPS > self._margin:
            raise ValueError("window is longer than was provided for")
        first = np.clip(centres - half_width - (TAPS // 2 - 1), -self._margin, self._length)
        whole, phases = np.divmod(np.rint(first * _PHASES).astype(np.int64), _PHASES)
        starts = np.ascontiguousarray(self._margin + rows * self._stride + whole)
        out = np.empty((*starts.shape[:-1], width), np.float32)
        load_kernels("rsfusp.optical.pick_kernels").sum_windows(
            self._samples, starts, np.ascontiguousarray(phases),
            np.ascontiguousarray(np.broadcast_to(weights, starts.shape), np.float32),
            out.size // width, starts.shape[-1], _FILTERS, TAPS, width, out,
        )  # fmt: skip
        return out[..., :size]


class PanelStacker:
    """Reads the stack panel where each hyperbola focuses, between its scan traces."""

    def __init__(self, panel: Samples, conversion: Conversion, longest_half_width: int) -> None:
        self._rows = _Rows(panel, longest_half_width)
        self._conversion = conversion
        grid = conversion.grid
        self._mean_shifts = grid.shifts(grid.moveout.values, conversion.offsets).mean(axis=1)

    def sums(self, t0: Reals, velocity: Reals, half_width: int) -> Samples:
        grid = self._conversion.grid
        apex, moveout = self._conversion.locate(t0, velocity)
        last = grid.moveout.n - 1
        position = np.clip((moveout - grid.moveout.o) / grid.moveout.d, 0, last)
        low = position.astype(np.int64)
        rows = np.clip(low[..., None] + np.arange(-1, 3), 0, last)
        weights = _cubic_weights(position - low)
        # From one scan trace to the next an event moves by the change of the mean shift.
        # Following that dip interpolates far better than going straight across.
        means = self._mean_shifts[rows]
        centres = (apex + (weights * means).sum(axis=-1))[..., None] - means
        samples = (centres - grid.time.o) / grid.time.d
        return self._rows.add(rows, samples, weights, half_width)

    def folds(self, t0: Reals, velocity: Reals, half_width: int) -> Samples:
        time = self._conversion.grid.time
        arrivals = dix_times(t0, velocity, self._conversion.offsets)
        lags = np.arange(-half_width, half_width + 1) * time.d
        inside = arrivals[..., None, :] + lags[:, None] <= time.last + time.d / 2
        return np.asarray(inside.sum(axis=-1), np.float32)


class GatherStacker:
    """Stacks the traces themselves."""

    def __init__(self, traces: Samples, conversion: Conversion, longest_half_width: int) -> None:
        self._traces, self._longest = traces, longest_half_width
        self._rows = _Rows(traces, longest_half_width)
        self._offsets, self._time = conversion.offsets, conversion.grid.time

    def sums(self, t0: Reals, velocity: Reals, half_width: int) -> Samples:
        return self._add(self._rows, t0, velocity, half_width)

    def folds(self, t0: Reals, velocity: Reals, half_width: int) -> Samples:
        rows = _Rows(live_samples(self._traces), self._longest)
        return self._add(rows, t0, velocity, half_width)

    def _add(self, rows: _Rows, t0: Reals, velocity: Reals, half_width: int) -> Samples:
        arrivals = dix_times(np.maximum(t0, 0), velocity, self._offsets)
        arrivals += np.minimum(t0, 0)[..., None]
        samples = (arrivals - self._time.o) / self._time.d
        return rows.add(np.arange(self._offsets.size), samples, 1.0, half_width)


def _cubic_weights(fraction: Reals) -> Reals:
    """Lagrange weights of the points at -1, 0, 1 and 2."""
    a, b, c, d = fraction + 1, fraction, fraction - 1, fraction - 2
    return np.stack([-b * c * d / 6, a * c * d / 2, -a * b * d / 2, a * b * c / 6], axis=-1)
