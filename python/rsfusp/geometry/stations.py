"""The source, the receiver and the CMP of each trace, from either form of geometry.

A point is the complex number x + iy, so that NumPy can sort and compare points as one value.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np

from rsfusp.core.dataset import Array, Layout
from rsfusp.core.errors import InputError
from rsfusp.core.params import param
from rsfusp.core.units import length
from rsfusp.geometry.dead import trace_numbers
from rsfusp.geometry.gathers import (
    GeometryOptions,
    adopt_strays,
    has_place,
    interleave,
    is_offset_axis,
    offsets,
)
from rsfusp.geometry.words import MNEMONICS, word

SOURCE_POSITION, RECEIVER_POSITION = "sx,sy", "gx,gy"
_BLOCK = 2**14
_MOST_INTERLEAVED = 8


@dataclass(frozen=True, kw_only=True)
class CubeOptions(GeometryOptions):
    domain: str | None = param(
        None,
        choices=("cmp", "shot"),
        help="what axis 3 of a cube is; by default shot if label3 says so, and else cmp",
    )

    def for_stations(self, **keys: Any) -> "StationOptions":
        """This geometry, with stations told apart by position unless ``keys`` name other words."""
        own = {entry.name: getattr(self, entry.name) for entry in fields(CubeOptions)}
        return StationOptions(**own, **keys)


@dataclass(frozen=True, kw_only=True)
class StationOptions(CubeOptions):
    skey: str = param(SOURCE_POSITION, help="one or two header words that tell sources apart")
    rkey: str = param(RECEIVER_POSITION, help="one or two header words that tell receivers apart")


class Located(NamedTuple):
    """For each trace: what identifies its two stations, where they are, and more.

    The keys are the places unless ``skey`` or ``rkey`` name other words.
    """

    source: Array
    receiver: Array
    source_place: Array
    receiver_place: Array
    offset: Array
    record: Array


def key_words(key: str) -> str:
    """A station key in its one spelling. SrcLoc and RecInd stand for the positions."""
    whole = {"srcloc": SOURCE_POSITION, "recind": RECEIVER_POSITION}.get(key.lower(), key)
    names = [name.strip() for name in whole.split(",")]
    if len(names) > 2:
        raise InputError(f"{key[:60]!r} names more than two header words; give one or two")
    return ",".join(
        name.lower() if name.lower() == "dstusg" else MNEMONICS.get(name.lower(), name.lower())
        for name in names
    )


def _point(head: Array, key: str) -> Array:
    values = [word(head, name) for name in key_words(key).split(",")]
    return np.asarray(values[0] + 1j * (values[1] if len(values) > 1 else 0))


def is_shot_cube(layout: Layout, options: CubeOptions) -> bool:
    if options.domain:
        return options.domain == "shot"
    return bool(re.search("shot|source", layout.axis(3).label, re.IGNORECASE))


def domain_notes(layout: Layout, options: CubeOptions) -> list[str]:
    """Say what axis 3 was taken for, if nothing settles it."""
    settled = re.search("shot|source|mid|cmp|cdp", layout.axis(3).label, re.IGNORECASE)
    if layout.head is not None or options.domain or settled:
        return []
    return ["axis 3 is taken as the midpoint; give domain=shot if these are shot records"]


def interleave_notes(layout: Layout, options: GeometryOptions) -> list[str]:
    """Say so if the steps of a cube's axes, and no parameter, make its offsets interleave."""
    by_axis = layout.head is None and layout.offset is None and is_offset_axis(layout.axis(2))
    shots = isinstance(options, CubeOptions) and is_shot_cube(layout, options)
    period = interleave(layout, options)
    if not by_axis or shots or options.CDPtype or period == 1 or layout.axis(3).n == 1:
        return []
    return [
        f"from d2 and d3, the offsets are taken to interleave over {period} CMPs, as sfnmo takes "
        "them; give CDPtype=1 if every gather has the same offsets"
    ]


def cube_step(layout: Layout, options: CubeOptions) -> float:
    """The smaller of a cube's step along the line and its step in half-offset."""
    line = layout.axis(3)
    first = offsets(layout, options, slice(0, layout.axis(2).n))
    if line.n > 1 and not (line.known and line.d):
        raise InputError("the cube has no step along the line; give it as d3=, or give head=")
    across = layout.axis(2)
    sizes = {length(axis.unit) for axis in (across, line) if axis.n > 1} - {None}
    if layout.offset is None and len(sizes) > 1:
        raise InputError(
            f"the cube has offsets in {across.unit} and positions in {line.unit}; "
            "put o2, d2, o3 and d3 in one unit"
        )
    gaps = np.diff(np.unique(first)) / 2
    gap = float(np.median(gaps)) if gaps.size else np.inf
    # No survey interleaves so many offsets, so a bare step of 1 is one from number to number.
    bare = line.d == 1 and not line.unit and _MOST_INTERLEAVED < gap < np.inf
    if line.n > 1 and (line.counts or bare):
        raise InputError(
            "axis 3 holds the numbers of CMPs or shots, not their positions; set d3= to their "
            "spacing in the unit of the offsets (and unit3=), or give a header table as head="
        )
    return min(abs(line.d), gap) or 1.0


def tolerance(layout: Layout, options: CubeOptions) -> float:
    """How far apart two points of one station may be. A cube's axes hold only six digits."""
    return 1e-6 if layout.head is not None else cube_step(layout, options) / 10


def locate(layout: Layout, options: StationOptions, traces: Array) -> Located:
    parts = [
        _locate(layout, options, traces[first : first + _BLOCK])
        for first in range(0, max(traces.size, 1), _BLOCK)
    ]
    return Located(*map(np.concatenate, zip(*parts, strict=True)))


def _locate(layout: Layout, options: StationOptions, traces: Array) -> Located:
    if layout.head is not None:
        head = layout.head[traces]
        keys = options.skey, options.rkey, SOURCE_POSITION, RECEIVER_POSITION
        source, receiver, source_place, receiver_place = (_point(head, key) for key in keys)
        offset = offsets(layout, options, traces)
        return Located(source, receiver, source_place, receiver_place, offset, word(head, "fldr"))
    shots = is_shot_cube(layout, options)
    offset = offsets(layout, replace(options, CDPtype=1) if shots else options, traces)
    line, panel = layout.axis(3), traces // layout.axis(2).n
    across = layout.axis(4)
    place = line.o + line.d * (panel % line.n) + 1j * (across.o + across.d * (panel // line.n))
    source = place if shots else place - offset / 2
    # Rounded, so that the many ways of reaching one station give few different numbers.
    grain = 2.0 ** np.floor(np.log2(tolerance(layout, options) / 1000))
    source, receiver = (np.round(point / grain) * grain for point in (source, source + offset))
    return Located(source, receiver, source, receiver, offset, panel + 1)


def cmp_numbers(layout: Layout, options: StationOptions, traces: slice | Array) -> Array:
    """A whole number for each trace, which is the same throughout a CMP and rises along a line."""
    if layout.head is not None:
        names = key_words(options.ckey).split(",")
        # Whole columns are strided views, where chosen rows would be a copy of all 91 words.
        rows: Any
        head, rows = (
            (layout.head[traces], ...) if isinstance(traces, slice) else (layout.head, traces)
        )
        strays = not has_place(head)[rows].all()
        if strays:
            head, rows = layout.head, traces
        first, *second = (np.rint(word(head, name)).astype(np.int64) for name in names)
        numbers = (first << 32) + second[0] if second else first
        return np.asarray((adopt_strays(layout, numbers) if strays else numbers)[rows])
    index = trace_numbers(traces, layout.trace_count)
    if not is_shot_cube(layout, options):
        return index // layout.axis(2).n
    found, origin = _locate(layout, options, index), _locate(layout, options, np.zeros(1, int))
    midpoint = (found.source + found.receiver - origin.source - origin.receiver).real / 2
    line = index // (layout.axis(2).n * layout.axis(3).n)
    bins = np.floor(midpoint / cube_step(layout, options) + 0.49).astype(np.int64)
    return np.asarray((line << 32) + bins)


def refuse_constant_words(layout: Layout, options: StationOptions, counts: Iterable[int]) -> None:
    """``counts`` are how many sources, receivers and CMPs the header words tell apart."""
    keys = {"skey": "source", "rkey": "receiver", "ckey": "CMP"}
    for (name, what), count in zip(keys.items(), counts, strict=True):
        if count == 1 and layout.head is not None:
            raise InputError(
                f"the header words {getattr(options, name)} never vary; fill in the geometry with "
                f"sfuspgeom, or set {name}= to the word that tells one {what} from another"
            )


def distinct(points: Array, within: float) -> Array:
    """The different points, sorted. Of those that lie ``within`` reach on a line, the first."""
    found = np.unique(points)
    by_line = found[np.lexsort((found.real, found.imag))]
    return np.sort(by_line[np.abs(np.diff(by_line, prepend=np.inf)) > within])


def rows_of(keys: Array, wanted: Array) -> Array:
    """The row of ``keys``, which must not be empty, that equals each of ``wanted``, or -1."""
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys[order], wanted), keys.size - 1)]
    return np.where(keys[found] == wanted, found, -1)


def match(points: Array, stations: Array, within: float) -> Array:
    """For each point, the index of the nearest station, or -1 if none is ``within`` reach."""
    if not stations.size:
        return np.full(points.size, -1)
    found = rows_of(stations, points)
    inexact = np.flatnonzero(found < 0)
    if inexact.size:
        distance, nearest = nearest_points(points[inexact], stations, 1)
        found[inexact] = np.where(distance[:, 0] <= within, nearest[:, 0], -1)
    return found


def nearest_points(points: Array, among: Array, count: int) -> tuple[Array, Array]:
    """The distances and indices of the ``count`` nearest, each as (point, count)."""
    from scipy.spatial import KDTree

    tree = KDTree(np.column_stack([among.real, among.imag]))
    distance, index = tree.query(np.column_stack([points.real, points.imag]), range(1, count + 1))
    return distance, index
