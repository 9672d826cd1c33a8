"""Where a record has energy that its neighbours lack.

Reflections change slowly from shot to shot, so their local power spectra are alike even where
their wiggles are not. Another boat's energy comes at another time in each shot.
"""

from collections.abc import Sequence

import numpy as np

from rsfusp.dataset import Array
from rsfusp.marine.patches import Patches, power, smooth

TINY = 1e-24
"""Stands in for zero power, in data scaled to a peak of about 1."""

_FOREIGN = 6
"""Power up to this many times the quieter neighbours' may be chance."""
_DRIFT = 0.1
_FAINT = 5
"""In a hit record, patches with this fraction of the threshold are worked on as well."""


def coarse_power(patches: Patches, traces: Array, scale: float) -> Array:
    """The smoothed power of every patch, as (row, column, cell), at a quarter of the cells."""
    rows = (patches.analyze(row) for row in patches.windows(traces, scale))
    return np.array([smooth(power(row))[:, ::2, ::2].copy() for row in rows]).reshape(
        *patches.grid, -1
    )


def power_ratio(own: Array, other: Array, units: float) -> float:
    """The median ratio where both records are strong, which interference hardly moves.

    ``units`` is the factor that puts the other's power in the unit of ``own``.
    """
    stride = 1 + 2 * (own.size // 40_000)
    own, other = (x.ravel()[::stride].astype(float) + TINY for x in (own, other))
    other *= units
    strong = max(1, own.size // 20)
    shared = np.argpartition(np.minimum(own, other), -strong)[-strong:]
    return float(np.median(own[shared] / other[shared]))


def excess(own: Array, others: Sequence[Array]) -> Array:
    """Each patch's foreign energy, over the energy that the quieter half of the others have.

    What the first two others, the nearest, both have is never foreign.
    """
    lowest = [np.full_like(own, np.inf) for _ in range((len(others) + 1) // 2)]
    for other in others:  # an insertion sort of every cell at once
        for place, held in enumerate(lowest):
            lowest[place], other = np.minimum(held, other), np.maximum(held, other)
    usual = sum(lowest[1:], lowest[0]) / len(lowest)
    usual = np.maximum(usual, np.min(others[:2], axis=0))
    energy = usual.sum(-1)
    # A dipping event drifts into a patch from the one above or below it.
    drifting = _DRIFT * usual
    np.maximum(usual[:, 1:], drifting[:, :-1], out=usual[:, 1:])
    np.maximum(usual[:, :-1], drifting[:, 1:], out=usual[:, :-1])
    # Where there is next to nothing, as above the first arrival, any ratio could come by chance.
    floor = 1e-2 * np.median(energy) + 1e-6 * energy.mean() + TINY
    found: Array = np.maximum(own - _FOREIGN * usual, 0).sum(-1) / (energy + floor)
    # At an end of the trace it drifts in from where no record can vouch for it.
    found[:, [0, -2, -1]] *= _DRIFT
    return found


def suspects(excesses: Array, threshold: float) -> Array:
    """True for the patches to work on: those with some excess, and those that overlap them."""
    padded = np.pad(excesses > threshold / _FAINT, 1)
    across = padded[:-2] | padded[1:-1] | padded[2:]
    return np.asarray(across[:, :-2] | across[:, 1:-1] | across[:, 2:])
