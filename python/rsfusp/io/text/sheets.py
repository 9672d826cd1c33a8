"""The one reader of text files: bytes to lines, and lines to columns.

Pick files and tables both come through here, so an encoding, a separator or a way to write
numbers that works for one works for all.
"""

import codecs
import csv
import os
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rsfusp.core.errors import InputError
from rsfusp.io.text.numerals import SPREADSHEET_ERROR, is_missing, is_number, proven_marks, value_of

MAX_BYTES = 2**30
SEPARATORS = ("\t", ";", ",", " ")

_PIECE_BYTES = 2**20
_SAMPLE_LINES = 40
_MAX_LINES_IN_CELL = 20
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMMENT = re.compile(rf'\s*"?(?!{SPREADSHEET_ERROR})(?:#+|!|%(?![0-9A-F]{{2}})|//|```|sep=)')
_TRAILING_COMMENT = re.compile(rf'(?<=\d)\s+(?!{SPREADSHEET_ERROR})#[^"]*$')
_EMPTY = re.compile(r'[\s,;"\x1a]*')
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t]) *"(?:[^"]|"")*$')
_FOOTER = re.compile(r'\D*|[\s"]*(?:total|sum|average|mean)\b.*', re.IGNORECASE)
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_SPOILT_NUMBER = re.compile(r"(?<![\w/^])\d|\d[.,]\d")
_FULL_WIDTH_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_UNIT = re.compile(r"|-+|[(\[].*[)\]]|m?s|m?sec|samples?|k?m|ft|(?:k?m|ft)/s|deg(?:rees)?|hz|db")


class Line(NamedTuple):
    number: int
    text: str


class Text(NamedTuple):
    """A file's lines, without the empty ones. Comments have lost their comment sign."""

    source: str
    lines: list[Line]
    comments: list[Line]


def quoted(text: str) -> str:
    """A piece of a file, short and on one line, for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def decode(raw: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32 as marked; bytes that are not UTF-8 are Windows' Latin-1."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding, "replace")
    head = raw[:256]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.4 * len(head):
            return raw.decode(encoding, "replace")
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        escaped = raw.decode("utf-8-sig", "surrogateescape")
        latin = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
        return escaped.translate(latin)


def read_text(path: str | os.PathLike[str]) -> Text:
    source = os.fspath(path)
    try:
        with open(source, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
            pieces = iter(lambda: b"" if too_large else file.read(_PIECE_BYTES), b"")
            raw = b"".join(islice(pieces, MAX_BYTES // _PIECE_BYTES + 1))
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {source!r}: {reason}; check the name") from None
    if too_large or len(raw) > MAX_BYTES:
        raise InputError(f"{source!r} has over {MAX_BYTES} bytes; name a pick file or a table")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{source!r} is a workbook or an archive; save it as CSV")
    content = decode(raw)
    del raw
    if re.search(r"[\x01-\x08]", content[:4096]):
        raise InputError(f"{source!r} is not text; name a pick file or a table")
    return _sort_lines(repr(source), content)


def _sort_lines(source: str, content: str) -> Text:
    for old, new in (("\r\n", "\n"), ("\r", "\n"), ("\0", ""), ("\ufeff", "")):
        content = content.replace(old, new)
    text = Text(source, [], [])
    unclosed = 0
    for number, line in enumerate(content.split("\n"), 1):
        if unclosed:
            line = f"{text.lines[-1].text} {line}"
            number = text.lines.pop().number
        elif sign := _COMMENT.match(line):
            text.comments.append(Line(number, line[sign.end() :].strip()))
            continue
        elif _EMPTY.fullmatch(line):
            continue
        unclosed = unclosed + 1 if line.count('"') % 2 and _OPEN_QUOTE.search(line) else 0
        text.lines.append(Line(number, _TRAILING_COMMENT.sub("", line) if "#" in line else line))
        if unclosed > _MAX_LINES_IN_CELL:
            break
    if unclosed:
        raise InputError(f"{source} line {text.lines[-1].number}: a quote is open; close it")
    return text


def split(line: str, separator: str) -> list[str]:
    """The cells of a line. The separator " " stands for any run of spaces and tabs."""
    if separator == " ":
        cells = [in_quotes or bare for in_quotes, bare in _WORD.findall(line)]
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def find_separator(lines: list[Line]) -> str:
    """The separator that yields the most numbers, then the fewest words, then even rows."""

    def merit(separator: str) -> tuple[int, int, int]:
        rows = [split(line.text, separator) for line in lines[-_SAMPLE_LINES:]]
        counted = [(row, count) for row in rows if (count := sum(map(is_number, row)))]
        numbers = sum(count for _, count in counted)
        filled = sum(cell != "" for row, _ in counted for cell in row)
        return numbers, numbers - filled, -len({len(row) for row, _ in counted})

    present = [s for s in SEPARATORS if s == " " or any(s in line.text for line in lines[-2:])]
    return max(present, key=merit)


@dataclass(frozen=True)
class Sheet:
    """Rows of equal width, below the titles and column names that the file may have."""

    source: str
    separator: str
    rows: list[Line]
    numeric: tuple[bool, ...]  # by column, in a typical row
    names: list[str]  # lower case, or empty if no line names the columns
    units: list[str]  # from a row of units, without brackets and dashes; or empty
    titles: list[Line]
    skipped: tuple[Line, ...] = ()  # lines above and below the rows that may have been rows

    @property
    def notes(self) -> tuple[str, ...]:
        """For the user: what was skipped."""
        if not self.skipped:
            return ()
        first, more = self.skipped[0], len(self.skipped) - 1
        others = f", and so {'is 1 more line' if more == 1 else f'are {more} more lines'}" * bool(
            more
        )
        return (
            f"{self.source} line {first.number}, {quoted(first.text.strip())}, is no row and is "
            f"skipped{others}; correct it, or start it with # if it is a title",
        )

    def error(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.source} line {self.rows[row].number}: {problem}")

    def words(self, column: int) -> list[str]:
        if self._plain is None:
            cells = [row[column] for row in self._cells]
        else:
            cells = [row.text.split(self.separator, column + 1)[column] for row in self.rows]
        return [unicodedata.normalize("NFC", cell.strip()) for cell in cells]

    def holds_numbers(self, column: int) -> bool:
        """Whether at least half of the filled cells are meant as numbers."""
        if self._plain is not None and self.numeric[column]:
            return True
        filled = [cell for cell in self.words(column)[:1000] if not is_missing(cell)]
        meant = sum(is_number(cell) or bool(re.match(SPREADSHEET_ERROR, cell)) for cell in filled)
        return 2 * meant >= len(filled)

    def numbers(self, column: int, *, small: bool = False) -> NDArray[np.float64]:
        """A column's values, NaN where missing.

        `small` says that 1,234 is a fraction in this column even if nothing in the file proves it.
        """
        if self._plain is not None and column in self._plain:
            return self._plain[column]
        cells = self.words(column)
        marks = proven_marks(cells) or self._marks
        values = np.empty(len(cells))
        for row, cell in enumerate(cells):
            value, doubtful = value_of(cell, marks, self.separator)
            if value is None:
                raise self.error(row, f"{quoted(cell)} is not a number; correct it")
            if doubtful and not small:
                raise self.error(
                    row,
                    f"{quoted(cell)} may be a fraction or thousands; save the file without "
                    "thousands separators, or with one more decimal",
                )
            values[row] = value
        return values

    @cached_property
    def _marks(self) -> set[str]:
        columns = np.flatnonzero(self.numeric)
        rows = [split(row.text, self.separator) for row in self.rows[:200]]
        return proven_marks(row[c] for row in rows for c in columns if c < len(row))

    @cached_property
    def _cells(self) -> list[list[str]]:
        width = len(self.numeric)
        table = [split(row.text, self.separator) for row in self.rows]
        for row, cells in enumerate(table):
            if any(cells[width:]) or any(self.numeric[len(cells) :]):
                raise self.error(
                    row,
                    f"{len(cells)} cells where the other rows have {width}; "
                    "complete or delete the line, or start it with #",
                )
            cells += [""] * (width - len(cells))
        return table

    @cached_property
    def _plain(self) -> dict[int, NDArray[np.float64]] | None:
        """The numeric columns by NumPy's parser, which is far faster, if it can read them."""
        lines, separator = [row.text for row in self.rows], self.separator
        gaps = len(self.numeric) - 1
        if separator == " " or any('"' in s or s.count(separator) != gaps for s in lines):
            return None
        if separator != "," and self._marks != {"."}:
            comma = "." if self._marks == {","} else ","
            lines = [line.replace(".", "?").replace(",", comma) for line in lines]
        columns = [column for column, numeric in enumerate(self.numeric) if numeric]
        try:
            values = np.loadtxt(lines, delimiter=separator, comments=None, usecols=columns, ndmin=2)
        except ValueError:
            return None
        return dict(zip(columns, values.T.copy(), strict=True))


def split_names(line: str, separator: str) -> list[str]:
    """Column names in lower case; between spaces, a unit in brackets stays with its name."""
    line = line.translate(_FULL_WIDTH_BRACKETS)
    if separator == " ":
        line = re.sub(r"(?<=\w) (?=[(\[])", "", line)
    return [name.lower() for name in split(line, separator)]


def commented_names(sheet: Sheet, text: Text) -> list[list[str]]:
    """The comments above the rows that have a word for each column, the nearest first."""
    above = [comment.text for comment in text.comments if comment.number < sheet.rows[0].number]
    found = (
        split_names(line.rstrip(",;"), separator)
        for line in reversed(above[-20:])
        for separator in (sheet.separator, ",", " ")
    )
    return [names for names in found if len(names) == len(sheet.numeric)]


def _typical_row(lines: list[Line], separator: str) -> tuple[bool, ...]:
    """Which columns hold numbers, in the commonest kind of row."""
    rows = [split(line.text, separator) for line in lines[-_SAMPLE_LINES:]]
    rows = [row for row in reversed(rows) if any(map(is_number, row))]
    if not rows:
        return ()
    width = Counter(map(len, rows)).most_common(1)[0][0]
    columns = zip(*(row for row in rows if len(row) == width), strict=True)
    filled = ([cell for cell in column if not is_missing(cell)] for column in columns)
    return tuple(2 * sum(map(is_number, cells)) >= max(len(cells), 1) for cells in filled)


def _is_data(cells: list[str], numeric: tuple[bool, ...]) -> bool:
    """Whether a line is a row, if a damaged one, rather than a title such as "Horizon 3"."""
    numbers = sum(is_number(cell) for cell, wanted in zip(cells, numeric, strict=False) if wanted)
    first = cells[0]
    if numeric[0] and not (is_missing(first) or is_number(first) or re.search(r"[\d#]", first)):
        return sum(map(is_number, cells)) >= max(sum(numeric), 2)
    return 2 * numbers >= sum(numeric) or is_number(first)


def read_sheet(text: Text) -> Sheet:
    """Find the separator, the rows and the column names."""
    separator = find_separator(text.lines)
    numeric = _typical_row(text.lines, separator)
    marked = (_is_data(split(line.text, separator), numeric) for line in text.lines)
    start = next((n for n, data in enumerate(marked) if data), None) if any(numeric) else None
    if start is None:
        raise InputError(f"{text.source} has no rows of numbers; check that it was saved whole")
    width = len(numeric)
    names: list[str] = []
    units: list[str] = []
    heading = start
    for index in reversed(range(start)):
        cells = split_names(text.lines[index].text, separator)
        narrow, counted = any(numeric[len(cells) :]), any(map(is_number, cells))
        if counted and not narrow and separator != " ":
            start = heading = index  # a row whose first number is spoilt
        elif counted or narrow or any(cells[width:]):
            if separator == " ":
                break
        elif not units and all(map(_UNIT.fullmatch, cells)) and index:
            units = [cell.strip("()[]-") for cell in (cells + [""] * width)[:width]]
            heading = index
        else:
            names, heading = (cells + [""] * width)[:width], index
            break
    stop = len(text.lines)
    while _FOOTER.fullmatch(text.lines[stop - 1].text) and stop > start + 1:
        stop -= 1
    repeated = text.lines[heading].text if names else None
    rows = [line for line in text.lines[start:stop] if line.text != repeated]
    # A line without a digit cannot have been a row, nor can names such as x1 and t0.
    above = [line for line in text.lines[:heading] if re.search(r"\d", line.text)]
    spoilt = [line for line in text.lines[heading:start] if _SPOILT_NUMBER.search(line.text)]
    below = [line for line in text.lines[stop:] if re.search(r"\d", line.text)]
    skipped = (*above, *spoilt, *below)
    return Sheet(text.source, separator, rows, numeric, names, units, text.lines[:heading], skipped)
