"""Which rows of the surveyor's files belong to each trace.

The result is always words by name, with a value for each trace in its real unit, and NaN where
the files do not say. ``unass1`` and ``unass2`` are the source's and the receiver's station number.
"""

from typing import NamedTuple

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.core.errors import InputError
from rsfusp.core.table import Table
from rsfusp.geometry.stations import rows_of
from rsfusp.geometry.words import word

Words = dict[str, Array]

#: The header word that each column of a table of stations fills.
SOURCE_WORDS = {"x": "sx", "y": "sy", "elevation": "selev", "depth": "sdepth"}
SOURCE_WORDS |= {"uphole": "sut", "static": "sstat", "station": "unass1"}
RECEIVER_WORDS = {"x": "gx", "y": "gy", "elevation": "gelev"}
RECEIVER_WORDS |= {"uphole": "gut", "static": "gstat", "station": "unass2"}


class Sps(NamedTuple):
    """The three kinds of SPS record.

    Points have the columns of SOURCE_WORDS and line, point and index. Relations have record,
    sline, spoint, sindex, the channels first, last and step, and rline, rfirst, rlast and rindex.
    """

    sources: Table
    receivers: Table
    relations: Table


def _words(table: Table, rows: Array, names: dict[str, str]) -> Words:
    return {
        name: np.append(table[column], np.nan)[rows]
        for column, name in names.items()
        if column in table.columns
    }


def _span(values: Array) -> str:
    return f"{values.min():.10g} to {values.max():.10g}"


def _point_key(line: Array, point: Array, index: Array) -> Array:
    """One sortable value. A point has two decimals at most, and an index is a digit."""
    return np.asarray(10 * line + index + 1j * np.rint(100 * point))


def _point_rows(points: Table, kind: str, wanted: Array) -> Array:
    keys = _point_key(points["line"], points["point"], points["index"])
    _refuse_twins(keys, points, points["point"], f"the SPS files give {kind} point", "point index")
    return rows_of(keys, wanted)


def _refuse_twins(keys: Array, table: Table, numbers: Array, what: str, remedy: str) -> None:
    places = table["x"] + 1j * table["y"]
    if (twins := places[rows_of(keys, keys)] != places).any():
        raise InputError(
            f"{what} {numbers[twins][0]:.10g} two positions; delete one, or change its {remedy}"
        )


def from_sps(head: Array, sps: Sps) -> Words:
    """Follow each trace's record (fldr) and channel (tracf) to its source and receiver points."""
    record, channel, relations = word(head, "fldr"), word(head, "tracf"), sps.relations
    starts = relations["record"] + 1j * relations["first"]
    order = np.argsort(starts)
    latest = np.searchsorted(starts[order], record + 1j * channel, side="right") - 1
    found = np.full((2, len(head)), np.nan, complex)
    # Components interleave, a relation each. The one before them shows a record listed twice.
    for back in range(int(relations["step"].max()) + 1):
        row = {k: v[order[np.maximum(latest - back, 0)]] for k, v in relations.columns.items()}
        place = channel - row["first"]
        covers = (row["record"] == record) & (place >= 0) & (channel <= row["last"])
        covers &= place % row["step"] == 0
        share = place / np.maximum((row["last"] - row["first"]) // row["step"], 1) / row["step"]
        point = row["rfirst"] + share * (row["rlast"] - row["rfirst"])
        keys = np.array(
            [
                _point_key(row["sline"], row["spoint"], row["sindex"]),
                _point_key(row["rline"], point, row["rindex"]),
            ]
        )
        if (twice := covers & np.isfinite(found[0]) & (keys != found).any(0)).any():
            raise InputError(
                f"the SPS relations list record {record[twice][0]}, channel {channel[twice][0]} "
                "twice; keep only the X records of these tapes"
            )
        found[:, covers] = keys[:, covers]
    if not np.isfinite(found).any():
        raise InputError(
            f"the SPS files match no record: they have records {_span(relations['record'])} and "
            f"channels {_span(np.r_[relations['first'], relations['last']])}, and the traces have "
            f"fldr {_span(record)} and tracf {_span(channel)}; give this survey's files, or the "
            "bytes of the record and channel as words=fldr:BYTE,tracf:BYTE"
        )
    words: Words = {}
    ends = ("source", sps.sources, SOURCE_WORDS), ("receiver", sps.receivers, RECEIVER_WORDS)
    for (kind, points, names), wanted in zip(ends, found, strict=True):
        rows = _point_rows(points, kind, wanted)
        if rows.max() < 0:
            raise InputError(
                f"the SPS files match no record: no {kind} that the relations name is among the "
                f"{kind} points; give S, R and X files with the same line names and point numbers"
            )
        words |= _words(points, rows, names)
    return words


def from_stations(
    head: Array, sources: Table | None, receivers: Table | None, keys: tuple[str, str]
) -> Words:
    """Look up the header words ``keys`` in plain tables of stations.

    A column ``record`` of the sources is matched in place of ``station``. With a column ``first``,
    the station of channel 1, the spread rolls.
    """
    words: Words = {}
    channel = word(head, keys[1]).astype(float)
    if sources is not None:
        column = "record" if "record" in sources.columns else "station"
        rows = _station_rows(sources, column, word(head, keys[0]), "sources", f"skey={keys[0]}")
        words |= _words(sources, rows, SOURCE_WORDS)
        if "first" in sources.columns:
            channel += np.append(sources["first"], np.nan)[rows] - 1
    if receivers is not None:
        rows = _station_rows(receivers, "station", channel, "receivers", f"rkey={keys[1]}")
        words |= _words(receivers, rows, RECEIVER_WORDS)
    return words


def _station_rows(table: Table, column: str, wanted: Array, name: str, key: str) -> Array:
    numbers = table[column]
    _refuse_twins(numbers, table, numbers, f"{name}= gives {column}", "number")
    rows = rows_of(numbers, wanted)
    if rows.max() < 0:
        raise InputError(
            f"{name}= matches no trace: it has {column}s {_span(numbers)}, and {key} gives "
            f"{_span(wanted[np.isfinite(wanted)])}; name the header word that holds those numbers"
        )
    return rows
