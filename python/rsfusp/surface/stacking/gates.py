"""How far each trace is from the rest of its CMP, in each of several time gates.

If a trace is still out by a delay and a rotation e = (seconds, radians), its cross-spectrum with
the other traces has the phase b(f) . e, where b = (-2 pi f, 1). To first order then

    slope = sum over f of b(f) Im cross(f) = coherent * H (e - the mean of e in the CMP) + noise

where ``coherent`` is the sum of Re cross(f), and H is the mean of b b' over the signal's spectrum.
H is nearly singular, which is the trade between delay and rotation.

The gates are cut from the analytic trace, which the band's bins give at a low sample rate.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from rsfusp.core.dataset import Array
from rsfusp.runtime.memory import aligned
from rsfusp.runtime.native import load_kernels
from rsfusp.runtime.threads import ordered_map
from rsfusp.surface.prepare.problem import Problem
from rsfusp.surface.stacking.compiled import TILE

#: A gate has one moveout, and the statics take up how that changes within it. But each gate costs
#: time and memory, and a short one may hold only noise, so their number and length grow together.
MOST_GATES = 6
#: The periods in the shortest gate.
SHORTEST_GATE = 4
#: Neighbouring gates overlap by this share of their spacing. A short taper cuts an event in two,
#: and its halves, having the same edge on every trace, hide their lags.
OVERLAP = 0.5
#: Frequencies whose weight is below this share of the greatest add nothing but time.
LEAST_WEIGHT = 0.01


class Picks(NamedTuple):
    """``coherent`` and ``energy`` are (gate, trace), ``slopes`` (2, gate, trace), ``mixing`` H.

    ``spread`` is each trace's coherent power, weighted by the squared distance from the mean
    frequency. It equals the plain sum if the trace has the spectrum of the rest.
    """

    coherent: Array
    slopes: Array
    energy: Array
    mixing: Array
    spread: Array


class Gates:
    """Gates that share the window equally. ``times`` are their middles, in seconds."""

    def __init__(self, problem: Problem) -> None:
        self._problem, time, window = problem, problem.survey.layout.time, problem.survey.window
        span = len(window) * problem.band.dt
        periods = span / problem.period
        self.count = int(np.clip(min(periods / SHORTEST_GATE, np.sqrt(periods)), 1, MOST_GATES))
        self._width = span / self.count
        self._middles = (np.arange(self.count) + 0.5) * self._width
        self.times = (time.o + window.start * time.d) / time.per_second + self._middles

    def pick(self, whole: Array, by_gate: Array, scales: Array, weights: Array) -> Picks:
        """Compare the traces once they are corrected by ``whole`` (2, trace), then by ``by_gate``
        (2, gate, trace), and multiplied by ``scales`` (gate, trace). ``weights`` are by frequency.
        """
        problem, used = self._problem, self._problem.survey.used
        band, rows, kernels = problem.band, problem.stack.spectra.rows, _kernels()
        inside = np.flatnonzero(weights > LEAST_WEIGHT * weights.max())
        kept = slice(inside[0], inside[-1] + 1)
        size, samples, tapers, basis = self._cuts(band.frequencies[kept])
        root, omega = band.split((np.sqrt(weights) - 2j * np.pi * band.frequencies)[None])[0]
        length, balance = basis.shape[1], problem.balance
        bins = -(-length // TILE) * TILE
        padded = np.pad(basis, ((0, 0), (0, bins - length))).astype(np.float32)
        sums = np.empty((6, self.count, len(used)), np.float32)

        def work(chunk: tuple[slice, slice]) -> Array:
            cmps, traces = chunk
            count, delays = traces.stop - traces.start, whole[0, traces].astype(np.float32)
            spectra = np.empty((count, band.bins), np.complex64)
            kernels.delay(rows[traces], band.bins, root, omega, delays, count, _floats(spectra))
            analytic = _floats(fft.ifft(spectra[:, kept], size, overwrite_x=True))
            room = np.zeros(count * samples.size + TILE, np.complex64)
            kernels.cut(analytic, count, size, samples, tapers, samples.size, _floats(room))
            parts = room[:-TILE].reshape(count, *samples.shape)
            parts[:] = fft.fft(parts, overwrite_x=True)
            gated = _floats(room), *samples.shape, padded, bins
            corrections = np.empty((count, self.count, 3), np.float32)
            corrections.T[:2] = by_gate[:, :, traces]
            corrections.T[1] += whole[1, traces]
            corrections.T[2] = scales[:, traces] * balance[traces]
            starts = used.starts[cmps.start : cmps.stop + 1] - traces.start
            scratch = aligned(np.empty, used.fold[cmps].max() + 2, 2, bins)
            found, spectrum = np.empty((count, self.count, 6), np.float32), np.zeros(length)
            kernels.compare(*gated, corrections, starts, starts.size - 1, scratch, found, spectrum)
            sums[:, :, traces] = found.T
            sums[5, :, traces] *= balance[traces] ** 2
            return spectrum

        spectrum = sum(ordered_map(work, used.chunks), np.zeros(length))
        power = np.maximum(problem.survey.comm.sum(spectrum), 0) + 1e-30
        mixing = (basis * power) @ basis.T / power.sum()
        mixing += 1e-6 * np.diag(np.diag(mixing))
        mean, (plain, first, second) = mixing[0, 1], sums[:3].sum(axis=1, dtype=float)
        spread = (second - 2 * mean * first + mean**2 * plain) / np.linalg.det(mixing)
        return Picks(sums[0], sums[3:5], sums[5], mixing, spread)

    def _cuts(self, frequencies: Array) -> tuple[int, Array, Array, Array]:
        """For an analytic trace of these frequencies: its length, the (gate, sample) places of the
        gates in it, their tapers, and b for their spectra."""
        size, band = fft.next_fast_len(max(frequencies.size, 8)), self._problem.band
        step = band.size * band.dt / size
        length = fft.next_fast_len(int((1 + OVERLAP) * self._width / step) + 2)
        samples = (
            np.rint(self._middles / step).astype(int)[:, None] + np.arange(length) - length // 2
        )
        inside = 0.5 - np.abs(samples * step - self._middles[:, None]) / self._width
        tapers = np.sin(np.pi / 2 * np.clip(inside / OVERLAP + 0.5, 0, 1)) * np.sqrt(size / length)
        own = frequencies[0] + np.arange(length) / (length * step)
        basis = np.array([-2 * np.pi * own, np.ones(length)])
        return size, samples % size, tapers.astype(np.float32), basis


def _floats(values: Array) -> Array:
    return np.ascontiguousarray(values).view(np.float32)


def _kernels() -> Any:
    return load_kernels("rsfusp.surface.stacking.gate_kernels")
