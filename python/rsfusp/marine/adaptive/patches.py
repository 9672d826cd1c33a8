"""Local frequency-wavenumber spectra: a cable's traces cut into tapered patches, and put back.

    X[patch] = FFT2(taper * traces[patch]),    traces = sum(taper * IFFT2(X[patch]))

Patches overlap by half, with sine tapers whose squares sum to one, so ``synthesize`` is both the
adjoint of ``analyze`` and its exact inverse. Spectra are (patch, wavenumber, frequency).
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from rsfusp.core.dataset import Array
from rsfusp.runtime.native import load_kernels

TINY = 1e-24
"""Stands in for zero power, in data scaled to a peak of about 1."""

Places = tuple[Array, ...]
"""The rows and columns of some patches, as ``np.nonzero`` gives them."""


class Patches:
    """Patches of even ``size`` over data of ``shape``; both are (trace, time)."""

    def __init__(self, shape: tuple[int, int], size: tuple[int, int]) -> None:
        self.shape, self.size = shape, size
        self.hop = size[0] // 2, size[1] // 2
        self.grid = -(-shape[0] // self.hop[0]) + 1, -(-shape[1] // self.hop[1]) + 1
        self.cells = size[0], size[1] // 2 + 1
        self.taper = sine_taper(*size)
        self._inside = tuple(slice(h, h + n) for h, n in zip(self.hop, shape, strict=True))

    def windows(self, traces: Array, scale: float = 1.0) -> Array:
        """A view of all patches, without tapers, as (row, column, trace, time)."""
        padded = self._canvas()
        np.multiply(traces, np.float32(scale), out=padded[self._inside])
        return sliding_window_view(padded, self.size)[:: self.hop[0], :: self.hop[1]]

    def analyze(self, windows: Array) -> Array:
        return np.asarray(fft.rfft2(windows * self.taper))

    def synthesize(self, spectra: Array, places: Places) -> Array:
        canvas, (width, length) = self._canvas(), self.size
        tops, lefts = places[0] * self.hop[0], places[1] * self.hop[1]
        for patch, x, t in zip(
            fft.irfft2(spectra, self.size) * self.taper, tops, lefts, strict=True
        ):
            canvas[x : x + width, t : t + length] += patch
        return canvas[self._inside]

    def _canvas(self) -> Array:
        sides = [(count + 1) * hop for count, hop in zip(self.grid, self.hop, strict=True)]
        return np.zeros(sides, np.float32)


def sine_taper(width: int, length: int) -> Array:
    across, down = (np.sin(np.pi * (np.arange(n) + 0.5) / n) for n in (width, length))
    return np.outer(across, down).astype(np.float32)


def phasors(cycles: Array) -> Array:
    """exp(2 pi i cycles) in single precision, which is several times quicker than ``np.exp``."""
    angles = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    return np.asarray(np.cos(angles) + 1j * np.sin(angles))


def power(spectra: Array) -> Array:
    return np.asarray(np.square(spectra.real) + np.square(spectra.imag))


def smooth(values: Array) -> Array:
    """A 1-2-1 average over frequency, and over wavenumber, which wraps around."""
    return _smoothed(values, False)


def smooth_power(spectra: Array) -> Array:
    return _smoothed(spectra, True)


def _smoothed(values: Array, squared: bool) -> Array:
    values = np.ascontiguousarray(values, np.complex64 if np.iscomplexobj(values) else np.float32)
    out = np.empty(values.shape, np.float32 if squared else values.dtype)
    step = out.itemsize // 4
    rows, width = values.shape[-2], step * values.shape[-1]
    planes = values.view(np.float32), squared, math.prod(values.shape[:-2]), rows, width, step
    scratch = np.empty(2 * (rows + 1) * width, np.float32)
    load_kernels("rsfusp.marine.adaptive.kernels").smooth(*planes, scratch, out.view(np.float32))
    return out
