"""The programs that the package holds."""

import sys
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rsfusp.cli.program import Program

_PACKAGE = "rsfusp.programs"


def program_files() -> dict[str, Path]:
    """The source of each program, by its name without ``sf``. No program is imported."""
    folder = Path(str(import_module(_PACKAGE).__file__)).parent
    return {file.stem[1:]: file for file in sorted(folder.glob("M*.py"))}


def load(name: str) -> "Program[Any]":
    program: Program[Any] = import_module(f"{_PACKAGE}.M{name}").program
    return program


def launch(name: str) -> int:
    """Run a program where pip may not have installed its dependencies: in Madagascar's build."""
    try:
        program = load(name)
    except ModuleNotFoundError as error:
        print(f"sf{name}: {missing_module(error)}", file=sys.stderr)
        return 1
    return program()


def missing_module(error: ModuleNotFoundError) -> str:
    package = (error.name or "").partition(".")[0]
    return f"{error}; install it with {sys.executable} -m pip install {package}"
