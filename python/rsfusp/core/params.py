"""Parameters, declared once.

A method lists its parameters as the fields of an ``Options`` dataclass. The checks, the command
line, the manual, the reference page and the public function's keywords all come from that list.
"""

import math
import numbers
import types
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from typing import Any, Self, get_args, get_origin, get_type_hints

import numpy as np

from rsfusp.core.errors import InputError

TIME = "time"
"""The unit of axis 1. Defaults are in seconds and USP flags in milliseconds; both convert."""

MAX_LIST = 10_000
_TRUTH = {"y": True, "yes": True, "1": True, "true": True}
_TRUTH |= {"n": False, "no": False, "0": False, "false": False}


@dataclass(frozen=True, kw_only=True)
class Parameter:
    """One declaration. ``kinds`` are the accepted types, with ``(float,)`` for a list of floats."""

    help: str
    default: Any = MISSING
    unit: str = ""
    low: float | None = None
    high: float | None = None
    above: float | None = None
    below: float | None = None
    choices: tuple[str, ...] = ()
    usp: str = ""
    switches: Mapping[str, Any] = field(default_factory=dict)
    shell_only: bool = False
    name: str = ""
    kinds: tuple[Any, ...] = ()

    @property
    def required(self) -> bool:
        return self.default is MISSING

    @property
    def range(self) -> str:
        """The valid numbers, in words."""
        limits = {
            "at least": self.low,
            "above": self.above,
            "at most": self.high,
            "below": self.below,
        }
        return " and ".join(f"{w} {x:.10g}" for w, x in limits.items() if x is not None)

    @property
    def expected(self) -> str:
        """The valid types, in words."""
        words = {
            bool: "y or n",
            int: "a whole number",
            float: "a number",
            (int,): "whole numbers with commas between",
            (float,): "numbers with commas between",
            str: " or ".join(self.choices) or "text",
        }
        return ", or ".join(words[kind] for kind in self.kinds)

    def checked(self, value: Any) -> Any:
        """The value, given as text or as a Python object, in its declared type and range."""
        if value is None and self.default is None:
            return None
        for kind in self.kinds:
            try:
                result = self._converted(value, kind)
            except (ValueError, TypeError, KeyError, OverflowError):
                continue
            if not isinstance(result, str | bool):
                for number in result if isinstance(result, tuple) else (result,):
                    self._check_range(number)
            return result
        raise InputError(f"{self.name}={str(value)[:60]!r} is not valid; give {self.expected}")

    def _converted(self, value: Any, kind: Any) -> Any:
        if isinstance(kind, tuple):
            items = value.split(",") if isinstance(value, str) else np.atleast_1d(value).tolist()
            if not 0 < len(items) <= MAX_LIST:
                raise ValueError
            return tuple(self._converted(item, kind[0]) for item in items)
        if kind is bool:
            return _TRUTH[str(value).lower()]
        if kind is str:
            if not isinstance(value, str) or (self.choices and value not in self.choices):
                raise ValueError
            return value
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
            raise TypeError
        number = float(value)
        if not math.isfinite(number) or "_" in str(value) or (kind is int and number % 1):
            raise ValueError
        return kind(number)

    def _check_range(self, number: float) -> None:
        if (
            (self.low is not None and number < self.low)
            or (self.above is not None and number <= self.above)
            or (self.high is not None and number > self.high)
            or (self.below is not None and number >= self.below)
        ):
            raise InputError(f"{self.name}={number:.10g} is out of range; it must be {self.range}")


def param(default: Any = MISSING, *, help: str, **declaration: Any) -> Any:
    """Declare a field of an ``Options`` class. With no default, the user must give it.

    ``unit`` is free text, or ``TIME``. ``low`` and ``high`` are inclusive limits, ``above`` and
    ``below`` exclusive ones. ``choices`` limits text. ``usp`` is the USP flag that carries the
    value (``"tstr"`` for ``-tstr800``); ``switches`` maps bare USP flags to the value they set.
    The Python function has no keyword for a parameter that is ``shell_only``.
    """
    declared = Parameter(help=help, default=default, **declaration)
    return field(default=default, metadata={"parameter": declared})


@dataclass(frozen=True, kw_only=True)
class Options:
    """Base of every list of parameters. Values are checked when it is made."""

    def __post_init__(self) -> None:
        for parameter in parameters(type(self)):
            value = parameter.checked(getattr(self, parameter.name))
            object.__setattr__(self, parameter.name, value)
        self.check()

    def check(self) -> None:
        """Override to refuse values that are each valid but do not go together."""

    @classmethod
    def build(cls, given: Mapping[str, Any], per_second: float = 1.0) -> Self:
        """From a user's values, on an axis 1 that has ``per_second`` units in a second."""
        declared = {parameter.name: parameter for parameter in parameters(cls)}
        for name in given:
            if name not in declared:
                raise unknown_key(name, declared)
        values = dict(given)
        for name, parameter in declared.items():
            if name not in given and parameter.required:
                raise InputError(f"{name}= is missing; give {parameter.help}")
            if name not in given and parameter.unit == TIME:
                values[name] = scaled(parameter.default, per_second)
        return cls(**values)


def scaled(value: Any, factor: float) -> Any:
    """A time, or a list of times, in another unit."""
    if isinstance(value, tuple):
        return tuple(item * factor for item in value)
    return value * factor if isinstance(value, int | float) else value


def shown(value: Any) -> str:
    """A value as it is typed."""
    if isinstance(value, bool):
        return "y" if value else "n"
    if isinstance(value, tuple):
        return ",".join(map(shown, value))
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def parameters(options: type[Options]) -> tuple[Parameter, ...]:
    """The declarations of a class: the required ones, then its own, then those it inherits."""
    found = []
    for entry in fields(options):
        hint = get_type_hints(options)[entry.name] if isinstance(entry.type, str) else entry.type
        members = get_args(hint) if isinstance(hint, types.UnionType) else (hint,)
        kinds = [get_args(m)[:1] if get_origin(m) is tuple else m for m in members]
        accepted = tuple(kind for kind in kinds if kind is not types.NoneType)
        found.append(replace(entry.metadata["parameter"], name=entry.name, kinds=accepted))
    order = [name for base in options.__mro__ for name in getattr(base, "__annotations__", {})]
    return tuple(sorted(found, key=lambda p: (not p.required, order.index(p.name))))


def nearest_name(name: str, known: Iterable[str]) -> str:
    """The known name most like a misspelt one. Swapped letters count as half right."""
    from difflib import SequenceMatcher

    def likeness(other: str) -> float:
        matcher = SequenceMatcher(None, name[:100].lower(), other.lower())
        return matcher.ratio() + matcher.quick_ratio()

    return max(known, key=likeness, default="")


def unknown_key(name: str, known: Iterable[str]) -> InputError:
    nearest = nearest_name(name, known)
    hint = f"did you mean {nearest}=?" if nearest else "leave it out"
    return InputError(f"unknown parameter {name[:60]!r}; {hint}")
