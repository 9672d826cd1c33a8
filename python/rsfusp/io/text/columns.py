"""Tables that users write themselves: positions of stations, and first breaks."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.core.errors import InputError
from rsfusp.core.table import Table
from rsfusp.core.units import is_time, metres, per_second
from rsfusp.io.text.sheets import Sheet, Text, commented_names, quoted, read_sheet, read_text
from rsfusp.io.text.tables import table_notes

#: The names that each column goes by, its own first.
_STATION_NAMES = (
    "station stn stat point number no num id peg flag sp shotpoint receiver geophone channel",
    "record fldr ffid file",
    "first",
    "x easting east e sx gx",
    "y northing north n sy gy",
    "elevation elev z height altitude selev gelev",
    "depth sdepth",
    "uphole sut gut",
    "static statics sstat gstat",
)
_BREAK_NAMES = ("trace", "time pick break")
_ANGLES = ("deg", "degrees")
_NAME_AND_UNIT = re.compile(r"(.*?)[\s_]*(?:[(\[](.*)[)\]]|(?<=[\s_])(m?s|m?sec|m|ft))?")

#: The place and the unit of each column, by its proper name.
Found = dict[str, tuple[int, str]]


def _meanings(titles: list[str], known: tuple[str, ...]) -> list[tuple[str | None, str]]:
    """The proper name of each column, if it has a known one, and the unit in its title."""
    proper = {alias: names.split()[0] for names in known for alias in names.split()}
    parts = (_NAME_AND_UNIT.fullmatch(" ".join(title.split())) for title in titles)
    return [(proper.get(part[1]), part[2] or part[3] or "") for part in parts if part]


def _titles(sheet: Sheet, text: Text, known: tuple[str, ...]) -> list[str]:
    """The row of names, or else the nearest comment that names two different columns."""
    if sheet.names:
        return sheet.names
    for titles in commented_names(sheet, text):
        if len({name for name, _ in _meanings(titles, known) if name}) > 1:
            return titles
    return []


def _named(sheet: Sheet, titles: list[str], known: tuple[str, ...]) -> tuple[Found, list[str]]:
    """The columns that have a known name, and the names of the others."""
    found: Found = {}
    others = []
    for column, (name, unit) in enumerate(_meanings(titles, known)):
        if name in found:
            raise InputError(f"{sheet.source} has two columns that give the {name}; rename one")
        if name:
            found[name] = column, unit or (sheet.units[column] if sheet.units else "")
        elif titles[column]:
            others.append(quoted(titles[column]))
    for name in found.keys() & {"uphole", "static", "time"}:
        if (unit := found[name][1]) and not is_time(unit):
            raise InputError(
                f"{sheet.source} gives the {name} in {quoted(unit)}; convert it to s or ms"
            )
    return found, others


def _units_of_place(found: Found, source: str) -> dict[str, str]:
    """The ``length`` that the table states its distances in, and ``angles`` if x and y are such."""
    units = {name: found[name][1] for name in found.keys() & {"x", "y", "elevation", "depth"}}
    sizes = {metres(unit, name) for name, unit in units.items() if unit not in _ANGLES} - {None}
    if len(sizes) > 1:
        raise InputError(f"{source} has distances in two units; convert them to one")
    if sizes - {metres("m"), metres("ft")}:
        raise InputError(
            f"{source} has distances in a unit that trace headers cannot hold; "
            "convert them to m or ft"
        )
    stated = {"length": "m" if sizes == {1} else "ft"} if sizes else {}
    return stated | ({"angles": "degrees"} if set(units.values()) & set(_ANGLES) else {})


def read_stations(path: str | os.PathLike[str]) -> tuple[Table, list[str]]:
    """A table of stations, with times in milliseconds, and warnings of what was skipped.

    ``meta`` has the keys of ``_units_of_place``.
    """
    text = read_text(path)
    sheet = read_sheet(text)
    titles = _titles(sheet, text, _STATION_NAMES)
    if not titles and len(sheet.numeric) != 4:
        raise InputError(
            f"{sheet.source} has {len(sheet.numeric)} columns without names; give four "
            "(station, x, y, elevation), or a first line that names them"
        )
    found, others = _named(sheet, titles or ["station", "x", "y", "elevation"], _STATION_NAMES)
    columns = {name: sheet.numbers(column) for name, (column, _) in found.items()}
    for name in {"uphole", "static"} & found.keys():
        size = np.nan_to_num(np.abs(columns[name])).max()
        if not found[name][1] and 0 < size < 1:
            raise InputError(
                f"{sheet.source} has {name} times that may be seconds or milliseconds; "
                f"name the column '{name} (s)' or '{name} (ms)'"
            )
        columns[name] = columns[name] * 1000 / per_second(found[name][1] or "ms", name)
    meta = _units_of_place(found, sheet.source)
    unused = [f"{sheet.source} has columns that are not used: {', '.join(others[:10])}"]
    table = replace(station_table(columns, sheet.source), meta=meta)
    return table, [*sheet.notes, *(unused if others else ())]


def station_table(given: Mapping[str, Array], source: str) -> Table:
    """The same from columns that have their proper names."""
    known = [names.split()[0] for names in _STATION_NAMES]
    try:
        columns = {name: np.asarray(given[name], float) for name in known if name in given}
    except ValueError:
        raise InputError(f"{source} has text in a column of numbers; correct it") from None
    if "x" not in columns or not columns.keys() & {"station", "record"}:
        raise InputError(f"{source} needs the columns station and x; name them in its first line")
    columns.setdefault("y", np.zeros_like(columns["x"]))
    columns.setdefault("station", columns.get("record", columns["x"]))
    known_rows = np.isfinite(
        columns["x"] + columns["y"] + columns.get("record", columns["station"])
    )
    if not known_rows.any():
        raise InputError(f"{source} has no row with a number and a position; fill them in")
    return Table("", {name: values[known_rows] for name, values in columns.items()})


def read_breaks(path: str | os.PathLike[str]) -> tuple[Table, list[str]]:
    """The columns trace and time, and warnings of what was skipped.

    ``meta`` has the file's notes, and the times' ``unit`` if it is stated. Rows may have been
    deleted, since that is how a user discards picks.
    """
    text = read_text(path)
    sheet = read_sheet(text)
    found, _ = _named(sheet, _titles(sheet, text, _BREAK_NAMES), _BREAK_NAMES)
    if len(found) < len(_BREAK_NAMES):
        raise InputError(
            f"{text.source} needs the columns trace and time; name them above its rows"
        )
    meta = table_notes(text) | ({"unit": found["time"][1]} if found["time"][1] else {})
    columns = {name: sheet.numbers(column) for name, (column, _) in found.items()}
    return Table("breaks", columns, meta), list(sheet.notes)
