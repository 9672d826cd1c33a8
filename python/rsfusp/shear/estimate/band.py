"""The band of the signal, from a sample of the traces: a Wiener filter, and a coarser sampling.

    gain(f) = signal(f) / (signal(f) + noise(f))

In reflection data, reciprocity makes 12 equal 21 under any layers, so their difference is noise.
A one-way wave has one polarization at each frequency, so there the noise is the smaller eigenvalue
of the two receivers' spectral matrix. That counts some split signal as noise, so one-way waves get
the root of the gain. It is gentler, and is the best weight for a correlation of two noisy traces in
white noise (Knapp and Carter, 1976).
"""

from dataclasses import dataclass

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.core.errors import InputError
from rsfusp.shear.components import Components
from rsfusp.shear.model.layer import power
from rsfusp.shear.windows import moving_sum, taper, unit_peak

_SAMPLE_VALUES = 2**19
_HIGHEST = 0.7  # of Nyquist's frequency, so that the squeeze stays accurate
_LEAST_POWER = 0.01  # of the peak, which also bounds the weight of noise-free frequencies
_MATRIX_REACH = 6  # independent frequencies on each side, in one spectral matrix
# The smaller eigenvalue of so few frequencies is 0.68 of the noise where there is nothing else, and
# 0.92 beside a strong signal. This share lies between.
_SMALLER_EIGENVALUE = 0.8


def sample_of(data: Components) -> tuple[Array, Array]:
    """Live traces from all along the line, as (component, trace, time), and their numbers."""
    wanted = max(16, _SAMPLE_VALUES // 4 // data.layout.time.n)
    stride = -(-data.count // wanted)
    for first in range(stride):
        traces = np.arange(first, data.count, stride)
        block, live = data.take(traces, complete=True)
        if live.any():
            return unit_peak(block[:, live]), traces[live]
    raise InputError("no trace is live in all its components; check the data, mask= and trid")


def _asymmetry(spectra: Array) -> Array:
    odd, even = (power(spectra[1] + sign * spectra[2]).mean(0) / 2 for sign in (-1, 1))
    return np.asarray(odd if odd.sum() <= 2 * even.sum() else even)  # despite a reversed polarity


def _unpolarized(spectra: Array, half: int) -> Array:
    x, y = spectra[::2], spectra[1::2]
    xx, yy, xy = (moving_sum(v, half) / (2 * half + 1) for v in (power(x), power(y), x * y.conj()))
    smaller = (xx + yy) / 2 - np.hypot((xx - yy) / 2, np.abs(xy))
    return np.asarray(np.maximum(smaller, 0).mean((0, 1)) / _SMALLER_EIGENVALUE)


def noise_power(block: Array) -> float:
    """In one sample of one component of one-way waves, given as (component, trace, time)."""
    spectra = np.fft.rfft(block, norm="ortho")
    return float(_unpolarized(spectra, _MATRIX_REACH).mean())


@dataclass(frozen=True)
class Band:
    """A filter that favours the signal, and keeps one sample in ``stride``."""

    gain: Array
    size: int
    stride: int
    period: float  # the dominant one, in kept samples
    independent: float  # the share of the kept samples of noise that are
    noise: float  # in one component, over the signal in all

    @classmethod
    def of(cls, sample: Array, reciprocal: bool) -> "Band":
        length = sample.shape[-1]
        size = 1 << int(np.ceil(np.log2(1.02 * length + 8)))
        spectra = np.fft.rfft(sample * taper(length, 0.1), size)
        half = _MATRIX_REACH * size // length
        noise = len(sample) * (_asymmetry(spectra) if reciprocal else _unpolarized(spectra, half))
        total = power(spectra).sum(0).mean(0)
        frequency = np.fft.rfftfreq(size)
        width = np.interp(0.5, np.cumsum(total) / total.sum(), np.arange(total.size)) / 12
        total, noise = (moving_sum(moving_sum(x, int(width)), int(width)) for x in (total, noise))
        # Where noise seems to be all, the strongest frequencies are still the likeliest signal.
        signal = np.maximum(total - noise, _LEAST_POWER * total)
        signal[frequency < 2 / length] *= 1e-6  # a bias or a drift is no wave
        gain = signal / (signal + noise + _LEAST_POWER * signal.max())
        gain = gain if reciprocal else np.sqrt(gain)
        gain *= np.clip((_HIGHEST + 0.15 - 2 * frequency) / 0.15, 0, 1)
        passed = gain**2 * signal + 1e-300
        highest = np.interp(0.998, np.cumsum(passed) / passed.sum(), frequency)
        stride = max(1, min(int(_HIGHEST / 2 / highest), length // 32))
        size_kept = 16 * -(-int(1.05 * length + 8) // (16 * stride))
        kept = np.fft.rfftfreq(size_kept * stride)[: size_kept // 2 + 1]
        period = 1 / np.sqrt((passed * frequency**2).sum() / passed.sum()) / stride
        share = float((gain**2 * noise).sum() / passed.sum()) / len(sample)
        kept_noise = gain**2 * (noise + 1e-6 * total) + 1e-100
        independent = min(1, 2 * stride * kept_noise.sum() ** 2 / (kept_noise**2).sum() / size)
        weights = np.interp(kept, frequency, gain).astype(np.float32)
        return cls(weights, size_kept, stride, float(period), independent, share)

    @property
    def input_period(self) -> float:
        """The dominant period in the input's samples."""
        return self.period * self.stride

    def spectra(self, traces: Array) -> Array:
        """Filtered, and up to the Nyquist frequency of the kept samples."""
        spectra = np.fft.rfft(traces, self.size * self.stride)[..., : self.gain.size]
        return np.asarray(spectra * self.gain)

    def filtered(self, traces: Array) -> Array:
        length = -(-traces.shape[-1] // self.stride)
        return np.fft.irfft(self.spectra(traces), self.size)[..., :length]


def signal_start(parts: Array, period: float) -> int:
    """The first sample at which the energy has risen a fifth of the way to its typical strength."""
    energy = moving_sum((parts**2).sum((0, 1)), int(period))
    least, strong = np.quantile(energy, [0.05, 0.9])
    return int(np.argmax(energy >= least + 0.2 * (strong - least)))
