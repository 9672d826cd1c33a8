"""The stations and the fold of a survey, from its header table."""

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.geometry.dead import is_seismic
from rsfusp.geometry.scaled import position
from rsfusp.geometry.words import word
from rsfusp.plot.model import Curve, Panel, Scale, Sheet


def fold_sheets(head: Array) -> list[Sheet]:
    """A map of the stations, and the fold: a graph along 2-D lines, and a map on a grid.

    The table is one that sfuspgeom has completed.
    """
    live = is_seismic(head)
    numbers, first, fold = np.unique(word(head, "cdp")[live], return_index=True, return_counts=True)
    bins = head[np.flatnonzero(live)[first]]
    centre, line = position(bins, "cdp"), word(bins, "iline")
    # Map coordinates have too many digits for the axes, so they count from a round corner.
    x, y = (1000 * int(part.min() / 1000) for part in (centre.real, centre.imag))
    labels = [f"{name} \N{MINUS SIGN} {at}" if at else name for name, at in (("x", x), ("y", y))]
    centre -= complex(x, y)
    stations = Panel("Stations", labels[0], labels[1])
    for colour, (label, prefix) in enumerate((("Receivers", "g"), ("Sources", "s"))):
        places = np.unique(position(head, prefix)[live]) - complex(x, y)
        stations.curves.append(Curve(places.real, places.imag, label, "points", 3 * colour))
    if np.array_equal(numbers, word(bins, "xline")):  # which holds along lines, and on no grid
        stations.curves.insert(0, _broken(centre.real, centre.imag, line, "CMP line", 7))
        graph = _broken(numbers.astype(float), fold.astype(float), line)
        panel = Panel("Fold", "CMP", "Traces", curves=[graph], ylimits=(0, None))
        return [Sheet([stations], 1), Sheet([panel], 1)]
    points = Curve(centre.real, centre.imag, style="points", shade=fold.astype(float))
    scale = Scale(0, float(fold.max()), "viridis", "Traces")
    panel = Panel("Fold", labels[0], labels[1], curves=[points])
    return [Sheet([stations], 1), Sheet([panel], 1, scale=scale)]


def _broken(x: Array, y: Array, line: Array, label: str = "", colour: int = 0) -> Curve:
    """A curve with a gap wherever the line changes."""
    ends = 1 + np.flatnonzero(np.diff(line))
    return Curve(np.insert(x, ends, np.nan), np.insert(y, ends, np.nan), label, colour=colour)
