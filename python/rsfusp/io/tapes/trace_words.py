"""The 240 bytes of a trace header as Madagascar's 91 words, which lose none of them."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rsfusp.core.dataset import Array
from rsfusp.core.errors import InputError
from rsfusp.geometry.scaled import HEIGHTS, scale
from rsfusp.geometry.words import COLUMN, NAMES
from rsfusp.io.tapes.samples import decoded

Words = NDArray[np.int32]

HEADER_BYTES = 240
BYTE_ORDERS = {"big": ">", "little": "<"}
#: The RSF key, of the data and of their table, that holds the byte order of the tape.
ENDIAN_KEY = "segy_endian"
#: How a word at any byte can be stored.
WORD_TYPES = {"i2": "i2", "u2": "u2", "i4": "i4", "u4": "u4", "f4": "f4", "f8": "f8", "ibm": "u4"}

_LONG = frozenset(
    """tracl tracr fldr tracf ep cdp cdpt offset gelev selev sdepth gdel sdel swdep gwdep sx sy gx
    gy cdpx cdpy iline xline shnum tconst4 sendir smeas4 unass1 unass2""".split()  # noqa: SIM905
)
IS_SHORT = np.array([name not in _LONG for name in NAMES])
_WIDE = np.dtype([(name, "i4") for name in NAMES])
#: The words that each scalar applies to.
SCALED = {
    "scalco": ("sx", "sy", "gx", "gy", "cdpx", "cdpy"),
    "scalel": HEIGHTS,
}


@cache
def header_type(order: str) -> np.dtype[Any]:
    """A trace header in byte order ``<`` or ``>``."""
    return np.dtype([(name, order + ("i4" if name in _LONG else "i2")) for name in NAMES])


def to_table(headers: Array, order: str) -> Words:
    """Rows of 240 bytes as rows of 91 words."""
    records = np.ascontiguousarray(headers).view(header_type(order))
    return records.astype(_WIDE).view(np.int32)


def to_bytes(table: Array, order: str) -> NDArray[np.uint8]:
    """Rows of 91 words as rows of 240 bytes."""
    records = np.ascontiguousarray(table[:, : len(NAMES)], np.int32).view(_WIDE)
    return records.astype(header_type(order)).view(np.uint8)


def byte_order(keys: Mapping[str, str]) -> str:
    """The order in which a table's words were read, from its RSF keys or those of its data."""
    if (endian := keys.get(ENDIAN_KEY, "big")) not in BYTE_ORDERS:
        raise InputError(
            "the files differ in byte order, so a word at a non-standard byte cannot be rebuilt; "
            "read the big-endian and the little-endian files apart"
        )
    return BYTE_ORDERS[endian]


def word_at(table: Array, byte: int, kind: str = "i4", order: str = ">") -> Array:
    """The word of every trace that starts at ``byte`` (from 1), as int64 or float64.

    ``kind`` is one of ``WORD_TYPES``, and ``order`` is what ``byte_order`` gives.
    """
    if kind not in WORD_TYPES:
        raise InputError(f"{kind[:20]!r} is no type of word; give one of {', '.join(WORD_TYPES)}")
    stored = np.dtype(order + WORD_TYPES[kind])
    last = HEADER_BYTES + 1 - stored.itemsize
    if not 1 <= byte <= last:
        raise InputError(f"no {kind} word starts at byte {byte}; give a byte from 1 to {last}")
    parts = (
        to_bytes(rows, order)[:, byte - 1 : byte - 1 + stored.itemsize].copy()
        for rows in np.array_split(table, len(table) // 2**16 + 1)
    )
    rows = np.concatenate(list(parts))
    values = (decoded(rows, kind, order) if kind == "ibm" else rows.view(stored))[:, 0]
    with np.errstate(invalid="ignore"):
        return values.astype(np.float64 if values.dtype.kind == "f" else np.int64)


def field(rows: Array, start: int, kind: str) -> Array:
    """The number of this NumPy type in each row of bytes. ``start`` counts from 0."""
    return rows[:, start : start + np.dtype(kind).itemsize].view(kind)[:, 0]


def set_scaled(table: Words, scalar: str, values: Mapping[str, Array]) -> None:
    """Put real values in the words of ``scalco`` or ``scalel``, as finely as they fit.

    A NaN leaves a word's value as it was.
    """
    columns = [COLUMN[name] for name in SCALED[scalar]]
    real = table[:, columns] * scale(table[:, [COLUMN[scalar]]])
    for name, column in zip(SCALED[scalar], real.T, strict=True):
        given = values.get(name, np.nan)
        column[:] = np.where(np.abs(given) < 2**31 - 1, given, column)
    reach = np.abs(real).max(axis=1, keepdims=True)
    counts = 10 ** np.clip(np.floor(np.log10((2**31 - 1) / np.maximum(reach, 1))), 0, 3)
    table[:, columns] = np.clip(np.rint(real * counts), -(2**31), 2**31 - 1)
    table[:, [COLUMN[scalar]]] = np.where(counts > 1, -counts, 1)
