"""The Python function of a program, made from its declaration."""

import inspect
from collections.abc import Callable
from typing import Any

from rsfusp.api.job import FunctionJob
from rsfusp.core.dataset import COMPANIONS
from rsfusp.core.errors import InputError
from rsfusp.core.params import Parameter, parameters, unknown_key
from rsfusp.drivers.program import INPUT, File, Program
from rsfusp.io.arrays import AXIS_KEY


def option_keywords(program: Program[Any]) -> list[Parameter]:
    return [parameter for parameter in parameters(program.options) if not parameter.shell_only]


def file_keywords(program: Program[Any]) -> list[File]:
    """The inputs, and the outputs that can only be files. The others are in the result."""

    def is_keyword(file: File) -> bool:
        only_a_file = not file.rsf and file.name not in program.result_fields
        return not file.writes or bool(file.read_if) or only_a_file

    files = [f for f in program.all_files if not f.shell_only and f.name != program.first]
    files = list(filter(is_keyword, files))
    if program.first == INPUT:
        named = {file.name for file in program.all_files}
        named |= {parameter.name for parameter in parameters(program.options)}
        files += [File(key, f"the input's {key}") for key in COMPANIONS if key not in named]
    return files


def first_argument(program: Program[Any]) -> str | None:
    return "data" if program.first == INPUT else program.first


def function_of(program: Program[Any]) -> Callable[..., Any]:
    options, files = option_keywords(program), file_keywords(program)
    first, known = first_argument(program), [p.name for p in options] + [f.name for f in files]

    def function(*arguments: Any, **keywords: Any) -> Any:
        if len(arguments) + (first in keywords) > (first is not None):
            raise TypeError(f"{function.__name__}() takes its parameters as keywords")
        given = {file.name: keywords.pop(file.name, None) for file in files}
        if first and program.first:
            given[program.first] = arguments[0] if arguments else keywords.pop(first, None)
        axes = {
            key: keywords.pop(key)
            for key in list(keywords)
            if program.first == INPUT and key not in known and AXIS_KEY.fullmatch(key)
        }
        for key in keywords.keys() - known:
            if key == "dt" and program.first == INPUT:
                raise InputError("unknown parameter 'dt'; give the sample interval as d1=")
            raise unknown_key(key, known)
        chosen = program.options.build(keywords)
        for file in files:
            if file.read_if and file.is_output(chosen) and given[file.name] is not None:
                raise InputError(
                    f"{file.read_if}=True and {file.name}= go together; give both, or neither"
                )
        with FunctionJob(program, program.settled(given), chosen, axes) as job:
            program.run(job, job.prepare(lambda unit: program.options.build(keywords, unit)))
            return job.result()

    function.__name__ = function.__qualname__ = program.name.removeprefix("sf")
    function.__module__, function.__doc__ = "rsfusp", docstring(program)
    function.__signature__ = _signature(program)  # type: ignore[attr-defined]
    return function


def docstring(program: Program[Any]) -> str:
    entries: list[Parameter | File] = [*option_keywords(program), *file_keywords(program)]
    fields = ", ".join(program.result_fields)
    parts = [
        program.summary,
        program.description,
        f"The result has the fields {fields}." if fields else "",
        "\n".join(f"{entry.name}: {entry.help}" for entry in entries),
    ]
    return "\n\n".join(filter(None, parts))


def _signature(program: Program[Any]) -> inspect.Signature:
    Argument, empty = inspect.Parameter, inspect.Parameter.empty
    defaults = {p.name: empty if p.required else p.default for p in option_keywords(program)}
    defaults |= {file.name: empty if file.required else None for file in file_keywords(program)}
    arguments = [Argument(k, Argument.KEYWORD_ONLY, default=v) for k, v in defaults.items()]
    if first := first_argument(program):
        optional = program.first == INPUT and not program.reads
        default = None if optional else empty
        arguments.insert(0, Argument(first, Argument.POSITIONAL_OR_KEYWORD, default=default))
    if program.first == INPUT:
        arguments.append(Argument("axes", Argument.VAR_KEYWORD))
    return inspect.Signature(arguments, return_annotation=program.returns)
