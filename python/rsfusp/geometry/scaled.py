"""Header words that have a scalar, in their real units: coordinates, heights and times."""

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.core.errors import InputError
from rsfusp.geometry.words import COLUMN, word

HEIGHTS = ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep")
MILLISECONDS = ("sut", "gut", "sstat", "gstat", "tstat")
LARGEST = 2**31 - 1
TIME_SCALARS = np.array([1, -10, -100, -1000, -10000, 10, 100, 1000, 10000])


def scale(scalar: Array) -> Array:
    """The worth of one count: a positive scalar multiplies, and a negative one divides."""
    return np.asarray(np.maximum(scalar, 1) / np.maximum(-scalar, 1))


def time_unit(head: Array) -> Array:
    """The milliseconds in one count of each trace's time words.

    Before revision 1 the scalar's bytes were free, so they often hold junk.
    """
    scalar = word(head, "tscalar")
    return scale(np.where((scalar[:, None] == TIME_SCALARS).any(axis=1), scalar, 1))


def _unit(head: Array, name: str) -> Array:
    """What one count of a height or a time is worth, for each trace."""
    return scale(word(head, "scalel")) if name in HEIGHTS else time_unit(head)


def scaled(head: Array, name: str) -> Array:
    """A word of every trace, as floats. Times are in milliseconds."""
    factor = _unit(head, name) if name in HEIGHTS + MILLISECONDS else 1.0
    return np.asarray(word(head, name) * factor)


def position(head: Array, prefix: str) -> Array:
    """x + iy of the sources (``s``), the receivers (``g``) or the bin centres (``cdp``)."""
    return np.asarray(word(head, prefix + "x") + 1j * word(head, prefix + "y"))


def store(head: Array, name: str, counts: Array, rows: Array | slice = slice(None)) -> None:
    """Round values into a word, if they fit."""
    if not (np.abs(counts) <= LARGEST).all():
        raise InputError(
            f"{name} reaches {np.abs(counts).max():g}, which no header word holds; "
            "check the units of the positions, and bin="
        )
    head[rows, COLUMN[name]] = np.rint(counts)


def store_scaled(head: Array, values: dict[str, Array]) -> None:
    """Set heights, to a hundredth, and times. NaN keeps what the header has."""
    if values.keys() & set(HEIGHTS):
        for name in HEIGHTS:  # a word that is never used may hold junk of any size
            store(head, name, np.clip(100 * scaled(head, name), -LARGEST, LARGEST))
        head[:, COLUMN["scalel"]] = -100
    for name, given in values.items():
        if name in HEIGHTS + MILLISECONDS:
            known = np.isfinite(given)
            store(head, name, (given / _unit(head, name))[known], known)
