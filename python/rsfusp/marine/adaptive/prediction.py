"""A record's own signal, predicted patch by patch from neighbours that may be hit as well.

In each cell of the local frequency-wavenumber spectrum, with X[j] the neighbour d[j] shots away,

    mean = sum(w[j] * z**-d[j] * X[j]) / sum(w[j])
    prediction = (1 + a + i omega b) * mean
    variance = the least <|X[j] - X[k]|**2> of any two neighbours, after the turn by z

z is the phase by which dip turns the cell from one shot to the next. The weight w[j] falls as
1 / d[j]**2, and toward zero where X[j] is louder than the others. The real gain a and delay b of
each patch allow for this shot's own strength and timing. <> averages over adjacent cells.

Spectra are (patch, wavenumber, frequency), of records scaled to a peak of about 1.
"""

from itertools import combinations

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.marine.adaptive.patches import TINY, power, smooth, smooth_power

_DAMPING = 400.0
"""One over the variance of a and b: guns repeat to 5 % in strength. b is in samples."""
_WATER_LEVEL = 0.1
"""Of a patch's mean power. It keeps the quietest cells from deciding a and b."""
_FARTHEST_TURN = 16
"""Shots over which a dip is followed; it bounds the work after a jump in record numbers."""


def prediction_error(
    own: Array, others: Array, distances: Array, genuine: Array
) -> tuple[Array, Array]:
    """``own`` less its prediction, and the variance of that were there no interference.

    ``others`` has the neighbours on its first axis, and ``distances`` are in shots, negative for
    earlier ones. ``genuine`` is false for a neighbour's patches that are in good part a copy of
    another's, and so say nothing of how records differ.
    """
    powers = smooth_power(others)
    signal = _signal_power(powers)
    weights = _robust_weights(2 * signal, powers)
    others = _along_dip(others, weights, np.rint(distances).astype(int))
    scatter = 2 * signal  # what two unrelated records would differ by
    for one, another in combinations(range(len(others)), 2):
        difference = smooth_power(others[one] - others[another])
        difference[~(genuine[one] & genuine[another])] = np.inf
        scatter = np.minimum(scatter, difference)
    scatter += TINY

    weights = weights / np.square(distances, dtype=np.float32)[:, None, None, None]
    mean = (weights / weights.sum(0) * others).sum(0)
    residual = own - mean
    # A cell with a large residual is probably hit, and must not pull the fit.
    error = scatter + smooth_power(residual) + _WATER_LEVEL * signal.mean((1, 2), keepdims=True)
    return residual - _gain_and_delay(mean, residual, 1 / error), smooth(scatter)


def _robust_weights(expected: Array, powers: Array) -> Array:
    """1 up to the expected power, and falling quickly above it."""
    return np.asarray(np.square(expected / np.maximum(powers, expected)))


def _signal_power(powers: Array) -> Array:
    """The mean over the neighbours that are not much louder than the quietest."""
    weights = _robust_weights(3 * powers.min(0) + TINY, powers)
    return np.asarray((weights * powers).sum(0) / weights.sum(0) + TINY)


def _along_dip(others: Array, weights: Array, shots: Array) -> Array:
    """z**-d * X. Consecutive neighbours measure z without the record itself."""
    earlier, later = np.nonzero(shots[:, None] + 1 == shots)
    if not earlier.size:
        return others
    weighted = weights * others
    turn = smooth((weighted[later] * weighted[earlier].conj()).mean(0))
    size = np.abs(turn)
    turn = np.divide(turn, size, out=np.ones_like(turn), where=size > TINY)
    aligned = others.copy()
    for spectra, count in zip(aligned, shots, strict=True):
        one_shot = turn.conj() if count > 0 else turn
        for _ in range(min(abs(count), _FARTHEST_TURN)):
            spectra *= one_shot
    return aligned


def _gain_and_delay(mean: Array, residual: Array, weights: Array) -> Array:
    """(a + i omega b) * mean, by damped least squares. The two terms are orthogonal."""
    omega = np.linspace(0, np.pi, residual.shape[-1], dtype=np.float32)
    cross = (weights * mean.conj() * residual).sum(1, keepdims=True)
    energy = (weights * power(mean)).sum(1, keepdims=True)
    gain = cross.real.sum(2) / (energy.sum(2) + _DAMPING)
    delay = cross.imag @ omega / (energy @ omega**2 + _DAMPING)
    return np.asarray((gain[..., None] + 1j * omega * delay[..., None]) * mean)
