"""Samples, and the axes and headers that travel with them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rsfusp.core import units
from rsfusp.core.errors import InputError

Array: TypeAlias = NDArray[Any]

MAX_AXES = 9
#: What gives a data set its geometry, as ``Layout`` names them.
COMPANIONS = ("head", "offset", "mask")
#: The header keys that hold the CMP numbers and positions of a stack.
CMP_KEY = re.compile(r"cmps[0-9]+")


@dataclass(frozen=True)
class Axis:
    """``n`` samples at ``o + i * d``. ``known`` is false when nobody gave ``d``.

    If it ``counts``, its coordinates are known to be numbers such as a CMP's, and no distances.
    """

    n: int
    o: float = 0.0
    d: float = 1.0
    label: str = ""
    unit: str = ""
    known: bool = field(default=True, repr=False)
    counts: bool = field(default=False, repr=False, compare=False)

    @property
    def values(self) -> Array:
        return self.o + self.d * np.arange(self.n)

    @property
    def last(self) -> float:
        return self.o + self.d * (self.n - 1)

    @property
    def per_second(self) -> float:
        """Units of this time axis in one second."""
        return units.per_second(self.unit)

    def check_times(self, times: Sequence[float], name: str) -> None:
        """Refuse times so far from this axis that they must be in another unit."""
        latest, end = max(times, default=0.0), max(abs(self.last), self.n * self.d)
        if latest > 30 * end or (len(times) > 1 and 0 < latest < end / 200):
            raise InputError(
                f"{name}= runs to {latest:g} and the traces to {self.last:g} {self.unit or 's'}; "
                f"give times in the unit of axis 1, which is {self.unit or 's'}"
            )

    def window(self, start: float | None, stop: float | None, names: tuple[str, str]) -> slice:
        """The samples from ``start`` to ``stop`` inclusive; ``names`` are those two parameters."""
        first, final = names
        start = self.o if start is None else start
        stop = self.last if stop is None else stop
        if start >= stop:
            raise InputError(f"{first}={start:g} must come before {final}={stop:g}; swap them")
        # One sample of slack, since a 6 s record of 1500 samples ends at 5.996 s.
        slack = 1.001 * self.d
        if start < self.o - slack or stop > self.last + slack:
            raise InputError(
                f"the window {first}={start:g} {final}={stop:g} is outside the trace; "
                f"give times from {self.o:g} to {self.last:g} {self.unit or 's'}"
            )
        low, high = (round((time - self.o) / self.d) for time in (start, stop))
        return slice(max(low, 0), min(high + 1, self.n))


def axis_from_keys(keys: Mapping[str, str], number: int, length: int) -> Axis:
    """Axis ``number`` (from 1), as the header keys describe it."""

    def coordinate(name: str, default: float) -> float:
        text = keys.get(name) or str(default)
        try:
            if math.isfinite(value := float(text)):
                return value
        except ValueError:
            pass
        raise InputError(f"{name}={text[:40]!r} in the RSF header is not a number; correct it")

    return Axis(
        length,
        coordinate(f"o{number}", 0.0),
        coordinate(f"d{number}", 1.0),
        keys.get(f"label{number}", ""),
        keys.get(f"unit{number}", ""),
        known=bool(keys.get(f"d{number}")),
    )


@dataclass(frozen=True, eq=False)
class Layout:
    """Everything about a data set but its samples. ``axes[0]`` is axis 1, the fastest.

    ``keys`` are the other header keys. ``head`` is the (trace, 91) header table; ``offset`` and
    ``mask`` are the optional companions of a cube.
    """

    axes: tuple[Axis, ...]
    keys: Mapping[str, str] = field(default_factory=dict)
    head: Array | None = None
    offset: Array | None = None
    mask: Array | None = None

    def __post_init__(self) -> None:
        if self.head is not None and len(self.head) != self.trace_count:
            raise InputError(
                f"the header table has {len(self.head)} traces and the data have "
                f"{self.trace_count}; give the matching table as head=, or head=none for a cube"
            )

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.n for axis in reversed(self.axes))

    @property
    def trace_count(self) -> int:
        return math.prod(axis.n for axis in self.axes[1:])

    @property
    def time(self) -> Axis:
        """Axis 1, which must have a sample interval."""
        axis = self.axes[0]
        if not axis.known or axis.d <= 0:
            raise InputError("the data have no positive sample interval; give it as d1=")
        return axis

    def axis(self, number: int) -> Axis:
        """Axis ``number``, from 1. Those past the last have one sample."""
        if number <= len(self.axes):
            return self.axes[number - 1]
        return axis_from_keys(self.keys, number, 1)

    def with_time(self, axis: Axis, **keys: object) -> "Layout":
        """The same traces with another axis 1, and with these keys set."""
        return replace(self, axes=(axis, *self.axes[1:])).with_keys(**keys)

    def with_axes(self, *axes: Axis, **keys: object) -> "Layout":
        """Other traces, such as a stack: the geometry and the old axes are left behind."""
        stale = {f"{k}{n}" for k in ("o", "d", "label", "unit") for n in range(1, MAX_AXES + 1)}
        stale |= {"head", "headsum", *filter(CMP_KEY.fullmatch, self.keys)}
        kept = {key: value for key, value in self.keys.items() if key not in stale}
        return Layout(axes, kept).with_keys(**keys)

    def with_keys(self, **keys: object) -> "Layout":
        """With these keys set; None removes one."""
        merged = {**self.keys, **keys}
        return replace(self, keys={k: str(v) for k, v in merged.items() if v is not None})

    def holding(self, samples: Array) -> "Dataset":
        shaped = samples.reshape(self.shape)
        return Dataset(shaped, self.axes, self.keys, self.head, self.offset, self.mask)


@dataclass(frozen=True, eq=False)
class Dataset:
    """An array with its axes. Time is the array's last index and ``axes[0]``, as in RSF.

    NumPy takes a Dataset wherever it takes an array.
    """

    samples: Array
    axes: tuple[Axis, ...]
    keys: Mapping[str, str] = field(default_factory=dict, repr=False)
    head: Array | None = field(default=None, repr=False)
    offset: Array | None = field(default=None, repr=False)
    mask: Array | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.samples.shape != self.layout.shape:
            raise InputError(
                f"the axes describe shape {self.layout.shape} and the samples have "
                f"{self.samples.shape}; list the axes from the array's last index to its first"
            )

    @property
    def layout(self) -> Layout:
        return Layout(tuple(self.axes), self.keys, self.head, self.offset, self.mask)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.samples.shape

    @property
    def traces(self) -> Array:
        """The samples as (trace, time)."""
        return self.samples.reshape(-1, self.axes[0].n)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self.samples, dtype=dtype, copy=copy)

    def __getitem__(self, index: Any) -> Any:
        return self.samples[index]
