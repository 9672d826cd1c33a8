"""From scans to a velocity field and a stack, in five streaming stages.

1. Each gather gives a panel of semblance, by window and velocity.
2. The panels of neighbours are mixed, and a path is found through the mixture.
3. Paths that stray from their neighbours' are brought back, and each gather's own residual moveout
   is measured about its path.
4. The residuals of neighbours are pooled into events, and a function is fitted through them.
5. Neighbours' functions are averaged where they are in doubt, and the gather is stacked.

The scan gives the wavelet's period, the user's mutes and, without the original, the traces. Its
own semblance is not picked, since one shift for a whole trace cannot leave out the wide angles of
early times.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.core.errors import InputError
from rsfusp.geometry.dead import dead_note
from rsfusp.geometry.lattice import cmp_lattice
from rsfusp.optical.picking.field.fit import Fitter
from rsfusp.optical.picking.field.neighbours import MOST_THREADS, RUN, Around, Neighbourhood
from rsfusp.optical.picking.guide import Bounds
from rsfusp.optical.picking.measure.coherence import Balanced
from rsfusp.optical.picking.measure.curves import Curves, Moveout
from rsfusp.optical.picking.options import StackOptions
from rsfusp.optical.picking.stages import Gather, Picked, Stages
from rsfusp.optical.picking.traces import TraceFinder
from rsfusp.optical.scan.header import PANELS, finite_panels
from rsfusp.optical.scan.shifts import Samples
from rsfusp.optical.scan.source import Source
from rsfusp.optical.scan.wavelet import dominant_period, unit_scale
from rsfusp.optical.workers import map_batches
from rsfusp.runtime.threads import ordered_map, read_ahead, thread_count
from rsfusp.signal.velocity import VelocityField

#: The period is that of the first live scans, as many as fit in this many samples, up to this many.
_FIRST_SAMPLES, _FIRST_SCANS = 2**24, 12
#: The original is compared with the scan at this many first gathers, and then at one in so many.
_COMPARED = 16
#: The balanced gathers that wait have at most this many samples.
_KEPT_SAMPLES = 2**25
#: The stages get a thread for each so many samples in a gather.
_THREAD_SAMPLES = 200_000


def _in_runs(items: Iterator[Around[Gather]]) -> Iterator[Around[Gather]]:
    """A stage is quicker on several gathers in a row, as its code stays in the cache."""
    while run := list(islice(items, RUN)):
        yield from run


class Picker:
    """Picks and stacks a scan. `layout` is that of each output. `on_disk` makes a scratch array."""

    def __init__(
        self,
        source: Source,
        options: StackOptions,
        guide: VelocityField | None,
        on_disk: Callable[[tuple[int, ...]], Array],
    ) -> None:
        source.scan.require(*PANELS)
        self._source, self._options, self._on_disk, grid = source, options, on_disk, source.grid
        if grid.moveout.n < 3 or grid.moveout.last <= 0 or grid.time.n < 16:
            raise InputError(
                "the scan has too little to pick from; scan at least 16 samples, with np=3 or "
                "more and some positive Tp"
            )
        self._guided, self._bounds = guide is not None, Bounds(source, options, guide)
        lattice = cmp_lattice(source.gathers)
        self._around = Neighbourhood(
            replace(lattice, nodes=lattice.nodes[source.indices]), options.mix
        )
        low, high = self._bounds.limits
        intervals = min(low, 0.8 * grid.v0), max(1.5 * high, 4 * grid.v0)
        self._fitter = Fitter(grid.time, intervals, self._guided, options.smooth, options.quartic)
        table = source.gathers.table()
        self.layout = replace(
            source.scan.derived_layout(), head=None if table is None else table[source.indices]
        )
        self._unpicked = self._dead = 0

    @property
    def notes(self) -> list[str]:
        """What to tell the user after the run."""
        return [dead_note(self._dead, self._source.layout.trace_count)] if self._dead else []

    @property
    def warnings(self) -> list[str]:
        if not self._unpicked:
            return []
        return [
            f"{self._unpicked} of {self._source.scan.count} CMPs have no clear event, so their "
            f"velocity is not measured; {'check the' if self._guided else 'give a'} guide"
        ]

    def run(self, scans: Iterable[Array]) -> Iterator[Picked]:
        stages, stream = Stages(self._around, self._bounds, self._fitter), self._around.stream
        # Threads only fight over the interpreter, except on the traces of large gathers.
        size = self._source.gathers.fold * self._source.grid.time.n
        threads = min(1 + size // _THREAD_SAMPLES, MOST_THREADS)
        gathers = self._checked(self._panels(scans, threads))
        gathers = map(stages.follow, _in_runs(stream(gathers)))
        gathers = ordered_map(stages.measure, _in_runs(stream(gathers)), threads)
        gathers = map(stages.pool, _in_runs(stream(gathers)))
        for picked in ordered_map(stages.finish, _in_runs(stream(gathers)), threads):
            self._unpicked += not picked.is_clear
            yield picked

    def _panels(self, scans: Iterable[Array], threads: int) -> Iterator[Gather]:
        source, grid = self._source, self._source.grid
        most = max(2, 2**26 // (grid.time.n * 8 * (grid.moveout.n + source.gathers.fold)))
        scans = (finite_panels(panels).reshape(2, grid.moveout.n, -1) for panels in scans)
        scans = read_ahead(scans, min(RUN, most))
        # Neighbours must have the same windows. Without any, a gather depends on nothing else.
        shared, scans = self._first_curves(scans) if self._options.mix else (None, scans)
        shelf = partial(self._around.shelf, on_disk=self._on_disk)
        finder, common = TraceFinder(source, shelf), shelf(shared.shape) if shared else None
        # Balanced traces are kept for the third stage if they fit, and else made again.
        keep = self._around.waiting * source.gathers.fold * grid.time.n <= _KEPT_SAMPLES

        def first_stage(number: int, scan: Array) -> Gather:
            curves = shared or self._curves([self._period(scan)])
            panels = np.zeros((1, *curves.shape), np.float32) if common is None else common
            traces, ratios = finder(number, scan[0]), np.zeros(curves.windows.n, np.float32)
            balanced = None
            if traces.offsets.size:
                scores = panels[number % len(panels)]
                balanced = Balanced(traces, curves)
                ratios = balanced.panel(scores)
                muted = self._bounds.muted(scan[1], traces.offsets, curves)
                scores[:, : muted.shape[1]][muted] = 0
            compared = source.original and (number < _COMPARED or number % _COMPARED == 0)
            matches = finder.match(traces, scan[0]) if compared else None
            return Gather(
                number, curves, traces, matches, panels, ratios, balanced if keep else None
            )

        # Recovering the traces from the scan is long work, even on small gathers.
        threads = min(most, threads if source.original else MOST_THREADS, thread_count())
        # Its threads need a run of gathers in hand, to be busy while the later stages are.
        batch = max(min(RUN, most // 2) // (threads + 1), 1)
        return map_batches(first_stage, scans, threads, batch)

    def _first_curves(self, scans: Iterator[Array]) -> tuple[Curves, Iterator[Array]]:
        """The curves for the period of the first live scans, and all the scans again."""
        seen, periods = [], []
        for panels in scans:
            live = panels.any()
            seen.append(panels if live else np.broadcast_to(np.float32(0), panels.shape))
            periods += [self._period(panels)] if live else []
            if len(periods) >= min(_FIRST_SCANS, _FIRST_SAMPLES / panels.size):
                break
        again = (seen.pop(0) for _ in range(len(seen)))
        return self._curves(periods or [self._period(seen[0])]), chain(again, scans)

    def _period(self, panels: Samples) -> float:
        """In samples. Semblance turns down the noise in the stack panel."""
        stack, semblance = panels[:, :: max(1, panels.shape[1] // 20)]
        return dominant_period(stack * unit_scale(stack) * semblance)

    def _curves(self, periods: list[float]) -> Curves:
        grid, options = self._source.grid, self._options
        # np.median would import the masked arrays, which takes as long as picking three gathers.
        median = np.mean(sorted(periods)[(len(periods) - 1) // 2 : len(periods) // 2 + 1])
        # Rounded to a quarter octave, so that the pieces of a line mostly agree on it.
        period = grid.time.d * 2 ** (round(4 * math.log2(median)) / 4)
        moveout = Moveout(math.radians(options.angle), grid.v0 if options.formula else None)
        return Curves(grid.time, period, moveout, *self._bounds.limits, grid.reference_offset)

    def _checked(self, gathers: Iterable[Gather]) -> Iterator[Gather]:
        """The original may have another gain than the scan had, so a few gathers may differ."""
        compared, unlike, count = 0, [], self._source.scan.count
        for number, gather in enumerate(gathers):
            self._dead += gather.traces.dead
            compared += gather.matches is not None
            unlike += [number] * (gather.matches is False)
            if 2 * len(unlike) > min(count, max(compared, _COMPARED)):
                raise self._source.mismatch(unlike[0])
            yield gather
