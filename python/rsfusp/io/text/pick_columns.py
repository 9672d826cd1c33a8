"""Which column of a pick file holds what, and in which unit. What is ambiguous is refused."""

import re
from dataclasses import dataclass

import numpy as np

from rsfusp.core.dataset import Array, Axis
from rsfusp.core.errors import InputError
from rsfusp.core.units import per_second
from rsfusp.io.text.sheets import Sheet, Text, commented_names, quoted

UNDEFINED = 1e29  # OpendTect writes 1e30

# Where a file has two names for one role, the earlier one here counts.
_NAMES = {
    "position": "cdp cmp dphind cdpno cdpnr cdpnumber cmpno cmpnumber record recnum rec fldr "
    "trcnr tracenr tracenumber traceno position pos midpoint",
    "trace": "trace trcnum",
    "time": "time twt t t0 tnmo traveltime twowaytime sample samples z pick bottom",
    "velocity": "velocity vel v vrms vnmo vstack",
    "angle": "angle azimuth direction theta",
    "panel": "panel",
    "segment": "segment layer horizon horizonname line linename",
}
_ROLES = {name: role for role, names in _NAMES.items() for name in names.split()}
_UNITS = dict.fromkeys(("s", "sec", "second", "seconds"), "s")
_UNITS |= dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), "ms")
_UNITS |= dict.fromkeys(("sample", "samples"), "samples")
_LABEL = re.compile(r"(.*?)(?:[(\[]([^()\[\]]*)[)\]]|[\s_/]+(?:in\s)?([a-z/]+))?")
_NUMBERED_NAME = re.compile(r"(\d{1,3}):\s*(.*)")


@dataclass(frozen=True)
class Columns:
    """The column of each role, and what the file says about units."""

    index: dict[str, int]
    labels: dict[str, str]


def _meaning(label: str) -> tuple[str, str]:
    """A known name and its unit: "TWT (ms)" is ("twt", "ms"). The name is empty if unknown."""
    whole = re.sub(r"[\W_]", "", label)
    if whole in _ROLES:
        return whole, "samples" if whole.startswith("sample") else ""
    match = _LABEL.fullmatch(label[:80].strip())
    name = re.sub(r"[\W_]", "", match[1]) if match else ""
    if match and name in _ROLES and (match[2] is not None or _is_unit(match[3] or "")):
        return name, (match[2] or match[3] or "").strip()
    return "", ""


def _is_unit(word: str) -> bool:
    return word in _UNITS or bool(re.fullmatch(r"(k?m|ft)(/s)?|deg(rees)?|rad(ians)?", word))


def _from_labels(labels: list[str], units: list[str]) -> Columns:
    meanings = [_meaning(label) for label in labels]
    found = Columns({}, {})
    for known, role in _ROLES.items():
        columns = [column for column, (name, _) in enumerate(meanings) if name == known]
        if len(columns) > 1:
            return Columns({}, {})
        if columns and role not in found.index:
            found.index[role] = columns[0]
            stated = units[columns[0]] if units else ""
            found.labels[role] = meanings[columns[0]][1] or stated
    return found


def _ordered_columns(sheet: Sheet, order: str) -> Columns:
    """The columns as the user's ``order=`` lists them."""
    labels = [label.strip() for label in order.lower().split(",")]
    found = _from_labels(labels, [])
    if len(found.index) != sum(label != "-" for label in labels):
        raise InputError(
            f"order={quoted(order)} is not valid; list each column once as cdp, record, trace, "
            "time, velocity, angle, panel or segment, or as - to skip it"
        )
    if len(labels) > len(sheet.numeric):
        raise InputError(
            f"order= lists {len(labels)} columns and {sheet.source} has {len(sheet.numeric)}; "
            "list only those"
        )
    in_file = named_columns(sheet, None)
    units = {column: in_file.labels[role] for role, column in in_file.index.items()}
    labelled = {role: found.labels[role] or units.get(c, "") for role, c in found.index.items()}
    return Columns(found.index, labelled)


def named_columns(sheet: Sheet, text: Text | None) -> Columns:
    """The columns as a row of names, or a comment above the rows, gives them."""
    width = len(sheet.numeric)
    above = [c.text for c in text.comments if c.number < sheet.rows[0].number] if text else []
    numbered = [match[2].lower() for line in above if (match := _NUMBERED_NAME.fullmatch(line))]
    candidates = [sheet.names, numbered, *(commented_names(sheet, text) if text else ())]
    found = [_from_labels(labels, sheet.units) for labels in candidates if len(labels) == width]
    return max(found, key=lambda columns: len(columns.index), default=Columns({}, {}))


@dataclass(frozen=True)
class Clock:
    """Picked times against the time axis of the data."""

    axis: Axis
    unit: str | None

    @property
    def native(self) -> str:
        return {1.0: "s", 1000.0: "ms"}.get(self.axis.per_second) or self.axis.unit

    def convert(self, values: Array, unit: str) -> Array:
        if unit == "samples":
            return np.asarray(self.axis.o + (values - 1) * self.axis.d)
        return values * self.axis.per_second / per_second(unit)

    def fits(self, values: Array, unit: str) -> bool:
        """Times may run well past a windowed trace, but sample numbers cannot."""
        if unit == "samples":
            return bool(values.min() >= 0 and values.max() <= self.axis.n + 1)
        times = self.convert(values, unit)
        reach = max(abs(self.axis.o), abs(self.axis.last), self.axis.d)
        return bool(times.min() >= min(self.axis.o, 0) - reach / 10 and times.max() <= 4 * reach)

    def could_be_native(self, values: Array) -> bool:
        return self.fits(values, self.unit or self.native)

    def units(self, values: Array, others: tuple[str, ...] = ("ms", "samples")) -> list[str]:
        """The units in which these numbers are credible times."""
        if self.unit:
            seconds = (
                self.unit == "ms" and 0 < values.max() <= self.axis.last / self.axis.per_second
            )
            return [self.unit] if self.fits(values, self.unit) and not seconds else []
        if self.fits(values, self.native):
            all_tiny = self.axis.per_second > 1 and values.any() and self.fits(values, "s")
            return [self.native, "s"] if all_tiny else [self.native]
        return [unit for unit in others if self.fits(values, unit)]


def time_unit(label: str, source: str) -> str | None:
    if label and label not in _UNITS:
        raise InputError(f"{source} has times in {quoted(label)}; convert them to s or ms")
    return _UNITS.get(label)


def _whole(values: Array) -> bool:
    return bool((values == np.round(values)).all())


def _on_the_line(values: Array, line: Array | None) -> bool:
    return line is None or bool(values.max() >= line.min() and values.min() <= line.max())


def has_thousands(positions: Array, line: Array | None) -> bool:
    """Whether positions miss the line but would meet it if 1.234 meant 1234."""
    return not _on_the_line(positions, line) and _on_the_line(1000 * positions, line)


def _horizon_orders(x: list[Array], clock: Clock, line: Array | None) -> list[tuple[str, ...]]:
    numbered = line is None or _whole(line)
    if len(x) == 3:
        panels = _whole(x[2]) and x[2].min() >= 0 and (not _whole(x[0]) or not x[2].min())
        return [("time", "position", "panel")] if panels and clock.could_be_native(x[0]) else []
    # Pickers that put time first write it in the unit of the axis.
    places = [0] * bool(clock.units(x[1])) + [1] * clock.could_be_native(x[0])
    places = [place for place in places if _on_the_line(x[place], line)] or places
    if len(places) == 2 and not clock.fits(x[0], clock.native):
        places = [0]
    elif len(places) == 2 and numbered and not (_whole(x[0]) and _whole(x[1])):
        places = [0 if _whole(x[0]) else 1]
    return [("time", "position") if place else ("position", "time") for place in places or [0]]


def _velocity_orders(x: list[Array], clock: Clock) -> list[tuple[str, ...]]:
    first, second = (clock.could_be_native(column) for column in x[:2])
    possible: dict[tuple[str, ...], bool]
    if len(x) == 2:
        possible = {("time", "velocity"): first or not second, ("velocity", "time"): second}
        possible["velocity", "time"] |= not first and x[0].min() > 0 and bool(clock.units(x[1]))
    else:
        panels = _whole(x[2]) and (not _whole(x[0]) or x[2].min() < 100)
        possible = {
            ("time", "velocity", "panel"): first and panels and x[1].min() > 0,
            ("position", "time", "velocity"): x[2].min() > 0 and (_whole(x[0]) or second),
        }
    return [order for order, credible in possible.items() if credible]


def _inferred_columns(sheet: Sheet, wanted: str, clock: Clock, line: Array | None) -> Columns:
    """The columns of a file that does not name them, if only one order is credible.

    ``wanted`` is what was picked: "time" or "angle" along the line, or "velocity" against time.
    """
    columns = [column for column, numeric in enumerate(sheet.numeric) if numeric]
    x = [sheet.numbers(column, small=True) for column in columns]
    x = [values[np.abs(values) < UNDEFINED] for values in x]
    orders: list[tuple[str, ...]] = []
    if not all(values.size for values in x):
        raise InputError(f"{sheet.source} has a column with no value; fill it in or remove it")
    if wanted == "time" and columns[0] > 0 and len(x) in (4, 5):
        # OpendTect: line name, x, y, in later versions the shot point, trace number, time
        index = {"segment": columns[0] - 1, "position": columns[-2], "time": columns[-1]}
        return Columns(index, {})
    if wanted == "time" and len(x) in (2, 3):
        orders = _horizon_orders(x, clock, line)
    elif wanted == "velocity" and len(x) in (2, 3):
        orders = _velocity_orders(x, clock)
    elif wanted == "angle" and len(x) == 2:
        swapped = _on_the_line(x[1], line) and not _on_the_line(x[0], line)
        orders = [] if swapped else [("position", "angle")]
    if len(orders) != 1:
        example = "record,time,velocity" if wanted == "velocity" else f"cdp,{wanted}"
        raise InputError(
            f"{sheet.source} does not show what each of its {len(sheet.numeric)} columns holds; "
            f"name them in its first row, or give order=, such as order={example}"
        )
    return Columns(dict(zip(orders[0], columns, strict=True)), {})


def find_columns(
    sheet: Sheet, text: Text, wanted: str, order: str | None, clock: Clock, line: Array | None
) -> Columns:
    """The columns by ``order``, or else by their names, or else by their values."""
    found = named_columns(sheet, text) if order is None else _ordered_columns(sheet, order)
    index, labels = found.index, found.labels
    if wanted == "velocity":
        needed = {"time", "trace" if "trace" in index and wanted not in index else wanted}
    else:
        needed = {"position", wanted}
        if "position" not in index and "trace" in index:
            index["position"] = index.pop("trace")
    missing = needed - set(index)
    spare = [c for c, numeric in enumerate(sheet.numeric) if numeric and c not in index.values()]
    if order is None and missing != needed and spare:
        # One unknown name beside known ones, such as "CDP, Top Austin (ms)".
        unplaced = missing or (set() if index.keys() & {"position", "panel"} else {"position"})
        if len(unplaced) == 1 == len(spare):
            role = unplaced.pop()
            unit = re.search(r"[(\[_ ](m?s)[)\]]?$", sheet.names[spare[0]] if sheet.names else "")
            index[role], labels[role] = spare[0], unit[1] if unit else ""
        else:
            missing = unplaced
    if not missing:
        return found
    if order is None and not (sheet.names and index.keys() & {"position", *needed}):
        return _inferred_columns(sheet, wanted, clock, line)
    name = "cdp" if "position" in missing else min(missing)
    raise InputError(f"{sheet.source} has no column of {name}; name one so, or list it in order=")
