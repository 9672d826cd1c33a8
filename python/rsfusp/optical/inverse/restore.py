"""From scans back to gathers: the inverse, edits carried onto the original, and mutes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from rsfusp.core.dataset import Array, Layout
from rsfusp.core.errors import InputError
from rsfusp.geometry.dead import dead_note
from rsfusp.optical.inverse.exact import exact_inverse
from rsfusp.optical.inverse.mutes import Mutes
from rsfusp.optical.inverse.operators import Inverter
from rsfusp.optical.inverse.options import InverseOptions
from rsfusp.optical.inverse.sparse import SparseFit
from rsfusp.optical.scan.header import finite_panels
from rsfusp.optical.scan.moveout import Reals
from rsfusp.optical.scan.shifts import Samples, live_samples
from rsfusp.optical.scan.source import Source
from rsfusp.optical.workers import ByOffsets, map_gathers

#: The signal is back after ten. The rest recover noise, ever more slowly.
_INVERSE_ITERATIONS = 50
#: A difference below this share of the panel's peak is rounding, not an edit.
_ROUNDING = 1e-5
#: With fewer offsets, almost any curve passes through some event on each. Planted multiples then
#: fall by under 2 dB at four offsets, against 5 to 7 dB at six.
_FEWEST_OFFSETS = 6


@dataclass
class _Tally:
    """Dead traces; gathers that met a zone, with their energy and that taken from them; the
    traces that were fitted, and those of them in gathers of too few offsets."""

    dead: int = 0
    muted: int = 0
    energy: float = 0.0
    removed: float = 0.0
    fitted: int = 0
    thin: int = 0

    def add(self, other: "_Tally") -> None:
        for name, value in vars(other).items():
            setattr(self, name, getattr(self, name) + value)


class Restorer:
    """Restores the gathers of a scan. `layout` is the output's."""

    def __init__(self, source: Source, options: InverseOptions, mutes: Mutes) -> None:
        source.scan.require("stack")
        self._source, self._options, self._mutes = source, options, mutes
        self._inverters = ByOffsets(lambda offsets: Inverter(source.grid, offsets))
        self._fits = ByOffsets(lambda offsets: SparseFit(source.grid, offsets))
        self._records = records = source.records
        first = -np.inf if options.rs is None else options.rs
        last = np.inf if options.re is None else options.re
        self._chosen = (first <= records) & (records <= last)
        self._tally = _Tally()
        nyquist = 0.5 / source.grid.time.d
        if options.rho and options.fl >= nyquist:
            raise InputError(f"fl={options.fl:g} leaves nothing; keep it under {nyquist:g} Hz")
        self.layout = source.layout
        if self.layout.head is None:  # a cube has only the gathers that the scan has
            self.layout = Layout((*self.layout.axes[:2], *source.scan.outer), self.layout.keys)

    @property
    def notes(self) -> list[str]:
        """What to tell the user after the run."""
        tally = self._tally
        notes = [dead_note(tally.dead, self.layout.trace_count)] if tally.dead else []
        if tally.energy:
            notes.append(
                f"the mute zone held {100 * tally.removed / tally.energy:.1f} % of the gathers' "
                "energy; this counts any primaries in it, so look at what was removed"
            )
        return notes

    @property
    def warnings(self) -> list[str]:
        if not self._chosen.any():
            first, last = self._records.min(), self._records.max()
            return [f"rs= and re= take in none of the records, {first} to {last}"]
        if self._mutes.given and not self._tally.muted:
            return ["the mute zone lies outside the scan, so nothing was removed"]
        # Every line has such gathers at its ends, but they hold few of its traces.
        if (thin := self._tally.thin) > self._tally.fitted / 4:
            return [
                f"{thin} of {self._tally.fitted} traces are in gathers of under {_FEWEST_OFFSETS} "
                "offsets, too few to tell multiples from primaries; use wider bins, or scan the "
                "shots over flat layers with sfopstf ckey=fldr"
            ]
        return []

    @property
    def in_order(self) -> bool:
        """Whether the gathers, one after another, are the output."""
        source = self._source
        whole = np.array_equal(source.indices, np.arange(source.gathers.count))
        return source.layout.head is None or (whole and source.gathers.in_order)

    def place(self, gathers: Iterable[Samples], out: Array) -> None:
        """Put gathers that are not `in_order` into a zeroed array of all the output's traces."""
        source = self._source
        for number, gather in zip(source.indices.tolist(), gathers, strict=True):
            out[source.gathers.traces(number)] = gather
        if source.original is not None:
            for number in np.setdiff1d(np.arange(source.gathers.count), source.indices).tolist():
                traces = source.gathers.traces(number)
                out[traces] = source.original.traces[traces]

    def run(self, scans: Iterable[Array]) -> Iterator[Samples]:
        """The gather of each scan, which comes as it is stored, with any padding."""
        grid, fold = self._source.grid, self._source.gathers.fold
        samples = grid.time.n * (16 * (grid.moveout.n + fold) + 500)
        for gather, tally in map_gathers(self._restore, scans, samples):
            self._tally.add(tally)
            yield gather

    def _restore(self, number: int, stored: Array) -> tuple[Samples, _Tally]:
        source, gather, tally = self._source, self._source.of_scan(number), _Tally()
        if source.original is None:
            out = np.zeros((gather.used.size, source.grid.time.n), np.float32)
        else:
            out = np.array(source.original_traces(number))
        if not self._chosen[number] or not gather.offsets.size:
            return out, tally
        zone = self._mutes.weights(number, gather.offsets)
        tally.muted = zone is not None
        # The quick method cuts the zone from the panel itself.
        cut, zone = (zone, None) if self._options.rho else (None, zone)
        kept = source.seismic(number)
        if source.original is None:
            traces = self._from_scan(stored, gather.offsets, cut)[kept]
            live = np.ones_like(traces)
        else:
            traces, alive = source.scanned_traces(number)
            tally.dead = source.count_dead(number, alive)
            change = self._edit(number, stored, traces, cut)
            if not (kept := kept & alive).any():
                return out, tally
            traces = traces[kept]
            live = live_samples(traces)
            # What the scan cannot see of the original stays as it is.
            if change is not None:
                traces += live * self._invert(change, gather.offsets[kept])
        if zone is not None and kept.any():
            fit, options = self._fits(gather.offsets[kept]), self._options
            removed = fit.predict(traces, live, zone, options.thresh, options.niter)
            removed[:, : self._mutes.top] = 0
            tally.energy, tally.removed = (
                float(np.einsum("ij,ij->", x, x, dtype=float)) for x in (traces, removed)
            )
            tally.fitted = len(traces)
            tally.thin = len(traces) * (len(set(abs(gather.offsets[kept]))) < _FEWEST_OFFSETS)
            traces -= removed
        out[np.flatnonzero(gather.used)[kept]] = traces
        return out, tally

    def _from_scan(self, stored: Array, offsets: Reals, cut: Samples | None) -> Samples:
        """The traces of a scan that has no original."""
        scan, options = self._source.scan, self._options
        panel = finite_panels(scan.panel(stored, "stack"))
        if scan.padded and not options.rho and options.eps is None:
            shifts = self._source.grid.sample_shifts(offsets)
            if (traces := exact_inverse(panel, shifts, scan.own_samples)) is not None:
                return traces
        panel = panel[:, scan.own_samples]
        return self._invert(panel if cut is None else panel * (1 - cut), offsets)

    def _edit(
        self, number: int, stored: Array, traces: Samples, cut: Samples | None
    ) -> Samples | None:
        """The panel less the original's own stack; None if they are the same."""
        source = self._source
        panels = stored[:, source.scan.own_samples]
        panel = finite_panels(source.scan.panel(panels, "stack"))
        operator = self._inverters(source.of_scan(number).offsets).operator
        stack = operator.forward(traces)
        change = panel - stack
        edited = max(change.max(), -change.min()) > _ROUNDING * max(stack.max(), -stack.min())
        if edited and not source.came_from(panels, traces, operator, stack):
            raise source.mismatch(number)
        if cut is not None:
            return np.asarray(change - cut * panel)
        return change if edited else None

    def _invert(self, panel: Samples, offsets: Reals) -> Samples:
        inverter, options = self._inverters(offsets), self._options
        if options.rho:
            interval = self._source.grid.time.d
            highest = 0.5 if options.fh is None else options.fh * interval
            return inverter.rho_adjoint(panel, options.fl * interval, highest)
        return inverter.least_squares(panel, options.eps, options.niter or _INVERSE_ITERATIONS)
