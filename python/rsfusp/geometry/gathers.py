"""Traces grouped into gathers, from a header table or from the axes of a cube."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rsfusp.core.dataset import Array, Axis, Layout
from rsfusp.core.errors import InputError
from rsfusp.core.params import Options, param
from rsfusp.geometry.dead import DEAD, allowed, is_auxiliary, per_trace, trace_numbers
from rsfusp.geometry.stacks import cmp_sums, cmp_table
from rsfusp.geometry.words import COLUMN, word

_GEOMETRY_WORDS = ("cdp", "offset", "sx", "sy", "gx", "gy", "cdpx", "cdpy", "iline", "xline")


@dataclass(frozen=True, kw_only=True)
class GeometryOptions(Options):
    half: bool = param(True, help="in a cube, axis 2 and offset= are half-offsets")
    CDPtype: int | None = param(
        None,
        low=1,
        high=10_000,
        help="in a cube, how many midpoints interleave their offsets; by default as in sfnmo",
    )
    ckey: str = param("cdp", help="the header word that numbers the CMPs")


def interleave(layout: Layout, options: GeometryOptions) -> int:
    """``CDPtype``, found as sfnmo finds it."""
    if options.CDPtype is not None:
        return options.CDPtype
    offset, midpoint = layout.axis(2), layout.axis(3)
    if not midpoint.known or midpoint.d == 0:
        return 1
    # Single precision, so that a ratio on the edge of rounding falls as it does in Madagascar.
    with np.errstate(all="ignore"):
        ratio = float(np.float32(offset.d) / np.float32(midpoint.d))
    found = 0.5 + ratio * (1 if options.half else 0.5)
    if not 2 <= found < 2**31:
        return 1
    stated = layout.keys.get("CDPtype", "")
    return int(stated) if stated.isdecimal() and 0 < int(stated[:10]) < 2**30 else int(found)


def is_offset_axis(axis: Axis) -> bool:
    """False if it has no step, or only counts traces as a SEG-Y reader's axis does."""
    counting = axis.counts or axis.label.lower() == "trace"
    return axis.known and not (counting and axis.d == 1 and axis.o in (0, 1))


def offsets(layout: Layout, options: GeometryOptions, traces: slice | Array) -> Array:
    """The full, signed offsets of these traces."""
    if layout.head is not None and layout.offset is None:
        return word(layout.head[traces], "offset").astype(float)
    index = trace_numbers(traces, layout.trace_count)
    axis = layout.axis(2)
    if layout.offset is not None:
        found = per_trace(layout.offset, "offset", layout, index).astype(float)
        if not np.isfinite(found).all():
            raise InputError("offset= holds a NaN or infinity; give each trace a finite offset")
    elif is_offset_axis(axis):
        gather, channel = np.divmod(index, axis.n)
        period = interleave(layout, options)
        found = axis.o + axis.d * (channel + gather % period / period)
    else:
        raise InputError(
            "the data have no geometry; give a header table (a tfile=) as head=, "
            "offsets as offset=, or an offset axis as o2= and d2="
        )
    return 2 * found if options.half else found


class Gathers:
    """The gathers of a data set: the panels of a cube, or the traces that share a header word.

    With a table, gathers come in order of first appearance if each is one run of traces
    (``in_order``, so they can stream), and otherwise by rising ``key``. ``fold`` is the most
    traces in any, and ``numbers`` their values of ``key``, or None in a cube.

    Auxiliary traces and empty bins form no gather of their own, unless ``as_numbered``.
    """

    def __init__(
        self,
        layout: Layout,
        options: GeometryOptions,
        key: str | None = None,
        *,
        as_numbered: bool = False,
    ) -> None:
        self.layout, self.options = layout, options
        self.numbers: Array | None = None
        self._order: Array | None = None
        self._starts: Array | None = None
        if layout.head is None:
            self.fold = layout.axis(2).n
            self.count = layout.trace_count // self.fold
            return
        values = word(layout.head, key or options.ckey)
        if key is None and not values.any():
            _refuse_if_many_midpoints(layout.head, options.ckey)
        if not as_numbered:
            values = adopt_strays(layout, values)
        starts = run_starts(values)
        if np.unique(values[starts]).size < starts.size:
            self._order = np.argsort(values, kind="stable")
            values = values[self._order]
            starts = run_starts(values)
        self.numbers, self.count = values[starts], starts.size
        self._starts = np.append(starts, values.size)
        self.fold = int(np.diff(self._starts).max())

    @property
    def in_order(self) -> bool:
        return self._order is None

    @property
    def axes(self) -> tuple[Axis, ...]:
        """The axes of a file that holds one trace or panel for each gather."""
        if self.numbers is None:
            return self.layout.axes[2:] or (self.layout.axis(3),)
        return (numbered_axis(self.numbers),)

    def table(self) -> Array | None:
        """The header table of a file that holds one trace for each CMP; None for a cube."""
        head = self.layout.head
        if head is None or self.numbers is None or self._starts is None:
            return None
        index = np.repeat(np.arange(self.count), np.diff(self._starts))
        if self._order is not None:
            index[self._order] = index.copy()
        index[~has_place(head)] = -1
        return cmp_table(self.numbers, cmp_sums(head, index, self.count))

    def traces(self, gather: int) -> slice | Array:
        """Where the gather's traces are in the file."""
        if self._starts is None:
            return slice(gather * self.fold, (gather + 1) * self.fold)
        run = slice(int(self._starts[gather]), int(self._starts[gather + 1]))
        return run if self._order is None else self._order[run]

    def offsets(self, gather: int) -> Array:
        return offsets(self.layout, self.options, self.traces(gather))

    def allowed(self, gather: int) -> Array:
        """False for traces that the mask or ``trid`` marks as dead; see also ``has_signal``."""
        return allowed(self.layout, self.traces(gather))

    def split(self, traces: Array) -> Iterator[Array]:
        """Each gather of a (trace, time) array."""
        return (traces[self.traces(gather)] for gather in range(self.count))


def has_place(head: Array) -> Array:
    """False for auxiliary traces, and for empty bins and dead traces that have no geometry."""
    trid = np.array(head[:, COLUMN["trid"]])
    placed = ~is_auxiliary(trid)
    doubtful = np.flatnonzero((trid == 0) | (trid == DEAD))
    for name in _GEOMETRY_WORDS:
        doubtful = doubtful[head[doubtful, COLUMN[name]] == 0]
    placed[doubtful] = False
    return placed


def adopt_strays(layout: Layout, numbers: Array) -> Array:
    """The gather number of every trace, where those with no place join a gather beside them.

    In a cube whose panels are gathers, as sfintbin makes it, an empty panel stays a gather, and is
    numbered between its neighbours.
    """
    assert layout.head is not None
    placed = has_place(layout.head)
    if placed.all() or not placed.any():
        return numbers
    panels, filled = (array.reshape(-1, layout.axis(2).n) for array in (numbers, placed))
    own = np.take_along_axis(panels, filled.argmax(1)[:, None], 1)
    used = np.flatnonzero(filled.any(1))
    if used.size > 1 and ((panels == own) | ~filled).all():
        steps = np.unique(np.diff(own[used, 0]) / np.diff(used))
        if steps.size == 1:
            every = own[used[0], 0] + steps[0] * (np.arange(len(panels)) - used[0])
            return np.repeat(np.rint(every).astype(numbers.dtype), panels.shape[1])
    placed |= np.isin(numbers, numbers[placed])
    before = np.maximum.accumulate(np.where(placed, np.arange(placed.size), placed.argmax()))
    return np.asarray(numbers[before])


def numbered_axis(numbers: Array) -> Axis:
    """An axis of CMP numbers if they are evenly spaced, and else one that counts gathers."""
    steps = np.unique(np.diff(numbers))
    if steps.size > 1:
        return Axis(numbers.size, 1, 1, "Gather")
    return Axis(numbers.size, float(numbers[0]), float(steps[0]) if steps.size else 1.0, "CMP")


def run_starts(values: Array) -> Array:
    """Where each run of equal values begins."""
    return np.append(0, np.flatnonzero(np.diff(values)) + 1)


def _refuse_if_many_midpoints(head: Array, key: str) -> None:
    placed = has_place(head)
    middles = ((word(head, "s" + axis) + word(head, "g" + axis))[placed] for axis in "xy")
    if placed.any() and any(map(np.ptp, middles)):
        raise InputError(
            f"the header word {key} is zero on every trace, though the midpoints differ; "
            "bin the traces with sfuspgeom, or set ckey= to the word that numbers the CMPs"
        )
