"""Stacked traces from a floating datum to a flat one: out[c, t] = stack[c, t - static[c]]."""

import numpy as np

from rsfusp.core.dataset import Array, Axis, Layout
from rsfusp.core.errors import InputError
from rsfusp.core.table import Table
from rsfusp.geometry.stations import rows_of
from rsfusp.geometry.words import word
from rsfusp.signal.spectrum import SpectrumOptions, to_frequency


def datum_shifts(table: Table, stack: Layout) -> Array:
    """The shift of each trace of the stack in samples, or NaN where the table lacks its CMP."""
    cdp, static = (np.asarray(table.columns.get(name, [""])) for name in ("cdp", "static"))
    if any(c.dtype.kind not in "iuf" or not np.isfinite(c).all() for c in (cdp, static)):
        raise InputError("shifts= needs numbers in columns cdp and static; give sfrefstat's")
    if stack.head is None:
        raise InputError("shifts= finds CMPs by their cdp; give the traces a table with sfuspgeom")
    if not cdp.size or np.unique(cdp).size < cdp.size:
        raise InputError("shifts= must list each CMP once; give the file that sfrefstat wrote")
    samples = static * stack.time.per_second / stack.time.d
    if np.abs(samples).max() >= stack.time.n:
        raise InputError("shifts= has a static longer than the trace; give statics in seconds")
    rows = rows_of(cdp, word(stack.head, "cdp"))
    return np.where(rows >= 0, samples[rows], np.nan)


def shifted(traces: Array, fold: Array, samples: Array) -> tuple[Array, Array]:
    """The stack and its live fold, each trace later by so many samples. Muted samples stay zero."""
    count = traces.shape[1]
    taken = np.arange(count) - np.rint(samples).astype(int)[:, None]
    fold = np.take_along_axis(fold, taken.clip(0, count - 1), 1) * ((taken >= 0) & (taken < count))
    transform = to_frequency(Layout((Axis(count),)), SpectrumOptions(pad=2))
    delay = np.exp(-2j * np.pi * np.outer(samples, transform.result.time.values))
    return transform.inverse(transform.forward(traces) * delay) * (fold > 0), fold
