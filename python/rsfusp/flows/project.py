"""Teach a project, Madagascar's or ours, this package's programs and figures."""

import hashlib
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from SCons.Action import Action
from SCons.Errors import UserError
from SCons.Script import COMMAND_LINE_TARGETS, GetOption

import rsfusp
from rsfusp.drivers.catalog import driver_modules
from rsfusp.flows.builder import Names, data_prefix, split_names, with_suffix
from rsfusp.flows.quoting import name_files, shell_word
from rsfusp.flows.stages import last_program, with_full_names
from rsfusp.flows.steps import WORK, Journal, Settling, Step
from rsfusp.io.rsf.paths import binary_path

_PLOTTER = "uspplot"
_PANEL = ".panel"
# Madagascar's ways to combine plots, as the rows of a page of `count` sheets.
_ARRANGEMENTS: dict[str, Callable[[int], list[int]]] = {
    "SideBySideAniso": lambda count: [count],
    "SideBySideIso": lambda count: [count],
    "OverUnderAniso": lambda count: [1] * count,
    "OverUnderIso": lambda count: [1] * count,
    "TwoRows": lambda count: [size for size in ((count + 1) // 2, count // 2) if size],
    "TwoColumns": lambda count: [2] * (count // 2) + [1] * (count % 2),
}


class Flows:
    """The flows of one SConstruct file."""

    def __init__(self, project: Any) -> None:
        self.project = project
        self.programs = driver_modules()
        self.variables: dict[str, str] = project["ENV"]
        self.variables["PATH"] = os.pathsep.join([_program_folder(), self.variables["PATH"]])
        self.code = _code_digest()
        self.recipes: dict[str, str] = {}
        self.targets: set[str] = set()
        self.panels: set[str] = set()
        self.journal: Journal | None = None
        self.round: list[Step] | None = None
        # Madagascar builds every command through this method, those of split flows included.
        self.plain_command, project.Command = project.Command, self._safe_command

    def quote(self, text: object) -> str:
        return shell_word(str(text), self.variables)

    def flow(self, target: Names, source: Names, flow: str, **options: Any) -> Any:
        self.targets.update(split_names(target))
        if not flow:
            return None
        return self.project.Flow(target, self._sources(source), self._command(flow), **options)

    def plot(self, target: str, source: Names, flow: str, **options: Any) -> Any:
        source, flow, options = self._joined(source, flow, options)
        if last_program(flow) != _PLOTTER:
            return self._madagascar("Plot", flow)(target, source, self._command(flow), **options)
        self.panels.add(target)
        return self.flow([target], source, f"{flow} format=panel", suffix=_PANEL, **options)

    def result(self, target: str, source: Names, flow: str, **options: Any) -> Any:
        source, flow, options = self._joined(source, flow, options)
        if last_program(flow) != _PLOTTER:
            return self._madagascar("Result", flow)(target, source, self._command(flow), **options)
        suffix = options.pop("suffix", ".pdf")
        if suffix != ".png" and ("png" in COMMAND_LINE_TARGETS or GetOption("clean")):
            as_png = f"{flow} format=png"
            png = self.flow([f"Fig/{target}"], source, as_png, suffix=".png", **options)
            self.project.Alias("png", png)
        command = self._command(f"{flow} format={suffix.lstrip('.')}")
        nodes = self.project.Result(
            target, self._sources(source), command, suffix=suffix, **options
        )
        self.project.Alias("png", nodes)
        return nodes

    def numbers(
        self, target: str, source: Names, measure: Callable[..., Mapping[str, object]]
    ) -> Any:
        def write_numbers(target: Any, source: Any, env: Any) -> None:
            lines = [_macro(*entry) for entry in measure(*map(str, source)).items()]
            Path(str(target[0])).write_text("".join(lines))

        sources = [with_suffix(name, ".rsf") for name in self._sources(source)]
        action = Action(write_numbers, "Computing $TARGET")
        nodes = self.plain_command(self._nodes([target]), self._nodes(sources), action)
        self._record(nodes, [target], sources, "")
        self.project.Default(nodes)
        return nodes

    def log(self, target: str) -> Any:
        journal = self.journal = Journal(target)
        journal.nodes = self.plain_command(self._nodes([target]), [], WORK, WORK=journal.gather)
        self.project.Clean(journal.nodes, self._nodes([journal.folder]))
        self.project.Default(journal.nodes)
        return journal.nodes

    def rounds(
        self, target: Names, declare: Callable[[int], Names], most: int, within: float
    ) -> Any:
        if most < 1:
            raise UserError(f"{most} rounds are too few: allow at least one")
        finals = _full_names(target)
        settling = Settling(finals, within)
        before: list[Step] = []
        for number in range(1, most + 1):
            steps: list[Step] = []
            self.round = steps
            settling.results.append(results := _full_names(declare(number)))
            self.round = None
            unlike = before and [len(s.targets) for s in steps] != [len(s.targets) for s in before]
            if unlike or len(results) != len(finals):
                raise UserError("the rounds differ in their flows or results: make them alike")
            known = number - 1
            for step, earlier in zip(steps, before, strict=False):
                step.stand_ins = partial(settling.stand_ins, number, known, earlier.targets)
                needed = self._nodes([*earlier.targets, settling.results[known - 1][0]])
                self.project.Depends(
                    self._nodes(step.targets), [*needed, self.project.Value(within)]
                )
                known += results[0] in step.targets
            before = steps

        sources = [name for results in settling.results for name in results]
        nodes = self.plain_command(self._nodes(finals), self._nodes(sources), WORK, WORK=settling)
        self._record(nodes, finals, sources, repr(within))
        self._clean_binaries(nodes, finals)
        self.project.Default(nodes)
        if self.journal:
            settling.log = self.journal.file_for(finals[0])
            self._add_to_journal(nodes, finals[0], settling.log)
        return nodes

    def _add_to_journal(self, nodes: Any, target: str, log: str) -> None:
        if self.journal:
            self.journal.logs.append(log)
            recipe = self.project.Value(self.recipes[target])
            self.project.Depends(self.journal.nodes, [*nodes, recipe])

    def _command(self, flow: str) -> str:
        return with_full_names(flow, self.programs)

    def _sources(self, source: Names) -> list[str]:
        """The names, with a dot put into a user's file that has none, to keep `.rsf` off it."""

        def is_users_file(name: str) -> bool:
            ours = "." in name or name in self.targets or os.path.exists(f"{name}.rsf")
            return not ours and os.path.isfile(name)

        return [
            os.path.join(os.path.dirname(name), ".", os.path.basename(name))
            if is_users_file(name)
            else name
            for name in split_names(source)
        ]

    def _joined(
        self, source: Names, flow: str, options: dict[str, Any]
    ) -> tuple[list[str], str, dict[str, Any]]:
        """Where the sources are panel files, feed them all to sfuspplot."""
        names = split_names(source)
        if flow in _ARRANGEMENTS or flow == "Overlay":
            if not self.panels.issuperset(names):
                return names, flow, options
            if flow == "Overlay":
                flow = f"{_PLOTTER} kind=overlay"
            else:
                rows = ",".join(map(str, _ARRANGEMENTS[flow](len(names))))
                flow = f"{_PLOTTER} kind=page rows={rows}"
        if not re.search(r"\bkind=(page|overlay)\b", flow):
            return names, flow, options
        # A bare `cat` would be taken for Madagascar's sfcat.
        joined = f"env cat ${{SOURCES[:{len(names)}]}} | {flow}"
        return names, joined, {**options, "stdin": 0, "src_suffix": _PANEL}

    def _madagascar(self, method: str, flow: str) -> Any:
        if not hasattr(self.project, "Plot"):
            raise UserError(f"{flow!r} needs Madagascar: without it, end figures with {_PLOTTER}")
        return getattr(self.project, method)

    def _safe_command(self, target: Any, source: Any, action: Any, **options: Any) -> Any:
        if not all(isinstance(names, list) for names in (target, source)) or not all(
            isinstance(item, str) for item in (*target, *source, action)
        ):
            return self.plain_command(target, source, action, **options)
        try:
            command = name_files(action, target, source, self.variables)
        except (ValueError, IndexError) as error:
            raise UserError(f"in the flow for {target[0]!r}: {error}") from error
        if self.journal and self.journal.name in source:
            self.journal = None
        step = Step(command, target, self.journal.file_for(target[0]) if self.journal else None)
        if self.round is not None:
            self.round.append(step)
        action = command
        if step.log or self.round is not None:
            action, options = WORK, {**options, "WORK": step}
        nodes = self.plain_command(self._nodes(target), self._nodes(source), action, **options)
        self._record(nodes, target, source, command)
        if step.log:
            self._add_to_journal(nodes, target[0], step.log)
        self._clean_binaries(nodes, target)
        return nodes

    def _clean_binaries(self, nodes: Any, target: list[str]) -> None:
        prefix = data_prefix(self.variables)
        binaries = [binary_path(name, prefix) for name in target if name.endswith(".rsf")]
        self.project.Clean(nodes, self._nodes(binaries))

    def _record(self, nodes: Any, targets: list[str], sources: list[str], command: str) -> None:
        """Make targets depend on the code and on every command upstream.

        SCons sees only headers, and a header made again within a second has the same text.
        """
        steps = [self.code, command, *(self.recipes.get(name, "") for name in sources)]
        recipe = hashlib.sha256(os.fsencode("\n".join(steps))).hexdigest()
        self.recipes.update(dict.fromkeys(targets, recipe))
        self.project.Depends(nodes, self.project.Value(recipe))

    def _nodes(self, names: list[str]) -> list[Any]:
        """Nodes of exactly these names, in which SCons would read `$` and a leading `#`."""
        return [self.project.fs.Entry(os.path.abspath(name)) for name in names]


def _full_names(names: Names) -> list[str]:
    return [with_suffix(name, ".rsf") for name in split_names(names)]


def _program_folder() -> str:
    """Where pip put the programs: beside this Python if they are there, else on the path."""
    schemes = (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user"))
    folders = [sysconfig.get_path("scripts", scheme) for scheme in schemes]
    path = os.pathsep.join([*folders, os.environ.get("PATH", "")])
    found = shutil.which(f"sf{_PLOTTER}", path=path)
    if found is None:
        raise UserError(
            f"sf{_PLOTTER} is neither beside {sys.executable} nor on PATH: "
            "activate the environment in which rsfusp is installed"
        )
    return os.path.dirname(os.path.abspath(found))


def _code_digest() -> str:
    """Changes with the package's source, so that new code rebuilds old results."""
    digest = hashlib.sha256()
    for file in sorted(Path(rsfusp.__file__).parent.rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.hexdigest()


def _macro(name: str, value: object) -> str:
    if not (name.isascii() and name.isalpha()):
        raise UserError(f"{name!r} cannot name a number: a LaTeX command has letters only")
    text = f"{value:.3g}" if isinstance(value, float) else str(value)
    text = re.sub(r"^-(?=[\d.])", r"\\ensuremath{-}", text)
    return f"\\newcommand{{\\{name}}}{{{text}}}\n"
