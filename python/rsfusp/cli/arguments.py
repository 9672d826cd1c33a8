"""The command line: ``key=value`` words, ``par=`` files and USP's flags."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from rsfusp.core.errors import InputError
from rsfusp.core.params import (
    TIME,
    Options,
    Parameter,
    nearest_name,
    parameters,
    scaled,
    unknown_key,
)
from rsfusp.drivers.program import File
from rsfusp.io.rsf import header

VERBOSE = Parameter(
    name="verb", kinds=(bool,), default=False, switches={"V": True}, help="report in detail"
)
DRY_RUN = Parameter(
    name="--dryrun", kinds=(bool,), default=False, help="write only the header, as sfomp asks"
)
PLACES = ("out", "--out", "datapath", "tmpdatapath")


@dataclass
class Arguments:
    """``values`` belong to the program's options, and ``text`` to its files and places."""

    values: dict[str, Any] = field(default_factory=dict)
    text: dict[str, Any] = field(default_factory=dict)
    in_milliseconds: set[str] = field(default_factory=set)
    verbose: bool = False
    dry_run: bool = False
    warnings: list[str] = field(default_factory=list)

    def values_in(self, per_second: float) -> dict[str, Any]:
        """The values, with the times from USP flags in a unit of ``1 / per_second`` seconds."""
        return {
            name: scaled(value, per_second / 1000) if name in self.in_milliseconds else value
            for name, value in self.values.items()
        }


def parse_arguments(
    words: Sequence[str], options: type[Options], files: Sequence[File]
) -> Arguments:
    """Later words override earlier ones, as in Madagascar."""
    declared = {p.name: p for p in (VERBOSE, DRY_RUN, *parameters(options))}
    known = [*declared, *(file.name for file in files), *PLACES]
    # A program's own flag takes the place of a common one with the same letters.
    flags = {file.usp: file.name for file in reversed(files) if file.usp}
    flags |= {p.usp: p.name for p in declared.values() if p.usp}
    switches = {f: (p.name, value) for p in declared.values() for f, value in p.switches.items()}

    given: dict[str, tuple[Any, bool]] = {}  # each value, and whether a USP flag gave it
    lists: dict[str, list[str]] = {file.name: [] for file in files if file.many}
    queue, found = list(words), Arguments()
    while queue:
        word = queue.pop(0)
        key, equals, value = word.partition("=")
        if word[:1] == "-" and word[1:] in switches:
            name, setting = switches[word[1:]]
            given[name] = setting, False
        elif word[:1] == "-" and word[:2] != "--":
            name, value = _usp_flag(word, queue, flags, [*switches])
            given[name] = value, True
        elif key in lists and equals:
            lists[key].append(_unquoted(value))
        elif lists and (not equals or (key not in known and os.path.exists(word))):
            next(iter(lists.values())).append(word)
        elif not equals:
            raise InputError(f"{word[:60]!r} is not key=value; see --help, and quote any spaces")
        elif key == "par":
            text = _read_par(value)
            given |= {k: (v, False) for k, v in header.parse(text, value).items() if k in known}
            found.warnings += _surprises(text, value, known)
        elif key in known:
            given[key] = _unquoted(value), False
        else:
            raise unknown_key(key, [*known, "par"])

    for name, (value, from_flag) in given.items():
        if name not in declared:
            found.text[name] = value
            continue
        found.values[name] = declared[name].checked(value)
        if from_flag and declared[name].unit == TIME:
            found.in_milliseconds.add(name)
    found.text |= {name: items for name, items in lists.items() if items}
    found.verbose = found.values.pop(VERBOSE.name, False)
    found.dry_run = found.values.pop(DRY_RUN.name, False)
    return found


def _unquoted(value: str) -> str:
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] == '"' else value


def _usp_flag(
    word: str, queue: list[str], flags: dict[str, str], switches: list[str]
) -> tuple[str, str]:
    """The longest flag that starts the word. Its value is the rest, or else the next word."""
    matches = [flag for flag in flags if word.startswith(flag, 1)]
    if not matches:
        nearest = nearest_name(word[1:], [*flags, *switches])
        raise InputError(f"unknown flag {word[:60]!r}; did you mean -{nearest}?")
    flag = max(matches, key=len)
    value = word[1 + len(flag) :]
    if not value and not queue:
        raise InputError(f"-{flag} needs a value; write it straight after the flag")
    return flags[flag], value or queue.pop(0)


def _read_par(path: str) -> str:
    try:
        with open(path, "rb") as file:
            raw = file.read(header.MAX_HEADER_BYTES).partition(header.END_MARK)[0]
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read par={path}: {reason}; check the name") from None
    if raw[:2] in (b"\xff\xfe", b"\xfe\xff"):
        raw = raw.decode("utf-16", "replace").encode()
    if b"\0" in raw:
        raise InputError(f"par={path} is not text; save it as UTF-8")
    return header.decode(raw.removeprefix(b"\xef\xbb\xbf"))


def _surprises(text: str, path: str, known: list[str]) -> list[str]:
    """Where Madagascar's reading of a ``par=`` file is unlikely to be what its writer meant."""
    found = []
    for number, line in enumerate(re.sub(r'"[^"\n]*"', '""', text).split("\n"), 1):
        where = f"line {number} of {path}"
        code, remark = (*re.split(r"(?<!\S)#", line, maxsplit=1), "")[:2]
        for key in re.findall(r"(?<!\S)(\w+)[ \t]+=", code):
            if key in known:
                found.append(f"{where} has a space before =, so {key} is not set; remove the space")
        for key in re.findall(r"(?<=\s)(\w+)=", remark):
            if key in known:
                found.append(f"{where} sets {key}=, as # starts no comment there; write #{key}=")
    return found
