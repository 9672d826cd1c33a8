from functools import cache

import numpy as np
import pytest
import rsfusp
from scipy import fft


class Land:
    """Planted surveys, and measures of what is left of their distortion."""

    window = {"tstr": 0.08, "tstp": 1.2}  # noqa: RUF012
    words = "tstr=0.08 tstp=1.2"

    @staticmethod
    @cache
    def survey(**options):
        return rsfusp.uspsynth(kind="land", **{"count": 30, "snr": 3, **options})

    @staticmethod
    def angles(data, truth):
        """Each trace's phase error in three bands, as unit complex numbers."""
        length, interval = truth.axes[0].n, truth.axes[0].d
        spectra = [
            fft.rfft(np.reshape(d, (-1, length)) * np.hanning(length)) for d in (data, truth)
        ]
        cross, f = spectra[0] * spectra[1].conj(), fft.rfftfreq(length, interval)
        sums = np.stack([cross[:, (f >= low) & (f < low + 10)].sum(1) for low in (14, 24, 34)], 1)
        return sums / np.maximum(np.abs(sums), 1e-30)

    @classmethod
    def phase_left(cls, data, truth, cmp=None):
        """The rms phase error within CMPs of fold 4 or more, in degrees."""
        unit = cls.angles(data, truth)
        index = np.unique(truth.head[:, 5] if cmp is None else cmp, return_inverse=True)[1]
        sums = np.zeros((index.max() + 1, 3), complex)
        np.add.at(sums, index, unit)
        error = np.angle(unit * sums[index].conj())[np.bincount(index)[index] >= 4]
        return np.degrees(np.sqrt(np.mean(error**2)))

    @staticmethod
    def gain_left(data, truth):
        """The scatter of each trace's level about the truth, in dB."""
        return np.std(20 * np.log10(np.std(data, axis=-1) / np.std(truth, axis=-1)))

    @staticmethod
    def changed(data, samples=None, head=None):
        samples = data.samples if samples is None else samples
        axes = data.axes[0], rsfusp.Axis(len(samples))
        return rsfusp.Dataset(samples, axes, data.keys, data.head if head is None else head)

    @staticmethod
    def noise(shape, seed=0, low=0.04, high=0.25):
        """Band-limited noise of unit rms; the band is in cycles a sample."""
        spectrum = fft.rfft(np.random.default_rng(seed).standard_normal(shape))
        f = fft.rfftfreq(shape[-1])
        passed = np.sin(np.pi * np.clip((f - low) / (high - low), 0, 1))
        traces = fft.irfft(spectrum * passed, shape[-1])
        return (traces / traces.std()).astype("f4")


@pytest.fixture(scope="session")
def land():
    return Land
