"""The working set: the spectrum of each trace's window, over the band that holds energy.

A correction is then a product and a correlation another, and no trace is read a second time.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import fft

from rsfusp.core.dataset import Array
from rsfusp.runtime.memory import Workspace
from rsfusp.runtime.threads import ordered_map
from rsfusp.signal.stack import levels as rms
from rsfusp.surface.correct.corrections import Corrections
from rsfusp.surface.prepare.selection import Selection
from rsfusp.surface.prepare.survey import Survey
from rsfusp.surface.prepare.window import Window
from rsfusp.surface.stacking.compiled import TILE, rotations

#: Power below this share of the peak is outside the band.
FLOOR = 3e-4
#: The share of the window that is tapered at each end.
TAPER = 0.08
#: Mains frequencies in Hz. Their harmonics are looked for too.
MAINS = (50.0, 60.0)
#: A line is hum if its power is this many times that around it. Reflections seldom reach half.
HUM = 6.0
#: The width in Hz, on either side of a line, that "around" means and that a notch may reach.
AROUND = 12.0


@dataclass(frozen=True)
class Band:
    """Bins ``first`` to ``stop`` of a transform of ``size`` samples, ``dt`` seconds apart.

    The bins listed in ``hum`` are left out of every estimate.
    """

    size: int
    dt: float
    first: int
    stop: int
    hum: tuple[int, ...] = ()

    @property
    def count(self) -> int:
        return self.stop - self.first

    @property
    def bins(self) -> int:
        """The count, rounded up to whole tiles."""
        return -(-self.count // TILE) * TILE

    @cached_property
    def frequencies(self) -> Array:
        return np.arange(self.first, self.stop) / (self.size * self.dt)

    def split(self, values: Array) -> Array:
        """Complex rows as the kernels take them."""
        out = np.zeros((len(values), 2, self.bins), np.float32)
        out[:, 0, : self.count], out[:, 1, : self.count] = values.real, values.imag
        return out

    def joined(self, rows: Array) -> Array:
        out = np.empty((len(rows), self.count), np.result_type(rows, np.complex64))
        out.real, out.imag = rows[:, 0, : self.count], rows[:, 1, : self.count]
        return out


@dataclass(frozen=True, eq=False)
class Spectra:
    """``rows`` is (trace, 2, bin), each trace balanced to an rms of 1.

    ``power`` is their sum by frequency and ``energy`` by trace. ``fold`` is each CMP's fold,
    averaged over time with its energy as weight, so that muted samples do not count.
    """

    band: Band
    rows: Array
    power: Array
    energy: Array
    fold: Array
    levels: Array


def smoothed(values: Array, width: int) -> Array:
    """A triangular running mean of half-width ``width``."""
    kernel = np.bartlett(2 * width + 3)[1:-1]
    padded = np.pad(values, width, mode="edge")
    return np.convolve(padded, kernel / kernel.sum(), "valid")


def smoothed_power(values: Array, power: Array | None = None) -> Array:
    """A spectrum smoothed over a twelfth of the band, across the gaps of hum in ``power``."""
    width, kept = max(2, values.size // 24), (values if power is None else power) > 0
    return np.asarray(smoothed(values, width) / (smoothed(1.0 * kept, width) + 1e-9) + 1e-30)


def whole_band(survey: Survey, window: Window, longest_lag: float) -> Band:
    """All frequencies but zero and Nyquist, with room for lags of so many seconds."""
    length = len(window)
    size = fft.next_fast_len(length + min(int(longest_lag / survey.dt), length), real=True)
    return Band(size, survey.dt, 1, (size + 1) // 2)


def hum_bins(band: Band, power: Array) -> Array:
    """The places in ``power`` of lines at the mains frequencies, out to where their skirts end."""
    frequencies, found = band.frequencies, np.zeros(band.count, bool)
    for line in np.concatenate([np.arange(f, frequencies[-1], f) for f in MAINS]):
        apart = np.abs(frequencies - line)
        peak = np.argmax(power * (apart <= 1.5 / (band.size * band.dt)))
        sides = [power[(apart < AROUND) & (side * (frequencies - line) > 0)] for side in (-1, 1)]
        around = max(np.median(side) if side.size else np.inf for side in sides)
        if apart[peak] < AROUND and power[peak] > HUM * around:
            found |= (apart < AROUND) & (smoothed(power, 1) > 2 * around)
    return np.flatnonzero(found)


def useful_band(band: Band, power: Array) -> Band:
    """The part of ``band`` that holds energy, given its ``power``, less any mains hum."""
    hum, power = hum_bins(band, power), power.copy()
    power[hum] = 0
    band = replace(band, hum=tuple((band.first + hum).tolist()))
    level = smoothed(power, 2)
    inside = np.flatnonzero(level >= FLOOR * level.max())
    return replace(band, first=band.first + int(inside[0]), stop=band.first + int(inside[-1]) + 1)


def load_spectra(
    survey: Survey,
    chosen: Selection,
    window: Window,
    band: Band,
    workspace: Workspace,
    applied: Corrections | None = None,
) -> Spectra:
    """The spectra of the chosen traces, with all of ``applied`` but its gains in them."""
    length = len(window)
    ramp = np.minimum(np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5, TAPER * length)
    taper = np.sin(np.pi / 2 * ramp / (TAPER * length)) ** 2
    taper = (taper / np.sqrt(band.size * length / 2)).astype(np.float32)
    rows = workspace.zeros(len(chosen), 2, band.bins)
    energy, levels, fold = np.empty(len(chosen)), chosen.rms.copy(), chosen.fold.astype(float)
    shaped = applied is not None and applied.amplitudes.any()
    hum = [number - band.first for number in band.hum if band.first <= number < band.stop]
    if applied is not None:
        coefficients, basis = applied.coefficients, applied.basis(band.frequencies)

    def load(chunk: tuple[slice, slice]) -> Array:
        cmps, traces = chunk
        samples = window.cut(survey.traces, chosen.cmp_number[traces], chosen.traces[traces])
        if window is not survey.window:
            levels[traces] = rms(samples)
        samples /= np.maximum(levels[traces], 1e-37).astype(np.float32)[:, None]
        if not samples.all():
            fold[cmps] = _unmuted_fold(samples, chosen.starts[cmps] - traces.start)
        padded = np.zeros((len(samples), band.size), np.float32)
        np.multiply(samples, taper, out=padded[:, :length])
        spectra = fft.rfft(padded)[:, band.first : band.stop]
        if hum or shaped:
            before = _energies(spectra)
            spectra[:, hum] = 0
            if applied is not None and shaped:
                spectra *= 10 ** (applied.decibels(chosen.stations[traces], band.frequencies) / 20)
            kept = np.sqrt((_energies(spectra) + 1e-20) / (before + 1e-20))
            spectra /= kept[:, None]
            levels[traces] *= kept
        if window.shifts is not None:
            shifts = window.shifts[chosen.cmp_number[traces]]
            turns = 2 * np.pi * band.dt * np.outer(shifts - np.rint(shifts), band.frequencies)
            spectra = spectra * rotations(turns)
        if applied is not None:
            angles = coefficients[chosen.stations[traces]].sum(axis=1) @ basis
            spectra = spectra * rotations(angles)
        block = rows[traces]
        block[:, 0, : band.count], block[:, 1, : band.count] = spectra.real, spectra.imag
        energy[traces] = np.einsum("ipf,ipf->i", block, block)
        return np.asarray(np.einsum("ipf,ipf->f", block, block)[: band.count], float)

    power = survey.comm.sum(sum(ordered_map(load, chosen.chunks), np.zeros(band.count)))
    return Spectra(band, rows, power, energy, fold, levels)


def _energies(spectra: Array) -> Array:
    return np.asarray((spectra.real**2 + spectra.imag**2).sum(axis=1))


def _unmuted_fold(samples: Array, starts: Array) -> Array:
    energy = np.add.reduceat(samples**2, starts)
    fold = np.add.reduceat(samples != 0, starts, dtype=np.float32)
    return np.asarray((fold * energy).sum(axis=1) / np.maximum(energy.sum(axis=1), 1e-30))
