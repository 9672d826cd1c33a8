"""Four-component shear data. The array's first index, RSF's last axis, holds 11, 12, 21, 22.

A horizon is a time, rows of CDP and time, a time for each trace, or the name of a pick file.
``head`` is a header table for the traces of one component, or of all four.
"""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rsfusp.api.wrap import as_array, public
from rsfusp.dataset import Array, Dataset, Layout
from rsfusp.geometry.words import as_table
from rsfusp.io.horizons import CurveReader, is_file_name, is_rsf
from rsfusp.picks import Curve
from rsfusp.shear.alford import MAX_ROWS, Alford, AlfordOptions
from rsfusp.shear.components import (
    Change,
    Components,
    LineOptions,
    component_layout,
    with_component_axis,
    with_table,
)
from rsfusp.shear.rotation import RotateOptions, rotation
from rsfusp.shear.squeeze import SqueezeOptions, plan_squeeze
from rsfusp.shear.strip import StripOptions, plan_stripping
from rsfusp.table import Table


@dataclass(frozen=True)
class Splitting:
    """``table`` is None if it would be too large."""

    angle: Dataset
    delay: Dataset
    confidence: Dataset
    energy: Dataset
    table: Table | None


@dataclass(frozen=True)
class Squeezed:
    data: Dataset
    delay: Table


@dataclass(frozen=True)
class Stripped:
    data: Dataset
    table: Table


def _components(data: Dataset, options: LineOptions, head: Any) -> Components:
    if isinstance(head, str) and head == "none":
        table = None
    elif head is None:
        table = data.head
    else:
        table = as_table(head if isinstance(head, dict) else as_array(head))
    layout = with_table(component_layout(data.layout), table, data.mask)
    return Components(list(data.traces.reshape(4, layout.trace_count, -1)), layout, options)


def _changed(
    data: Components, layout: Layout, change: Change, selected: Array | None = None
) -> Dataset:
    samples = np.empty((4, data.count, layout.axes[0].n), np.float32)
    for traces, (block, _) in zip(data.blocks, data.changed(change, selected), strict=True):
        samples[:, traces] = block
    head = None if layout.head is None else np.tile(layout.head, (4, 1))
    return replace(with_component_axis(layout), head=head).holding(samples)


def _warn(lines: Iterable[str]) -> None:
    for line in lines:
        warnings.warn(line, stacklevel=4)


@public(RotateOptions)
def rottnsr(
    data: Dataset, options: RotateOptions, *, angle: Any, below: Any = None, head: Any = None
) -> Dataset:
    """Rotate sources and receivers by ``angle`` degrees, from axis 1 toward axis 2.

    ``angle`` is a number, a pick file, or an array or RSF file with a value for each trace, each
    CDP or each sample. With the horizon ``below``, only later samples are rotated.
    """
    four = _components(data, options, head)
    curves = CurveReader(four.layout.time, four.cdp, options)
    angles: Curve | Array
    rows = not isinstance(angle, Dataset) and np.ndim(angle) == 2 and np.shape(angle)[1] == 2
    if (is_file_name(angle) and not is_rsf(angle)) or (rows and np.size(angle) != four.count):
        angles = curves.one("angle", angle, "angle")
    elif np.isscalar(angle) and not is_file_name(angle):
        angles = curves.one("angle", angle)
    else:
        angles = as_array(angle)
    change = rotation(four, angles, curves.optional("below", below))
    _warn(curves.notes)
    return _changed(four, four.layout, change, four.selected(options))


@public(AlfordOptions)
def alford(data: Dataset, options: AlfordOptions, *, head: Any = None) -> Splitting:
    """The fast direction in degrees, the delay and a confidence for each trace.

    With ``window`` they are functions of time. ``energy`` is the share left on 12 and 21.
    """
    analysis = Alford(_components(data, options, head), options)
    _warn(analysis.warnings())
    parts = list(analysis.estimates())
    fields = [analysis.fields(part) for part in parts]
    angle, delay, confidence = (
        analysis.layout.holding(np.concatenate([part[name] for part in fields], dtype="f4"))
        for name in ("angle", "delay", "confidence")
    )
    energy = analysis.data.layout.holding(np.concatenate([analysis.energy(p) for p in parts]))
    table = analysis.table(parts) if analysis.rows <= MAX_ROWS else None
    return Splitting(angle, delay, confidence, energy, table)


@public(SqueezeOptions)
def mctsqueeze(
    data: Dataset,
    options: SqueezeOptions,
    *,
    picks: Any = None,
    fast: Any = None,
    slow: Any = None,
    top: Any = None,
    head: Any = None,
) -> Squeezed:
    """Squeeze the slow component so that its horizon ``slow`` lands on ``fast``.

    ``picks`` is a file that holds both. The squeeze starts at ``top``, or else at the horizon that
    the data's keys record, or else at the start of the trace.
    """
    four = _components(data, options, head)
    curves = CurveReader(four.layout.time, four.cdp, options)
    horizons = curves.fast_and_slow(picks, fast, slow)
    plan = plan_squeeze(four, *horizons, curves.optional("top", top), options)
    _warn([*curves.notes, *plan.warnings])
    return Squeezed(_changed(four, plan.layout, plan.change, plan.selected), plan.delay)


@public(StripOptions)
def layerstrip(
    data: Dataset, options: StripOptions, *, bottoms: Any = None, top: Any = None, head: Any = None
) -> Stripped:
    """Estimate and remove the splitting of each layer, keeping the input's frame.

    ``bottoms`` is a list of horizons, in fast time. Without it, the layers are found.
    """
    four = _components(data, options, head)
    curves = CurveReader(four.layout.time, four.cdp, options)
    horizons = curves.layers("bottoms", bottoms), curves.optional("top", top)
    plan = plan_stripping(four, *horizons, options, lambda shape: np.empty(shape, np.float32))
    _warn([*curves.notes, *plan.warnings])
    return Stripped(_changed(four, plan.layout, plan.change), plan.table)
