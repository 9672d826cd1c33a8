"""Reading RSF, from a file or a pipe, in any of its forms."""

import math
import os
import stat
from typing import BinaryIO, Self

import numpy as np

from rsfusp.core.dataset import Array, Dataset, Layout
from rsfusp.core.errors import InputError
from rsfusp.io.pending import scratch_array, widen_pipe
from rsfusp.io.raw import spooled
from rsfusp.io.rsf import header, paths
from rsfusp.io.rsf.history import RENAMED, with_counting_axes
from rsfusp.io.source import TraceSource


class Reader(TraceSource):
    """An open RSF file; standard input if there is no ``path``."""

    def __init__(self, path: str | None = None, scratch: str | None = None) -> None:
        self.name, self._scratch = path or "the input", scratch
        self._stream = _open(path)
        try:
            history, self._ahead = self._read_header()
            keys = header.parse(history, self.name)
            if not keys.get("in"):
                raise self._not_rsf("it has no in=")
            layout = Layout(with_counting_axes(header.axes_of(keys, self.name), history), keys)
            self._ascii, stored = header.format_of(keys, self.name)
            super().__init__(self.name, layout, stored)
            self.path, self.history = path or paths.path_of(0), history
            self.files.add(paths.identity(self._stream.fileno()))
            self._total = math.prod(self.layout.shape)
            self._done = 0
            self._words: list[bytes] = []
            self._start = self._open_binary(keys["in"])
            self._relink_table()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._stream.close()

    def read(self, count: int) -> Array:
        return self._next(count).astype(self.dtype, copy=False)

    def mapped(self, *, as_stored: bool = False) -> Array:
        """The file itself, or a copy of it in a scratch file."""
        dtype = self.stored.newbyteorder("=") if as_stored else self.dtype
        shape = self.layout.trace_count, self.layout.axes[0].n
        # Samples packed after a header of odd length are not aligned, as the kernels need them.
        in_place = self._start is not None and self._start % dtype.alignment == 0
        if in_place and not self._ascii and self.stored == dtype:
            return np.asarray(np.memmap(self._stream, dtype, "r", self._start or 0, shape))
        copy = scratch_array(self._scratch or paths.scratch_folder(), shape, dtype)
        for first in range(0, shape[0], self.block_size):
            copy[first : first + self.block_size] = self._next(self.block_size)
        return copy

    def load(self) -> Dataset:
        """The whole file in memory, in the type that it stores."""
        samples = self._next(self.layout.trace_count)
        return self.layout.holding(samples.astype(self.stored.newbyteorder("="), copy=False))

    def spool(self) -> bool:
        """Copy the rest of a pipe to a scratch file, and read on from there. False for a file."""
        if self._start is not None or self._done:
            return False
        copy = spooled(self._stream, self._scratch or paths.scratch_folder(), self._ahead)
        self._stream.close()
        self._stream, self._ahead = copy, b""
        self._start = self._open_binary("stdin")
        return True

    def find(self, key: str) -> str:
        """The file that a header key such as ``in`` or ``head`` names."""
        named = self.layout.keys[key]
        found = paths.linked(named, self.path)
        if not found:
            raise InputError(
                f"cannot find {named}, which {self.name} names as {key}=; "
                f"run in the folder where that was written, or correct {key}="
            )
        if len(found) > 1 and self._is_away:
            return found[1]
        if len(found) > 1:
            self.notes.append(f"{key}={named} is taken from here, not from beside {self.path}")
        elif os.path.isabs(named) and found[0] != named:
            self.notes.append(f"{key}={named} is gone, so {found[0]} is taken in its place")
        return found[0]

    @property
    def _is_away(self) -> bool:
        """Whether this header was written in its own folder, and files here are another's."""
        named, twin = self.layout.keys["in"], os.path.basename(self.path or "")
        if named == f"./{twin}@" and paths.identity(twin) not in (None, *self.files):
            return True
        return named != "stdin" and not os.path.exists(named)

    def _relink_table(self) -> None:
        """Name a table that lies beside the header so that outputs written here find it too."""
        named = self.layout.keys.get("head")
        if named and not os.path.isabs(named) and (found := paths.linked(named, self.path)):
            path = found[-1] if self._is_away else found[0]
            if header.harmless(path) == path != named:
                self.layout = self.layout.with_keys(head=path, headsum=RENAMED)

    def _not_rsf(self, reason: str) -> InputError:
        return InputError(
            f"{self.name} is not an RSF header ({reason}); convert SEG-Y and SU with sfsegyin"
        )

    def _read_header(self) -> tuple[str, bytes]:
        """The header's text, and the bytes after it that were read along with it."""
        raw = b""
        while True:
            more = self._stream.read(2**16)
            raw += more
            text, mark, ahead = raw.partition(header.END_MARK)
            if b"\0" in text or len(text) > header.MAX_HEADER_BYTES:
                raise self._not_rsf("it is not text")
            if mark or not more:
                break
        if not raw.strip():
            raise InputError(
                f"{self.name} is empty, not RSF; check the program that should have written it"
            )
        return header.decode(text.removeprefix(b"\xef\xbb\xbf")), ahead

    def _open_binary(self, named: str) -> int | None:
        """Move to the first sample. Returns its position, or None in a pipe."""
        if named != "stdin":
            binary = _open(self.find("in"))
            self._stream.close()
            self._stream, self._ahead = binary, b""
        status = os.fstat(self._stream.fileno())
        if not stat.S_ISREG(status.st_mode):
            widen_pipe(self._stream.fileno())
            return None
        self.files.add(paths.identity(self._stream.fileno()))
        start = self._stream.tell() - len(self._ahead)
        size, wanted = status.st_size - start, self._total * self.stored.itemsize
        if size < (self._total if self._ascii else wanted):
            raise self._cut_short(f"{size} bytes of the {wanted}")
        if size > wanted and not self._ascii:
            self.notes.append(
                f"{self.name} holds {size} bytes, of which its header describes only {wanted}"
            )
        return start

    def _cut_short(self, amount: str) -> InputError:
        return InputError(
            f"{self.name} holds only {amount} that its header describes; "
            "check n1, n2, ... and the program that wrote it"
        )

    def _next(self, count: int) -> Array:
        length = self.layout.axes[0].n
        samples = np.empty(min(count * length, self._total - self._done), self.stored)
        if self._ascii:
            self._fill_from_text(samples)
        else:
            self._fill(samples.view(np.uint8).data)
        self._done += samples.size
        return samples.reshape(-1, length)

    def _fill(self, buffer: memoryview) -> None:
        filled = min(len(self._ahead), len(buffer))
        buffer[:filled], self._ahead = self._ahead[:filled], self._ahead[filled:]
        while filled < len(buffer):
            got = self._stream.readinto(buffer[filled:])  # type: ignore[attr-defined]
            if not got:
                size = self.stored.itemsize
                raise self._cut_short(
                    f"{self._done * size + filled} bytes of the {self._total * size}"
                )
            filled += got

    def _fill_from_text(self, samples: Array) -> None:
        is_complex = samples.dtype.kind == "c"
        numbers = samples.view(np.float32) if is_complex else samples
        filled = 0
        while filled < numbers.size:
            if not self._words:
                self._words = self._more_words()
            wanted = numbers.size - filled
            words, self._words = self._words[:wanted], self._words[wanted:]
            convert = int if numbers.dtype.kind in "iu" else float
            try:
                # Madagascar writes a complex number as two words, the second ending in i.
                values = [convert(w.removesuffix(b"i") if is_complex else w) for w in words]
                with np.errstate(over="raise"):
                    numbers[filled : filled + len(words)] = values
            except (ValueError, ArithmeticError):
                raise InputError(
                    f"the text samples of {self.name} hold a word that is not a {numbers.dtype}; "
                    "correct it, or data_format="
                ) from None
            filled += len(words)

    def _more_words(self) -> list[bytes]:
        more = self._stream.read(2**16)
        text = self._ahead + more
        if not text or len(text) > 2**20:
            raise self._cut_short(f"a part of the bytes for the {self._total} numbers")
        words = text.split()
        self._ahead = words.pop() if more and not text[-1:].isspace() else b""
        return words


def _open(path: str | None) -> BinaryIO:
    try:
        return open(0 if path is None else path, "rb", buffering=0, closefd=path is not None)
    except OSError as error:
        raise InputError(
            f"cannot read {path or 'the input'}: {error.strerror}; check the name"
        ) from None
