"""A program's manual, from its declaration."""

import textwrap
from typing import Any, NamedTuple

from rsfusp.cli.arguments import VERBOSE
from rsfusp.core.params import TIME, Parameter, parameters, shown
from rsfusp.drivers.program import File, Program


class Entry(NamedTuple):
    """A parameter or a file, in words."""

    name: str
    type: str
    default: str
    usp: str
    help: str


def entries(program: Program[Any]) -> list[Entry]:
    taken = [file.usp for file in program.files] + [p.usp for p in parameters(program.options)]
    return [
        *map(_parameter_entry, parameters(program.options)),
        *(_file_entry(f, f in program.files or f.usp not in taken) for f in program.all_files),
        _parameter_entry(VERBOSE),
    ]


def _parameter_entry(parameter: Parameter) -> Entry:
    names = {bool: "bool", int: "int", float: "float", str: "string"}
    names |= {(int,): "ints", (float,): "floats"}  # type: ignore[dict-item]
    unit = "in the unit of axis 1" if parameter.unit == TIME else parameter.unit
    facts = "; ".join(filter(None, (unit, parameter.range, ", ".join(parameter.choices))))
    flags = [f"-{flag}" for flag in (parameter.usp, *parameter.switches) if flag]
    in_ms = " (ms)" if parameter.usp and parameter.unit == TIME else ""
    return Entry(
        parameter.name,
        " or ".join(names[kind] for kind in parameter.kinds),
        "required" if parameter.required else shown(parameter.default),
        " ".join(flags) + in_ms,
        parameter.help + (f" ({facts})" if facts else ""),
    )


def _file_entry(file: File, has_flag: bool) -> Entry:
    return Entry(
        file.name,
        "output file" if file.writes else "file",
        "required" if file.required else "",
        f"-{file.usp}" if file.usp and has_flag else "",
        file.help,
    )


def manual(program: Program[Any]) -> str:
    rows = []
    for entry in entries(program):
        default = "" if entry.default == "required" else entry.default
        facts = [entry.type, *(["required"] if entry.default == "required" else [])]
        facts += [f"USP {entry.usp}"] if entry.usp else []
        rows.append(f"{entry.name}={default}  [{', '.join(facts)}]")
        rows.append(textwrap.fill(entry.help, 92, initial_indent="    ", subsequent_indent="    "))
    rows += [
        "par=  [file]\n    more parameters, as key=value words",
        "out= datapath= tmpdatapath=\n    where the output's binary and any scratch files go",
    ]
    sections = {
        "NAME": f"{program.name} - {program.summary}",
        "DESCRIPTION": program.description,
        "PARAMETERS": "\n".join(rows),
        "EXAMPLE": program.commands,
    }
    return "\n\n".join(f"{k}\n{textwrap.indent(v, '    ')}" for k, v in sections.items() if v)
