"""One run of a program: its open files, its messages, and the rule that outputs come last."""

import os
import stat
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Self, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from rsfusp.cli.arguments import Arguments, File
from rsfusp.dataset import Array, Dataset, Layout
from rsfusp.errors import InputError
from rsfusp.io import paths
from rsfusp.io.pending import PendingFile, scratch_array, write_all
from rsfusp.io.raw import map_bytes
from rsfusp.io.reader import Reader
from rsfusp.io.writer import Writer
from rsfusp.threads import ordered_map

Item = TypeVar("Item")


def stdin_is_data() -> bool:
    """False for a terminal or /dev/null. An empty pipe is a failed input, not a missing one."""
    try:
        return not stat.S_ISCHR(os.fstat(0).st_mode)
    except OSError:
        return False


class Job:
    """What a program's ``run`` works with. Outputs appear only if ``run`` returns."""

    def __init__(
        self,
        name: str,
        arguments: Arguments,
        files: Sequence[File],
        geometry: bool,
        takes_complex: bool,
    ) -> None:
        self.name, self.verbose, self.quiet = name, arguments.verbose, False
        self._text, self._dry_run = arguments.text, arguments.dry_run
        self._geometry, self._takes_complex = geometry, takes_complex
        self._readers: list[Reader] = []
        self._writers: list[Writer] = []
        self._paths: dict[Writer, str | None] = {}
        self._others: list[PendingFile] = []
        self._plain_start: int | None = None
        self._inputs: set[object] = {paths.identity(0)}
        self._outputs: dict[object, str] = {}
        for file in sorted(files, key=lambda file: file.writes):
            if path := self.path(file.name):
                self._claim(path) if file.writes else self.protect(paths.identity(path))
        if not self.path("--output") and (redirected := paths.path_of(1)):
            self._claim(redirected)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            if failure is None:
                for file in self._others:
                    file.commit()
                for writer in self._writers:  # the main output is last, and vouches for the rest
                    writer.commit()
            elif self._plain_start is not None:
                os.ftruncate(1, self._plain_start)  # half a SEG-Y file would pass for whole
        finally:
            for file in self._others:
                file.discard()
            for writer in self._writers:
                writer.discard()
            for reader in self._readers:
                reader.close()

    # Inputs

    def path(self, key: str) -> str | None:
        """What the user gave for a file parameter."""
        return self._text.get(key) or None

    @cached_property
    def input(self) -> Reader:
        """The main input, with its geometry if the program takes one."""
        return self.open_input(self._geometry)

    def open_input(self, geometry: bool) -> Reader:
        """In place of ``input``, where the parameters decide whether geometry is needed."""
        if not self.path("--input") and not stdin_is_data():
            raise InputError("there is no input; give an RSF file as < in.rsf")
        return self.open_path(self.path("--input"), geometry)

    def reopen_output(self) -> None:
        """Make the file of an earlier run's ``--output`` the input, as USP's -restart does.

        This is safe because the new output takes the old one's place only when it is whole.
        """
        if not (path := self.path("--output")):
            raise InputError("there is no earlier output to continue from; name it with -O")
        self.__dict__["input"] = self.open_path(path, self._geometry, replaceable=True)

    def input_bytes(self, key: str = "--input") -> Array:
        """A file that is not RSF, or else standard input, mapped. A pipe is spooled first."""
        path = self.path(key) or self.path("--input")
        if not path and not stdin_is_data():
            raise InputError(f"there is no input; give it as {key}=, or on standard input")
        return map_bytes(path, self._scratch_folder)

    def open(self, key: str, geometry: bool = False) -> Reader | None:
        """The RSF file of a parameter, if it was given."""
        path = self.path(key)
        return None if path is None else self.open_path(path, geometry)

    def load(self, key: str) -> Dataset | None:
        reader = self.open(key)
        return None if reader is None else reader.load()

    def open_path(
        self, path: str | None, geometry: bool = False, *, replaceable: bool = False
    ) -> Reader:
        reader = Reader(path, self._scratch_folder)
        self._readers.append(reader)
        if not replaceable:
            self.protect(*reader.files)
        if reader.dtype.kind == "c" and not self._takes_complex:
            raise InputError(f"{reader.name} is complex; give real traces, as sffreqtim makes")
        if geometry:
            from rsfusp.io.companions import with_geometry

            reader.layout = with_geometry(reader, self._text, self.open_path)
        elif linked := reader.layout.keys.get("head"):
            self.protect(*map(paths.identity, paths.linked(linked, reader.path)))
        self.warn(*reader.notes)
        return reader

    def protect(self, *files: object) -> None:
        """Record inputs, by ``paths.identity``, so that no output replaces them."""
        for file in set(files) - {None}:
            if file in self._outputs:
                raise _both_ways(self._outputs[file])
            self._inputs.add(file)

    # Outputs

    def output(
        self,
        layout: Layout,
        key: str = "--output",
        dtype: DTypeLike = np.float32,
        *,
        shared: bool = False,
    ) -> Writer:
        """Start the main output, or the RSF file of a parameter that was given.

        If ``shared``, other processes can open its binary while it is being written.
        """
        main = key == "--output"
        if main and not self.path(key) and not paths.identity(1):
            self._release(layout.keys.get("head"))
        binary = (self.path("out") or self.path("--out")) if main else None
        writer = self._start(
            self.path(key) if main else self._text[key], layout, dtype, binary, shared
        )
        self._writers.insert(len(self._writers) if main else 0, writer)
        if main and self._dry_run:
            writer.commit(header_only=True)
            raise SystemExit(0)
        return writer

    def _release(self, table: str | None) -> None:
        """The next program in a pipe opens a new header table at once, so it cannot wait."""
        for writer in self._writers:
            if table and self._paths[writer] == table and not writer.missing:
                self._writers.remove(writer)
                writer.commit()
                return

    def stream(self, function: Callable[[Array], Array], output: Writer) -> None:
        """Write the function of each block of the input's traces, using threads."""
        count = self.input.block_count
        for block in self.progress(ordered_map(function, self.input.blocks()), count, "block"):
            output.write(block)

    def output_path(self, path: str, layout: Layout, dtype: DTypeLike = np.float32) -> Writer:
        """Start an RSF file whose name the program made up."""
        self._claim(path)
        self._writers.insert(0, self._start(path, layout, dtype, None))
        return self._writers[0]

    def write(self, data: Dataset, key: str = "--output") -> None:
        """Write a whole data set. Does nothing for a parameter that was not given."""
        if key == "--output" or self.path(key):
            self.output(data.layout, key, data.samples.dtype).write(data.samples)

    def create(self, path: str, *, shared: bool = False) -> PendingFile:
        """Start a file that is not RSF. If ``shared``, a library can open its ``temporary``."""
        if path not in self._outputs.values():
            self._claim(path)
        self._others.append(PendingFile(path, shared=shared))
        return self._others[-1]

    def output_bytes(self, key: str = "--output") -> Callable[[bytes], None]:
        """Start a main output that is not RSF: the file of a parameter, or standard output."""
        if path := self.path(key) or self.path("--output"):
            return self.create(path).write
        if os.isatty(1):
            raise InputError("standard output is a terminal; send it to a file or a pipe")
        if paths.identity(1):
            self._plain_start = os.fstat(1).st_size
        return partial(write_all, 1)

    def write_text(self, key: str, text: str) -> None:
        """Write a text file. Does nothing for a parameter that was not given."""
        if path := self.path(key):
            self.create(path).write(text.encode("utf-8", "surrogateescape"))

    def scratch(self, shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> Array:
        """A zeroed array on disk, which leaves nothing behind."""
        return scratch_array(self._scratch_folder, shape, dtype)

    @cached_property
    def _scratch_folder(self) -> str:
        return paths.scratch_folder(self.path("tmpdatapath"), self.path("datapath"))

    def _start(
        self,
        path: str | None,
        layout: Layout,
        dtype: DTypeLike,
        binary: str | None,
        shared: bool = False,
    ) -> Writer:
        source = self.__dict__.get("input") or next(iter(self._readers), None)
        writer = Writer(
            path,
            layout,
            dtype,
            program=self.name,
            history=source.history if source else "",
            binary=binary,
            datapath=self.path("datapath"),
            guard=self._claim,
            shared=shared,
        )
        self._paths[writer] = path
        return writer

    def _claim(self, path: str) -> None:
        """Refuse an output that is also an input or another output, or that has no folder."""
        if os.path.exists(path) and not os.path.isfile(path):
            return
        file = paths.identity(path) or os.path.realpath(path)
        if file in self._inputs:
            raise _both_ways(path)
        if file in self._outputs:
            raise InputError(f"{path} is named as two outputs; give each its own name")
        if not os.path.isdir(os.path.dirname(path) or "."):
            raise InputError(f"cannot write {path}: its folder does not exist; make it first")
        self._outputs[file] = path

    # Messages

    def note(self, *lines: str) -> None:
        for line in () if self.quiet else lines:
            print(f"{self.name}: {' '.join(line.splitlines())}", file=sys.stderr, flush=True)

    def warn(self, *lines: str) -> None:
        self.note(*(f"warning: {line}" for line in lines))

    def detail(self, *lines: str) -> None:
        """A note for ``verb=y``."""
        if self.verbose:
            self.note(*lines)

    def progress(self, items: Iterable[Item], total: int, unit: str = "gather") -> Iterable[Item]:
        """The items, with a progress bar if they take long and a terminal shows it."""
        if self.quiet or not sys.stderr.isatty():
            return items
        from tqdm import tqdm

        bar: Iterable[Item] = tqdm(items, self.name, total, leave=False, unit=unit, delay=1)
        return bar


def _both_ways(path: str) -> InputError:
    return InputError(f"{path} is both an input and an output; give the output another name")
