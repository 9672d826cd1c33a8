"""The trace headers of an output: the rows of its header table, or what its axes tell."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from rsfusp.core.dataset import Array, Axis, Layout
from rsfusp.core.units import length
from rsfusp.geometry.dead import DEAD, allowed, is_seismic
from rsfusp.geometry.gathers import GeometryOptions, is_offset_axis, offsets
from rsfusp.geometry.words import COLUMN, NAMES, as_table
from rsfusp.io.tapes.delays import SAME_TIME, delays
from rsfusp.io.tapes.trace_words import Words, set_scaled

_BLOCK = 2**14
_FOOT = 0.3048
_IN_FEET = [length(unit) for unit in ("ft", "kft", "mi")]
#: Few spreads are shorter than this in metres, or longer in kilometres.
_SHORTEST_SPREAD = 20
_CMP_LABELS, _SHOT_LABELS = ("cmp", "cdp"), ("shot", "source", "record", "fldr")
_LINE_WORDS = {"iline": "iline", "inline": "iline", "xline": "xline", "crossline": "xline"}


class TraceHeaders:
    """``unit`` is that of the distances, m or ft, if the axes tell it. ``time`` is in seconds.

    ``staggered`` becomes true once ``starts`` has met traces with different delays.
    """

    def __init__(self, layout: Layout, options: GeometryOptions, time: Axis) -> None:
        self.layout, self._options, self._time = layout, options, time
        self.unit, self.staggered = "", False
        self.warnings: list[str] = []
        if layout.head is not None:
            return
        across = layout.axis(2)
        self._gathers = (
            len(layout.axes) > 2
            or across.label.lower().endswith("offset")
            or layout.offset is not None
        )
        self._line = layout.axis(3) if self._gathers else across
        self._has_offsets = self._gathers and (
            layout.offset is not None or (is_offset_axis(across) and not _named_line(across))
        )
        line_size = _size(self._line)
        size = (_size(across) or line_size) if self._has_offsets else line_size
        if self._has_offsets and not size and self._look_like_km():
            self.warnings.append(
                "the offsets have no unit, and are so small that they are taken as km and written "
                "in metres; if they are metres already, set unit2=m"
            )
            size = 1000.0
        if size:
            self.unit = "ft" if size in _IN_FEET else "m"
        whole = _FOOT if self.unit == "ft" else 1.0
        self._offset_factor = size / whole if size else 1.0
        self._line_factor = line_size / whole if line_size else 0.0

    def _look_like_km(self) -> bool:
        fractions = False
        for traces in self._slices():
            values = offsets(self.layout, self._options, traces)
            if np.abs(values).max() >= _SHORTEST_SPREAD:
                return False
            fractions = fractions or bool((values % 1).any())
        return fractions

    def _slices(self) -> Iterator[slice]:
        count = self.layout.trace_count
        return (slice(first, min(first + _BLOCK, count)) for first in range(0, count, _BLOCK))

    def blocks(self) -> Iterator[Words]:
        return map(self.rows, self._slices())

    def rows(self, traces: slice) -> Words:
        layout = self.layout
        if layout.head is None:
            table = self._from_axes(traces)
        else:
            table = np.array(layout.head[traces, : len(NAMES)], np.int32)
        if layout.mask is not None:
            table[is_seismic(table) & ~allowed(layout, traces), COLUMN["trid"]] = DEAD
        return table

    def su_rows(self, rows: Words) -> Words:
        """Seismic Unix has its own floats from byte 181 on, so positions made here move out."""
        if self.layout.head is None or "cmps1" in self.layout.keys:
            ends = slice(COLUMN["sx"], COLUMN["gy"] + 1)
            bare = ~rows[:, ends].any(axis=1)
            rows[bare, ends] = np.tile(rows[bare][:, [COLUMN["cdpx"], COLUMN["cdpy"]]], 2)
            rows[:, COLUMN["cdpx"] :] = 0
        return rows

    def starts(self, rows: Words) -> Array:
        """The times of the first samples. sfsegyread gives o1 the first trace's delay and leaves
        the others unshifted, so a trace that the table says is later than the first stays so."""
        first = self._first_row
        lags = delays(rows, scaled=True) - delays(first, scaled=True)
        own = _is_live(rows) & (np.abs(lags) > SAME_TIME * self._time.d)
        own &= rows[:, COLUMN["delrt"]] != first[:, COLUMN["delrt"]]  # the scalars may be junk
        self.staggered = self.staggered or bool(own.any())
        return self._time.o + np.where(own, lags, 0)

    @cached_property
    def _first_row(self) -> Words:
        """The row whose delay o1 stands for. That of a dead trace may be blank."""
        first = self.rows(slice(0, 1))
        if abs(delays(first, scaled=True)[0] - self._time.o) <= SAME_TIME * self._time.d:
            return first
        return next((live[:1] for r in self.blocks() if len(live := r[_is_live(r)])), first)

    def _from_axes(self, traces: slice) -> Words:
        layout, line = self.layout, self._line
        index = np.arange(traces.start, traces.stop)
        gather, channel = np.divmod(index, layout.axis(2).n if self._gathers else 1)
        shots = self._gathers and line.label.lower().startswith(_SHOT_LABELS)
        words: dict[str, Any] = {"tracl": index + 1, "tracr": index + 1}
        one_line = all(axis.n == 1 for axis in layout.axes[3:])
        numbered = one_line and _holds_numbers(line)
        words["fldr" if shots else "cdp"] = line.o + line.d * gather if numbered else gather + 1
        if self._gathers:
            words["tracf" if shots else "cdpt"] = channel + 1
        step = 1
        for axis in layout.axes[1:]:
            if name := _named_line(axis):
                words[name] = axis.o + axis.d * (index // step % axis.n)
            step *= axis.n
        offset = np.zeros(index.size)
        if self._has_offsets:
            offset = offsets(layout, self._options, traces) * self._offset_factor
        table = as_table(words | {"offset": np.rint(offset)})
        if self._line_factor and line.known and one_line:
            place = (line.o + line.d * gather) * self._line_factor
            source = place if shots else place - offset / 2
            places = {"sx": source, "gx": source + offset} if self._has_offsets else {}
            set_scaled(table, "scalco", places | {"cdpx": source + offset / 2})
        return table


def _is_live(rows: Words) -> Array:
    """sfintbin's empty bins have rows of zeros."""
    return np.asarray(is_seismic(rows) & rows.any(axis=1))


def _size(axis: Axis) -> float | None:
    """The metres in the axis's unit. An axis of anything else, such as angle, has no size."""
    return None if axis.counts else length(axis.unit)


def _is_whole(axis: Axis) -> bool:
    return axis.known and not _size(axis) and axis.o % 1 == axis.d % 1 == 0 and axis.d != 0


def _named_line(axis: Axis) -> str:
    """The word of an axis of inline or crossline numbers."""
    return _LINE_WORDS.get(axis.label.lower().replace("-", ""), "") if _is_whole(axis) else ""


def _holds_numbers(axis: Axis) -> bool:
    """Whether the coordinates are CMP or shot numbers. An unnamed axis from 0 only counts."""
    label = axis.label.lower()
    stepwise = axis.o >= 1 and axis.d == 1 and label != "trace"
    return _is_whole(axis) and (axis.counts or stepwise or label.startswith(_CMP_LABELS))
