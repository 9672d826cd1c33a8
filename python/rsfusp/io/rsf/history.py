"""What the history in an RSF header tells of its traces.

Madagascar's programs repeat every key of their input, so the link to a header table outlives a
sort. They record their names and the axis keys that they set, but not their parameters.
"""

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rsfusp.core.dataset import MAX_AXES, Axis
from rsfusp.io.rsf import header

#: As ``headsum=``: the entry gave the table a new path, and did not look at it.
RENAMED = "renamed"

_ENTRY = re.compile(r"^(?P<version>\S+)\t(?P<program>[^\s=]+)\t.*\t(?P<date>.*)$", re.MULTILINE)
_LINK = re.compile(r"(?<!\S)head=")
#: These put the traces in another order.
_SORTS = re.compile(
    r"sf(headersort|intbin[34]?|bin1?|shot2cmp|cmp2shot|tahsort|tahstack|kdsort|sort|shuffle\d?)"
)
#: These may do so or not, and the axes show which.
_RESHAPES = re.compile(
    r"sf(transp|reverse|window|headerwindow|pad|r?cat|merge|interleave|tahwrite)"
)
#: These may do so and leave no sign of it.
_HIDES = ("sfrotate", "sfreverse", "sftahwrite")
#: In rsfusp 0.1, these renamed a link without saying so.
_OLD_RENAMERS = ("sfttothen", "sftimfreq", "sffreqtim", "sfremute")
_AXIS_KEY = re.compile(r"[nod][1-9]")


class Entry(NamedTuple):
    """What one program added, and whatever was typed in below it."""

    version: str
    program: str
    date: str
    text: str
    keys: dict[str, str]


def entries(history: str) -> list[Entry]:
    """The first has no program, and holds what stands above all others."""
    heads = list(_ENTRY.finditer(history))
    names = [("", "", ""), *(head.groups() for head in heads)]
    starts, ends = [0, *(head.end() for head in heads)], [*(head.start() for head in heads), None]
    texts = (history[start:end] for start, end in zip(starts, ends, strict=True))
    return [
        Entry(version, program, date, text, header.parse(text, "the header"))
        for (version, program, date), text in zip(names, texts, strict=True)
    ]


def last_to_set(story: list[Entry], key: str) -> int:
    """The number of the last entry that changed a key, or 0."""
    found, value = 0, None
    for number, entry in enumerate(story):
        # A program that repeats a value, as sfwindow does, has not set it.
        if key in entry.keys and (entry.keys[key] != value or _sets_axes(entry)):
            found, value = number, entry.keys[key]
    return found


def _sets_axes(entry: Entry) -> bool:
    return entry.program == "sfput" or bool(_SORTS.fullmatch(entry.program))


def with_counting_axes(axes: tuple[Axis, ...], history: str) -> tuple[Axis, ...]:
    """Mark the axes whose coordinates are still the header words that sfintbin binned by."""
    if "\tsfintbin" not in history:
        return axes
    story = entries(history)
    makers = (story[last_to_set(story, f"d{n}")].program for n in range(1, len(axes) + 1))
    return tuple(
        replace(axis, counts=maker.startswith("sfintbin"))
        for axis, maker in zip(axes, makers, strict=True)
    )


@dataclass(frozen=True)
class Link:
    """The state of a header's link to its table.

    ``made`` is the entry that last knew the table to fit, and ``checksum`` what it recorded of it.
    The program ``moved`` has since put the traces in another order, and ``doubted`` may have. If
    ``offset_axis``, axis 2 has been given coordinates since.
    """

    made: Entry
    checksum: str
    moved: str
    doubted: str
    offset_axis: bool


def judge_link(history: str) -> Link:
    story = entries(history)
    at = max((number for number, entry in enumerate(story) if _makes_link(entry)), default=0)
    keys = {key: value for entry in story[: at + 1] for key, value in entry.keys.items()}
    fitted, order = _trace_axes(keys), list(range(1, MAX_AXES + 1))
    sorter = reshaper = doubted = ""
    for entry in story[at + 1 :]:
        intact = _alike(_trace_axes(keys), fitted) and _in_order(order, keys)
        keys |= entry.keys
        if _SORTS.fullmatch(entry.program):
            sorter = sorter or entry.program
        elif _RESHAPES.fullmatch(entry.program):
            reshaper = entry.program if intact else reshaper
        elif intact:  # such as sfput, which describes the same traces anew
            fitted, order = _trace_axes(keys), sorted(order)
        swapped = [n - 1 for n in range(1, MAX_AXES + 1) if f"n{n}" in entry.keys]
        if entry.program == "sftransp" and len(swapped) == 2:
            first, second = swapped
            order[first], order[second] = order[second], order[first]
        if entry.program in _HIDES and not any(map(_AXIS_KEY.fullmatch, entry.keys)):
            doubted = entry.program
    intact = _alike(_trace_axes(keys), fitted) and _in_order(order, keys)
    placer = last_to_set(story, "d2")
    placed = placer > at and story[placer].program in ("sfput", "sfshot2cmp", "sfcmp2shot")
    checksum = _keys_after_link(story[at]).get("headsum", "")
    return Link(story[at], checksum, sorter or ("" if intact else reshaper), doubted, placed)


def _keys_after_link(entry: Entry) -> dict[str, str]:
    return header.parse(_LINK.split(entry.text)[-1], "the header")


def _makes_link(entry: Entry) -> bool:
    after = _keys_after_link(entry)
    # Our entries end with in=, so a link below that was typed in.
    typed = "in" not in after
    old = entry.version == "rsfusp-0.1.0" and entry.program in _OLD_RENAMERS and not typed
    return "head" in entry.keys and not old and after.get("headsum") != RENAMED


def _trace_axes(keys: dict[str, str]) -> list[list[float]]:
    """The length, origin and step of axes 2 and up, but for those of one sample."""

    def number(key: str, default: float) -> float:
        try:
            return float(keys.get(key, default))
        except ValueError:
            return default

    axes = ([number(f"n{n}", 1), number(f"o{n}", 0), number(f"d{n}", 1)] for n in range(2, 10))
    return [axis for axis in axes if axis[0] > 1]


def _alike(axes: list[list[float]], others: list[list[float]]) -> bool:
    """To the six digits that Madagascar writes."""
    return len(axes) == len(others) and all(
        axis[0] == other[0] and np.allclose(axis[1:], other[1:], 1e-5, 1e-3 * abs(other[2]))
        for axis, other in zip(axes, others, strict=True)
    )


def _in_order(order: list[int], keys: dict[str, str]) -> bool:
    """Whether transposes have left the axes of more than one sample in their first order."""
    kept = [was for now, was in enumerate(order, 1) if keys.get(f"n{now}", "1") != "1"]
    return kept == sorted(kept)
