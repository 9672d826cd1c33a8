"""A complete header table, from positions in the headers or in the surveyor's files."""

from dataclasses import dataclass, field, replace

import numpy as np

from rsfusp.core.dataset import Array, Layout
from rsfusp.core.errors import InputError
from rsfusp.geometry.binning.bins import Bins, grid_bins, joined, line_bins
from rsfusp.geometry.binning.options import BinningOptions
from rsfusp.geometry.binning.projection import ANGLE_UNITS, to_utm
from rsfusp.geometry.binning.relations import Words
from rsfusp.geometry.binning.survey import Survey, usable_positions
from rsfusp.geometry.binning.track import means_by
from rsfusp.geometry.dead import DEAD, allowed
from rsfusp.geometry.gathers import has_place
from rsfusp.geometry.resurvey import Merged
from rsfusp.geometry.scaled import LARGEST, scaled, store, store_scaled
from rsfusp.geometry.stations import StationOptions, cmp_numbers
from rsfusp.geometry.words import COLUMN, word

_BINNED = ("offset", "cdp", "cdpt", "cdpx", "cdpy", "iline", "xline", "unass1", "unass2")
#: Receivers closer than this, with offsets that short, are in kilometres or in degrees.
_CLOSEST, _LONGEST_KM = 0.09, 20


@dataclass(frozen=True, eq=False)
class Completed:
    """The new table, the RSF keys that describe its bins, and what the user should be told."""

    head: Array
    keys: dict[str, object] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def complete(layout: Layout, supplied: Words, angles: bool, options: BinningOptions) -> Completed:
    """``supplied`` words take the place of the table's. Only with ``angles`` does counit hold."""
    assert layout.head is not None
    done = Completed(layout.head.astype(np.int32))
    head = done.head
    store_scaled(head, supplied)
    x, y = (
        np.array([supplied.get(end + axis, scaled(head, end + axis)) for end in "sg"])
        for axis in "xy"
    )
    ends = x + 1j * y
    rows = _placed(ends, allowed(layout, slice(None)), done)
    unit = options.counit or ANGLE_UNITS.get(int(word(head, "counit")[rows[0]]), "length")
    if angles and unit != "length":
        projected, zone = to_utm(ends[:, rows].ravel(), unit)
        ends[:, rows] = projected.reshape(2, -1)
        done.keys["utm_zone"] = zone
        done.notes.append(f"longitudes and latitudes are now metres in UTM zone {zone} (WGS 84)")
    survey = Survey.of(ends[0, rows], ends[1, rows], word(head, "fldr")[rows])
    if survey.interval < _CLOSEST and 0 < survey.offset.max() < _LONGEST_KM:
        raise InputError(
            f"the receivers are {survey.interval:.2g} apart, and a header's offset is a whole "
            "number; give coordinates in m or ft, or check scalco, counit= and a cube's unit2"
        )
    stations = [supplied.get(name, np.zeros(len(head)))[rows] for name in ("unass1", "unass2")]
    old = word(head, "cdp")[rows]
    if options.binning == "header":
        numbers = cmp_numbers(layout, StationOptions(ckey=options.ckey), slice(None))
        bins = _kept_bins(survey, numbers[rows], head[rows], done)
    else:
        bins = _new_bins(survey, options, np.nan_to_num(stations[1]), old, done)
    done.warnings.extend(_offset_warnings(word(head, "offset")[rows], survey))
    _store_positions(head, rows, ends, survey, bins)
    for name in ("offset", "cdp", "iline", "xline"):
        store(head, name, getattr(bins, name), rows)
    order = np.lexsort((bins.offset, bins.cdp))
    sorted_cdp = bins.cdp[order]
    store(
        head,
        "cdpt",
        1 + np.arange(rows.size) - np.searchsorted(sorted_cdp, sorted_cdp),
        rows[order],
    )
    for end, merged in enumerate((survey.sources, survey.receivers)):
        store(head, f"unass{end + 1}", _numbers(merged, stations[end], bins.rank[end]), rows)
    done.notes.extend(_summary(survey, bins))
    return done


def _placed(ends: Array, live: Array, done: Completed) -> Array:
    """The traces whose two positions, (2, trace), are usable. Other live ones are marked dead."""
    placed = has_place(done.head) & np.isfinite(ends).all(axis=0)
    remedy = "give sps=S,R,X, or tables as sources= and receivers=, or words=sx:BYTE,gx:BYTE"
    placed[placed] = usable_positions(ends[:, placed], word(done.head, "fldr")[placed], remedy)
    if (lost := live & ~placed).any():
        done.head[lost, COLUMN["trid"]] = DEAD
        record, channel = (word(done.head[lost], name)[0] for name in ("fldr", "tracf"))
        done.warnings.append(
            f"{lost.sum()} traces have no position, or one far from the survey, and are marked "
            f"dead; the first is record {record}, channel {channel}"
        )
    return np.flatnonzero(placed)


def _new_bins(
    survey: Survey, options: BinningOptions, station: Array, old: Array, done: Completed
) -> Bins:
    """A line counts the way that its receivers' ``station`` or its ``old`` CMP numbers do."""
    on_grid = options.binning == "grid" or len(options.bin or ()) == 2
    if not on_grid and (options.binning or survey.has_one_cable):
        line = survey.lines()
        members = [np.flatnonzero(line == number) for number in range(line.max() + 1)]
        parts = [survey.part(traces) for traces in members] if line.max() else [survey]
        if options.binning or all(part.is_line for part in parts):
            numbering = station if np.ptp(station) else old
            found = [
                line_bins(part, options, numbering[traces])
                for part, traces in zip(parts, members, strict=True)
            ]
            bins = joined(found, line)
            done.keys.update(binning="line", binsize=f"{bins.size[0]:.6g}", nlines=len(parts))
            if line.max():
                done.warnings.append(
                    f"the files hold {len(parts)} lines, which iline numbers and which are binned "
                    "apart; process each by itself, or give binning=grid if they are one survey"
                )
            elif old.any() and not np.ptp(old - bins.cdp) and not options.origin:
                return replace(bins, cdp=old, xline=old)  # picks made on those numbers still hold
            return bins
    bins = grid_bins(survey, options)
    done.keys.update(binning="grid", binsize="{:.6g},{:.6g}".format(*bins.size), nlines=None)
    return bins


def _kept_bins(survey: Survey, numbers: Array, head: Array, done: Completed) -> Bins:
    """The header's own CMPs, centred on their midpoints."""
    distinct, cmp = np.unique(numbers, return_inverse=True)
    if distinct.size == 1:
        raise InputError("the header's CMP numbers never vary; leave out binning=header")
    found = _new_bins(survey, BinningOptions(), np.zeros(1), numbers, done)
    cdp = numbers if np.abs(numbers).max() <= LARGEST else cmp + 1
    on_line = done.keys["binning"] == "line"
    return replace(
        found,
        cdp=cdp,
        iline=found.iline if on_line else word(head, "iline"),
        xline=cdp if on_line else word(head, "xline"),
        centre=means_by(cmp, survey.midpoint)[cmp],
        description="the header's own bins",
    )


def _offset_warnings(stated: Array, survey: Survey) -> list[str]:
    """Offsets that were counted in stations differ a little from the map's, and pass."""
    slack = 1 + survey.interval / 2 + 0.02 * survey.offset
    wrong = np.abs(np.abs(stated) - survey.offset) > slack
    if not stated.any() or not wrong.any():
        return []
    ratio = np.abs(stated[wrong]) / np.maximum(survey.offset[wrong], survey.interval)
    low, middle, high = np.percentile(ratio, [25, 50, 75])
    scale = f" (they are {middle:.3g} times as large)" if high - low < 0.02 * middle else ""
    return [
        f"the header's offsets disagree with the coordinates on {wrong.sum()} of {wrong.size} "
        f"traces{scale}; offsets are taken from the coordinates"
    ]


def _store_positions(head: Array, rows: Array, ends: Array, survey: Survey, bins: Bins) -> None:
    """With the coarsest scalar that keeps the coordinates whole and a hundredth of a bin."""
    given = ends[:, rows].ravel().view(float)
    largest = max(np.abs(given).max(), np.abs(bins.centre).max())
    fitting = [scale for scale in (1, 10, 100, 1000) if scale * largest < LARGEST] or [1]
    for scale in fitting:
        whole = np.abs(given * scale - np.rint(given * scale)).max() < 1e-3
        if whole and scale * min(bins.size) >= 100:
            break
    others = np.ones(len(head), bool)
    others[rows] = False
    for name in (*_BINNED, "sx", "sy", "gx", "gy"):
        head[others, COLUMN[name]] = 0
    for prefix, points in (("s", survey.source), ("g", survey.receiver), ("cdp", bins.centre)):
        store(head, prefix + "x", scale * points.real, rows)
        store(head, prefix + "y", scale * points.imag, rows)
    head[:, COLUMN["scalco"]], head[:, COLUMN["counit"]] = -scale if scale > 1 else 1, 1


def _numbers(stations: Merged, given: Array, rank: Array) -> Array:
    """Each trace's station number: the surveyor's if those can serve, and else a count from 1."""
    number, place = np.empty((2, stations.places.size))
    number[stations.index], place[stations.index] = given, rank
    usable = (number == np.rint(number)) & (np.abs(number) <= LARGEST)
    if not usable.all() or not number.any() or np.unique(number).size < number.size:
        number[np.argsort(place)] = 1 + np.arange(number.size)
    return np.asarray(number[stations.index])


def _summary(survey: Survey, bins: Bins) -> list[str]:
    fold = np.unique(bins.cdp, return_counts=True)[1]
    lines = [
        f"{survey.sources.places.size} sources and {survey.receivers.places.size} receivers, "
        f"{survey.interval:.4g} apart; offsets up to {survey.offset.max():.0f}",
        f"{fold.size} CMPs with a fold of up to {fold.max()}, on {bins.description}",
    ]
    if reach := max(survey.sources.reach, survey.receivers.reach):
        lines.append(f"positions up to {reach:.2g} from a station's mean were moved to that mean")
    return lines
