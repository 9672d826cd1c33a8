"""The stages of picking at which a gather draws on its neighbours; see `picker`."""

from dataclasses import dataclass, replace

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.optical.picking.field.events import CHANCE, Events, find_events
from rsfusp.optical.picking.field.fit import Fitter, Function
from rsfusp.optical.picking.field.mixing import Alignment, mix_panels
from rsfusp.optical.picking.field.neighbours import Around, Neighbourhood
from rsfusp.optical.picking.field.path import agreed_path, best_path
from rsfusp.optical.picking.guide import Bounds
from rsfusp.optical.picking.measure.coherence import Balanced
from rsfusp.optical.picking.measure.curves import Curves
from rsfusp.optical.picking.measure.residuals import Sum, measure_residuals
from rsfusp.optical.picking.stretch_free import stretch_free_stack
from rsfusp.optical.picking.traces import Traces
from rsfusp.optical.scan.moveout import Reals
from rsfusp.optical.scan.shifts import Samples

#: An event is clear if it stands this far above noise, and gives the velocity to this share.
_CLEAR, _CLEAR_ERROR = 1.5 * CHANCE, 0.1
#: Paths are compared over this many times as many neighbours as were mixed, which all err alike.
_JURY = 3
#: In noise, functions jump as events come and go, and are evened out over up to this many CMPs.
_EVEN = 3.0


@dataclass(frozen=True)
class Picked:
    stack: Samples
    function: Function
    is_clear: bool


@dataclass(frozen=True)
class Gather:
    """A gather on its way. `panels` is the shelf that holds its panel."""

    number: int
    curves: Curves
    traces: Traces
    matches: bool | None
    panels: Samples
    ratios: Samples
    balanced: Balanced | None = None
    alignment: Alignment | None = None
    path: Reals | None = None
    sums: Array | None = None
    held: Events | None = None
    fit: Reals | None = None
    is_clear: bool = False


@dataclass(frozen=True)
class Stages:
    neighbourhood: Neighbourhood
    bounds: Bounds
    fitter: Fitter

    def follow(self, around: Around[Gather]) -> Gather:
        own, live = around.items[0], [bool(g.traces.offsets.size) for g in around.items]
        if not any(live):
            return own
        curves, slots = own.curves, np.array([g.number for g in around.items]) % len(own.panels)
        scores, alignment = mix_panels(
            own.panels, slots[live], around.steps[live], own.ratios, self.neighbourhood, curves
        )
        if not live[0]:
            return replace(own, alignment=alignment)
        allowed, offsets = self.bounds.allowed(own.number, curves), own.traces.offsets
        path = best_path(scores, allowed, alignment.counts, offsets[-1], curves)
        return replace(own, alignment=alignment, path=path)

    def measure(self, around: Around[Gather]) -> Gather:
        own, live = around.items[0], [gather.path is not None for gather in around.items]
        if own.alignment is None or own.path is None:
            return own
        curves, paths = own.curves, np.array([g.path for g in around.items if g.path is not None])
        path = agreed_path(
            paths,
            self.neighbourhood.weights(
                around.steps[live], _JURY * (own.alignment.wanted - 1).clip(0)
            )
            > 0,
        )
        balanced = own.balanced or Balanced(own.traces, curves)
        sums = measure_residuals(balanced, path)
        sums[:, Sum.RATIO] /= own.traces.redundancy
        # A muted curve has a score of exactly zero, and is not measured.
        columns = np.rint((path - curves.log_velocities.o) / curves.log_velocities.d).astype(int)
        sums[own.panels[own.number % len(own.panels), np.arange(path.size), columns] == 0] = 0
        return replace(own, balanced=None, sums=sums)

    def pool(self, around: Around[Gather]) -> Gather:
        own, events, held = around.items[0], Events.none(), None
        sums = [gather.sums for gather in around.items if gather.sums is not None]
        if own.alignment is not None and sums:
            steps = around.steps[[gather.sums is not None for gather in around.items]]
            events, held = find_events(
                np.array(sums), steps, own.alignment, self.neighbourhood, own.curves
            )
        fit = self.fitter.fit(events, self.bounds.corridor(own.number), bool(sums))
        clear = (events.significance > _CLEAR) & (events.error < _CLEAR_ERROR)
        return replace(own, sums=None, held=held, fit=fit, is_clear=bool(clear.any()))

    def finish(self, around: Around[Gather]) -> Picked:
        own, fits = around.items[0], np.array([gather.fit for gather in around.items])
        corridor, traces = self.bounds.corridor(own.number), own.traces
        least = 1.0 if own.alignment is None else min(own.alignment.wanted.min() / _EVEN, _EVEN)
        function = self.fitter.function(fits, around.steps, self.neighbourhood, corridor, least)
        stack = np.zeros(own.curves.time.n, np.float32)
        if own.held is not None and traces.offsets.size:
            stack = stretch_free_stack(traces, own.held, function, own.curves)
        return Picked(stack, function, own.is_clear)
