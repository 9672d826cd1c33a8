"""The inputs of one run, each given as a file or as an array, with their geometry."""

import contextlib
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self

from rsfusp.core.dataset import COMPANIONS, Array, Layout
from rsfusp.core.errors import InputError
from rsfusp.geometry.words import as_table, with_custom_words
from rsfusp.io.arrays import as_dataset, file_name
from rsfusp.io.rsf import header, links
from rsfusp.io.rsf.history import judge_link
from rsfusp.io.rsf.reader import Reader
from rsfusp.io.source import ArraySource, TraceSource

#: How long a program may take to close its table after its last trace has come down the pipe.
_PATIENCE_SECONDS = 10


class Inputs:
    """Opens inputs, and closes them all at the end. ``scratch`` gives the folder for spools."""

    def __init__(self, scratch: Callable[[], str | None] = lambda: None) -> None:
        self._scratch = scratch
        self.readers: list[Reader] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for reader in self.readers:
            reader.close()

    def open(self, given: Any, name: str = "the data") -> TraceSource:
        """An RSF file, a Dataset or an array; standard input for None."""
        path = file_name(given)
        if given is not None and path is None:
            return ArraySource(as_dataset(given, name), name)
        self.readers.append(Reader(path, self._scratch()))
        return self.readers[-1]

    def values(self, given: Any, key: str) -> Array:
        """The numbers of a companion, in the type that they were given in."""
        if key != "head":
            return self.open(given, f"the values of {key}=").mapped(as_stored=True)
        if not file_name(given):
            return as_table(given)
        return _table_in(self.open(given))

    def table(
        self, source: TraceSource, given: Any, has_offsets: bool = False
    ) -> tuple[Array | None, str | None]:
        """The header table of a source, and the link that outputs should carry.

        It is the one ``given``, or else the source's own; ``"none"`` leaves it out. A link that is
        out of date is refused, unless the traces have had offsets given to them since.
        """
        path, link = file_name(given), source.layout.keys.get("head")
        if path in ("none", ""):
            return None, None
        if path is not None:
            table = _table_in(self._when_written(source, path))
            return table, path if header.harmless(path) == path else None
        if given is not None:
            return as_table(given), None
        if source.layout.head is None and not link and source.layout.keys.get("cmps1"):
            from rsfusp.geometry.stacks import unpacked_table

            return unpacked_table(source.layout), None
        if source.layout.head is not None or not (link and isinstance(source, Reader)):
            return source.layout.head, link
        state = judge_link(source.history)
        if state.moved and (has_offsets or state.offset_axis):
            source.remarks.append(f"{link} is left out, since {state.moved} has moved the traces")
            return None, None
        if state.moved:
            raise links.refuse_moved(state, source.name)
        file = self._when_written(source, source.find("head"))
        table = _table_in(file)
        if len(table) == source.layout.trace_count or not state.checksum:
            source.notes += links.check_table(state, source.name, file.name, table, file.history)
        return table, link

    def _when_written(self, source: TraceSource, name: str) -> TraceSource:
        """Open a table that a program earlier in the source's pipe may still be writing.

        sfsegyread ends its table only after its last trace, so the traces then wait on disk.
        """
        try:
            return self.open(name)
        except InputError:
            if not (os.path.isfile(name) and isinstance(source, Reader) and source.spool()):
                raise
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            with contextlib.suppress(InputError):
                return self.open(name)
            time.sleep(0.05)
        return self.open(name)

    def geometry(self, source: TraceSource, given: Mapping[str, Any]) -> Layout:
        """The source's layout with its companions: those ``given``, or else its own."""
        others: dict[str, Any] = {
            key: self.values(given[key], key)
            for key in COMPANIONS[1:]
            if given.get(key) is not None and file_name(given[key]) != ""
        }
        head, link = self.table(source, given.get("head"), "offset" in others)
        return replace(source.layout.with_keys(head=link, headsum=None), head=head, **others)


def _table_in(file: TraceSource) -> Array:
    return with_custom_words(as_table(file.mapped(as_stored=True)), file.layout.keys)
