"""What a scan's header records, so that the programs after sfopstf need no geometry."""

import math
import zlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rsfusp.core.dataset import COMPANIONS, MAX_AXES, Array, Axis, Layout, axis_from_keys
from rsfusp.core.errors import InputError
from rsfusp.core.params import Parameter
from rsfusp.geometry.dead import DEAD, is_auxiliary
from rsfusp.geometry.gathers import GeometryOptions
from rsfusp.geometry.words import word
from rsfusp.optical.scan.moveout import ScanGrid

#: Format 1 scanned auxiliary traces like any others, and had neither flat=y nor pad=y.
VERSION = 2
PREFIX = "opst_"
PANELS = ("stack", "semblance")
PANEL_AXIS = Axis(2, 0, 1, "Panel")
MOVEOUT_LABEL = "Far-offset moveout"
#: Samples in a panel or a gather, and shifts in a scan.
MAX_GATHER_SIZE = 2**25
_CHUNK = 2**16


def in_seconds(axis: Axis, per_second: float) -> Axis:
    return Axis(axis.n, axis.o / per_second, axis.d / per_second)


def require_room(samples: int, scans: int, fold: int) -> None:
    if max(samples * scans, samples * fold, scans * fold) > MAX_GATHER_SIZE:
        raise InputError(
            f"{samples} samples, {scans} scan traces and a fold of {fold} are too many: no two may "
            f"multiply to over {MAX_GATHER_SIZE}; lower np= or nv=, or check the gathers' size"
        )


def finite_panels(panels: Array) -> Array:
    if not (np.isfinite(panels.max()) and np.isfinite(panels.min())):
        raise InputError("the scan holds a NaN or infinity; check the edits made to it")
    return panels


def checksum(values: Array, name: str, ckey: str, version: int = VERSION) -> str:
    """A number that changes with what a scan uses of one companion file."""
    values, total = values if name == "head" else values.reshape(-1), 0
    for first in range(0, len(values), _CHUNK):
        part = values[first : first + _CHUNK]
        if name == "head":
            trid = word(part, "trid")
            kind = (trid == DEAD) + 2 * (version > 1) * is_auxiliary(trid)
            part = np.stack([word(part, ckey), word(part, "offset"), kind], 1)
        total = zlib.crc32(
            np.asarray(part != 0 if name == "mask" else part, "<f4").tobytes(), total
        )
    return f"crc{total:08x}"


def axis_keys(axes: tuple[Axis, ...]) -> dict[str, object]:
    """The keys that keep axes 2 and up of the gathers."""
    keys: dict[str, object] = {}
    for number, axis in enumerate(axes, 2):
        named = {"n": axis.n, "o": axis.o, "d": axis.d if axis.known else None}
        named_too = {"label": axis.label or None, "unit": axis.unit or None}
        keys |= {f"{name}{number}": value for name, value in (named | named_too).items()}
    return keys


def without_record(layout: Layout) -> Layout:
    return layout.with_keys(**{key: None for key in layout.keys if key.startswith(PREFIX)})


@dataclass(frozen=True)
class ScanHeader:
    """A scan, or one of its panels: `outer` are the axes that count its gathers.

    `layout` has the time axis of the gathers. With pad=y the `stored` one is longer.
    """

    stored: Layout
    record: dict[str, str]
    panels: tuple[str, ...]
    outer: tuple[Axis, ...]

    @classmethod
    def read(cls, layout: Layout, name: str = "the input") -> "ScanHeader":
        record = {k.removeprefix(PREFIX): v for k, v in layout.keys.items() if k.startswith(PREFIX)}
        if not record.get("version"):
            raise InputError(f"{name} is not an optical scan; give the output of sfopstf")
        if record["version"] not in ("1", str(VERSION)):
            raise InputError(
                f"{name} is a scan of format {record['version'][:20]}, and this version reads "
                f"formats up to {VERSION}; upgrade rsfusp, or scan again"
            )
        later = [layout.axis(number) for number in range(3, MAX_AXES + 1)]
        moved = [a for a in later[1:] if a.label == PANEL_AXIS.label and a.n == 1]
        panels: tuple[str, ...]
        if record.get("panel") in PANELS:
            panels = (record["panel"],)
        elif later[0].label == PANEL_AXIS.label and later[0].n == 2:
            panels, later = PANELS, later[1:]
        elif later[0].label == PANEL_AXIS.label and later[0].n == 1:
            panels, later = (PANELS[later[0].o > 0],), later[1:]
        elif moved:  # sfwindow took one panel, and put its axis last
            panels = (PANELS[moved[0].o > 0],)
            later.remove(moved[0])
        else:
            raise InputError(f"axis 3 of {name} is not the scan's two panels; keep sfopstf's axes")
        while len(later) > 1 and later[-1].n == 1 and not later[-1].label:
            later.pop()
        return cls(layout, record, panels, tuple(later))

    def number(self, key: str, kind: type = float, **limits: Any) -> float:
        name = f"the scan's {PREFIX}{key}"
        declared = Parameter(name=name, help="", default=0, kinds=(kind,), **limits)
        return float(declared.checked(self.record.get(key, "")))

    @property
    def version(self) -> int:
        return int(self.record["version"])

    @property
    def flat(self) -> bool:
        """Whether the gathers were corrected for moveout, and scanned over parabolas."""
        return self.record.get("flat") == "y"

    @cached_property
    def own_samples(self) -> slice:
        """The stored samples that lie within the gathers' times."""
        stored = self.stored.axes[0].n
        if self.record.get("before"):
            keys = "before", "n1", "after"
            before, own, after = (int(self.number(key, int, low=1)) for key in keys)
            if before + own + after != stored:
                raise InputError("the time axis of a scan with pad=y was cut; window the gathers")
            return slice(before, before + own)
        return slice(0, stored)

    @property
    def padded(self) -> bool:
        return bool(self.own_samples.start)

    @cached_property
    def layout(self) -> Layout:
        if not self.padded:
            return self.stored
        own, (time, *others) = self.own_samples, self.stored.axes
        time = replace(time, n=own.stop - own.start, o=self.number("o1"))
        return replace(self.stored, axes=(time, *others))

    @property
    def count(self) -> int:
        return math.prod(axis.n for axis in self.outer)

    @property
    def grid(self) -> ScanGrid:
        time, moveout = self.layout.time, self.layout.axis(2)
        if moveout.d <= 0 or moveout.label != MOVEOUT_LABEL:
            raise InputError("axis 2 is not the scan's moveout; keep the axes that sfopstf wrote")
        return ScanGrid(
            in_seconds(time, time.per_second),
            in_seconds(moveout, time.per_second),
            np.inf if self.flat else self.number("v0", above=0, high=1e9),
            self.number("xref", above=0, high=1e12),
        )

    @property
    def half_window(self) -> int:
        return int(self.number("nb", int, low=0, high=500))

    @property
    def geometry_options(self) -> GeometryOptions:
        return GeometryOptions.build({k: self.record.get(k) for k in ("half", "CDPtype", "ckey")})

    @property
    def source_axes(self) -> tuple[Axis, ...]:
        """Axes 2 and up of the gathers."""
        numbers = [n for n in range(2, MAX_AXES + 1) if n == 2 or self.record.get(f"n{n}")]
        lengths = [int(self.number(f"n{n}", int, low=1, high=2**31 - 1)) for n in numbers]
        return tuple(map(axis_from_keys, [self.record] * len(numbers), numbers, lengths))

    @property
    def companions(self) -> list[str]:
        """Which of head=, offset= and mask= the scan was made with."""
        return [name for name in COMPANIONS if self.record.get(f"{name}sum")]

    def was_made_with(self, name: str, values: Array) -> bool:
        """Whether this is the scan's header table, offsets or mask."""
        found = checksum(values, name, self.geometry_options.ckey, self.version)
        return found == self.record.get(f"{name}sum")

    def panel(self, panels: Array, name: str) -> Array:
        """One panel (scan, time) out of the traces of a gather's scan."""
        rows = self.layout.axis(2).n
        return panels[self.panels.index(name) * rows :][:rows]

    def require(self, *needed: str) -> None:
        for name in needed:
            if name not in self.panels:
                raise InputError(
                    f"the input has no {name} panel; give the whole scan, as from sfopstd inv=y"
                )

    def panel_layout(self, panel: str | None) -> Layout:
        """The layout of one panel, or for None of both."""
        axes = self.stored.axes[0], self.stored.axis(2), *([] if panel else [PANEL_AXIS])
        return self.stored.with_axes(*axes, *self.outer, **{f"{PREFIX}panel": panel})

    def derived_layout(self, *axes: Axis) -> Layout:
        """The layout of something else that there is one of for each gather."""
        return without_record(self.layout.with_axes(self.layout.axes[0], *axes, *self.outer))


def joined_layout(stack: ScanHeader, semblance: Layout) -> Layout:
    """The layout of the scan that two panels make."""
    if stack.panels != PANELS[:1]:
        raise InputError("the input is not a stack panel; give the main output of sfopstd")
    if semblance.keys.get(f"{PREFIX}panel") == PANELS[0]:
        raise InputError("semb= is a stack panel; give the semblance that sfopstd wrote")
    sizes = ([n for n in layout.shape if n > 1] for layout in (stack.stored, semblance))
    if next(sizes) != next(sizes):
        raise InputError(
            f"semb= has shape {semblance.shape} and the stack panel {stack.stored.shape}; "
            "window both alike"
        )
    return stack.panel_layout(None)
