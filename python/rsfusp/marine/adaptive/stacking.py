"""The interference that repeats, from a stack of the records along its own traveltimes.

Each of n records is shifted so that the other boat's wave is flat across the channels and at the
same time in all, which scatters the reflections. In the local spectra Y[j] of the shifted records,

    Y[j] = N + S[j]
    Pn = <|sum Y|**2 - sum |Y|**2> / (n (n - 1))        the power that they share
    Ps = <sum |Y|**2> / n - Pn                          the power that they do not
    N = Pn / (Pn + Ps / n) * mean(Y)                    a Wiener filter of the stack

<> averages over frequency, since reflections line up as well at the multiples of 1 / slip, and the
frequencies between must decide. Pn counts only above chance, and near the wave's own slowness.
Records are (channel, time), and shifts are in samples.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from rsfusp.core.dataset import Array
from rsfusp.marine.adaptive.patches import TINY, Patches, phasors, power

_CHANCE = 1.2
"""Over the root of the number of pairs: the share of their power that unrelated records may seem
to have in common. It is three deviations, for an average over five frequencies."""
_FAN = 0.25
"""Of the slowness of water: how far the modes of a guided wave spread about the strongest."""
_LEAKAGE = 0.01
"""The share of its power that a wave may leak beyond that fan, where the cable or record ends."""


def stacked_interference(
    patches: Patches,
    records: Sequence[Array],
    lags: Array,
    moveout: Array,
    steepest: float,
) -> Array:
    """The interference in the first record. It comes later by ``lags`` (record, channel) in each.

    ``moveout`` is its delay from each channel to the next, and ``steepest`` that of any wave.
    """
    channels, samples = records[0].shape
    length = fft.next_fast_len(samples + int(np.abs(lags).max()) + patches.size[1], real=True)
    flat = Patches((channels, length), patches.size)
    arrival = np.cumsum(moveout) - moveout / 2
    total, fold = np.zeros((2, *flat.shape), np.float32)
    shifted, recorded = [], sliding_window_view(np.tile(np.arange(length) < samples, 2), length)
    for traces, lag in zip(records, lags, strict=True):
        source = _nearest_live(traces)
        shift = (arrival + lag)[source]
        moved = advanced(traces[source], shift, length)
        shifted.append(flat.windows(moved))
        total += moved
        fold += recorded[np.rint(shift).astype(int) % length]

    squares, counts = (
        np.einsum("rcxt,xt->rc", flat.windows(values), flat.taper**2) for values in (fold**2, fold)
    )
    counts = (squares / (counts + TINY)).clip(1)[..., None, None]
    average, fan = _frequency_average(patches), _fan(patches, steepest)
    stack = np.empty((*flat.grid, *flat.cells), np.complex64)
    # A row of patches at a time stays in the processor's cache.
    for row, mean in enumerate(flat.windows(total / np.maximum(fold, 1))):
        spectra = [flat.analyze(windows[row]) for windows in shifted]
        summed, powers = power(reduce(np.add, spectra)), reduce(np.add, map(power, spectra))
        stack[row] = flat.analyze(mean) * _gain(
            summed @ average, powers @ average, counts[row], fan
        )
    found = flat.synthesize(stack.reshape(-1, *flat.cells), np.nonzero(np.ones(flat.grid)))
    return np.asarray(advanced(found, -arrival, length)[:, :samples] * (records[0] != 0))


def _gain(summed: Array, powers: Array, count: Array, fan: Array) -> Array:
    """The Wiener filter, from <|sum Y|**2>, <sum |Y|**2> and n."""
    powers = powers / count
    shared = (summed / count - powers) / np.maximum(count - 1, 0.5)
    chance = _CHANCE / np.sqrt(np.maximum(count * (count - 1) / 2, 3))
    excess = np.maximum(shared - chance * powers, 0) / (1 - chance)
    excess *= fan | (excess < _LEAKAGE * (excess * fan).max(1, keepdims=True))
    return np.asarray(excess / (excess + np.maximum(powers - shared, 0) / count + TINY))


def advanced(traces: Array, shifts: Array, length: int) -> Array:
    """Each trace earlier by its shift, around a circle of ``length`` samples."""
    spectra = fft.rfft(traces, length) * phasors(np.outer(shifts, fft.rfftfreq(length)))
    return np.asarray(fft.irfft(spectra, length))


def _nearest_live(traces: Array) -> Array:
    """For each channel, the one to use. Once the wave is flat, a neighbour stands in for a hole."""
    live, channels = np.flatnonzero(traces.any(1)), np.arange(len(traces))
    return np.asarray(live[np.rint(np.interp(channels, live, np.arange(live.size))).astype(int)])


def _frequency_average(patches: Patches) -> Array:
    """A matrix of the weights 1, 2, 3, 2, 1."""
    cells = np.arange(patches.cells[1])
    weights = np.maximum(3 - np.abs(cells[:, None] - cells), 0)
    return np.asarray(weights / weights.sum(0), np.float32)


def _fan(patches: Patches, steepest: float) -> Array:
    """True for the cells near zero slowness, and the two beside them into which the taper leaks."""
    width, length = patches.size
    wavenumber = np.abs(fft.fftfreq(width))[:, None]
    return np.asarray(wavenumber <= _FAN * steepest * fft.rfftfreq(length) + 2 / width)
