"""The forward scan: choosing its moveouts, and stacking each gather along them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from rsfusp.core.dataset import COMPANIONS, Array, Axis, Layout
from rsfusp.core.errors import InputError
from rsfusp.geometry.dead import allowed, has_signal
from rsfusp.geometry.gathers import Gathers, interleave, offsets
from rsfusp.optical.scan import header
from rsfusp.optical.scan.moveout import Reals, ScanGrid, moveout_of_tp
from rsfusp.optical.scan.options import ScanOptions
from rsfusp.optical.scan.shifts import TAPS, Samples, ShiftStack
from rsfusp.optical.workers import ByOffsets, map_gathers

#: Keeps the scan of finely sampled data to a few times the size of its gather.
_MOST_BY_DEFAULT = 400
_CHUNK = 2**18
#: A thread takes gathers until they and their scans have about this many samples.
_BATCH_SAMPLES = 2_500_000


def in_range(offsets: Reals, least: float, greatest: float | None) -> Array:
    # The slack lets a limit typed in decimals take in an offset stored in single precision.
    distance = np.abs(offsets)
    return np.asarray(
        (distance >= least * (1 - 1e-6)) & (distance <= (greatest or np.inf) * (1 + 1e-6))
    )


def live_traces(gather: Array, permitted: Array) -> tuple[Samples, Array]:
    """The gather with its dead traces zeroed, and which are live."""
    live = permitted & has_signal(gather)
    return (gather if live.all() else np.where(live[:, None], gather, np.float32(0))), live


def farthest_offset(layout: Layout, options: ScanOptions) -> float:
    """The greatest offset in use. On an offset axis it is the same for every piece of a file."""
    listed = layout.head is not None or layout.offset is not None
    count = layout.trace_count if listed else layout.axis(2).n
    farthest = anywhere = 0.0
    for first in range(0, count, _CHUNK):
        traces = slice(first, min(first + _CHUNK, count))
        distance = np.abs(offsets(layout, options, traces))
        used = in_range(distance, options.offmin, options.offmax)
        anywhere = max(anywhere, distance.max())
        farthest = distance.max(
            initial=farthest, where=used & (not listed or allowed(layout, traces))
        )
    if not anywhere:
        raise InputError(
            "every offset is zero; fill the header word offset, or give offset=, or o2= and d2="
        )
    if not farthest:
        raise InputError(
            f"no live trace has an offset between offmin= and offmax=; full offsets reach "
            f"{anywhere:g}, so change the limits"
        )
    return float(farthest)


def plan_grid(time: Axis, farthest: float, options: ScanOptions) -> ScanGrid:
    """The scan's axes, in seconds, for a time axis in its own unit."""
    per_second, reference = time.per_second, options.xref or farthest
    time = header.in_seconds(time, per_second)
    length = max(time.n * time.d, time.last)
    v0 = np.inf if options.flat or options.v0 is None else options.v0
    if options.flat:
        first, last = _residual_range(time, length, options, per_second)
    else:
        # From a spread of 45 m in water on a long record, to one far too long for the record.
        if not max(2 * time.d, 0.003 * min(length, 10)) <= reference / v0 <= 20 * length:
            raise InputError(
                f"v0={v0:g} crosses the offset {reference:g} in {reference / v0:.3g} s, on a "
                f"record of {length:.3g} s; give v0= in the offsets' unit of distance per second"
            )
        first, last = _optical_range(reference / v0, options, per_second)
    # Two samples are half the shortest period that a recording filter leaves.
    count = options.np or min(math.ceil((last - first) / (2 * time.d) - 1e-9) + 1, _MOST_BY_DEFAULT)
    step = (last - first) / (count - 1) if count > 1 else time.d
    if options.flat and options.qmin is None:
        first = step * round(first / step)  # so that flat events have a scan trace of their own
    # Six digits are what Madagascar's programs keep when they rewrite an axis.
    moveout = Axis(count, float(f"{first:.6g}"), float(f"{step:.6g}"))
    return ScanGrid(time, moveout, v0, reference)


def _optical_range(limit: float, options: ScanOptions, per_second: float) -> tuple[float, float]:
    """The least and the greatest moveout, in seconds, where the direct wave's is `limit`."""
    ends = [
        default if tp is None else float(moveout_of_tp(tp / per_second + 0.0, limit))
        for tp, default in ((options.tpmin, limit), (options.tpmax, 0.0))
    ]
    if ends[0] == ends[1] and (options.np or 1) > 1:
        raise InputError("tpmin= and tpmax= are the same curve; part them, or give np=1")
    if ends[0] != ends[1] and options.np == 1:
        if options.tpmin is not None and options.tpmax is not None:
            raise InputError("np=1 scans one curve; give the same tpmin= and tpmax=")
        ends = [ends[options.tpmin is None]]
    return min(ends), max(ends)


def _residual_range(
    time: Axis, length: float, options: ScanOptions, per_second: float
) -> tuple[float, float]:
    """The same for corrected gathers, on a record of this length.

    The parabola of a shallow water multiple, carried on to a far offset where the multiple itself
    is muted, reaches 2 s. At most 1000 samples keep the default's step within three. The negative
    side is for primaries that were corrected with too low a velocity.
    """
    last = min(2.0, length, 1000 * time.d) if options.qmax is None else options.qmax / per_second
    first = -last / 5 if options.qmin is None else options.qmin / per_second
    if first >= last:
        raise InputError(f"qmin={options.qmin:g} is not below qmax={last * per_second:g}; lower it")
    if max(last, -first) > 3 * length:
        raise InputError("qmin= or qmax= is far beyond the record; give it in the unit of axis 1")
    return first, last


def _padding(grid: ScanGrid, source: Layout, farthest: float) -> tuple[int, int]:
    """The samples before and after the traces that their shifts can reach."""
    if source.head is None and source.offset is None:
        farthest += 2 * abs(source.axis(2).d)  # interleaved half-offsets pass the axis's last
    reach = grid.sample_shifts(np.array([max(farthest, grid.reference_offset)]))
    return math.ceil(reach.max(initial=0)) + TAPS, math.ceil(-reach.min(initial=0)) + TAPS


class Scanner:
    """Scans the gathers of one data set. `layout` is the output's; `dead` counts as it runs."""

    def __init__(self, source: Layout, options: ScanOptions) -> None:
        if source.keys.get(f"{header.PREFIX}version"):
            raise InputError("the input is a scan already; give CMP gathers")
        self.gathers, self._options = Gathers(source, options), options
        farthest = farthest_offset(source, options)
        self.grid = grid = plan_grid(source.time, farthest, options)
        self._padding = _padding(grid, source, farthest) if options.pad else (0, 0)
        self._length = length = grid.time.n + sum(self._padding)
        header.require_room(length, grid.moveout.n, self.gathers.fold)
        self.layout = self._describe(source)
        self.dead = 0
        self._operators = ByOffsets(lambda x: ShiftStack(grid.sample_shifts(x), length))

    def _describe(self, source: Layout) -> Layout:
        options, time, scan = self._options, source.time, self.grid.moveout
        moveout = replace(
            scan,
            o=scan.o * time.per_second,
            d=scan.d * time.per_second,
            label=header.MOVEOUT_LABEL,
            unit=time.unit,
        )
        # A cube of one gather still has a midpoint, which pieces of a line are told apart by.
        least = 3 if source.head is None else 2
        axes = tuple(map(source.axis, range(2, max(least, len(source.axes)) + 1)))
        record = {
            "version": header.VERSION,
            "v0": None if options.flat else options.v0,
            "flat": "y" if options.flat else None,
            "xref": self.grid.reference_offset,
            **{key: getattr(options, key) for key in ("nb", "offmin", "offmax", "ckey")},
            "half": "ny"[options.half],
            "CDPtype": interleave(source, options) if source.head is None else 1,
            **header.axis_keys(axes),
        }
        if options.pad:
            before, after = self._padding
            record |= {"n1": time.n, "o1": time.o, "before": before, "after": after}
            time = replace(time, n=self._length, o=time.o - before * time.d)
        for name in COMPANIONS:
            if (values := getattr(source, name)) is not None:
                record[f"{name}sum"] = header.checksum(values, name, options.ckey)
        keys = {header.PREFIX + key: value for key, value in record.items()}
        return source.with_axes(time, moveout, header.PANEL_AXIS, *self.gathers.axes, **keys)

    def run(self, gathers: Iterable[Array]) -> Iterator[Samples]:
        """The scan (panel, scan trace, time) of each gather."""
        each = self._length * (self.gathers.fold + 2 * self.grid.moveout.n)
        batch = min(max(_BATCH_SAMPLES // each, 1), 32)
        samples = (3 + 2 * batch) * each + 500 * self._length
        for panels, dead in map_gathers(self._scan, gathers, samples, batch):
            self.dead += dead
            yield panels

    def _scan(self, number: int, gather: Array) -> tuple[Samples, int]:
        gather, live = live_traces(gather, self.gathers.allowed(number))
        offsets = self.gathers.offsets(number)
        used = in_range(offsets, self._options.offmin, self._options.offmax)
        if not used.all():
            gather, offsets = gather[used], offsets[used]
        if self._options.pad:
            gather = np.pad(gather, ((0, 0), self._padding))
        panels = np.empty((2, self.grid.moveout.n, self._length), np.float32)
        self._operators(offsets).scan(gather, self._options.nb, panels)
        return panels, int(live.size - live.sum())
