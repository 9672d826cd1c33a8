"""Velocity analyses at chosen CMPs, to be picked by eye: semblance, gather and starting picks."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rsfusp.core.dataset import Array, Axis
from rsfusp.core.errors import InputError
from rsfusp.core.params import param
from rsfusp.core.picks import PickOptions
from rsfusp.optical.picking.options import RangeOptions
from rsfusp.optical.picking.velocity_panel import VelocityMap
from rsfusp.optical.scan.header import finite_panels, require_room
from rsfusp.optical.scan.moveout import Conversion
from rsfusp.optical.scan.source import Source
from rsfusp.signal.velocity import VelocityField, cmp_numbers

#: A browser cannot hold a text of much more than this many samples, at under three bytes each.
MOST_SAMPLES = 10**8
#: A function with no more corners than this was picked by someone, and is shown as it is.
_MOST_PICKS = 40
#: Others are thinned to the picks that hold them to this share, which is finer than one can pick.
_TOLERANCE = 0.004


@dataclass(frozen=True, kw_only=True)
class AnalysisOptions(RangeOptions, PickOptions):
    cmps: tuple[int, ...] | None = param(None, help="the CMPs to show, by number")
    count: int = param(15, low=1, high=1000, help="without cmps=, how many to spread evenly")
    mix: int = param(5, low=1, high=101, help="how many CMPs each semblance panel is the mean of")
    nv: int = param(150, low=2, high=1000, help="the number of velocities")
    stretch: float = param(0.5, low=0, below=1, help="the display's mute, as str= of sfuspnmo")


@dataclass(frozen=True)
class Analysis:
    """``cmp`` is the gather's number in a velocity file, and ``record`` that in a mute file.

    semblance: (velocity, time), as its excess over that of noise, fold * semblance - 1.
    traces: (live trace, time), by the rising size of ``offsets``.
    picks: rows of seconds and velocity.
    """

    cmp: int
    record: int
    semblance: Array
    traces: Array
    offsets: Array
    picks: Array


class Analyst:
    """``needed`` are the gathers of the scan, from 0, whose panels ``run`` must be given."""

    def __init__(self, source: Source, options: AnalysisOptions) -> None:
        source.scan.require("semblance")
        self._source, self._options, grid = source, options, source.grid
        require_room(grid.time.n, options.nv, 1)
        low, high = options.limits(grid.v0)
        self.velocity = Axis(options.nv, low, (high - low) / (options.nv - 1))
        self._numbers = cmp_numbers(source.gathers)[source.indices]
        self._chosen = self._choose()
        if len(self._chosen) * grid.time.n * (source.gathers.fold + options.nv) > MOST_SAMPLES:
            raise InputError("the page would be too large for a browser; show fewer CMPs")
        near = self._chosen[:, None] + np.arange(options.mix) - options.mix // 2
        self._mixed = [row[(row >= 0) & (row < source.scan.count)] for row in near]
        self.needed = np.unique(np.concatenate(self._mixed))

    def _choose(self) -> Array:
        numbers, asked = self._numbers, self._options.cmps
        order = np.argsort(numbers, kind="stable")
        if asked is None:
            # The middles of equal parts, which spares the ends of a line and their low fold.
            count = min(self._options.count, numbers.size)
            return np.asarray(order[((np.arange(count) + 0.5) * numbers.size / count).astype(int)])
        if missing := sorted(set(asked) - set(numbers.tolist())):
            raise InputError(
                f"the scan has no CMP {missing[0]}; give cmps= from {numbers.min()} to "
                f"{numbers.max()}"
            )
        return np.asarray(order[np.isin(numbers[order], asked)])

    def run(self, scans: Iterable[Array], field: VelocityField | None) -> list[Analysis]:
        source, grid = self._source, self._source.grid
        means = np.zeros((len(self._chosen), self.velocity.n, grid.time.n), np.float32)
        for number, panels in zip(self.needed, scans, strict=True):
            conversion = Conversion(grid, source.of_scan(number).offsets, self._options.formula)
            semblance = finite_panels(source.scan.panel(panels, "semblance"))
            panel = VelocityMap(conversion, grid.time, self.velocity.values)(semblance)
            for mean, members in zip(means, self._mixed, strict=True):
                if number in members:
                    mean += panel.clip(0, 1) / members.size
        return [self._analysis(n, mean, field) for n, mean in zip(self._chosen, means, strict=True)]

    def _analysis(self, number: int, semblance: Array, field: VelocityField | None) -> Analysis:
        source = self._source
        traces, live = source.scanned_traces(number)
        offsets = source.of_scan(number).offsets
        order = np.argsort(np.abs(offsets), kind="stable")
        order = order[(live & source.seismic(number))[order]]
        picks = np.empty((0, 2))
        if field is not None:
            picks = starting_picks(field, int(source.indices[number]), source.grid.time)
        cmp, record = int(self._numbers[number]), int(source.records[number])
        traces, offsets = traces[order], offsets[order]
        fold = live_fold(traces, offsets, source.grid.time, self.velocity)
        # Noise on n traces has a semblance of 1 / n, so the few under a mute would outshine all.
        return Analysis(cmp, record, (fold * semblance - 1).clip(0), traces, offsets, picks)


def live_fold(traces: Array, offsets: Array, time: Axis, velocity: Axis) -> Array:
    """How many traces each hyperbola meets between their mutes, as (velocity, time)."""
    live = traces != 0
    first = time.o + time.d * live.argmax(1)
    last = time.last - time.d * live[:, ::-1].argmax(1)
    fold = np.empty((velocity.n, time.n), np.float32)
    for row, speed in zip(fold, velocity.values, strict=True):
        squares = (np.sort(edge.clip(0) ** 2 - (offsets / speed) ** 2) for edge in (first, last))
        begun, ended = (np.searchsorted(square, time.values**2, "right") for square in squares)
        row[:] = begun - ended
    return fold


def starting_picks(field: VelocityField, gather: int, time: Axis) -> Array:
    """The gather's velocity function as few enough rows of seconds and velocity to edit."""
    row = 0 if field.is_uniform else gather
    used = field.controls[row][field.weights[row] > 0]
    times = np.unique(np.concatenate([field.times[control] for control in used]))
    if times.size <= _MOST_PICKS:
        return np.column_stack([times, field.at(gather, times)])
    times = time.values
    velocity, kept = field.at(gather, times), [0, time.n - 1]
    while len(kept) < _MOST_PICKS:
        error = np.abs(np.interp(times, times[kept], velocity[kept]) / velocity - 1)
        if error.max() <= _TOLERANCE:
            break
        kept = sorted([*kept, int(error.argmax())])
    return np.column_stack([times, velocity])[kept]
