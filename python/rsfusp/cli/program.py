"""A program: its declaration, and the run that turns every failure into one line."""

import os
import signal
import sys
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from rsfusp.cli.arguments import File, common_files, parse_arguments
from rsfusp.cli.catalog import missing_module
from rsfusp.cli.job import Job, stdin_is_data
from rsfusp.errors import InputError
from rsfusp.params import Options

Chosen = TypeVar("Chosen", bound=Options)
_RANK_VARIABLES = ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK")


@dataclass(frozen=True, kw_only=True)
class Program(Generic[Chosen]):
    """Calling it runs the program on ``sys.argv``.

    ``doc`` is a one-line summary, a blank line and the description. ``example`` is shell commands
    that run in an empty folder. With ``geometry``, the program takes ``head=``, ``offset=`` and
    ``mask=``. Without ``reads``, the input is opened only if the program asks for it.
    ``prepare`` runs before the input is opened.
    """

    name: str
    doc: str | None
    example: str
    options: type[Chosen]
    run: Callable[[Job, Chosen], None]
    files: tuple[File, ...] = ()
    geometry: bool = False
    reads: bool = True
    takes_complex: bool = False
    prepare: Callable[[Job, Chosen], None] | None = None

    @property
    def summary(self) -> str:
        return (self.doc or "").strip().partition("\n")[0]

    @property
    def description(self) -> str:
        return (self.doc or "").strip().partition("\n")[2].strip()

    @property
    def commands(self) -> str:
        """The example without its indentation."""
        return textwrap.dedent(self.example).strip()

    @property
    def all_files(self) -> tuple[File, ...]:
        """Its own files, then the common ones that it does not redefine."""
        own = {file.name for file in self.files}
        return self.files + tuple(f for f in common_files(self.geometry) if f.name not in own)

    def __call__(self, words: list[str] | None = None) -> int:
        words = sys.argv[1:] if words is None else words
        signal.signal(signal.SIGTERM, _terminate)
        speaks = not _is_follower(words)
        try:
            if {"-?", "-h", "-help", "--help"} & set(words) or not (words or stdin_is_data()):
                from rsfusp.cli.manual import manual

                print(manual(self), flush=True)
            else:
                with self._prepared(words) as (job, options):
                    speaks = True  # from here on, a rank may fail alone
                    self.run(job, options)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python complains again as it exits
            return 128 + signal.SIGPIPE
        except KeyboardInterrupt:
            return 128 + signal.SIGINT
        except Exception as error:
            if os.environ.get("RSFUSP_TRACEBACK"):
                raise
            if speaks:
                print(f"{self.name}: {one_line(error)}", file=sys.stderr)
            return 1
        return 0

    @contextmanager
    def _prepared(self, words: list[str]) -> Iterator[tuple[Job, Chosen]]:
        arguments = parse_arguments(words, self.options, self.all_files)
        with Job(self.name, arguments, self.all_files, self.geometry, self.takes_complex) as job:
            # Parameters are checked before the input is waited for, then put in its time unit.
            options = self.options.build(arguments.values_in(1.0))
            if self.prepare:
                self.prepare(job, options)
            if self.reads:
                per_second = job.input.layout.axes[0].per_second
                options = self.options.build(arguments.values_in(per_second), per_second)
            job.detail(str(options))
            yield job, options


def _is_follower(words: list[str]) -> bool:
    """Whether this is an MPI rank that leaves errors common to all ranks to the first."""
    ranks = (os.environ.get(name, "0") for name in _RANK_VARIABLES)
    return any(word.startswith(("--input=", "-N")) for word in words) and set(ranks) != {"0"}


def one_line(error: BaseException) -> str:
    if isinstance(error, InputError):
        text = str(error)
    elif isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        text = f"{place}{error.strerror or error}; check the file, and the room on its disk"
    elif isinstance(error, ModuleNotFoundError):
        text = missing_module(error)
    elif isinstance(error, MemoryError):
        text = "out of memory; check the sizes in the header and the parameters"
    else:
        text = (
            f"internal error ({type(error).__name__}: {error}); "
            "please report it, with what RSFUSP_TRACEBACK=1 prints"
        )
    return " ".join(text.splitlines())


def _terminate(number: int, _: Any) -> None:
    raise SystemExit(128 + number)
