"""The interference on one cable: what is left, far above chance, once the signal is predicted.

In each cell of the local spectra, C is the stack of the interference that repeats, or zero. R is
what the neighbours do not predict of the rest of the record, and v its variance by chance:

    draft = max(0, 1 - (4 v / <|R|**2>)**2) * R
    P = |draft, taken to traces and back|**2 + 0.1 |C|**2
    N = C + P / (P + v) * R

That is a Wiener filter whose power P comes from a thresholded first estimate. Only N is subtracted
from the record. Spectra are (patch, wavenumber, frequency).
"""

from collections.abc import Sequence

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.marine.adaptive.holes import Infilled, interpolate_gaps
from rsfusp.marine.adaptive.patches import TINY, Patches, power, smooth_power
from rsfusp.marine.adaptive.prediction import prediction_error

_CHANCE = 4
"""A residual of up to this many times its expected power is the record's own."""
_CHANGE = 0.1
"""The share of its power by which a boat's wave may differ from its stack, as the boats move."""
_CELLS_AT_ONCE = 2**15


def interference(
    patches: Patches,
    own: Array,
    stack: Array | None,
    others: Sequence[Array],
    distances: Array,
    suspects: Array,
) -> Array:
    """Estimate it within the suspect patches.

    The records are (channel, time) on one scale, less their stacks, with zeros for dead traces.
    The nearest of the others comes first.
    """
    infilled = Infilled(own, others)
    windows = [patches.windows(traces) for traces in infilled.records]
    places = rows, columns = np.nonzero(suspects)
    genuine = infilled.genuine(patches, places)
    residual = np.empty((rows.size, *patches.cells), np.complex64)
    variance = np.empty(residual.shape, np.float32)
    batch = max(1, _CELLS_AT_ONCE // residual[0].size)
    for first in range(0, rows.size, batch):
        part = slice(first, first + batch)
        spectra = patches.analyze(np.array([x[rows[part], columns[part]] for x in windows]))
        residual[part], variance[part] = prediction_error(
            spectra[0], spectra[1:], distances, genuine[:, part]
        )
    if infilled.gaps.any():
        interpolate_gaps(patches, residual, rows, infilled.gaps)

    found = smooth_power(residual)
    chance = np.minimum(_CHANCE * variance, found) / (found + TINY)
    draft = patches.synthesize((1 - np.square(chance)) * residual, places)
    # Cells that passed by chance do not survive the overlap of the patches, so the draft's own
    # spectra make a cleaner Wiener filter.
    found = power(patches.analyze(patches.windows(draft)[places]))
    if stack is None:
        spectra = found / (found + variance) * residual
    else:
        stacked = patches.analyze(patches.windows(stack)[places])
        found = found + _CHANGE * power(stacked)
        spectra = stacked + found / (found + variance) * residual
    return np.asarray(patches.synthesize(spectra, places) * infilled.usable)
