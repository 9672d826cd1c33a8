"""Tables as CSV that still reads after a spreadsheet has saved it.

Leading `# key=value` lines hold the kind, the version, the number of rows and the table's own
notes. In text, whatever a spreadsheet would split, trim or run is written as %XX.
"""

import os
import re
from collections.abc import Callable
from itertools import zip_longest
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from rsfusp.core.errors import InputError
from rsfusp.core.table import Table
from rsfusp.io.text.numerals import is_number
from rsfusp.io.text.sheets import Sheet, Text, quoted, read_sheet, read_text

#: The kinds whose layout is past version 1.
LATEST = {"stations": 2}
_RESERVED = ("rsfusp.table", "rsfusp.version", "rsfusp.rows", "rsfusp.text", "rsfusp.gaps")
_UNSAFE = re.compile(
    r"""[\x00-\x1f\x7f-\x9f\u2028\u2029\ufeff\ud800-\udfff%,;"#]|^[\s=+\-@!/`']|\s$"""
)
_NOTE = re.compile(r"([^\s=]+)=(.*?)[\s,;\"]*")
_NAME = re.compile(r"[a-z][a-z0-9_.+-]*")


def _escape(text: str) -> str:
    def code(match: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in match[0].encode("utf-8", "surrogatepass"))

    return _UNSAFE.sub(code, text).replace("sep=", "sep%3D")


def _unescape(text: str) -> str:
    try:
        return unquote(text, errors="surrogatepass")
    except UnicodeDecodeError:
        return text


def _cells(values: NDArray[Any]) -> list[str]:
    if values.dtype.kind in "biu":
        return [str(int(value)) for value in values.tolist()]
    if values.dtype.kind == "f":
        return [repr(value).removesuffix(".0") for value in values.tolist()]
    return [_escape(str(value)) for value in values.tolist()]


def format_table(table: Table) -> str:
    """The table as text. Every number reads back exactly."""
    columns = {name: np.asarray(values) for name, values in table.columns.items()}
    for name in (*columns, *table.meta):
        if not _NAME.fullmatch(name) or name in _RESERVED or is_number(name):
            raise ValueError(f"{name!r} cannot name a column or a note")
    rows = [",".join(row) for row in zip(*map(_cells, columns.values()), strict=True)]
    text = [name for name, values in columns.items() if values.dtype.kind not in "biuf"]
    gaps = [n for n, values in columns.items() if n not in text and not np.isfinite(values).all()]
    own = (table.kind, str(table.version), str(len(rows)), " ".join(text), " ".join(gaps))
    notes = {key: value for key, value in zip(_RESERVED, own, strict=True) if value}
    head = [f"# {key}={_escape(value)}" for key, value in {**notes, **table.meta}.items()]
    return "\n".join([*head, ",".join(columns), *rows, ""])


def table_notes(text: Text) -> dict[str, str]:
    """The ``# key=value`` lines."""
    found = (_NOTE.fullmatch(comment.text) for comment in text.comments)
    return {note[1].lower(): _unescape(note[2]) for note in found if note}


def _check_kind(source: str, found: str, written: str, kind: str | None, version: int) -> None:
    if kind is not None and not found:
        raise InputError(
            f"{source} lacks the line '# rsfusp.table={kind}'; "
            "name a table that rsfusp wrote, with its leading # lines"
        )
    if kind not in (None, found):
        raise InputError(f"{source} is a table of {quoted(found)}; name a table of {kind!r}")
    if not re.fullmatch(r"[0-9]{1,9}", written):
        raise InputError(f"{source} has the version {quoted(written)}; restore its # lines")
    if int(written) > version:
        raise InputError(
            f"{source} has format version {written}, and this rsfusp reads up to {version}; "
            "upgrade rsfusp"
        )


def check_complete(text: Text, rows: int) -> None:
    """Refuse a table that has fewer rows than its own note says."""
    written = table_notes(text).get("rsfusp.rows", "")
    if re.fullmatch(r"[0-9]{1,12}", written) and rows < int(written):
        raise InputError(
            f"{text.source} is cut short, with {rows} of {written} rows; if rows were removed "
            "on purpose, delete its line '# rsfusp.rows='"
        )


def _numbers(sheet: Sheet, column: int, may_have_gaps: bool) -> NDArray[np.float64]:
    values = sheet.numbers(column)
    gaps = ~np.isfinite(values)
    if gaps.any() and not may_have_gaps:
        problem = f"column {quoted(sheet.names[column])} has no finite number; fill it in"
        raise sheet.error(int(gaps.argmax()), problem)
    return values


def read_table(
    path: str | os.PathLike[str],
    kind: str | None = None,
    version: int = 1,
    warn: Callable[..., None] = lambda *_: None,
    *,
    with_units: bool = False,
) -> Table:
    """Read a table of this `kind`, or any CSV with column names if `kind` is None.

    Numeric columns come back as float64. In a table that rsfusp wrote they are finite, unless
    they were written otherwise; in any other, a missing value is NaN. ``warn`` is told of what is
    skipped. ``with_units`` adds a row of units to the names, as in ``static (ms)``.
    """
    text = read_text(path)
    notes = table_notes(text)
    found, written, rows, text_names, gap_names = (notes.pop(key, "") for key in _RESERVED)
    _check_kind(text.source, found, written or "1", kind, version if kind else LATEST.get(found, 1))
    if found and rows == "0" and len(text.lines) == 1:
        empty = {name: np.empty(0) for name in re.findall(_NAME, text.lines[0].text.lower())}
        return Table(found, empty, notes, int(written or 1))
    sheet = read_sheet(text)
    check_complete(text, len(sheet.rows))
    if not sheet.names:
        raise sheet.error(0, "no row of column names stands above this line; add one")
    warn(*sheet.notes)
    columns: dict[str, NDArray[Any]] = {}
    names, units = sheet.names, sheet.units
    if with_units:
        names = [f"{n} ({u})" if n and u else n for n, u in zip_longest(names, units)]
    elif found and any(units):
        warn(f"the row of units in {text.source} is skipped; put each unit in its column's name")
    for column, name in enumerate(names):
        if name in columns:
            raise InputError(f"{text.source} has two columns named {quoted(name)}; rename one")
        if not name:
            if any(sheet.words(column)):
                warn(f"column {column + 1} of {text.source} has no name and is skipped")
            continue
        if sheet.names[column] in text_names.split():
            columns[name] = np.array([_unescape(cell) for cell in sheet.words(column)])
        elif sheet.holds_numbers(column):
            columns[name] = _numbers(
                sheet, column, not found or sheet.names[column] in gap_names.split()
            )
        else:
            columns[name] = np.array(sheet.words(column))
    return Table(found, columns, notes, int(written or 1))
