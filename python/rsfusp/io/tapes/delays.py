"""The time of a trace's first sample, as ``delrt`` and the time scalar state it."""

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.geometry.scaled import TIME_SCALARS, scale, time_unit
from rsfusp.geometry.words import COLUMN
from rsfusp.io.tapes.trace_words import Words

#: Times closer than this part of a sample are the same.
SAME_TIME = 1e-3

_DELAY, _SCALAR = COLUMN["delrt"], COLUMN["tscalar"]
_TIME_WORDS = slice(COLUMN["sut"], COLUMN["mute"] + 1)


def delays(table: Array, scaled: bool) -> Array:
    """In seconds. Only SEG-Y from revision 1 on is ``scaled``."""
    return np.asarray(table[:, _DELAY] * (time_unit(table) if scaled else 1) / 1000)


def set_delays(table: Words, starts: Array, interval: float, scaled: bool) -> Array:
    """Make the rows state these times, unless they do. Gives those that two bytes cannot hold."""
    tolerance = SAME_TIME * interval
    stale = np.flatnonzero(np.abs(delays(table, scaled) - starts) > tolerance)
    if not stale.size:
        return starts[stale]
    rows, wanted = table[stale], starts[stale, None]
    units = scale(TIME_SCALARS[: None if scaled else 1])
    counts = np.clip(np.rint(1000 * wanted / units), -(2**15), 2**15 - 1)
    errors = np.abs(counts * units / 1000 - wanted)
    best = np.argmin(np.maximum(errors, tolerance), axis=1)
    if scaled:
        # Where the delay is right without its scalar, the scalar came from a format that has none.
        junk = (np.abs(delays(rows, False) - wanted[:, 0]) <= tolerance) & (rows[:, _DELAY] != 0)
        rows[junk, _SCALAR] = 1
        # One scalar serves every time word, so the statics and mutes change their unit too.
        factor = time_unit(rows) / units[best]
        rows[:, _TIME_WORDS] = np.rint(rows[:, _TIME_WORDS] * factor[:, None])
        rows[:, _SCALAR] = np.where(factor != 1, TIME_SCALARS[best], rows[:, _SCALAR])
    rows[:, _DELAY] = counts[np.arange(len(rows)), best]
    table[stale] = rows
    return np.asarray(wanted[errors.min(axis=1) > tolerance, 0])
