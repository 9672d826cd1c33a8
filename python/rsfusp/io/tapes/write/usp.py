"""The bytes of a USP file, whose records all have the same number of traces."""

import struct
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from rsfusp.core.dataset import Array, Axis
from rsfusp.core.errors import InputError
from rsfusp.geometry.dead import is_seismic
from rsfusp.geometry.gathers import run_starts
from rsfusp.geometry.scaled import position, scale, time_unit
from rsfusp.geometry.words import COLUMN
from rsfusp.io.tapes import usp_format as usp
from rsfusp.io.tapes.file_headers import FileHeaders
from rsfusp.io.tapes.trace_words import SCALED, Words
from rsfusp.io.tapes.usp_format import LINE_BYTES, PREFIX_BYTES, TRACE_BYTES

_LARGEST = 2**15 - 1
_HISTORY_BYTES = 8000  # leaves USP's programs room to add their own
_FILLER_BYTES = 2**22  # at a time
#: Without these a trace would be misplaced, so a value that does not fit is refused.
_ESSENTIAL = ("RecNum", "TrcNum", "PrRcNm", "PrTrNm", "DphInd", "LinInd", "DstSgn", "DstUsg")
_TIMES = ("sut", "sstat", "gstat", "tstat")


class UspEncoder:
    """``tables`` is the whole header table in blocks, which ``encode`` must then get in order."""

    def __init__(self, time: Axis, order: str, tables: Iterable[Words]) -> None:
        self.time, self._order, self._done = time, order, 0
        #: What could not be written as it was, by mnemonic.
        self.warnings: dict[str, str] = {}
        keys, sources, receivers = [], np.empty(0, complex), np.empty(0, complex)
        for table in tables:
            own = np.where(_from_usp(table), table[:, COLUMN[usp.CARRIED["RecNum"][2]]], 0)
            keys.append(np.column_stack([own, table[:, [COLUMN["fldr"], COLUMN["cdp"]]]]))
            live = table[is_seismic(table)]
            sources = np.union1d(sources, position(live, "s"))
            receivers = np.union1d(receivers, position(live, "g"))
        self._starts, self._numbers = _records(np.concatenate(keys))
        self._fold = int(np.diff(self._starts).max())
        self.fillers = self._fold * self._numbers.size - int(self._starts[-1])
        self._stations = _station_numbers(sources, receivers)

    def preamble(self, headers: FileHeaders) -> bytes:
        entries = [card for card in headers.cards if card] or [b"sfsegyout (rsfusp)"]
        entries = [struct.pack(self._order + "H", len(entry)) + entry for entry in entries]
        entries = entries[: np.searchsorted(np.cumsum(list(map(len, entries))), _HISTORY_BYTES)]
        history = b"".join(entries)
        # The coarsest of milliseconds, microseconds and so on in which the interval is whole.
        for unit in (1e-3, 1e-6, 1e-9, 1e-12):
            count = round(self.time.d / unit)
            if abs(count * unit - self.time.d) < 1e-5 * self.time.d and count < 2**31:
                break
        else:
            raise InputError(
                f"USP cannot hold the sample interval of {self.time.d:g} s; correct d1"
            )
        line = np.zeros(1, usp.line_type(self._order))
        words = {
            "length": LINE_BYTES + len(history),
            "NumTrc": self._fold,
            "NumRec": self._numbers.size,
            "SmpInt": count,
            "NumSmp": self.time.n,
            "Format": usp.FLOATS,
            "UnitFl": usp.UNITS.index(headers.unit or "m"),
            "TmMsFS": self.time.o / unit,
            "UnitSc": np.array([unit], ">f4").view(">u2"),
            "HlhEnt": len(entries),
            "HlhByt": len(history) + 4,
        }
        for name, value in words.items():
            line[name] = value
        return line.tobytes() + history

    def encode(self, traces: Array, table: Words) -> Iterator[bytes]:
        index = self._done + np.arange(len(traces))
        self._done += len(traces)
        record = np.searchsorted(self._starts, index, "right") - 1
        place = index - self._starts[record] + 1
        rows = self._blocks(self._words(table) | {"RecNum": self._numbers[record], "TrcNum": place})
        rows[:, PREFIX_BYTES + TRACE_BYTES :].view(self._order + "f4")[:] = traces
        written, step = 0, _FILLER_BYTES // rows.shape[1] + 1
        for last in np.flatnonzero((index + 1 == self._starts[record + 1]) & (place < self._fold)):
            yield rows[written : last + 1].tobytes()
            written = int(last) + 1
            words = {
                "RecNum": self._numbers[record[last]],
                "StaCor": usp.DEAD,
                "TrHdID": usp.FILLER,
            }
            for first in range(place[last], self._fold, step):
                places = 1 + np.arange(first, min(first + step, self._fold))
                yield self._blocks(words | {"TrcNum": places}).tobytes()
        yield rows[written:].tobytes()

    def _words(self, table: Words) -> dict[str, Any]:
        """USP has no scalars, so they are applied."""
        units = dict.fromkeys(_TIMES, time_unit(table))
        for scalar, names in SCALED.items():
            units |= dict.fromkeys(names, scale(table[:, COLUMN[scalar]]))
        words = {
            mnemonic: table[:, COLUMN[name]] * units.get(name, 1.0)
            for mnemonic, (_, _, name) in usp.MATCHED.items()
        }
        if any((words[name] % 1).any() for name in ("SrPtXC", "SrPtYC", "RcPtXC", "RcPtYC")):
            self.warnings["SrPtXC"] = "USP's coordinates are whole numbers, so they are rounded"
        made = {
            mnemonic: np.append(numbers, 0)[np.searchsorted(stations, position(table, end))]
            for mnemonic, (end, stations, numbers) in self._stations.items()
        }
        for mnemonic, (_, _, name) in usp.CARRIED.items():
            words[mnemonic] = np.where(
                _from_usp(table), table[:, COLUMN[name]], made.get(mnemonic, 0)
            )
        return words | {
            "StaCor": np.where(is_seismic(table), words["StaCor"], usp.DEAD),
            "DstUsg": np.abs(words["DstSgn"]),
            "SrRcMX": (words["SrPtXC"] + words["RcPtXC"]) / 2,
            "SrRcMY": (words["SrPtYC"] + words["RcPtYC"]) / 2,
        }

    def _blocks(self, words: dict[str, Any]) -> Array:
        """Rows of bytes with these words, and samples of zero."""
        kind, size = usp.trace_type(self._order), TRACE_BYTES + 4 * self.time.n
        rows = np.zeros((len(words["TrcNum"]), PREFIX_BYTES + size), np.uint8)
        heads = rows[:, : kind.itemsize].view(kind)[:, 0]
        heads["length"] = size
        for mnemonic, given in words.items():
            values, limits = np.rint(np.atleast_1d(given)), np.iinfo(kind[mnemonic])
            if (outside := (values < limits.min) | (values > limits.max)).any():
                name = f" ({usp.MATCHED[mnemonic][2]})" if mnemonic in usp.MATCHED else ""
                misfit = (
                    f"{mnemonic}{name}={values[outside][0]:.0f} does not fit "
                    f"USP's {limits.bits} bits"
                )
                if mnemonic in _ESSENTIAL or limits.bits > 16:
                    raise InputError(f"{misfit}; renumber it with sfheadermath, or write SEG-Y")
                self.warnings.setdefault(mnemonic, f"{misfit}; such values are written as 0")
            heads[mnemonic] = np.where(outside, 0, values)
        return rows


def _from_usp(table: Words) -> Array:
    return np.asarray(table[:, COLUMN["unass2"]] == usp.MARK)


def _records(keys: Array) -> tuple[Array, Array]:
    """Where the records start, with the end of the last; and their numbers.

    ``keys`` holds each trace's RecNum, fldr and cdp. The records follow the first of these by which
    the traces are grouped. A stack, or traces in no order, make as few as TrcNum allows.
    """
    count = len(keys)
    for column, values in enumerate(keys.T):
        starts = run_starts(values)
        if 1 < starts.size < count and np.unique(values[starts]).size == starts.size:
            numbers = values[starts] if column < 2 else 1 + np.arange(starts.size)
            return np.append(starts, count), numbers
    pieces = -(-count // _LARGEST)
    starts = np.append(np.arange(0, count, -(-count // pieces)), count)
    shared = [values[0] for values in keys.T[:2] if values[0] and not np.ptp(values)]
    return starts, [*shared, 1][0] + np.arange(starts.size - 1)


def _station_numbers(sources: Array, receivers: Array) -> dict[str, tuple[str, Array, Array]]:
    """RecInd counts the receivers along the line, and SrcLoc is ten times a source's place there.

    Each comes with its SEG-Y prefix, the sorted positions, and their numbers.
    """
    if receivers.size < 2:
        return {}
    along = np.real if np.ptp(receivers.real) >= np.ptp(receivers.imag) else np.imag
    line, place = np.sort(along(receivers)), along(sources)
    beyond = (place - np.clip(place, line[0], line[-1])) * (line.size - 1) / np.ptp(line)
    locations = np.rint(10 * (np.interp(place, line, 1 + np.arange(line.size)) + beyond))
    if np.unique(locations).size < locations.size:  # as in a 3-D survey
        locations = 10 * _ranks(place)
    return {
        "SrcLoc": ("s", sources, locations),
        "RecInd": ("g", receivers, _ranks(along(receivers))),
    }


def _ranks(values: Array) -> Array:
    return 1 + np.argsort(np.argsort(values, kind="stable"))
