"""Surface-consistent phase, after USP's phzcor (Gutowski, 1992).

Each trace has a Wiener filter that shapes its test stack into it. A station's traces share the
stack's autocorrelation, so the mean of their filters is the filter of their summed
cross-correlations. The station is given the opposite of that filter's phase.

The filter acts on the analytic trace: its points are complex, and spaced to suit the data's
band. One point is then a constant rotation, and five do the same work at any sample interval.
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from rsfusp.dataset import Array
from rsfusp.surface.corrections import Corrections, hats
from rsfusp.surface.options import PhaseOptions
from rsfusp.surface.problem import Problem
from rsfusp.surface.spectra import Band
from rsfusp.surface.sweep import Phases, frequency_weights, signal_and_noise

REMEDIES = (
    "attenuate coherent noise, apply statics first, move the window, "
    "or raise dsp=, drp=, lf= or pw="
)
#: The phase is free where the signal's power is above this share of its peak.
SIGNAL_FLOOR = 0.01
#: The filter's response repeats after this many widths of the band, so its ends are independent.
PERIOD = 1.6


class ShapingFilter:
    """Designs filters of ``points`` points against a stack whose power spectrum is ``power``.

    Complex points at lags 0, +-T, +-2T, ... span the same responses as complex multiples of
    1, sin(wT), cos(wT), sin(2wT), ... Real multiples of those rows describe the phase.
    """

    def __init__(self, band: Band, power: Array, points: int, prewhitening: float, lag: float):
        frequencies = band.frequencies
        low, high = frequencies[np.flatnonzero(power >= SIGNAL_FLOOR * power.max())[[0, -1]]]
        high = max(high, low + 1 / (band.size * band.dt))
        self.knots = np.linspace(low, high, 4 * points + 1)
        turns = 2 * np.pi / PERIOD * np.linspace(-0.5, 0.5, self.knots.size)
        order = np.arange(points)[:, None]
        self.shapes = np.cos((order + 1) // 2 * turns - np.pi / 2 * (order % 2))
        # With no mean over the signal, the other rows leave the first as the station's rotation.
        weights = power / power.sum()
        self.shapes[1:] -= (self.shapes[1:] @ hats(self.knots, frequencies) @ weights)[:, None]
        self.basis = self.shapes @ hats(self.knots, frequencies)
        self._centre = int(np.searchsorted(np.cumsum(weights), 0.5))
        windowed = _lag_windowed(self.basis, band, lag)
        self._normal = (self.basis * weights) @ self.basis.T
        inverse = np.linalg.inv(self._normal + np.diag(1e-9 + prewhitening * (order[:, 0] > 0)))
        self._design, self._fit = (inverse @ windowed).T, (inverse @ (self.basis * weights)).T

    def __call__(self, cross: Array, values: Array) -> Array:
        angle = np.angle(cross @ self._design @ self.basis)
        phase = np.unwrap(angle)
        phase += (angle - phase)[:, self._centre, None]
        return np.asarray((values @ self.basis - phase) @ self._fit)


def _lag_windowed(rows: Array, band: Band, lag: float) -> Array:
    """Rows that, against a cross-spectrum, see only the correlation within ``lag`` seconds."""
    whole = np.zeros((len(rows), band.size))
    whole[:, band.first : band.stop] = rows
    lags = np.abs(fft.fftfreq(band.size)) * band.size * band.dt
    taper = np.sin(np.pi / 2 * np.clip(4 * (1 - lags / lag), 0, 1)) ** 2
    return np.asarray(fft.fft(fft.ifft(whole) * taper).real[:, band.first : band.stop])


def solve_phase(problem: Problem, options: PhaseOptions) -> Iterator[Corrections]:
    coherent = problem.stack.coherent_power()
    shaping = None
    if options.method == "filter":
        signal = signal_and_noise(problem, coherent)[0]
        lag = problem.seconds(options.ms)
        shaping = ShapingFilter(problem.band, signal, options.lf, options.pw / 100, lag)
    phases = Phases(
        problem, shaping.basis if shaping else np.ones((1, problem.band.count)), angle=0
    )
    for _ in range(options.nit):
        weights = frequency_weights(problem, coherent)
        if shaping:
            phases.sweep(shaping)
        else:
            phases.rotate(weights)
        phases.centre()
        coherent = problem.stack.coherent_power()
        values = phases.settled(weights)
        if shaping is None or options.lf == 1:
            yield problem.found(phase=values[:, 0])
        else:
            ripple = values[:, 1:] @ shaping.shapes[1:]
            yield problem.found(shaping.knots, ripple, phase=values[:, 0])
