"""The interference on one cable: what is left, far above chance, once the signal is predicted."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from rsfusp.dataset import Array
from rsfusp.marine.anomalies import TINY
from rsfusp.marine.patches import Patches, power, smooth
from rsfusp.marine.prediction import innovation
from rsfusp.marine.records import unmuted

_CHANCE = 4
"""A residual of up to this many times its expected power is the record's own."""
_CELLS_AT_ONCE = 2**15


def interference(
    patches: Patches, own: Array, others: Sequence[Array], distances: Array, suspects: Array
) -> Array:
    """Estimate it within the suspect patches.

    The records are (channel, time) on one scale, with zeros for dead traces. The nearest of the
    others comes first.
    """
    recorded = unmuted(own)
    filled, gaps = _without_holes(own, recorded, others)
    windows = [patches.windows(traces) for traces in filled]
    places = rows, columns = np.nonzero(suspects)
    residual = np.empty((rows.size, *patches.cells), np.complex64)
    variance = np.empty(residual.shape, np.float32)
    batch = max(1, _CELLS_AT_ONCE // residual[0].size)
    for first in range(0, rows.size, batch):
        part = slice(first, first + batch)
        spectra = patches.analyze(np.array([x[rows[part], columns[part]] for x in windows]))
        residual[part], variance[part] = innovation(spectra[0], spectra[1:], distances)
    if gaps.any():
        _bridge(patches, residual, rows, gaps)

    found = smooth(power(residual))
    chance = np.minimum(_CHANCE * variance, found) / (found + TINY)
    draft = patches.synthesize((1 - np.square(chance)) * residual, places)
    # Cells that passed by chance do not survive the overlap of the patches, so the draft's own
    # spectra make a cleaner Wiener filter.
    found = power(patches.analyze(patches.windows(draft)[places]))
    return np.asarray(patches.synthesize(found / (found + variance) * residual, places) * recorded)


def _without_holes(
    own: Array, recorded: Array, others: Sequence[Array]
) -> tuple[list[Array], Array]:
    """The records with dead traces and mutes made alike, and the channels with no residual.

    A hole in one record would otherwise look like energy in another.
    """
    present = [unmuted(traces) for traces in others]
    if recorded.all() and all(x.all() for x in present):
        return [own, *others], np.zeros(len(own), bool)
    nearest = np.zeros_like(own)
    for traces, known in zip(others[::-1], present[::-1], strict=True):
        np.copyto(nearest, traces, where=known)
    gaps = np.asarray(~(recorded.any(1) & nearest.any(1)))
    kept = recorded | gaps[:, None]
    filled = [np.where(known, x, nearest) * kept for x, known in zip(others, present, strict=True)]
    return [np.where(gaps[:, None], nearest, own), *filled], gaps


def _bridge(patches: Patches, spectra: Array, rows: Array, gaps: Array) -> None:
    """Continue each frequency's strongest dip across the gaps, in place.

    A missing trace would smear the interference over all wavenumbers, and so over the signal.
    """
    width, hop = patches.size[0], patches.hop[0]
    padded = np.pad(gaps, (hop, 2 * hop))
    taper = patches.taper[:, :1] / patches.taper[:, 0].max()
    for row in np.unique(rows):
        missing = padded[row * hop : row * hop + width]
        if missing.all() or not missing.any():
            continue
        traces = fft.ifft(spectra[rows == row], axis=1) * ~missing[:, None]
        step = np.exp(1j * np.angle((traces[:, 1:] * traces[:, :-1].conj()).sum(1)))
        known = np.flatnonzero(~missing)
        for channel in np.flatnonzero(missing):
            near = known[np.argsort(np.abs(known - channel), kind="stable")[:2]]
            moved = traces[:, near] * step[:, None] ** (channel - near)[:, None]
            traces[:, channel] = moved.sum(1) * taper[channel] / taper[near].sum()
        spectra[rows == row] = fft.fft(traces, axis=1)
