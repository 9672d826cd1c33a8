"""The components of one survey: 11, 12, 21 and 22, source first; or two receivers alone."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rsfusp.core.dataset import Array, Axis, Layout
from rsfusp.core.errors import InputError
from rsfusp.geometry.dead import DEAD, allowed, dead_note, is_seismic, trace_numbers
from rsfusp.geometry.words import COLUMN, word
from rsfusp.runtime.threads import ordered_map
from rsfusp.shear.options import LineOptions, RangeOptions
from rsfusp.shear.windows import unit_peak

NAMES = ("11", "12", "21", "22")
BLOCK_SAMPLES = 2**16  # of each component

Change = Callable[[Array, Array], Array]
"""From live (component, trace, time) samples and the numbers of those traces, to new samples."""


def component_layout(layout: Layout, wave: str | None) -> tuple[Layout, int]:
    """One component's share of a file that holds them all, and their number, which must suit the
    ``wave`` if there is one. The header table is left behind."""
    axes = list(layout.axes)
    while len(axes) > 1 and axes[-1].n == 1:
        axes.pop()
    count = axes[-1].n
    if len(axes) > 1 and count in (2, 4):
        check_wave(count, wave)
        return layout.with_axes(*axes[:-1], head=layout.keys.get("head")), count
    wanted = "the two horizontal components" if wave == "ps" else "the components 11, 12, 21, 22"
    other = "" if wave == "ps" else ", or name four files with root="
    raise InputError(
        f"the last axis has {count} samples, not {wanted}; "
        f"join them on a last axis, as sfcat does{other}"
    )


def check_wave(count: int, wave: str | None) -> None:
    if wave == "ps" and count == 4:
        raise InputError(
            "wave=ps takes two components, and the data have four; give wave=ss or wave=vsp"
        )
    if wave in ("ss", "vsp") and count == 2:
        raise InputError(
            f"the last axis has 2 samples, and wave={wave} takes the components 11, 12, 21, 22; "
            "give wave=ps for the two components of converted or SKS waves"
        )


def with_component_axis(layout: Layout, count: int = 4) -> Layout:
    axis = Axis(count, 1, 1, "Component")
    return layout.with_axes(*layout.axes, axis, head=layout.keys.get("head"))


def check_alike(layouts: Sequence[Layout]) -> None:
    """Refuse components that differ in shape or sampling."""
    for name, layout in zip(NAMES, layouts, strict=True):
        for number in range(1, max(len(layout.axes), len(layouts[0].axes)) + 1):
            ours, first = layout.axis(number), layouts[0].axis(number)
            slack = {"n": 0.0, "o": 1e-3 * abs(first.d), "d": 1e-5 * abs(first.d)}
            for key, most in slack.items():
                if abs(getattr(ours, key) - getattr(first, key)) > most and (
                    key == "n" or first.n > 1
                ):
                    raise InputError(
                        f"component {name} has {key}{number}={getattr(ours, key):g} and component "
                        f"11 has {getattr(first, key):g}; give all four one shape and sampling"
                    )


def check_on_trace(name: str, times: Array, time: Axis) -> None:
    """A horizon may leave the trace in places, but one that never meets it is a mistake."""
    if times.min() > time.last + 1.001 * time.d or times.max() < time.o:
        raise InputError(
            f"{name} at {times.min():g} is outside the trace; "
            f"give times from {time.o:g} to {time.last:g} {time.unit or 's'}"
        )


def check_numbered(cdp: Array) -> None:
    """Refuse to vary anything along a line whose CDPs were never set."""
    if cdp.size > 1 and not cdp.any():
        raise InputError(
            "the CDP is zero on every trace; set ckey= to the header word that numbers the CDPs, "
            "or give head=none to use the axis"
        )


def with_table(layout: Layout, head: Array | None, mask: Array | None, components: int) -> Layout:
    """A component's layout with a header table, which may cover one component or all.

    A trace that the table or the mask marks as dead in any component is dead in all.
    """
    count = layout.trace_count
    if head is not None and len(head) == components * count:
        seismic = is_seismic(head).reshape(components, count)
        head = head[:count].copy()
        head[seismic[0] & ~seismic.all(0), COLUMN["trid"]] = DEAD
    if mask is not None and mask.size == components * count:
        mask = np.asarray(mask.reshape(components, -1).all(0))
    return replace(layout, head=head, mask=mask)


@dataclass(frozen=True, eq=False)
class Components:
    """``traces`` are two or four (trace, time) arrays, each described by ``layout``.

    ``positions`` replace the traces' CDPs, as a VSP's depths do. ``repair`` corrects the
    instruments of every live trace that is read. Estimates leave out what is not ``usable``.
    """

    traces: Sequence[Array]
    layout: Layout
    options: LineOptions
    positions: Array | None = None
    repair: Change | None = None
    usable: Array | None = None

    @property
    def count(self) -> int:
        return self.layout.trace_count

    @cached_property
    def _is_stack(self) -> bool:
        return self.layout.axis(2).n == self.count

    @cached_property
    def cdp(self) -> Array:
        """Of each trace: from the header table, or axis 2 of a stack, or axis 3 of gathers."""
        layout = self.layout
        if self.positions is not None:
            return self.positions
        if layout.head is not None:
            return word(layout.head, self.options.ckey).astype(float)
        axis, fold = (layout.axis(2), 1) if self._is_stack else (layout.axis(3), layout.axis(2).n)
        return np.asarray(axis.o + axis.d * (np.arange(self.count) // fold))

    @cached_property
    def line(self) -> Array:
        """The distinct CDPs, rising."""
        return np.unique(self.cdp)

    def selected(self, options: RangeOptions) -> Array:
        """True for the traces in the range. In a stack, each trace counts as a record too."""
        chosen = np.ones(self.count, bool)
        if (options.rs, options.re, options.ns, options.ne) == (None,) * 4:
            return chosen
        index = np.arange(self.count)
        if self.layout.head is not None:
            record = word(self.layout.head, "fldr")
            order = np.argsort(record, kind="stable")
            trace = np.empty_like(index)
            trace[order] = index - np.searchsorted(record[order], record[order]) + 1
        elif self._is_stack:
            record = trace = index + 1
        else:
            record, trace = np.add(np.divmod(index, self.layout.axis(2).n), 1)
        for numbers, low, high in (record, options.rs, options.re), (trace, options.ns, options.ne):
            chosen &= (low is None or numbers >= low) & (high is None or numbers <= high)
        if not chosen.any():
            raise InputError(
                f"rs=, re=, ns= and ne= select no trace; the records are {record.min()} to "
                f"{record.max()}, with traces 1 to {trace.max()}"
            )
        return chosen

    def _read(self, traces: slice | Array, complete: bool) -> tuple[Array, Array]:
        block = np.stack([component[traces] for component in self.traces])
        high, low = block.max(-1), block.min(-1)
        filled = (high != 0) | (low != 0)
        live = (np.isfinite(high) & np.isfinite(low)).all(0) & filled.any(0)
        if complete:
            live &= filled[0] & filled[-1] & (filled == filled[::-1]).all(0)
            live &= self.usable is None or self.usable[traces]
        return block, live & allowed(self.layout, traces)

    def _apply(self, change: Change | None, block: Array, traces: Array, chosen: Array) -> Array:
        if change is None or not chosen.any():
            return block
        if chosen.all():
            return change(block, traces)
        block[:, chosen] = change(block[:, chosen], traces[chosen])
        return block

    def take(self, traces: slice | Array, complete: bool = False) -> tuple[Array, Array]:
        """A (component, trace, time) copy, and which traces are live.

        A trace is dead if any component is not finite or all are zero. To be ``complete`` it also
        needs its first and last component, and both or neither of 12 and 21.
        """
        block, live = self._read(traces, complete)
        return self._apply(self.repair, block, trace_numbers(traces, self.count), live), live

    def normalized(self, traces: slice | Array) -> tuple[Array, Array]:
        """The same for estimates: each complete trace has a peak of 1, and the others are zero."""
        block, live = self.take(traces, complete=True)
        block[:, ~live] = 0
        return unit_peak(block), live

    @property
    def block_size(self) -> int:
        return max(1, BLOCK_SAMPLES // self.layout.axes[0].n)

    @property
    def blocks(self) -> list[slice]:
        size = self.block_size
        return [slice(at, min(at + size, self.count)) for at in range(0, self.count, size)]

    def changed(self, change: Change, selected: Array | None = None) -> Iterator[tuple[Array, int]]:
        """Each block, with its live and selected traces changed, and its number of dead ones."""

        def work(traces: slice) -> tuple[Array, int]:
            block, live = self._read(traces, complete=False)
            chosen = live if selected is None else live & selected[traces]
            for step in (self.repair, change):
                block = self._apply(step, block, trace_numbers(traces, self.count), chosen)
            return block, int((~live).sum())

        return ordered_map(work, self.blocks)

    def dead_notes(self, dead: int) -> tuple[str, ...]:
        return (dead_note(dead, self.count),) if dead else ()
