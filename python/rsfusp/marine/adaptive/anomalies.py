"""Where a record has energy that its neighbours lack.

Reflections change slowly from shot to shot, so their local power spectra P are alike even where
their wiggles are not. Another boat's energy comes at another time in each shot. In each patch,

    usual = max(mean of the quieter half of the neighbours' P, lesser of the nearest two's P)
    excess = sum(max(P - 6 usual, 0)) / sum(usual)

with sums over the cells of the spectrum. Powers are (row, column, cell), where rows run along the
cable and columns in time.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.marine.adaptive.patches import TINY, Patches, smooth_power

_FOREIGN = 6
"""Smoothed power has some 14 degrees of freedom, so up to this ratio may be chance."""
_FAINT = 6
"""In a hit record, patches with this fraction of the threshold are worked on as well."""
_AT_THE_ENDS = 1 / 30
"""The weight of an excess that may be an event drifting in from beyond an end of the trace."""


def coarse_power(patches: Patches, traces: Array, scale: float) -> Array:
    """Smoothed power, at a quarter of the cells.

    Interference crosses many channels, so the odd rows of patches, which just tile the cable, are
    enough to find it.
    """
    rows = (patches.analyze(row) for row in patches.windows(traces, scale)[1::2])
    return np.array([smooth_power(row)[:, ::2, ::2].reshape(len(row), -1) for row in rows])


def power_ratio(own: Array, other: Array, units: float) -> float:
    """The median ratio where both records are strong, which interference hardly moves.

    ``units`` is the factor that puts the other's power in the unit of ``own``.
    """
    stride = 1 + 2 * (own.size // 20_000)
    own, other = (x.ravel()[::stride].astype(float) + TINY for x in (own, other))
    other *= units
    strong = max(1, own.size // 20)
    shared = np.argpartition(np.minimum(own, other), -strong)[-strong:]
    return float(np.median(own[shared] / other[shared]))


def excess(own: Array, others: Sequence[Array], drifts: Sequence[float]) -> Array:
    """For each patch. The nearest others come first; their events may be ``drifts`` columns off."""
    half, lowest = (len(others) + 1) // 2, list(others)
    for place in range(half):  # the start of a selection sort, of every cell at once
        for later in range(place + 1, len(lowest)):
            pair = lowest[place], lowest[later]
            lowest[place] = np.minimum(*pair)
            if place + 1 < half:
                lowest[later] = np.maximum(*pair)
    usual = np.maximum(sum(lowest[1:half], lowest[0]) / half, reduce(np.minimum, others[:2]))
    allowed = np.maximum(usual, reduce(np.minimum, map(_drifted, others[:2], drifts)))
    found: Array = np.maximum(own - _FOREIGN * allowed, 0).sum(-1) / _floored(usual.sum(-1))
    ends, columns = round(max(drifts[:2])), np.arange(found.shape[1])
    found[:, (columns <= ends) | (columns[::-1] <= ends + 1)] *= _AT_THE_ENDS
    return found


def _drifted(powers: Array, drift: float) -> Array:
    """The power that a dipping event may bring to each patch from those above and below it.

    The taper lets it in gradually. Once in, it has at most twice the power that it had.
    """
    spread = powers.copy()
    for step in range(1, min(math.ceil(drift) + 1, powers.shape[1])):
        moved = powers * np.float32(min(drift - step + 1, 1) * 2 / _FOREIGN)
        np.maximum(spread[:, step:], moved[:, :-step], out=spread[:, step:])
        np.maximum(spread[:, :-step], moved[:, step:], out=spread[:, :-step])
    return spread


def energy_ratio(patches: Patches, foreign: Array, usual: Array) -> Array:
    """The same ratio as ``excess``, where the two parts of a record are known as traces."""
    above, below = (
        np.square(patches.windows(x)[1::2] * patches.taper).sum((2, 3)) for x in (foreign, usual)
    )
    return np.asarray(above / _floored(below))


def _floored(energy: Array) -> Array:
    """Where there is next to nothing, as above the first arrival, any ratio could be chance.

    The floor is 20 dB under the median patch, or 60 dB under the mean if most are silent.
    """
    return np.asarray(energy + 1e-2 * np.median(energy) + 1e-6 * energy.mean() + TINY)


def leakage(patches: Patches, live: Array) -> Array:
    """The excess that a cable's own dead channels may give each row, by smearing its spectra.

    ``live`` is (cable, channel), and the result (cable, row).
    """
    width = patches.size[0]
    dead = np.pad(~live, ((0, 0), (0, -live.shape[1] % width)))
    return np.asarray(2 * dead.reshape(len(live), -1, width).mean(2))


def suspects(patches: Patches, excesses: Array, threshold: float) -> Array:
    """True for the patches to work on: those with some excess, and those that overlap them."""
    marked = np.zeros(patches.grid, bool)
    marked[1::2] = excesses > threshold / _FAINT
    # Rows that were not examined get a wider margin, as the interference slopes into them.
    beside = _widened(_widened(marked, 0), 1)
    beside[::2] = _widened(beside[::2], 1)
    return beside


def _widened(marks: Array, axis: int) -> Array:
    wider = marks.swapaxes(0, axis).copy()
    wider[1:] |= marks.swapaxes(0, axis)[:-1]
    wider[:-1] |= marks.swapaxes(0, axis)[1:]
    return wider.swapaxes(0, axis)
