"""The numbers and positions of the CMPs of a stack or a velocity field.

In memory they are a header table with a row for each trace. In a file they are packed into the
RSF header itself, so that they pass through pipes, and are found again by the coordinates of the
trace axes, so that they hold after a window.
"""

import base64
import binascii
import json
import math
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from rsfusp.core.dataset import CMP_KEY, Array, Axis, Layout
from rsfusp.core.errors import InputError
from rsfusp.geometry.scaled import position
from rsfusp.geometry.words import COLUMN, NAMES, word

VERSION = 1
_KEY_LENGTH = 900
#: Madagascar reads every key of a header at every stage, so very large surveys go without.
_MOST_KEYS = 4000
_BLOCK = 2**14


def cmp_sums(head: Array, index: Array, count: int) -> Array:
    """Sums over the traces of each CMP, as (6, count): 1, x, y, cdp, iline and xline.

    ``index`` is each trace's CMP, from 0, or -1 to leave it out. A trace stands at its bin centre
    (cdpx, cdpy), or without one at its midpoint. Sums over parts of a survey can be added.
    """
    sums = np.zeros((6, count))
    for first in range(0, len(head), _BLOCK):
        cmp = index[first : first + _BLOCK]
        rows = head[first : first + _BLOCK][cmp >= 0]
        centre = position(rows, "cdp")
        middle = (position(rows, "s") + position(rows, "g")) / 2
        place = np.where(centre != 0, centre, middle)
        numbers = [word(rows, name) for name in ("cdp", "iline", "xline")]
        for total, values in zip(sums, (None, place.real, place.imag, *numbers), strict=True):
            total += np.bincount(cmp[cmp >= 0], values, count)
    return sums


def cmp_table(numbers: Array, sums: Array | None = None) -> Array:
    """The header table of a trace for each CMP, with the positions that ``cmp_sums`` give.

    CMPs without traces are placed between their neighbours. Numbers made of two header words do
    not fit in one, so those CMPs keep their traces' ``cdp``, or else are counted from 1.
    """
    count = numbers.size
    table = np.zeros((count, len(NAMES)), np.int32)
    fits = np.abs(numbers).max(initial=0) < 2**31
    words: dict[str, Any] = {
        "tracl": np.arange(1, count + 1),
        "trid": 1,
        "cdp": numbers if fits else 0,
    }
    if sums is not None and (filled := np.flatnonzero(sums[0])).size:
        x, y, cdp, inline, crossline = (
            np.interp(np.arange(count), filled, total[filled] / sums[0, filled])
            for total in sums[1:]
        )
        reach = max(np.abs(x).max(), np.abs(y).max())
        scale = next((scale for scale in (100, 10) if reach * scale < 2**31), 1)
        words |= {"cdpx": x * scale, "cdpy": y * scale, "scalco": -scale if scale > 1 else 1}
        words |= {"iline": inline, "xline": crossline, "cdp": numbers if fits else cdp}
    for name, values in words.items():
        table[:, COLUMN[name]] = np.rint(np.clip(values, -(2**31) + 1, 2**31 - 1))
    if not fits and np.unique(table[:, COLUMN["cdp"]]).size < count:
        table[:, COLUMN["cdp"]] = table[:, COLUMN["tracl"]]
    return table


def is_cmp_table(head: Array) -> bool:
    """Whether a table describes places on the ground, and no sources or receivers."""
    return not any(head[:, COLUMN[name]].any() for name in ("offset", "fldr", "sx", "gx"))


def with_packed_table(layout: Layout) -> Layout:
    """The layout with its table of CMPs in the keys ``cmps1``, ``cmps2`` and so on.

    Joined, they are base 64 of zlib of a line of JSON and then the words that it lists: each as
    the 64-bit steps from trace to trace, little-endian.
    """
    assert layout.head is not None
    columns = np.flatnonzero(layout.head[:, : len(NAMES)].any(0))
    axes = [[axis.n, axis.o, axis.d, axis.label] for axis in layout.axes[1:] or [layout.axis(2)]]
    contents = {"version": VERSION, "words": [NAMES[column] for column in columns], "axes": axes}
    steps = np.diff(np.array(layout.head[:, columns].T, "<i8"), prepend=0)
    text = base64.b64encode(zlib.compress(json.dumps(contents).encode() + b"\n" + steps.tobytes()))
    # The colon keeps a piece that happens to be all digits from passing for a number.
    pieces = [":" + text[at : at + _KEY_LENGTH].decode() for at in range(0, len(text), _KEY_LENGTH)]
    stale = {key: None for key in layout.keys if CMP_KEY.fullmatch(key)}
    fresh = {f"cmps{n}": piece for n, piece in enumerate(pieces, 1) if len(pieces) <= _MOST_KEYS}
    return layout.with_keys(**stale).with_keys(**fresh)


def unpacked_table(layout: Layout) -> Array | None:
    """The rows of the packed table for the layout's traces, or None if it describes others."""
    pieces: list[str] = []
    while piece := layout.keys.get(f"cmps{len(pieces) + 1}"):
        pieces.append(piece[1:])
    if not pieces:
        return None
    try:
        unpack = zlib.decompressobj()
        first, _, raw = unpack.decompress(base64.b64decode("".join(pieces)), 2**30).partition(b"\n")
        contents = json.loads(first)
        if contents["version"] > VERSION:
            raise InputError("the header's CMP positions are of a later format; upgrade rsfusp")
        axes = [Axis(int(n), float(o), float(d), label) for n, o, d, label in contents["axes"]]
        shape = [axis.n for axis in reversed(axes)]
        values = np.frombuffer(raw, "<i8").reshape(-1, math.prod(shape)).cumsum(1)
        columns = [COLUMN[name] for name in contents["words"]]
        if not unpack.eof or len(columns) != len(values):
            raise ValueError
    except InputError:
        raise
    except (ValueError, TypeError, KeyError, binascii.Error, zlib.error):
        raise InputError(
            "the CMP positions in the header (cmps1=) are damaged; give head=none to go without"
        ) from None
    places = [_places(layout.axis(number), axis) for number, axis in enumerate(axes, 2)]
    if math.prod(place.size for place in places) != layout.trace_count:
        return None
    table = np.zeros((layout.trace_count, len(NAMES)), np.int32)
    table[:, columns] = values.T[np.ravel_multi_index(np.ix_(*reversed(places)), shape).ravel()]
    return table


def _places(axis: Axis, packed: Axis) -> Array:
    """Where the axis's samples are on the axis that was packed; none if it is another axis."""
    # Madagascar keeps six digits of a coordinate.
    doubt = 5e-6 * max(abs(packed.o), abs(packed.last))
    same = replace(axis, o=packed.o, d=packed.d, unit="", known=True) == packed
    if same and abs(axis.o - packed.o) <= doubt and abs(axis.last - packed.last) <= 2 * doubt:
        return np.arange(axis.n)
    places = (axis.values - packed.o) / (packed.d or 1)
    whole = np.rint(places)
    inside = whole.min() >= 0 and whole.max() < packed.n and np.abs(places - whole).max() < 0.1
    exact = max(abs(packed.o), abs(packed.last)) < 1e6 * abs(packed.d)
    return (
        whole.astype(int) if inside and exact and axis.label == packed.label else np.empty(0, int)
    )
