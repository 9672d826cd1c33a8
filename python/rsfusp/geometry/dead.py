"""Which traces are dead: all zero, masked, not seismic by ``trid``, or not finite."""

import numpy as np

from rsfusp.core.dataset import Array, Layout
from rsfusp.core.errors import InputError
from rsfusp.geometry.words import COLUMN

DEAD = 2
#: SEG-Y's codes for what is not a seismic record: other (-1); dummy, time break, uphole, sweep,
#: timing, water break and gun signatures (3 to 10); vibrator signals and velocity functions (18 to
#: 24); and gravity, electric and magnetic sensors (26 to 38).
AUXILIARY = (-1, *range(3, 11), *range(18, 25), *range(26, 39))
#: Crews number their further auxiliary channels from here. Seismic Unix marks depth traces there.
_CREWS_OWN, _SU_DEPTH = 100, 130


def is_auxiliary(trid: Array) -> Array:
    return np.asarray(np.isin(trid, AUXILIARY) | ((trid >= _CREWS_OWN) & (trid != _SU_DEPTH)))


def is_seismic(head: Array) -> Array:
    """False for the rows of a header table that ``trid`` marks as dead or auxiliary."""
    return _is_seismic_code(head[:, COLUMN["trid"]])


def _is_seismic_code(trid: Array) -> Array:
    return np.asarray((trid != DEAD) & ~is_auxiliary(trid))


def has_signal(traces: Array) -> Array:
    """True for each trace that is finite and not all zero."""
    top, bottom = traces.max(axis=-1), traces.min(axis=-1)
    live: Array = np.isfinite(top) & np.isfinite(bottom) & ((top != 0) | (bottom != 0))
    return live


def allowed(layout: Layout, traces: slice | Array) -> Array:
    """True for each of these traces that neither ``mask=`` nor ``trid`` marks as dead."""
    index = trace_numbers(traces, layout.trace_count)
    keep = np.ones(index.size, bool)
    if layout.head is not None:
        keep &= _is_seismic_code(layout.head[traces, COLUMN["trid"]])
    if layout.mask is not None:
        keep &= per_trace(layout.mask, "mask", layout, index) != 0
    return keep


def trace_numbers(traces: slice | Array, count: int) -> Array:
    return np.arange(*traces.indices(count)) if isinstance(traces, slice) else traces


def per_trace(values: Array, name: str, layout: Layout, index: Array) -> Array:
    """Look traces up in a companion file, which covers one gather or all of them."""
    sizes = sorted({layout.axis(2).n, layout.trace_count})
    if values.size not in sizes:
        raise InputError(
            f"{name}= holds {values.size} values; give one a trace, " + " or ".join(map(str, sizes))
        )
    return np.asarray(values.reshape(-1)[index % values.size])


def dead_note(dead: int, total: int) -> str:
    """The one line that counts dead traces."""
    reasons = "zero, masked, not finite, or dead or auxiliary by trid"
    return f"{dead} of {total} traces are dead ({reasons}) and left out"
