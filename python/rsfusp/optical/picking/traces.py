"""The traces that are picked and stacked: the original's, or those that the scan gives back."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.geometry.dead import has_signal
from rsfusp.optical.scan.moveout import Reals
from rsfusp.optical.scan.shifts import Samples, ShiftStack
from rsfusp.optical.scan.source import Source, signs_agree
from rsfusp.optical.scan.wavelet import unit_scale
from rsfusp.optical.workers import ByOffsets

#: A few steps of the inverse bring back the events, if not the noise.
_ITERATIONS = 5
#: They leave up to this share of an ordinary trace's energy on a dead one.
_DEAD_ENERGY = 0.05
#: The noise that they bring back is the part that lay along the scan's curves.
_REDUNDANCY = 2.0


@dataclass(frozen=True)
class Traces:
    """The live traces of a gather, by rising unsigned offset, and how many others are dead.

    `read` gives them as (trace, time). They take no memory until then. `scale` is their
    `unit_scale`. Their noise stacks up `redundancy` times as well as if it were independent.
    """

    read: Callable[[], Samples]
    offsets: Reals
    scale: float = 1.0
    dead: int = 0
    redundancy: float = 1.0


def _peaks(traces: Samples) -> Samples:
    """The greatest size in each trace, as a column. It is NaN if the trace holds one."""
    return np.asarray(np.maximum(traces.max(axis=1), -traces.min(axis=1))[:, None])


def _in_order(
    every: Callable[[], Samples], peaks: Samples, rows: Array, offsets: Reals, dead: int = 0
) -> Traces:
    """These `rows` of `every` trace and of their `peaks`. The rows have these offsets."""
    order = np.argsort(np.abs(offsets), kind="stable")
    rows = rows[order]
    chosen = slice(rows.size) if (rows == np.arange(rows.size)).all() else rows
    scale = float(unit_scale(peaks[rows]))
    return Traces(lambda: every()[chosen], np.abs(offsets[order]), scale, dead)


class TraceFinder:
    """Traces that are recovered from the scan wait on the `shelf` (slot, trace, time)."""

    def __init__(self, source: Source, shelf: Callable[[tuple[int, ...]], Array]) -> None:
        self._source = source
        self._shelf: Array | None = None
        if source.original is None:
            from rsfusp.optical.inverse.operators import Inverter  # which imports SciPy

            self._inverters = ByOffsets(lambda offsets: Inverter(source.grid, offsets))
            self._shelf = shelf((source.gathers.fold, source.grid.time.n))

    def __call__(self, number: int, stack: Samples) -> Traces:
        """Those of a gather of the scan, whose stack panel is given."""
        source, gather = self._source, self._source.of_scan(number)
        if self._shelf is not None:
            return self._recovered(stack, gather.offsets, self._shelf[number % len(self._shelf)])
        every, rows = partial(source.original_traces, number), np.flatnonzero(gather.used)
        peaks = _peaks(every())
        live = has_signal(peaks)[rows]
        whole = rows.size == gather.used.size and live.all() and source.scan.version > 1
        dead = 0 if whole else source.count_dead(number, live)
        if dead and source.scan.version == 1:
            live &= source.seismic(number)
        return _in_order(every, peaks, rows[live], gather.offsets[live], dead)

    def _recovered(self, stack: Samples, offsets: Reals, room: Samples) -> Traces:
        """An event that is no optical hyperbola is smeared in the scan, but whole again here."""
        if not offsets.size or not stack.any():
            return Traces(lambda: room[:0], offsets[:0])
        samples = room[: offsets.size]
        samples[:] = self._inverters(offsets).least_squares(stack, 0, _ITERATIONS)
        # A live trace holds its own against the others in some part of the record.
        parts = np.array_split(samples * unit_scale(samples), 4, axis=1)
        energy = np.array([np.einsum("ij,ij->i", part, part) for part in parts])
        typical = np.quantile(energy, 0.75, axis=1, method="lower", keepdims=True)
        rows = np.flatnonzero((energy > _DEAD_ENERGY * typical).any(axis=0))
        found = _in_order(lambda: samples, _peaks(samples), rows, offsets[rows])
        return replace(found, redundancy=_REDUNDANCY)

    def match(self, traces: Traces, stack: Samples) -> bool:
        """Whether a few scan traces are like those that these traces give."""
        grid = self._source.grid
        rows = np.arange(0, len(stack), max(1, len(stack) // 8))
        if not (traces.offsets.size and stack[rows].any()):
            return True
        shifts = grid.shifts(grid.moveout.values[rows], traces.offsets) / grid.time.d
        return signs_agree(stack[rows], ShiftStack(shifts, grid.time.n).forward(traces.read()))
