"""The optical stack: scan, separate, convert, pick and invert."""

import functools
import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from rsfusp.api.wrap import as_array, as_dataset, public
from rsfusp.dataset import Array, Axis, Dataset, Layout
from rsfusp.errors import InputError
from rsfusp.geometry.words import as_table
from rsfusp.io.picks import read_picks
from rsfusp.optical.controls import make_guide, make_mutes, stray_controls
from rsfusp.optical.header import COMPANIONS, PANELS, ScanHeader, joined_layout, require_room
from rsfusp.optical.options import (
    InverseOptions,
    PanelOptions,
    ScanOptions,
    StackOptions,
    VelocityOptions,
)
from rsfusp.optical.scan import Scanner, farthest_offset, plan_grid
from rsfusp.optical.source import Original, Source
from rsfusp.optical.stacking import Picker
from rsfusp.optical.velocity_panel import VelocityScanner
from rsfusp.picks import PickOptions, Picks, Segment

if TYPE_CHECKING:
    from scipy.sparse.linalg import LinearOperator

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Scan(Dataset):
    """A scan or one of its panels, which keeps the table, offsets and mask of its gathers."""

    companions: Mapping[str, Array] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Panels:
    """A scan's two panels, each (CMP, scan, time)."""

    stack: Dataset
    semb: Dataset


@dataclass(frozen=True)
class Picked:
    """The stretch-free stack and the stacking velocity, each (CMP, time)."""

    stack: Dataset
    vel: Dataset


def _with_geometry(function: Callable[..., Result]) -> Callable[..., Result]:
    """Supply ``head``, ``offset`` and ``mask`` from the scan, or from the files that it names."""

    @functools.wraps(function)
    def wrapper(data: Any, **keywords: Any) -> Result:
        scan = data if isinstance(data, Dataset) else as_dataset(data)
        known: dict[str, Any] = dict(scan.companions) if isinstance(scan, Scan) else {}
        for name in COMPANIONS:
            if name not in known and name not in keywords:
                known |= _linked(ScanHeader.read(scan.layout), name)
        return function(scan, **known | keywords)

    return wrapper


def _linked(scan: ScanHeader, name: str) -> dict[str, Array]:
    path = scan.record.get(name, "")
    if os.path.isfile(path) and scan.was_made_with(name, values := _companion(name, path)):
        return {name: values}
    return {}


def _companion(name: str, given: Any) -> Array:
    if name == "head":
        return as_table(given if isinstance(given, Mapping) else as_array(given))
    return as_array(given)


def _companions(**given: Any) -> dict[str, Array]:
    return {name: _companion(name, value) for name, value in given.items() if value is not None}


def _source(data: Dataset, orig: Any, **given: Any) -> Source:
    scan, original = ScanHeader.read(data.layout), None
    if orig is not None:
        gathers = as_dataset(orig)
        if gathers.samples.dtype.kind == "c":
            raise InputError("orig= is complex; give real traces")
        original = Original(gathers.layout, np.asarray(gathers.traces, np.float32))
    return Source(scan, _companions(**given), original)


def _each(data: Dataset, scan: ScanHeader) -> Iterable[Array]:
    return iter(data.samples.reshape(scan.count, -1, data.axes[0].n))


def _collect(layout: Layout, pieces: Iterable[Array]) -> Array:
    traces, first = np.empty((layout.trace_count, layout.axes[0].n), np.float32), 0
    for piece in pieces:
        piece = piece.reshape(-1, traces.shape[1])
        traces[first : first + len(piece)] = piece
        first += len(piece)
    return traces


def _like(layout: Layout, given: Dataset, gather_axes: int) -> Layout:
    """The layout without its CMP axis, if what was given is one gather and has none."""
    if len(given.axes) > gather_axes or given.head is not None or layout.head is not None:
        return layout
    *axes, last = layout.axes
    kept = {
        "o": last.o,
        "d": last.d if last.known else None,
        "label": last.label,
        "unit": last.unit,
    }
    return layout.with_axes(*axes, **{f"{k}{len(layout.axes)}": v or None for k, v in kept.items()})


def _like_scan(layout: Layout, given: Dataset) -> Layout:
    return _like(layout, given, 1 + len(ScanHeader.read(given.layout).panels))


def _scan(layout: Layout, samples: Array, companions: Mapping[str, Array]) -> Dataset:
    return Scan(samples.reshape(layout.shape), layout.axes, layout.keys, companions=companions)


def _picks(given: Any, name: str, source: Source, options: PickOptions) -> Picks:
    """From a pick file, or from rows of record, time and velocity."""
    if isinstance(given, str | os.PathLike):
        time = source.scan.layout.time
        picks = read_picks(given, time, order=options.order, unit=options.unit, value="velocity")
    else:
        rows = np.asarray(given)
        shaped = rows.dtype.kind in "iuf" and rows.ndim == 2 and rows.shape[1] == 3
        if not (shaped and rows.size and np.isfinite(rows).all()):
            raise InputError(
                f"{name}= is not picks; give a file, or rows of record, time, velocity"
            )
        picks = Picks(f"{name}=", (Segment(*rows.T.astype(float)),))
    for note in (*picks.notes, *stray_controls(source, picks)):
        warnings.warn(note, stacklevel=5)
    return picks


@public(ScanOptions)
def opstf(data: Dataset, options: ScanOptions) -> Dataset:
    """The optical scan of CMP gathers, as (CMP, panel, scan, time): the sum, then semblance.

    Edit its ``samples`` in place, or through ``dataclasses.replace``, to keep its geometry.
    """
    scanner = Scanner(data.layout, options)
    samples = _collect(scanner.layout, scanner.run(scanner.gathers.split(data.traces)))
    companions = _companions(**{name: getattr(data, name) for name in COMPANIONS})
    return _scan(_like(scanner.layout, data, 2), samples, companions)


@_with_geometry
@public(PanelOptions)
def opstd(
    data: Dataset,
    options: PanelOptions,
    *,
    semb: Any = None,
    head: Any = None,
    offset: Any = None,
    mask: Any = None,
) -> Panels | Dataset:
    """A scan's ``stack`` and ``semb`` panels; with ``inv``, the scan that two panels make."""
    scan, companions = (
        ScanHeader.read(data.layout),
        _companions(head=head, offset=offset, mask=mask),
    )
    by_gather = scan.count, -1, data.layout.axis(2).n, data.axes[0].n
    if options.inv != (semb is not None):
        raise InputError("inv=True and semb= go together; give both to join, or neither")
    if options.inv:
        semblance = as_dataset(semb)
        layout = _like_scan(joined_layout(scan, semblance.layout), data)
        parts = [panel.samples.reshape(by_gather) for panel in (data, semblance)]
        return _scan(layout, np.concatenate(parts, axis=1, dtype=np.float32), companions)
    scan.require(*PANELS)
    both = data.samples.reshape(by_gather)
    layouts = [_like_scan(scan.panel_layout(name), data) for name in PANELS]
    return Panels(*(_scan(each, both[:, i].copy(), companions) for i, each in enumerate(layouts)))


@_with_geometry
@public(VelocityOptions)
def opstcv(
    data: Dataset,
    options: VelocityOptions,
    *,
    head: Any = None,
    offset: Any = None,
    mask: Any = None,
) -> Dataset:
    """A scan's semblance on a regular velocity axis, as (CMP, velocity, time)."""
    source = _source(data, None, head=head, offset=offset, mask=mask)
    converter = VelocityScanner(source, options)
    layout = _like_scan(converter.layout, data)
    return layout.holding(_collect(layout, converter.run(_each(data, source.scan))))


@_with_geometry
@public(StackOptions)
def opstk(
    data: Dataset,
    options: StackOptions,
    *,
    orig: Any = None,
    guide: Any = None,
    head: Any = None,
    offset: Any = None,
    mask: Any = None,
) -> Picked:
    """Pick a scan. Returns the stretch-free ``stack`` and the stacking velocity ``vel``.

    ``orig`` is the gathers, to refine the picks on. ``guide`` is a pick file, an array of rows
    (record, time, velocity), or a velocity as a Dataset or a file NAME.rsf.
    """
    source = _source(data, orig, head=head, offset=offset, mask=mask)
    if isinstance(guide, Dataset) or str(guide).lower().endswith(".rsf"):
        guide = as_dataset(guide, head="none")
    elif guide is not None:
        guide = _picks(guide, "guide", source, options)
    picker = Picker(source, options, make_guide(source, options, guide))
    pairs = [(picked.stack, picked.velocity) for picked in picker.run(_each(data, source.scan))]
    layout = _like_scan(picker.layout, data)
    return Picked(*(layout.holding(np.array(part)) for part in zip(*pairs, strict=True)))


@_with_geometry
@public(InverseOptions)
def opstr(
    data: Dataset,
    options: InverseOptions,
    *,
    orig: Any = None,
    mutefile: Any = None,
    head: Any = None,
    offset: Any = None,
    mask: Any = None,
) -> Dataset:
    """Gathers from a scan, less what lies in a mute zone.

    ``orig`` is the gathers that were scanned. ``mutefile`` is a pick file, or an array of rows
    (record, time, velocity).
    """
    from rsfusp.optical.restore import Restorer

    source = _source(data, orig, head=head, offset=offset, mask=mask)
    picks = None if mutefile is None else _picks(mutefile, "mutefile", source, options)
    restorer = Restorer(source, options, make_mutes(source, options, picks))
    layout, gathers = _like_scan(restorer.layout, data), restorer.run(_each(data, source.scan))
    if restorer.in_order:
        return layout.holding(_collect(layout, gathers))
    traces = np.zeros((layout.trace_count, layout.time.n), np.float32)
    restorer.place(gathers, traces)
    return layout.holding(traces)


def optical_operator(
    offset: Any,
    n1: int,
    d1: float,
    *,
    v0: float,
    np: int | None = None,
    tpmin: float | None = None,
    tpmax: float | None = None,
    xref: float | None = None,
) -> "LinearOperator":
    """The stack panel of ``opstf`` as a SciPy LinearOperator, for one gather's full offsets.

        panel[p, t] = sum over x of gather[x, t + sqrt(Tp^2 + (x / v0)^2) - Tp]

    It maps a flat (offset, time) gather of ``n1`` samples, ``d1`` seconds apart, to a flat
    (scan, time) panel, in single precision; ``.H`` is the exact adjoint. Its ``moveout`` is the
    scan's Axis. The keywords are those of ``opstf``.
    """
    from rsfusp.optical.linear_operator import linear_operator

    options = ScanOptions(v0=v0, np=np, tpmin=tpmin, tpmax=tpmax, xref=xref, half=False)
    offsets = as_array(offset).astype(float).ravel()
    if not (offsets.size and n1 == int(n1) > 0):
        raise InputError("the gather is empty; give at least one offset, and a whole n1 above 0")
    layout = Layout((Axis(int(n1), 0, d1), Axis(offsets.size)), offset=offsets)
    grid = plan_grid(layout.time, farthest_offset(layout, options), options)
    require_room(grid.time.n, grid.moveout.n, offsets.size)
    return linear_operator(grid, offsets)
