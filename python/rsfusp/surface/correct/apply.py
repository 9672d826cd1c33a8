"""Applying station corrections to traces.

The phase and the static are one all-pass filter, so the amplitude spectrum is kept. A real filter
has a phase of 0 or pi at zero and at the Nyquist frequency. Jumping there would give it tails
that fall as 1/t, so the phase turns smoothly within ``edge`` Hz. The tails then fall as 1/t^3, and
two periods of ``edge`` of padding keep them from wrapping round the trace.
"""

from typing import Any

import numpy as np

from rsfusp.core.dataset import Array, Axis, Layout
from rsfusp.core.errors import InputError
from rsfusp.geometry.dead import allowed, dead_note, has_signal
from rsfusp.geometry.resurvey import SMALL_PART, merge_positions
from rsfusp.geometry.stations import (
    distinct,
    domain_notes,
    locate,
    tolerance,
)
from rsfusp.runtime.native import load_kernels
from rsfusp.surface.correct.corrections import Corrections
from rsfusp.surface.correct.operators import NEPERS_PER_DECIBEL, hats
from rsfusp.surface.correct.options import ApplyOptions
from rsfusp.surface.stacking.compiled import rotate

#: Within a trace, this many zeros in a row are a mute. Integer samples give fewer by chance.
SHORTEST_MUTE = 5


class Corrector:
    """Corrects traces on one time axis, given each trace's two stations."""

    def __init__(self, corrections: Corrections, time: Axis, remute: bool = True) -> None:
        self._dt, self._remute = time.d / time.per_second, remute
        # One row more, of zeros, for station -1: the one that is not in the table.
        self._gain = np.append(corrections.term("gain"), 0)
        self._terms, self._amplitudes = (
            np.pad(values, ((0, 1), (0, 0)))
            for values in (corrections.coefficients, corrections.amplitudes)
        )
        self._filters = np.asarray(self._terms.any(axis=1) | self._amplitudes.any(axis=1))
        if not self._filters.any():
            return
        from scipy import fft

        shift = np.abs(corrections.term("static")).max() / self._dt
        if shift > time.n:
            raise InputError(
                "the table has a static longer than the trace; give statics in seconds"
            )
        tail = min(2 / (corrections.edge * self._dt), 8 * time.n + 1000)
        self._size = 2 * fft.next_fast_len(int(time.n + 2 * shift + tail) // 2 + 1, real=True)
        frequencies = fft.rfftfreq(self._size, self._dt)
        basis = corrections.basis(frequencies)
        self._ends = basis[:, [0, -1]]
        from_ends = np.array([frequencies, frequencies[-1] - frequencies])
        width = min(corrections.edge, frequencies[-1] / 4)
        turns = 1 - np.sin(np.pi / 2 * np.minimum(from_ends / width, 1))
        self._basis = np.vstack([basis, turns]).astype(np.float32)
        nepers = NEPERS_PER_DECIBEL * hats(corrections.operators.knots, frequencies)
        self._nepers = nepers.astype(np.float32)

    def __call__(self, traces: Array, stations: Array) -> Array:
        """Corrected copies. ``stations`` is (trace, 2); give -1 for both to pass a trace."""
        scale = (10 ** (self._gain[stations].sum(axis=1) / 20)).astype(np.float32)[:, None]
        plain = ~(self._filters[stations[:, 0]] | self._filters[stations[:, 1]])
        if plain.all():
            return np.asarray(traces * scale)
        result = self._filtered(traces, stations, scale)
        if self._remute:
            self._mute(traces, stations, result)
        result[plain] = traces[plain] * scale[plain]
        return result

    def _mute(self, traces: Array, stations: Array, corrected: Array) -> None:
        """Put the mutes of ``traces`` back in ``corrected``, moved with their statics."""
        shifts = np.rint(self._terms[stations, 0].sum(axis=1) / self._dt).astype(np.int64)
        before = np.require(traces, np.float32, ["C", "A"])
        _kernels().remute(before, shifts, *before.shape, SHORTEST_MUTE, corrected)

    def _filtered(self, traces: Array, stations: Array, scale: Array) -> Array:
        from scipy import fft

        padded = np.empty((len(traces), self._size), np.float32)
        padded[:, traces.shape[1] :] = 0
        np.multiply(traces, scale, out=padded[:, : traces.shape[1]])
        spectra, terms = fft.rfft(padded), self._terms[stations].sum(axis=1)
        if terms.any():
            ends = terms @ self._ends
            terms = np.hstack([terms, np.pi * np.round(ends / np.pi) - ends])
            rotate(spectra, terms.astype(np.float32) @ self._basis)
        if self._amplitudes.size:
            logs = self._amplitudes[stations].sum(axis=1).astype(np.float32) @ self._nepers
            _kernels().amplify(spectra.view(np.float32), np.exp(logs, out=logs), logs.size)
        return np.array(fft.irfft(spectra, self._size, overwrite_x=True)[:, : traces.shape[1]])


def _kernels() -> Any:
    return load_kernels("rsfusp.surface.correct.kernels")


class TableApplier:
    """Applies a table to a data set block by block, and counts what it could not correct."""

    def __init__(self, layout: Layout, corrections: Corrections, options: ApplyOptions) -> None:
        self._layout, self._stations = layout, corrections.stations
        source, receiver = self._stations.words
        self._options = options.for_stations(
            skey=options.skey or source, rkey=options.rkey or receiver
        )
        self._tolerance = tolerance(layout, options)
        chosen = corrections.negated() if options.inv else corrections
        self._correct = Corrector(chosen, layout.time, options.remute)
        self._missing: tuple[set[complex], set[complex]] = set(), set()
        self._dead: list[int] = []

    def __call__(self, block: tuple[int, Array]) -> Array:
        """Correct the traces that start at a trace number. Threads may call this at once."""
        first, traces = block
        index = np.arange(first, first + len(traces))
        live = allowed(self._layout, index) & has_signal(traces)
        self._dead.append(int(np.sum(~live)))
        stations = np.full((len(traces), 2), -1)
        for kind, points in enumerate(locate(self._layout, self._options, index[live])[:2]):
            stations[live, kind] = found = self._stations.find(kind, points, self._tolerance)
            self._missing[kind].update(points[found < 0].tolist())
        return self._correct(traces, stations)

    def notes(self) -> list[str]:
        notes = domain_notes(self._layout, self._options)
        if dead := sum(self._dead):
            notes.append(dead_note(dead, self._layout.trace_count))
        return notes

    def warnings(self) -> list[str]:
        sources, receivers = (
            self._count(np.array([*points], complex), reach)
            for points, reach in zip(self._missing, self._stations.reaches, strict=True)
        )
        if not sources + receivers:
            return []
        return [
            f"{sources + receivers} stations ({sources} sources, {receivers} receivers) are "
            "missing from the table and pass unchanged"
        ]

    def _count(self, points: Array, reach: float) -> int:
        places = merge_positions(points, reach / SMALL_PART).places
        return distinct(places, self._tolerance).size
