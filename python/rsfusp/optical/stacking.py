"""From scans to stacks and velocities, gather by gather."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rsfusp.dataset import Array
from rsfusp.errors import InputError
from rsfusp.geometry.dead import dead_note
from rsfusp.optical import picking
from rsfusp.optical.controls import Guide
from rsfusp.optical.moveout import Conversion, Reals
from rsfusp.optical.options import StackOptions
from rsfusp.optical.picking import Events
from rsfusp.optical.shifts import PHASES, Samples, ShiftStack
from rsfusp.optical.source import Source, signs_agree
from rsfusp.optical.velocity_fit import fit_velocity, pick_errors
from rsfusp.optical.velocity_panel import VelocityMap, finite_panels
from rsfusp.optical.wavelet import dominant_period, unit_scale
from rsfusp.optical.windows import GatherStacker, PanelStacker, Stacker
from rsfusp.optical.workers import ByOffsets, map_gathers

#: The stack holds one moveout around each anchor. These are their least and greatest distances,
#: and the length of the blend between two, in periods.
_CLOSEST, _FARTHEST, _BLEND = 1.5, 3.0, 0.6


@dataclass(frozen=True)
class Picked:
    """One gather's traces, and what there is to report about it."""

    stack: Samples
    velocity: Samples
    events: int
    dead: int = 0
    matches: bool = True


class Picker:
    """Picks and stacks a scan. `layout` is that of the stack and of the velocity."""

    def __init__(self, source: Source, options: StackOptions, guide: Guide | None) -> None:
        source.scan.require("stack", "semblance")
        self._source, self._options, self._guide = source, options, guide
        self._grid = grid = source.grid
        if grid.moveout.n < 3 or grid.moveout.last <= 0 or grid.time.n < 16:
            raise InputError(
                "the scan has too little to pick from; scan at least 16 samples, with np=3 or "
                "more and some positive Tp"
            )
        self._limits = options.limits(grid.v0)
        if guide is not None:
            # The default limits give way to a guide.
            (low, high), (slowest, fastest) = self._limits, guide.extremes()
            share = options.dev / 100
            self._limits = (
                options.vmin or min(low, slowest * (1 - share)),
                options.vmax or max(high, fastest * (1 + share)),
            )
        velocities = picking.path_velocities(*self._limits)
        self.layout = source.scan.derived_layout()
        self._unpicked = self._dead = 0
        self._maps = ByOffsets(
            lambda offsets: lru_cache(2)(
                lambda block: VelocityMap(
                    Conversion(grid, offsets, options.formula),
                    picking.coarse_time(grid.time, block),
                    velocities,
                )
            )
        )

    @property
    def notes(self) -> list[str]:
        """What to tell the user after the run."""
        notes = [dead_note(self._dead, self._source.layout.trace_count)] if self._dead else []
        if self._unpicked:
            notes.append(
                f"warning: {self._unpicked} of {self._source.scan.count} CMPs have no clear event, "
                f"so their velocity is near {'the guide' if self._guide else 'v0'} only"
            )
        return notes

    def run(self, scans: Iterable[Array]) -> Iterator[Picked]:
        grid, fold = self._grid, self._source.gathers.fold
        samples, unlike = grid.time.n * (12 * grid.moveout.n + 2 * PHASES * fold), []
        for number, picked in enumerate(map_gathers(self._pick, scans, samples)):
            self._unpicked += not picked.events
            self._dead += picked.dead
            unlike += [number] * (not picked.matches)
            # The original may have another gain than the scan had, so a few may differ.
            if 2 * len(unlike) > min(self._source.scan.count, max(number, 100)):
                raise self._source.mismatch(unlike[0])
            yield picked

    def _pick(self, number: int, panels: Array) -> Picked:
        source, grid, times = self._source, self._grid, self._grid.time.values
        panels = finite_panels(panels)
        stack, semblance = (source.scan.panel(panels, name) for name in ("stack", "semblance"))
        offsets, traces, dead, matches = source.of_scan(number).offsets, None, 0, True
        if source.original is not None:
            traces, live = source.scanned_traces(number)
            matches = self._matches(stack, traces, offsets)
            traces, offsets, dead = traces[live], offsets[live], source.count_dead(number, live)
        trend, low, high = self._corridor(number)
        if not offsets.size or not stack.any():
            silent = np.zeros(times.size, np.float32)
            return Picked(silent, trend.astype(np.float32), 0, dead, matches)

        scale = unit_scale(stack)
        stack = stack * scale
        some = slice(None, None, max(1, len(stack) // 40))
        samples = min(dominant_period(stack[some] * semblance[some]), times.size / 4)
        period, longest = samples * grid.time.d, round((_FARTHEST + _BLEND) * samples) + 2
        resample = self._maps(offsets)(2 ** int(np.log2(max(samples / 3, 1))))
        below, above = (np.interp(resample.time.values, times, limit) for limit in (low, high))
        slack = np.exp(picking.LOG_STEP / 2)
        column = resample.velocities[:, None]
        allowed = (column * slack >= below) & (column <= above * slack)
        events = picking.find_events(stack, semblance, resample, allowed, period, offsets.size)

        conversion = Conversion(grid, offsets, self._options.formula)
        stacker: Stacker
        if traces is None:
            stacker = PanelStacker(stack, conversion, longest)
            events = picking.polish(events, stacker, conversion, period, [0.1, 0.04])
        else:
            balanced = GatherStacker(_balanced(traces), conversion, longest)
            events = picking.polish(events, balanced, conversion, period, [0.2, 0.08, 0.04])
            stacker, scale = GatherStacker(traces, conversion, longest), np.float32(1)

        errors = pick_errors(events, conversion, period)
        velocity = fit_velocity(events, errors, times, trend, period, self._options.smooth)
        velocity = np.clip(velocity, low, high)
        trace = _stretch_free(stacker, _anchors(events, times, period), times, velocity, period)
        found = int(np.count_nonzero(errors < 0.1))
        return Picked(trace / scale, velocity.astype(np.float32), found, dead, matches)

    def _corridor(self, number: int) -> tuple[Reals, Reals, Reals]:
        """At each time: the velocity in the absence of events, the lowest and the highest."""
        if self._guide is None:
            level = np.ones(self._grid.time.n)
            low, high = self._limits
            return np.clip(self._grid.v0, low, high) * level, low * level, high * level
        trend, share = self._guide.at(number), self._options.dev / 100
        middle, low, high = np.clip(trend * [[1], [1 - share], [1 + share]], *self._limits)
        return middle, low, high

    def _matches(self, stack: Samples, traces: Samples, offsets: Reals) -> bool:
        """Whether a few scan traces are like those that the original gives."""
        rows = np.flatnonzero(stack.any(axis=1))
        rows = rows[:: max(1, rows.size // 12)]
        shifts = self._grid.sample_shifts(offsets)[rows]
        again = ShiftStack(shifts, self._grid.time.n).forward(traces)
        return not rows.size or signs_agree(stack[rows], again)


def _balanced(traces: Samples) -> Samples:
    """Traces that are much stronger than their fellows, brought down to twice the median rms."""
    traces = traces * unit_scale(traces)
    level = np.sqrt(np.einsum("ij,ij->i", traces, traces)) + np.float32(1e-30)
    return np.asarray(traces * np.minimum(1, 2 * np.median(level) / level)[:, None], np.float32)


def _anchors(events: Events, times: Reals, period: float) -> Reals:
    """The times of the events, the stronger of two that are close, and more to fill long gaps."""
    chosen: list[float] = []
    for time in events.time[np.argsort(-events.power, kind="stable")].tolist():
        clear = all(abs(time - other) >= _CLOSEST * period for other in chosen)
        if clear and times[0] <= time <= times[-1]:
            chosen.append(time)
    known = np.array([times[0] - _CLOSEST * period, *sorted(chosen), times[-1] + _CLOSEST * period])
    parts = np.append(0, np.cumsum(np.ceil(np.diff(known) / (_FARTHEST * period))))
    return np.interp(np.arange(parts[-1] + 1), parts, known)


def _stretch_free(
    stacker: Stacker, anchors: Reals, times: Reals, velocity: Reals, period: float
) -> Samples:
    """The mean of the traces, shifted as wholes by the moveout of the nearest anchor."""
    interval = times[1] - times[0]
    centres = np.rint((anchors - times[0]) / interval).astype(int)
    half_width = round((_FARTHEST + _BLEND) / 2 * period / interval) + 1
    t0 = times[0] + centres * interval
    speeds = np.interp(t0, times, velocity)
    sums, folds = (stacked(t0, speeds, half_width) for stacked in (stacker.sums, stacker.folds))
    samples = centres[:, None] + np.arange(-half_width, half_width + 1)
    borders = np.concatenate([[-np.inf], (centres[1:] + centres[:-1]) / 2, [np.inf]])[:, None]
    depth = np.minimum(samples - borders[:-1], borders[1:] - samples)
    weights = 1 + np.sin(np.pi * np.clip(depth * interval / (_BLEND * period), -0.5, 0.5))
    inside = (samples >= 0) & (samples < times.size)
    total, fold = (
        np.bincount(samples[inside], (weights / 2 * each)[inside], times.size)
        for each in (sums, folds)
    )
    return np.asarray(total / np.maximum(fold, 1), np.float32)
