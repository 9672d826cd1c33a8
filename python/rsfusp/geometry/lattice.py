"""Where the CMPs of a line or a 3-D survey lie among each other."""

from dataclasses import dataclass

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.geometry.gathers import Gathers
from rsfusp.geometry.scaled import position
from rsfusp.geometry.words import word

#: A line numbered in steps up to this is whole. Longer steps are CMPs chosen from a denser line.
_LONGEST_STEP = 4
#: Squares this many CMPs wide tell a line, which crosses each once, from a survey that fills them.
_SQUARE = 12


@dataclass(frozen=True)
class Lattice:
    """``nodes`` (CMP, 2) are whole numbers: the line that each CMP is on, and its place along it.

    ``spacing`` is the distance between lines, and between places, in CMP intervals.
    """

    nodes: Array
    spacing: tuple[float, float] = (1.0, 1.0)

    @property
    def is_areal(self) -> bool:
        return bool(np.ptp(self.nodes, axis=0).all())


def cmp_lattice(gathers: Gathers) -> Lattice:
    """From a cube's axes 3 and 4; or from ``iline`` and ``xline``, positions or CMP numbers."""
    if gathers.numbers is None:
        return _of_cube(gathers)
    table = gathers.table()
    assert table is not None
    numbered = np.stack([_ranks(word(table, name))[0] for name in ("iline", "xline")], axis=1)
    # Some 2-D tapes repeat the CMP number in both words, so that each CMP has a line of its own.
    lines, nodes = np.unique(numbered[:, 0]).size, len(np.unique(numbered, axis=0))
    if 1 < lines < nodes == gathers.count:
        return Lattice(numbered)
    order = np.argsort(gathers.numbers)
    if lattice := _of_positions(position(table, "cdp"), order):
        return lattice
    places, step = _ranks(gathers.numbers)
    return Lattice(np.stack([0 * places, places], axis=1), (1.0, max(step / _LONGEST_STEP, 1.0)))


def _ranks(numbers: Array) -> tuple[Array, float]:
    """The numbers counted from 0 in their usual step, and that step."""
    steps = np.diff(np.unique(numbers))
    step = float(np.quantile(steps, 0.25, method="lower")) if steps.size else 1.0
    return np.rint((numbers - numbers.min()) / step).astype(np.int64), step


def _of_cube(gathers: Gathers) -> Lattice:
    along, across = gathers.layout.axis(3), gathers.layout.axis(4)
    lines, places = np.divmod(np.arange(gathers.count), along.n)
    # The grids that any further axis counts, such as vintages, are kept far apart.
    lines += lines // across.n * 2**16
    comparable = along.known and across.known and along.unit == across.unit and along.d * across.d
    aspect = abs(across.d / along.d) if comparable else 1.0
    spacing = (max(aspect, 1.0), max(1 / aspect, 1.0)) if along.n > 1 < across.n else (1.0, 1.0)
    return Lattice(np.stack([lines, places], axis=1), spacing)


def _of_positions(positions: Array, order: Array) -> Lattice | None:
    """The grid of CMPs (x + iy) that are numbered line by line; None if they make only one line."""
    hops = np.diff(positions[order])
    if not hops.size or not (interval := np.median(np.abs(hops))):
        return None
    squares = np.floor(np.stack([positions.real, positions.imag]) / (_SQUARE * interval))
    if positions.size < 1.5 * _SQUARE * np.unique(squares, axis=1).shape[1]:
        return None
    ordinary = hops[np.abs(hops) < 2 * interval]
    hop = (ordinary * np.sign((ordinary * ordinary[0].conj()).real)).mean()
    local = (positions - positions[order[0]]) / hop
    turns = np.abs((hops / hop).imag[np.abs(hops) >= 2 * interval])
    aspect = float(np.median(turns)) if turns.size else 1.0
    if aspect < 0.2:
        return None
    nodes = np.rint(np.stack([local.imag / aspect, local.real], axis=1)).astype(np.int64)
    return Lattice(nodes - nodes.min(axis=0), (max(aspect, 1.0), max(1 / aspect, 1.0)))
