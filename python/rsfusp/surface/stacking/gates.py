"""How far each trace is from the rest of its CMP, in each of several time gates.

If a trace is still out by a delay and a rotation e = (seconds, radians), its cross-spectrum with
the other traces has the phase b(f) . e, where b = (-2 pi f, 1). To first order then

    slope = sum over f of b(f) Im cross(f) = coherent * H (e - the mean of e in the CMP) + noise

where ``coherent`` is the sum of Re cross(f), and H is the mean of b b' over the signal's spectrum.
H is nearly singular, which is the trade between delay and rotation.

The gates are cut from the analytic trace, which the band's bins give at a low sample rate.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from rsfusp.core.dataset import Array
from rsfusp.runtime.memory import aligned
from rsfusp.runtime.threads import ordered_map
from rsfusp.surface.prepare.problem import Problem
from rsfusp.surface.stacking.compiled import TILE, kernels, rotate, rotations

#: Four gates are enough to tell what fades with time from what does not, with one to spare.
MOST_GATES = 4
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
        self.count = int(np.clip(span / problem.period / SHORTEST_GATE, 1, MOST_GATES))
        self._width = span / self.count
        self._middles = (np.arange(self.count) + 0.5) * self._width
        self.times = (time.o + window.start * time.d) / time.per_second + self._middles

    def pick(self, whole: Array, by_gate: Array, scales: Array, weights: Array) -> Picks:
        """Compare the traces once they are corrected by ``whole`` (2, trace), then by ``by_gate``
        (2, gate, trace), and multiplied by ``scales`` (gate, trace). ``weights`` are by frequency.
        """
        problem, used = self._problem, self._problem.survey.used
        inside = np.flatnonzero(weights > LEAST_WEIGHT * weights.max())
        kept, rows = slice(inside[0], inside[-1] + 1), problem.stack.spectra.rows
        size, samples, tapers, basis = self._cuts(problem.band.frequencies[kept])
        omega = (-2 * np.pi * problem.band.frequencies[kept]).astype(np.float32)
        root, length = np.sqrt(weights[kept]).astype(np.float32), basis.shape[1]
        bins, balance = -(-length // TILE) * TILE, problem.balance
        unit, probes = aligned(np.zeros, 1, 2, bins), np.zeros((5, 2, bins), np.float32)
        unit[0, 0], probes[:3, 0, :length], probes[3:, 1, :length] = 1, basis[0] ** np.c_[:3], basis
        sums = np.empty((6, self.count, len(used)), np.float32)

        def work(chunk: tuple[slice, slice]) -> Array:
            cmps, traces = chunk
            count = traces.stop - traces.start
            spectra = np.empty((count, root.size), np.complex64)
            np.multiply(rows[traces, 0, kept], root, out=spectra.real)
            np.multiply(rows[traces, 1, kept], root, out=spectra.imag)
            analytic = fft.ifft(_delayed(spectra, whole[0, traces], omega), size, overwrite_x=True)
            turns = rotations(whole[1, traces] + by_gate[1, :, traces])
            turns *= scales[:, traces] * balance[traces]
            starts, spectrum = used.starts[cmps.start : cmps.stop + 1] - traces.start, 0.0
            split, cross = aligned(np.zeros, 2, count, 2, bins)
            stacks, factors = aligned(np.empty, starts.size, 2, bins), np.zeros((count, 3), int)
            for gate in range(self.count):
                part = analytic.take(samples[gate], axis=1)
                part.view(np.float32)[:] *= tapers[gate]
                part = _delayed(fft.fft(part, overwrite_x=True), by_gate[0, gate, traces], basis[0])
                split[:, 0, :length], split[:, 1, :length] = part.real, part.imag
                inputs = split, turns[gate].view(np.float32), unit, factors, bins
                kernels().correlate(*inputs, starts, 0, starts.size - 1, stacks, cross)
                sums[:5, gate, traces] = probes.reshape(5, -1) @ cross.reshape(count, -1).T
                sums[5, gate, traces] = np.einsum("ipf,ipf->i", split, split) * balance[traces] ** 2
                spectrum += np.einsum("if->f", cross[:, 0, :length]).astype(float)
            return np.asarray(spectrum)

        spectrum = sum(ordered_map(work, used.chunks), np.zeros(length))
        power = np.maximum(problem.survey.comm.sum(spectrum), 0) + 1e-30
        mixing = (basis * power) @ basis.T / power.sum()
        mixing += 1e-6 * np.diag(np.diag(mixing))
        mean, (plain, first, second) = mixing[0, 1], sums[:3].sum(axis=1, dtype=float)
        spread = (second - 2 * mean * first + mean**2 * plain) / np.linalg.det(mixing)
        return Picks(sums[0], sums[3:5], sums[5], mixing, spread)

    def _cuts(self, frequencies: Array) -> tuple[int, Array, Array, Array]:
        """For an analytic trace of these frequencies: its length, the (gate, sample) places of the
        gates in it, their tapers for real and imaginary parts in turn, and b for their spectra."""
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
        return size, samples % size, tapers.repeat(2, axis=1).astype(np.float32), basis


def _delayed(spectra: Array, delays: Array, omega: Array) -> Array:
    """Delay (trace, frequency) spectra in place; ``omega`` is -2 pi f."""
    return rotate(spectra, delays.astype(np.float32)[:, None] * omega.astype(np.float32))
