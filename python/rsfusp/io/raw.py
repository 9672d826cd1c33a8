"""The bytes of a file or a pipe, without holding them in memory."""

import contextlib
import importlib
import mmap
import os
import stat
from collections.abc import Callable
from functools import partial
from typing import IO, BinaryIO

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.core.errors import InputError

#: Maps a file afresh. A mapping holds a descriptor and every page that was read through it, so
#: a reader of many or large files keeps this, and drops the array after each block.
Loader = Callable[[], Array]

_COMPRESSIONS = {b"\x1f\x8b\x08": "gzip", b"BZh": "bz2", b"\xfd7z": "lzma"}
_CHUNK = 2**20


def spooled(pipe: BinaryIO, scratch: str, ahead: bytes = b"") -> BinaryIO:
    """A nameless file in ``scratch``, at its start, with ``ahead`` and the rest of the pipe."""
    import shutil
    import tempfile

    with contextlib.ExitStack() as stack:
        copy = stack.enter_context(tempfile.TemporaryFile(dir=scratch))
        copy.write(ahead)
        shutil.copyfileobj(pipe, copy, _CHUNK)
        copy.seek(0)
        stack.pop_all()
    return copy


def map_bytes(path: str | None, scratch: str) -> Array:
    """Map a file, or standard input if there is no ``path``. A pipe is copied to ``scratch``."""
    with contextlib.ExitStack() as stack:
        try:
            file = stack.enter_context(open(path or 0, "rb", closefd=bool(path)))
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}; check the name") from None
        mapped = file.fileno()
        if not stat.S_ISREG(os.fstat(mapped).st_mode):
            mapped = stack.enter_context(spooled(file, scratch)).fileno()
        if not os.fstat(mapped).st_size:
            raise InputError(f"{path or 'the input'} is empty; check what should have written it")
        return _mapped(mapped)


def _mapped(descriptor: int, start: int = 0, size: int = 0) -> Array:
    return np.frombuffer(
        mmap.mmap(descriptor, size, access=mmap.ACCESS_READ, offset=start), np.uint8
    )


def loader(raw: Array, path: str | None) -> Loader:
    """The loader of bytes that ``map_bytes`` gave. Those of a pipe cannot be had again."""
    if not (path and os.path.isfile(path)):
        return partial(_released, raw)
    return partial(_mapped_again, path, raw.size)


def _mapped_again(path: str, size: int) -> Array:
    with open(path, "rb") as file:
        if os.fstat(file.fileno()).st_size != size:
            raise InputError(f"{path} changed while it was read; wait until it is complete")
        return _mapped(file.fileno())


def _released(raw: Array) -> Array:
    mapping = getattr(raw.base, "obj", None)
    if isinstance(mapping, mmap.mmap):
        mapping.madvise(mmap.MADV_DONTNEED)
    return raw


class Unpacker(contextlib.ExitStack):
    """Unpacks compressed files, however many, into one temporary file in ``scratch``."""

    def __init__(self, scratch: str) -> None:
        super().__init__()
        self._scratch = scratch
        self._spool: IO[bytes] | None = None

    def unpacked(self, load: Loader) -> tuple[Loader, str]:
        """The contents if the bytes are compressed, and what is wrong with them, if anything."""
        if not (module := _COMPRESSIONS.get(load()[:3].tobytes())):
            return load, ""
        import tempfile

        spool = self._spool = self._spool or self.enter_context(
            tempfile.TemporaryFile(dir=self._scratch)  # noqa: SIM115
        )
        start = spool.seek(-spool.tell() % mmap.ALLOCATIONGRANULARITY, os.SEEK_CUR)
        flaw = ""
        with importlib.import_module(module).open(_Stream(load)) as stream:
            while True:
                try:
                    chunk = stream.read1(_CHUNK)
                except Exception as error:  # each of the three libraries has errors of its own
                    flaw, chunk = f"the compressed file is cut short or damaged ({error})", b""
                if not spool.write(chunk):
                    break
        spool.flush()
        if size := spool.tell() - start:
            return partial(_mapped, spool.fileno(), start, size), flaw
        return load, ""  # a trace number can begin with the same bytes


class _Stream:
    """A loader as a file that can be read once."""

    def __init__(self, load: Loader) -> None:
        self._load, self._raw, self._place = load, load(), 0

    def read(self, size: int) -> bytes:
        start, self._place = self._place, self._place + size
        if start // _CHUNK != self._place // _CHUNK:
            self._raw = self._load()
        return self._raw[start : self._place].tobytes()
