"""One time axis for the traces of many files."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rsfusp.core.dataset import Array, Axis
from rsfusp.core.errors import InputError
from rsfusp.geometry.dead import is_seismic
from rsfusp.io.tapes.delays import SAME_TIME
from rsfusp.io.tapes.read.tape import MOST_SAMPLES, Run, Tape, blocks

# Delays that follow a deep sea floor spread over some 25 trace lengths; beyond this they are junk.
_WIDEST_SPREAD = 64
_ROUNDING = 0.999e-6  # seconds: a two-byte interval is in whole microseconds


@dataclass(frozen=True)
class Timing:
    """The different kinds of trace in a file, as arrays with a value for each kind."""

    start: Array
    interval: Array
    gain: Array
    samples: Array
    seismic: Array

    @classmethod
    def of(cls, tape: Tape) -> "Timing":
        kinds = np.empty((0, 5))
        for block in [[tape.runs[0].part(0, 1)]] if tape.uniform else blocks(tape.runs):
            found = tape.described(block)
            seismic = is_seismic(found.table)
            columns = found.start, found.interval, found.gain, lengths(block), seismic
            rows = np.column_stack(np.broadcast_arrays(*columns))
            changes = np.append(True, (rows[1:] != rows[:-1]).any(axis=1))
            kinds = np.unique(np.vstack([kinds, rows[changes]]), axis=0)
        start, interval, gain, samples, seismic = kinds.T
        return cls(start, interval, gain, samples, (seismic > 0) | ~seismic.any())


def lengths(block: list[Run]) -> Array:
    return np.repeat([run.samples for run in block], [run.count for run in block])


def interval_of(tape: Tape, timing: Timing) -> tuple[float, str]:
    """The sample interval of a file, and a warning if its headers disagree."""
    stated = timing.interval[timing.seismic & (timing.interval > 1e-12)]
    if stated.size and not _same(stated.min(), stated.max()):
        raise InputError(
            f"the traces have mixed sample intervals, from {stated.min():g} to {stated.max():g} s; "
            "split and resample them, or give dt= if the headers are wrong"
        )
    if not (tape.interval or stated.size):
        raise InputError("the file states no sample interval; give it in seconds as dt=")
    if not stated.size:
        return tape.interval, ""
    first = float(stated[0])
    if not tape.interval or abs(first - tape.interval) < _ROUNDING:
        whole = abs(tape.interval * 1e6 - round(tape.interval * 1e6)) < 1e-6
        return first if whole else tape.interval, ""
    return tape.interval, (
        f"the binary header's interval of {tape.interval:g} s is taken, though the traces "
        f"say {first:g} s; dt= settles it"
    )


def _same(one: float, other: float) -> bool:
    return abs(one - other) <= 1e-5 * one


def common_interval(intervals: Mapping[str, float]) -> float:
    usual, odd = _usual(intervals)
    if odd := [name for name in odd if not _same(intervals[name], usual)]:
        raise InputError(
            f"mixed sample intervals: {_named(odd)} has {intervals[odd[0]]:g} s, and the rest "
            f"{usual:g} s; leave it out or resample it, or give dt= if its header is wrong"
        )
    return usual


def _usual(values: Mapping[str, float]) -> tuple[float, list[str]]:
    """The commonest value, and the files that have another."""
    usual = Counter(values.values()).most_common(1)[0][0]
    return usual, [name for name, value in values.items() if value != usual]


def _named(names: list[str]) -> str:
    return names[0] + (f" (with {len(names) - 1} more)" if names[1:] else "")


def common_axis(
    timings: Mapping[str, Timing], interval: float, start: float | None, samples: int | None
) -> tuple[Axis, float, list[str]]:
    """The axis that holds every trace at its own time; the latest start on it; and warnings.

    A ``start`` that is given is that of every trace.
    """
    longest = {name: timing.samples.max() for name, timing in timings.items()}
    varied = any(np.ptp(timing.samples[timing.seismic]) for timing in timings.values())
    usual, odd = _usual(longest)
    if odd and not (samples or varied):
        raise InputError(
            f"{_named(odd)} has traces of {longest[odd[0]]:.0f} samples, and the rest "
            f"{usual:.0f}; leave it out, or give n1= to cut or pad all to one length"
        )
    starts, sizes, seismic = (
        np.concatenate([getattr(timing, name) for timing in timings.values()])
        for name in ("start", "samples", "seismic")
    )
    earliest, latest = float(starts[seismic].min()), float(starts[seismic].max())
    spread = f"the traces' delays run from {earliest:g} to {latest:g} s"
    warnings = []
    if latest - earliest > SAME_TIME * interval:
        firsts = {name: timing.start[timing.seismic].max() for name, timing in timings.items()}
        spread += f", and {_named(odd)} differs from the rest" if (odd := _usual(firsts)[1]) else ""
        outcome = "all now start at o1=" if start is not None else "each is padded to keep its time"
        warnings.append(f"{spread}; {outcome}")
    else:
        latest = earliest
    if start is not None:
        earliest = latest = start
    needed = float(np.ceil((sizes + lags(starts, earliest, latest, interval)).max() - SAME_TIME))
    if not samples and needed > min(_WIDEST_SPREAD * sizes.max(), MOST_SAMPLES):
        raise InputError(f"{spread}, too far for one time axis; if they are wrong, give o1=")
    if not (samples or needed):
        raise InputError("the traces hold no samples; give their number as ns=")
    if np.ptp(sizes) and not samples:
        warnings.append(
            f"the traces have from {sizes.min():.0f} to {sizes.max():.0f} samples; "
            "the shorter are padded with zeros"
        )
    return Axis(samples or int(needed), earliest, interval, "Time", "s"), latest, warnings


def lags(starts: Array, earliest: float, latest: float, interval: float) -> Array:
    """The samples by which traces start late. An auxiliary one outside the range is not moved."""
    return np.where((starts >= earliest) & (starts <= latest), (starts - earliest) / interval, 0)
