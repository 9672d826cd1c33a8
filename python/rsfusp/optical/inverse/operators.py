"""From a stack panel back to traces, for one set of offsets. F is the scan's stack.

    least squares:  gather = argmin |F gather - panel|^2 + damping * scan traces * |gather|^2
    rho filter:     gather = c |frequency| F' panel                       (Beylkin, 1987)

gather: (trace, time); panel: (scan, time); c is a weight for each trace.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice, repeat

import numpy as np
import scipy  # which loads scipy.fft only when that is used

from rsfusp.optical.scan.moveout import Reals, ScanGrid, representative
from rsfusp.optical.scan.shifts import Samples, ShiftStack
from rsfusp.optical.scan.wavelet import unit_scale

#: About the power of the error that rounding the shifts makes; a closer fit would follow that.
_LEAST_DAMPING = 1e-3
#: Damping is the ratio of noise to signal power. An edit's misfit is the part of its noise that
#: no gather explains, and about twice as much again passes for a gather.
_DAMPING_PER_MISFIT = 3
#: By then a panel that was not edited is fitted to within the least damping.
_TRIAL_ITERATIONS = 10


def trace_weights(grid: ScanGrid, offsets: Reals, length: int) -> Samples:
    """(trace, frequency): one over the number of traces that the scan cannot tell from each.

    That is about the inverse of the row sums of F'F, for the real transform of `length` samples.
    Two traces count as one until their shifts differ, over the scan, by two radians rms.
    """
    others = representative(offsets, 128)
    own, theirs = (grid.sample_shifts(x).std(axis=0) for x in (offsets, others))
    frequency = 2 * np.pi * np.fft.rfftfreq(length)
    knots = np.append(0, np.geomspace(frequency[1], np.pi, 24))
    phases = np.abs(own[:, None] - theirs)[..., None] * knots
    alike = (1 / (1 + (phases / 2) ** 2)).mean(axis=1) * own.size
    return np.array([np.interp(frequency, knots, 1 / np.maximum(n, 1)) for n in alike], "f4")


def dot(first: Samples, second: Samples) -> float:
    # Not BLAS, whose sums depend on its own thread count.
    return float(np.einsum("ij,ij->i", first, second).sum(dtype=float))


def _after(count: int, steps: Iterator[Samples]) -> Samples:
    return next(islice(steps, count - 1, None))


class Inverter:
    """Holds the operator and its preconditioner. Each thread needs its own."""

    def __init__(self, grid: ScanGrid, offsets: Reals) -> None:
        self._grid, self._distances = grid, np.abs(offsets)
        self.operator = ShiftStack(grid.sample_shifts(offsets), grid.time.n)

    def least_squares(self, panel: Samples, damping: float | None, iterations: int) -> Samples:
        """The gather d that minimizes |F d - panel|^2 + damping * np * |d|^2.

        An edited panel is the scan of no gather, and a close fit to it would be wild. So unless
        `damping` is given, it follows the share of the panel that a few iterations cannot fit.
        """
        scale = unit_scale(panel)
        panel = panel * scale
        steps = self._descend(panel, _LEAST_DAMPING if damping is None else damping)
        trial = min(_TRIAL_ITERATIONS, iterations)
        gather = _after(trial, steps)
        if damping is None:
            misfit = self.operator.forward(gather) - panel
            wanted = _DAMPING_PER_MISFIT * dot(misfit, misfit) / (dot(panel, panel) or 1)
            if wanted > 10 * _LEAST_DAMPING:
                return _after(iterations, self._descend(panel, wanted)) / scale
        return (_after(iterations - trial, steps) if iterations > trial else gather) / scale

    def _descend(self, panel: Samples, damping: float) -> Iterator[Samples]:
        """Preconditioned conjugate gradients on the normal equations, until they converge."""
        forward, adjoint = self.operator.forward, self.operator.adjoint
        weight = np.float32(damping * len(panel))
        residual = adjoint(panel).copy()
        gather, direction = np.zeros_like(residual), self._precondition(residual)
        size = first_size = dot(residual, direction)
        while size > 1e-10 * first_size:
            image = adjoint(forward(direction)) + weight * direction
            step = np.float32(size / dot(direction, image))
            gather += step * direction
            yield gather
            residual -= step * image
            filtered = self._precondition(residual)
            previous, size = size, dot(residual, filtered)
            direction = filtered + np.float32(size / previous) * direction
        yield from repeat(gather)

    def rho_adjoint(self, panel: Samples, low: float, high: float) -> Samples:
        """The adjoint, ramped in frequency from `low` to `high` (cycles per sample).

        Each trace is weighted for its share of the spread, and the whole scaled to fit the panel.
        """
        scale = unit_scale(panel)
        panel = panel * scale
        frequency = scipy.fft.rfftfreq(self._padded)
        # The band's edges fall off outside it, over a fifth of their frequency, to limit ringing.
        beyond = np.maximum((low - frequency) / max(low, 1e-9), (frequency - high) / high)
        band = np.cos(np.pi / 2 * np.clip(5 * beyond, 0, 1)) ** 2
        # Toward Tp = 0 the curves all have the slope of v0, which would count many times over.
        limit = np.inf if self._grid.flat else self._grid.direct_time
        steepness = np.abs(self._grid.moveout.values[:, None]) / limit
        weights = np.asarray(np.clip(2.5 * (1 - steepness), 0.01, 1) ** 2, np.float32)
        gather = self._filter(self.operator.adjoint(weights * panel), self._ramp)
        image = self.operator.forward(gather)
        fit = dot(weights * image, panel) / (dot(weights * image, image) or 1)
        return self._filter(gather, np.asarray(band * fit, np.float32)) / scale

    def _filter(self, traces: Samples, response: Samples) -> Samples:
        spectrum = scipy.fft.rfft(traces, self._padded)
        spectrum *= response
        return np.asarray(scipy.fft.irfft(spectrum, self._padded)[:, : traces.shape[1]])

    def _precondition(self, traces: Samples) -> Samples:
        return self._filter(traces, self._weights)

    @cached_property
    def _padded(self) -> int:
        return int(scipy.fft.next_fast_len(self._grid.time.n + 64, real=True))

    @cached_property
    def _weights(self) -> Samples:
        return trace_weights(self._grid, self._distances, self._padded)

    @cached_property
    def _ramp(self) -> Samples:
        """|frequency| times each trace's share of the moveout, up to where the traces alias."""
        grid = self._grid
        span = grid.moveout.n * grid.moveout.d / grid.time.d
        spread = span * (self._distances / grid.reference_offset) ** 2
        values, which, repeats = np.unique(spread, return_inverse=True, return_counts=True)
        gaps = np.gradient(values) if values.size > 1 else np.array([span])
        cycles = gaps[which, None] * scipy.fft.rfftfreq(self._padded)
        return np.asarray(np.minimum(cycles, 1) / repeats[which, None], np.float32)
