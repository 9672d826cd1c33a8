"""The tables of first breaks, and of the shifts from a floating datum."""

import zlib

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.core.errors import InputError
from rsfusp.core.table import Table
from rsfusp.core.units import per_second
from rsfusp.geometry.stations import cmp_numbers
from rsfusp.geometry.words import word
from rsfusp.nearsurface.branches import Arrivals
from rsfusp.nearsurface.options import RefractionOptions
from rsfusp.nearsurface.spread import Spread
from rsfusp.nearsurface.statics import floating_datum


def _fingerprint(spread: Spread) -> str:
    """Of the traces' number and order, which survives a new geometry but not a sort."""
    head = spread.layout.head
    words = [] if head is None else [word(head, name) for name in ("fldr", "tracf")]
    return f"{spread.layout.trace_count}-{zlib.crc32(np.array(words, '<i8').tobytes()):08x}"


def breaks_table(spread: Spread, times: Array, arrivals: Arrivals | None) -> Table:
    """A row for each live trace. Times are in the unit of axis 1."""
    time = spread.layout.time
    model = arrivals.predicted if arrivals else np.full(times.size, np.nan)
    columns = {
        "trace": spread.rows + 1,
        "time": times * time.per_second,
        "record": spread.fldr,
        "channel": spread.word("tracf").astype(int),
        "offset": np.round(spread.offset, 2),
        "model": np.round(model, 6) * time.per_second,
        "used": arrivals.head.weight > 0 if arrivals else np.zeros(times.size, bool),
    }
    return Table("breaks", columns, {"traces": _fingerprint(spread)})


def given_times(table: Table, spread: Spread) -> tuple[Array, list[str]]:
    """The seconds of each trace of the spread from a user's table, and warnings."""
    time, count = spread.layout.time, spread.layout.trace_count
    try:
        trace, given = (np.asarray(table[name], float) for name in ("trace", "time"))
    except (KeyError, ValueError):
        raise InputError("breaks= needs the columns trace and time; give numbers in both") from None
    if table.meta.get("traces", _fingerprint(spread)) != _fingerprint(spread):
        raise InputError(
            "breaks= was picked on other traces, or in another order; delete the file to pick "
            "anew, or its line '# traces=' to use it all the same"
        )
    if (wrong := ~((trace >= 1) & (trace <= count) & (trace == np.rint(trace)))).any():
        raise InputError(f"breaks= names trace {trace[wrong][0]:g}; number them from 1 to {count}")
    rows, repeats = np.unique(trace.astype(int) - 1, return_counts=True)
    if (repeats > 1).any():
        raise InputError(f"breaks= lists trace {rows[repeats.argmax()] + 1} twice; delete one row")
    unit = table.meta.get("unit")
    latest = given[np.isfinite(given)].max(initial=0)
    if not unit and time.per_second > 1 and 0 < latest <= time.last / time.per_second:
        raise InputError(
            f"the times of breaks= end at {latest:g}, and axis 1 is in {time.unit}; give them in "
            "that unit, or name the column 'time (s)'"
        )
    seconds = np.full(count, np.nan)
    seconds[trace.astype(int) - 1] = given / (per_second(unit, "time") if unit else time.per_second)
    seconds = seconds[spread.rows]
    # Other programs write zero or a negative time for a trace without a pick.
    outside = (seconds > time.last / time.per_second) | ((seconds <= 0) & (spread.offset > 0))
    if np.sum(seconds > time.last / time.per_second) > np.isfinite(seconds).sum() / 2:
        raise InputError(
            "most times of breaks= are past the end of the traces; give them in the unit of "
            "axis 1, or name the column 'time (ms)'"
        )
    warnings = [f"{outside.sum()} times of breaks= are not within their traces, and are left out"]
    return np.where(outside, np.nan, seconds), warnings if outside.any() else []


def shifts_table(spread: Spread, static: Array, options: RefractionOptions) -> tuple[Table, Array]:
    """The part of the traces' ``static`` that leads from a floating datum to the flat one: as a
    row for each CMP, and for each trace."""
    numbers = cmp_numbers(spread.layout, options.for_stations(), slice(None))[spread.rows]
    numbers, cmp = np.unique(numbers, return_inverse=True)
    if numbers.size == 1:
        raise InputError("a floating datum needs CMP numbers; bin the traces with sfuspgeom")
    places, shift = floating_datum(cmp, spread.survey.midpoint, static)
    columns = {"cdp": numbers, "x": places.real, "y": places.imag, "static": shift}
    return Table("shifts", columns, {"units": "static in s"}), shift[cmp]
