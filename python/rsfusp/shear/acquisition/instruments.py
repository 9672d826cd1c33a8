"""Faulty instruments, and their correction.

What source i leaves on receiver j is taken to be

    recorded[i, j](t + lag[i]) = source_gain[i] sum over k of R[j, k] receiver_gain[k] true[i, k](t)

where R is the rotation by the turn. Source 1 and the motion along it have a gain of 1 and no lag.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rsfusp.core.dataset import Array, Axis
from rsfusp.core.table import Table
from rsfusp.geometry.scaled import position
from rsfusp.shear.components import Components
from rsfusp.shear.correct.rotation import rotate
from rsfusp.shear.correct.warp import warp
from rsfusp.shear.windows import between, column, unmuted

# A correction draws a warning where it would have biased a direction by about a degree.
_MATERIAL_TURN, _MATERIAL_GAIN, _MATERIAL_LAG = 2.0, 0.07, 0.01  # degrees, nepers, periods


@dataclass(frozen=True, eq=False)
class Stations:
    """The (station,) ``places`` as x + iy, and for each trace the ``index`` of its station."""

    places: Array
    index: Array


def stations_of(data: Components) -> tuple[Stations, Stations] | None:
    """The sources and the receivers, if a header table shows that traces share them."""
    if (head := data.layout.head) is None:
        return None
    sources, receivers = (
        Stations(*np.unique(position(head, side), return_inverse=True)) for side in "sg"
    )
    counts = sources.places.size, receivers.places.size
    return (sources, receivers) if 1 < max(counts) <= data.count / 2 else None


@dataclass(frozen=True, eq=False)
class Instruments:
    """For each trace: the turn in degrees, the gains as logs, and the lag in samples."""

    turn: Array
    source_gain: Array
    receiver_gain: Array
    lag: Array

    @classmethod
    def sound(cls, count: int) -> Self:
        return cls(*np.zeros((4, count)))

    @property
    def faulty(self) -> bool:
        return any(values.any() for values in vars(self).values())

    def correct(self, block: Array, traces: Array) -> Array:
        """Undo the equation above on (4, trace, time) samples, in place."""
        by_source = block.reshape(2, 2, *block.shape[1:])
        if self.lag[traces].any():
            kept = between(block.shape[-1], *unmuted(block).T)
            for receiver in by_source[1]:
                receiver[:] = warp(receiver, -2, -1, self.lag[traces]) * kept
        for receivers in by_source:
            rotate(receivers, -column(self.turn[traces]))
        by_source[1] *= column(np.exp(-self.source_gain[traces]).astype(np.float32))
        by_source[:, 1] *= column(np.exp(-self.receiver_gain[traces]).astype(np.float32))
        return by_source.reshape(block.shape)

    def table(self, data: Components, stations: tuple[Stations, Stations] | None) -> Table:
        """A row for each source and each receiver. Without ``stations``, each trace has its own."""
        own = Stations(data.cdp + 0j, np.arange(data.count))
        time, zero = data.layout.time, np.zeros(data.count)
        kinds = {
            "source": (zero, self.source_gain, self.lag * time.d / time.per_second),
            "receiver": (self.turn, self.receiver_gain, zero),
        }
        rows = []
        for (kind, values), each in zip(kinds.items(), stations or (own, own), strict=True):
            first = np.unique(each.index, return_index=True)[1]
            turn, gain, lag = (value[first] for value in values)
            where = each.places.real, each.places.imag
            number = np.arange(1, first.size + 1)
            rows.append((np.full(first.size, kind), number, *where, turn, np.exp(gain), lag))
        names = ("kind", "station", "x", "y", "turn", "gain", "lag")
        columns = map(np.concatenate, zip(*rows, strict=True))
        return Table("instruments", dict(zip(names, columns, strict=True)))

    def warnings(self, time: Axis, period: float) -> tuple[str, ...]:
        """One line on the faults that matter. ``period`` is in samples."""
        ms = 1000 * time.d / time.per_second
        source, receiver = self.source_gain, self.receiver_gain
        faults = (
            ("geophones turned by {} degrees", self.turn, self.turn / _MATERIAL_TURN),
            ("a gain of {} on source 2", np.exp(source), source / _MATERIAL_GAIN),
            ("a gain of {} on receiver 2", np.exp(receiver), receiver / _MATERIAL_GAIN),
            ("source 2 late by {} ms", self.lag * ms, self.lag / (_MATERIAL_LAG * period)),
        )
        found = []
        for words, values, size in faults:
            if (faulty := values[np.abs(size) > 1]).size:
                ends = dict.fromkeys(f"{value:.3g}" for value in (faulty.min(), faulty.max()))
                share = f"({faulty.size} of {values.size} traces)"
                found.append(f"{words.format(' to '.join(ends))} {share}")
        if not found:
            return ()
        return (
            f"the instruments are corrected for {', '.join(found)}; source 1 is taken to point "
            "true and to be on time, and stations= lists each station",
        )
