"""The part of Madagascar's `rsf.proj` that a flow of this package's programs needs."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from SCons.Defaults import DefaultEnvironment
from SCons.Environment import Environment

from rsfusp.io.rsf.paths import data_path

Names = str | Sequence[str] | None
_RSF = ".rsf"


def split_names(names: Names) -> list[str]:
    """A string holds names between spaces; a list holds them as they are."""
    return names.split() if isinstance(names, str) else list(names or [])


def with_suffix(name: str, suffix: str) -> str:
    return name if "." in name else name + suffix


def data_prefix(variables: Mapping[str, str]) -> str | None:
    """A flow's data path, or None if a .datapath file is here, which the programs prefer."""
    return None if os.path.exists(".datapath") else variables["DATAPATH"]


class Project(Environment):  # type: ignore[misc]
    """Builds flows as Madagascar's class of this name does."""

    def __init__(self) -> None:
        DefaultEnvironment(tools=[])  # spares the search for compilers
        super().__init__(tools=[], ENV={**os.environ, "DATAPATH": _binary_prefix()})

    def Flow(
        self,
        target: Names,
        source: Names,
        flow: str,
        stdout: int = 1,
        stdin: int = 1,
        suffix: str = _RSF,
        src_suffix: str = _RSF,
        **scheduling: object,  # split=, reduce= and the like change the speed, not the result
    ) -> Any:
        targets = [with_suffix(name, suffix) for name in split_names(target)]
        sources = [with_suffix(name, src_suffix) for name in split_names(source)]
        before = "< $SOURCE " if stdin and sources else ""
        after = {1: " > $TARGET", 0: " > /dev/null"}.get(stdout, "")
        nodes = self.Command(targets, sources, before + flow + after)
        self.Default(nodes)
        return nodes

    def Result(self, target: str, source: Names, flow: str, suffix: str, **options: Any) -> Any:
        return self.Flow([f"Fig/{target}"], source, flow, suffix=suffix, **options)

    def End(self) -> None:
        """Nothing is left to do: Madagascar adds its viewers here."""


def _binary_prefix() -> str:
    """The data path, with the folder in it that Madagascar would give this flow."""
    shared = data_path()
    if shared.startswith("./") or os.path.exists(".datapath"):
        return shared
    top, stem = os.path.split(shared)
    folder = Path(top, *Path.cwd().parts[1:][-3:])  # book, chapter, project
    folder.mkdir(parents=True, exist_ok=True)
    return os.path.join(folder, stem)
