"""The window of the test stack, and what each trace holds in it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rsfusp.core.dataset import Array, Axis
from rsfusp.core.errors import InputError
from rsfusp.geometry.dead import has_signal
from rsfusp.runtime.threads import ordered_map
from rsfusp.signal.stack import levels

BLOCK_SAMPLES = 2**18
MIN_WINDOW = 8

#: From the numbers of all CMPs, the time of a picked horizon at each, in the unit of axis 1.
Horizon = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Window:
    """Samples ``start`` to ``stop``, which lie ``shifts`` samples later at each CMP if it is given.

    The shifts are not whole, and are indexed as ``Share.numbers`` is.
    """

    start: int
    stop: int
    shifts: Array | None = None

    def __len__(self) -> int:
        return self.stop - self.start

    def cut(self, traces: Array, cmp: Array, index: Array | None = None) -> Array:
        """(trace, sample): the windows of ``traces``, or of ``traces[index]``, whose CMPs are
        ``cmp``. It may be a view if there is no index. Samples off the trace are zero."""
        if self.shifts is None:
            return traces[slice(None) if index is None else index, self.start : self.stop]
        time = np.rint(self.shifts[cmp]).astype(int)[:, None] + np.arange(self.start, self.stop)
        inside = np.clip(time, 0, traces.shape[1] - 1)
        chosen = np.arange(len(traces)) if index is None else index
        return np.where(time == inside, traces[chosen[:, None], inside], np.float32(0))


def open_window(
    time: Axis, start: float, stop: float, horizon: Horizon | None, numbers: Array
) -> Window:
    """The window from ``tstr`` to ``tstp``, which count from the horizon if there is one."""
    names, shifts = ("tstr", "tstp"), None
    if horizon is not None:
        picks = horizon(numbers)
        middle = time.o + time.d * round((float(np.median(picks)) - time.o) / time.d)
        names = "horizon+tstr", "horizon+tstp"
        start, stop, shifts = middle + start, middle + stop, (picks - middle) / time.d
    samples = time.window(start, stop, names)
    if samples.stop - samples.start < MIN_WINDOW:
        raise InputError(f"tstr= to tstp= spans under {MIN_WINDOW} samples; widen the window")
    return Window(samples.start, samples.stop, shifts)


class Levels(NamedTuple):
    """For each trace: whether it holds signal at all, and its rms and amplitude in the window."""

    live: Array
    rms: Array
    amplitude: Array


def blocks_of(count: int, length: int) -> list[slice]:
    """Runs of traces that fit in the processor's cache."""
    size = max(1, BLOCK_SAMPLES // length)
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


def rows(traces: Array, index: Array) -> Array:
    """``traces[index]`` for a rising index, without a copy if it is one run."""
    if index.size and index[-1] - index[0] == index.size - 1:
        return traces[index[0] : index[-1] + 1]
    return np.asarray(traces[index])


def _unmuted(samples: Array) -> Array:
    return np.asarray((samples != 0).view(np.uint8).sum(axis=1, dtype=np.int32))


def _amplitude(samples: Array, measure: str) -> Array:
    size = np.abs(samples)
    if measure == "max":
        return np.asarray(size.max(axis=1))
    count = np.maximum(_unmuted(samples), 1)
    if measure == "avg":
        return np.asarray(size.sum(axis=1, dtype=float) / count)
    size.sort(axis=1)
    middle = size.shape[1] - count[:, None] + np.column_stack([(count - 1) // 2, count // 2])
    return np.asarray(np.take_along_axis(size, middle, axis=1).mean(axis=1, dtype=float))


def measure_levels(
    traces: Array,
    index: Array,
    window: Window,
    measure: str = "rms",
    cmp: Array | None = None,
) -> Levels:
    """The levels of ``traces[index]``, whose CMPs are ``cmp``."""

    def measured(block: slice) -> tuple[Array, Array, Array]:
        chosen = rows(traces, index[block])
        samples = window.cut(chosen, (index if cmp is None else cmp)[block])
        live, level = has_signal(chosen), levels(samples)
        if measure in ("rms", "signal"):
            return live, level, level
        return live, level, _amplitude(samples, measure)

    parts = ordered_map(measured, blocks_of(index.size, traces.shape[1]) or [slice(0, 0)])
    return Levels(*map(np.concatenate, zip(*parts, strict=True)))
