"""The units of time and distance that a header may state, in their usual spellings."""

import re
import unicodedata

from rsfusp.core.errors import InputError


def _spellings(table: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in table.items() for name in names.split()}


_PER_SECOND = _spellings(
    {
        "s sec secs second seconds": 1.0,
        "ms msec msecs millisec millisecs millisecond milliseconds": 1e3,
        "us usec usecs mus microsec microsecs microsecond microseconds": 1e6,
        "ns nsec nsecs nanosec nanosecond nanoseconds": 1e9,
        "min mins minute minutes": 1 / 60,
    }
)
_METRES = _spellings(
    {
        "m meter meters metre metres": 1.0,
        "km kms kilometer kilometers kilometre kilometres": 1000.0,
        "dm decimeter decimeters decimetre decimetres": 0.1,
        "cm centimeter centimeters centimetre centimetres": 0.01,
        "mm millimeter millimeters millimetre millimetres": 0.001,
        "ft foot feet": 0.3048,
        "kft kfeet kilofoot kilofeet": 304.8,
        "mi mile miles": 1609.344,
    }
)
#: These say that an axis counts, which is neither a time nor a distance.
_COUNTS = ("", "#", "no", "number", "index", "sample", "samples", "trace", "traces", "cmp", "cdp")
_FREQUENCIES = ("hz", "hertz", "khz", "1/s")


def _plain(unit: str) -> str:
    """In lower case, without brackets or a full stop, and with u for micro, however it is set."""
    text = unicodedata.normalize("NFKC", unit).lower().replace("\N{GREEK SMALL LETTER MU}", "u")
    text = re.sub(r"\\f(9|10) m\\f-?\d+ |\\mu", "u", text)  # Vplot's Greek fonts, and TeX
    return re.sub(r"[\s()\[\].$_-]", "", text)


def per_second(unit: str, key: str = "unit1") -> float:
    """How many of this unit are in a second.

    An axis of depth, frequency or sample numbers gives 1, so that values pass as they are.
    """
    name = _plain(unit)
    if name in _METRES or name in _COUNTS or name in _FREQUENCIES:
        return 1.0
    if name not in _PER_SECOND:
        raise InputError(f"{key}={unit[:40]!r} is no known unit of time; set it to s, ms or us")
    return _PER_SECOND[name]


def is_time(unit: str) -> bool:
    return _plain(unit) in _PER_SECOND


def length(unit: str) -> float | None:
    """The size of a unit of distance in metres, or None for anything else, such as an angle."""
    return _METRES.get(_plain(unit))


def metres(unit: str, key: str = "unit2") -> float | None:
    """The size of a unit of distance, or None if the axis states none or only counts."""
    name = _plain(unit)
    if name in _COUNTS:
        return None
    if name not in _METRES:
        raise InputError(
            f"{key}={unit[:40]!r} is no known unit of distance; set it to m, km, ft or kft"
        )
    return _METRES[name]
