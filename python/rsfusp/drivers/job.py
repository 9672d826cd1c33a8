"""One run of a program, as its driver sees it: inputs, outputs and messages."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Protocol, Self, TypeVar, cast

import numpy as np
from numpy.typing import DTypeLike

from rsfusp.core.dataset import COMPANIONS, Array, Dataset, Layout
from rsfusp.core.errors import InputError
from rsfusp.core.params import TIME, Options, parameters
from rsfusp.core.table import Table
from rsfusp.drivers.program import INPUT, OUTPUT, Program
from rsfusp.geometry.words import table_layout
from rsfusp.io.arrays import file_name
from rsfusp.io.inputs import Inputs
from rsfusp.io.pending import PendingFile, save_text, scratch_array
from rsfusp.io.raw import map_bytes
from rsfusp.io.rsf import paths
from rsfusp.io.rsf.reader import Reader
from rsfusp.io.rsf.writer import Writer
from rsfusp.io.source import TraceSource
from rsfusp.runtime.communicator import Communicator
from rsfusp.runtime.memory import keep_freed_blocks
from rsfusp.runtime.threads import ordered_map

Item = TypeVar("Item")
#: A last change to a Dataset that the function returns, for what only an object can carry.
Finish = Callable[[Dataset], Dataset]
#: Takes blocks of trace numbers and traces, and writes each trace in its place.
Placer = Callable[[Iterable[tuple[Array, Array]]], None]


class Sink(Protocol):
    def write(self, samples: Array) -> None:
        """Append samples, in the order of the file."""


class Job(ABC):
    """Subclasses say where data and messages go. Files appear only if the driver returns.

    ``given`` is what the user gave for each file parameter, and ``options`` the parameters before
    their times are put in the unit of the input.
    """

    def __init__(self, program: Program[Any], given: Mapping[str, Any], options: Options) -> None:
        self.program, self.name, self.verbose = program, program.name, False
        self._given, self._options = given, options
        self._opened = Inputs(lambda: self.scratch_folder)
        self._others: list[PendingFile] = []
        self._inputs: set[object] = set()
        self._outputs: dict[object, str] = {}
        for file in sorted(program.all_files, key=lambda file: file.is_output(options)):
            value = self.given(file.name)
            for path in filter(None, map(file_name, value if file.many and value else [value])):
                self._claim(path) if file.is_output(options) else self.protect(paths.identity(path))

    def prepare(self, options_for: Callable[[float], Options]) -> Options:
        """Open the input, and give the options for as many units of axis 1 as are in a second."""
        keep_freed_blocks()
        options = self._options
        if self.program.prepare:
            self.program.prepare(self, options)
        if self.program.reads:
            layout = self.input.layout
            if any(parameter.unit == TIME for parameter in parameters(type(options))):
                options = options_for(layout.axes[0].per_second)
            if self.program.geometry and hasattr(options, "CDPtype"):
                from rsfusp.geometry.stations import interleave_notes

                self.note(*interleave_notes(layout, cast(Any, options)))
        self.detail(str(options))
        return options

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        try:
            if failure is None:
                # No old file is replaced until every new one is safely on disk.
                for file in self._files():
                    file.seal()
                for file in self._files():
                    file.commit()
        finally:
            self._discard(failed=failure is not None)
            self._opened.__exit__()

    def _files(self) -> Sequence[PendingFile | Writer]:
        """The outputs that have no name yet, in the order in which they get it."""
        return self._others

    def _discard(self, failed: bool) -> None:
        for file in self._files():
            file.discard()

    # Inputs

    def given(self, key: str) -> Any:
        """What the user gave for a file parameter: text, or in Python any object; or None."""
        value = self._given.get(key)
        return None if isinstance(value, str) and not value else value

    def path(self, key: str) -> str | None:
        """The same, if it names a file."""
        return file_name(self.given(key))

    @cached_property
    def input(self) -> TraceSource:
        """The main input, with its geometry if the program takes one."""
        return self.open_input(self.program.geometry)

    @abstractmethod
    def open_input(self, geometry: bool) -> TraceSource:
        """In place of ``input``, where the parameters decide whether geometry is needed."""

    def read_from(self, path: str, *, replaceable: bool = False) -> None:
        """In ``prepare``: make this file the input. If ``replaceable``, an output may replace it,
        which is safe because a new output takes the place of an old one only when it is whole."""
        self.input = self.open_given(path, self.program.geometry, replaceable=replaceable)

    def input_bytes(self, key: str = INPUT) -> Array:
        """A file that is not RSF, mapped. A pipe is spooled first."""
        if not (path := self.path(key)):
            raise InputError(f"there is no input; give the name of a file as {key}=")
        return self.bytes_of(path)

    def bytes_of(self, path: str | None) -> Array:
        self.protect(paths.identity(path or 0))
        return map_bytes(path, self.scratch_folder)

    def open(self, key: str, geometry: bool = False) -> TraceSource | None:
        """The traces of a parameter, if it was given."""
        given = self.given(key)
        return None if given is None else self.open_given(given, geometry, name=f"{key}=")

    def load(self, key: str) -> Dataset | None:
        """The same as float32, mapped if they are in a file."""
        source = self.open(key)
        return None if source is None else source.layout.holding(source.mapped())

    def open_given(
        self, given: Any, geometry: bool = False, *, name: str = "", replaceable: bool = False
    ) -> TraceSource:
        """An RSF file, a Dataset or an array. With ``geometry``, it takes the job's companions."""
        source = self._opened.open(given, f"the data of {name}" if name else "the data")
        if not replaceable:
            self.protect(*source.files)
        if source.dtype.kind == "c" and not self.program.takes_complex:
            raise InputError(
                f"{source.path or name or 'the input'} is complex; "
                "give real traces, as sffreqtim makes"
            )
        if geometry:
            with self._companions():
                source.layout = self._opened.geometry(
                    source, {key: self._given.get(key) for key in COMPANIONS}
                )
        elif linked := source.layout.keys.get("head"):
            self.protect(*map(paths.identity, paths.linked(linked, source.path)))
        self._relay(source)
        return source

    def _relay(self, source: TraceSource) -> None:
        self.note(*source.remarks)
        self.warn(*dict.fromkeys(source.notes))
        source.remarks, source.notes = [], []

    def header_table(self, source: TraceSource) -> tuple[Array | None, str | None]:
        """The table of ``head=``, or else the source's own, of any length; and its link."""
        with self._companions():
            found = self._opened.table(source, self._given.get("head"))
        self._relay(source)
        return found

    def table_path(self, source: TraceSource | None = None) -> str | None:
        """The file of the header table of the input, or of another source, if it has one."""
        source = source or self.input
        if self.given("head") is not None:
            return self.path("head")
        linked = source.layout.keys.get("head")
        return source.find("head") if linked and isinstance(source, Reader) else None

    def companion(self, key: str, given: Any) -> Array:
        """A header table, offsets or a mask, from a file or an array."""
        with self._companions():
            return self._opened.values(given, key)

    @contextmanager
    def _companions(self) -> Iterator[None]:
        """Protect the files that are opened within, and pass on what they have to say."""
        before = len(self._opened.readers)
        yield
        for reader in self._opened.readers[before:]:
            self.protect(*reader.files)
            self._relay(reader)

    def table(
        self, key: str, kind: str | None = None, version: int = 1, *, with_units: bool = False
    ) -> Table | None:
        """The Table of a parameter, or that of its CSV file, if it was given.

        With a ``kind``, or ``with_units``, a row of units is added to the columns' names.
        """
        given = self.given(key)
        if given is None or isinstance(given, Table):
            return given
        if not (path := self.path(key)):
            raise InputError(f"{key}= is not a table; give a Table, or the name of its CSV file")
        from rsfusp.io.text.tables import read_table

        return read_table(path, kind, version, self.warn, with_units=with_units or bool(kind))

    def protect(self, *files: object) -> None:
        """Record inputs, by ``paths.identity``, so that no output replaces them."""
        for file in set(files) - {None}:
            if file in self._outputs:
                raise _both_ways(self._outputs[file])
            self._inputs.add(file)

    # Outputs

    @abstractmethod
    def wants(self, key: str) -> bool:
        """Whether to make an output: its file was named, or the function's result holds it."""

    @abstractmethod
    def output(
        self,
        layout: Layout,
        key: str = OUTPUT,
        dtype: DTypeLike = np.float32,
        *,
        finish: Finish | None = None,
    ) -> Sink:
        """Start the main output, or another that is wanted."""

    def output_path(self, path: str, layout: Layout) -> Sink:
        """Start an RSF file whose name the driver made from a ``shell_only`` parameter."""
        raise InputError(f"{path} can be written only from the command line")

    def optional_output(self, layout: Layout, key: str) -> Sink | None:
        return self.output(layout, key) if self.wants(key) else None

    def output_in_parts(self, layout: Layout, key: str = OUTPUT) -> Placer:
        """Start an output of which each process of the ``communicator`` writes its own traces."""
        sink = self.output(layout, key)

        def place(blocks: Iterable[tuple[Array, Array]]) -> None:
            for _, traces in blocks:
                sink.write(traces)

        return place

    def write(self, data: Dataset, key: str = OUTPUT) -> None:
        """Write a whole data set, if it is wanted."""
        if self.wants(key):
            self.output(data.layout, key, data.samples.dtype).write(data.samples)

    def stream(self, function: Callable[[Array], Array], output: Sink) -> None:
        """Write the function of each block of the input's traces, using threads."""
        count = self.input.block_count
        for block in self.progress(ordered_map(function, self.input.blocks()), count, "block"):
            output.write(block)

    @abstractmethod
    def link(self, key: str = "tfile") -> str | None:
        """The ``head=`` of an output whose header table is the output ``key``, if that is made."""

    def with_table(self, layout: Layout, key: str = "tfile") -> Layout:
        """Write the layout's new header table as the output ``key``, and link the layout to it."""
        assert layout.head is not None
        if link := self.link(key):
            self.output(table_layout(layout.head), key, np.int32).write(layout.head)
        return layout.with_keys(head=link)

    def write_table(self, key: str, table: Table) -> None:
        """Write a table, if it is wanted."""
        if path := self.path(key):
            from rsfusp.io.text.tables import format_table

            self.write_text(path, format_table(table))

    def checkpoint(self, key: str, table: Callable[[], Table]) -> None:
        """Save a table at once, if its file was named, so that a killed run leaves it."""
        if path := self.path(key):
            from rsfusp.io.text.tables import format_table

            save_text(path, format_table(table()))

    def write_text(self, path: str, text: str) -> None:
        self.create(path).write(text.encode("utf-8", "surrogateescape"))

    def create(self, path: str, *, shared: bool = False) -> PendingFile:
        """Start a file that is not RSF. If ``shared``, a library can open its ``temporary``."""
        if path not in self._outputs.values():
            self._claim(path)
        self._others.append(PendingFile(path, shared=shared))
        return self._others[-1]

    @abstractmethod
    def output_bytes(self, key: str = OUTPUT) -> Callable[[bytes], None]:
        """Start a main output that is not RSF. It goes to the file of ``key``, if that is named."""

    @property
    def output_name(self) -> str | None:
        """The file that the main output goes to, if that is known."""
        return self.path(OUTPUT)

    def scratch(self, shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> Array:
        """A zeroed array on disk, which leaves nothing behind."""
        return scratch_array(self.scratch_folder, shape, dtype)

    @cached_property
    def scratch_folder(self) -> str:
        return paths.scratch_folder(self.path("tmpdatapath"), self.path("datapath"))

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

    # Messages and processes

    @abstractmethod
    def note(self, *lines: str) -> None:
        """What the user may want to know."""

    @abstractmethod
    def warn(self, *lines: str) -> None:
        """Why the result may be wrong."""

    def detail(self, *lines: str) -> None:
        """A note for ``verb=y``."""
        if self.verbose:
            self.note(*lines)

    def progress(self, items: Iterable[Item], total: int, unit: str = "gather") -> Iterable[Item]:
        """The items, with a progress bar where one can be shown."""
        return items

    @contextmanager
    def communicator(self) -> Iterator[Communicator]:
        """The processes that share this run."""
        yield Communicator()


def _both_ways(path: str) -> InputError:
    return InputError(f"{path} is both an input and an output; give the output another name")
