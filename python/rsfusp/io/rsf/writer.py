"""Writing RSF so that an unfinished file never passes for a whole one.

A header file is written only after its binary is complete. In a pipe the header must come first,
so there the last byte is held back until ``commit``.
"""

import contextlib
import math
import os
import re
import stat
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import DTypeLike

from rsfusp.core.dataset import MAX_AXES, Array, Layout
from rsfusp.core.errors import InputError
from rsfusp.io.pending import PendingFile, require_room, widen_pipe, write_all
from rsfusp.io.rsf import header, links, paths
from rsfusp.io.rsf.history import RENAMED

_ALIGNMENT = 8
_STORAGE_KEYS = re.compile(r"in|data_format|esize|n[1-9]")


def header_text(layout: Layout, dtype: DTypeLike, program: str, history: str) -> str:
    """The history and a new entry, which lacks only ``in=``."""
    if len(layout.axes) > MAX_AXES:
        raise InputError(f"RSF has at most {MAX_AXES} axes; merge some of the {len(layout.axes)}")
    if layout.head is not None and not layout.keys.get("head"):
        from rsfusp.geometry import stacks

        layout = stacks.with_packed_table(layout) if stacks.is_cmp_table(layout.head) else layout
    before = header.parse(history, "the input")
    keys = _wanted_keys(layout, before)
    entry = {key: value for key, value in keys.items() if before.get(key, "") != value}
    entry.pop("headsum", None)
    if keys.get("head") and (layout.head is not None or "head" in entry):
        # Stated again, the link says that the table fits as of this entry; see history.py.
        stated = layout.keys.get("headsum", "")
        fresh = stated if stated == RENAMED or stated != before.get("headsum") else ""
        entry.pop("head", None)
        entry["head"] = keys["head"]
        entry["headsum"] = fresh if layout.head is None else links.checksum(layout.head)
    stored = np.dtype(dtype)
    kind = next(name for name, code in header.TYPES.items() if np.dtype(code) == stored)
    entry |= {"data_format": f"native_{kind}", "esize": str(stored.itemsize)}
    lines = "".join(header.line(key, value) for key, value in entry.items())
    return (history.rstrip("\n") + "\n\n" if history else "") + header.history_line(program) + lines


def _wanted_keys(layout: Layout, before: Mapping[str, str]) -> dict[str, str]:
    """What each key should be, where those that history has and the layout lacks are blanked."""
    blank = {"n": "1", "d": "1", "o": "0"}
    keys = {
        key: blank[key[0]] if re.fullmatch("[nod][1-9]", key) else ""
        for key in before
        if key and key not in ("in", "data_format", "esize")
    }
    keys |= {k: str(v) for k, v in layout.keys.items() if k and not _STORAGE_KEYS.fullmatch(k)}
    for number, axis in enumerate(layout.axes, 1):
        keys |= {f"n{number}": str(axis.n), f"label{number}": axis.label}
        keys |= {f"unit{number}": axis.unit, f"o{number}": _number(axis.o)}
        if axis.known or before.get(f"d{number}"):
            keys[f"d{number}"] = _number(axis.d)
    return keys


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


class Writer:
    """An RSF file being written; standard output if there is no ``path``.

    ``binary`` overrides the place of the samples, and ``"stdout"`` packs them after the header.
    ``guard`` sees the binary's path before anything is written, and may refuse it.
    """

    def __init__(
        self,
        path: str | None,
        layout: Layout,
        dtype: DTypeLike = np.float32,
        *,
        program: str = "python",
        history: str = "",
        binary: str | None = None,
        datapath: str | None = None,
        guard: Callable[[str], None] = lambda path: None,
        shared: bool = False,
    ) -> None:
        self.layout, self.dtype = layout, np.dtype(dtype)
        self.missing = math.prod(layout.shape) * self.dtype.itemsize
        text = header_text(layout, dtype, program, history)
        if path is None and os.isatty(1):
            raise InputError("standard output is a terminal; send it to a file or a pipe")
        self.binary: PendingFile | None = None
        self._held = b""
        self._file = None if path is None else PendingFile(path)
        self._descriptor = 1 if self._file is None else self._file.descriptor
        try:
            named = path or paths.path_of(1)
            regular = stat.S_ISREG(os.fstat(self._descriptor).st_mode)
            if regular and not named and os.fstat(self._descriptor).st_nlink:
                named = f"{program}.{os.urandom(4).hex()}.rsf"  # as Madagascar does
            if binary == "stdout" or not regular or not (named or binary):
                widen_pipe(self._descriptor)
                packed = header.encode(text + header.line("in", "stdin") + "\n")
                # Padded, so that a reader can map the samples where they lie.
                packed += b"\n" * (-(len(packed) + len(header.END_MARK)) % _ALIGNMENT)
                write_all(self._descriptor, packed + header.END_MARK)
                return
            binary = header.linkable(binary or paths.binary_path(str(named), datapath))
            guard(binary)
            self._header = header.encode(text + header.line("in", binary) + "\n")
            self.binary = PendingFile(binary, shared=shared)
            if not self.binary.direct:
                require_room(self.binary.folder, self.missing, "set datapath= to a larger disk")
        except BaseException:
            self.discard()
            raise

    def write(self, samples: Array) -> None:
        """Append samples, in the file's order."""
        data = np.ascontiguousarray(samples, self.dtype).reshape(-1).view(np.uint8).data
        self.missing -= len(data)
        if self.missing < 0:
            raise RuntimeError("more samples were written than the header describes")
        if self.binary is not None:
            self.binary.write(data)
            return
        if self.missing == 0 and len(data):
            data, self._held = data[:-1], bytes(data[-1:])
        write_all(self._descriptor, data)

    def written(self) -> Array | None:
        """The whole output as (trace, time), if it is complete and has a binary of its own."""
        if self.missing or self.binary is None or self.binary.direct:
            return None
        with open(self.binary.descriptor, "rb", closefd=False) as file:
            shape = self.layout.trace_count, self.layout.axes[0].n
            return np.asarray(np.memmap(file, self.dtype, "r", 0, shape))

    def seal(self, *, header_only: bool = False) -> None:
        """Do all that a full disk can make fail, and touch nothing old."""
        if self.missing and not header_only:
            raise RuntimeError("fewer samples were written than the header describes")
        if self.binary is not None:
            self.binary.seal()
        if self._file is not None and not self._file.sealed and not self._file.direct:
            self._file.write(self._held if self.binary is None else self._header)
            self._file.seal()

    def commit(self, *, header_only: bool = False) -> None:
        self.seal(header_only=header_only)
        if self.binary is not None:
            if self._file is not None:  # so that the old header never describes the new binary
                with contextlib.suppress(FileNotFoundError):
                    os.unlink(self._file.path)
            self.binary.commit(atomic=False)
        if self._file is None or self._file.direct:
            write_all(self._descriptor, self._held if self.binary is None else self._header)
            os.close(os.dup(self._descriptor))  # a network file system reports errors only now
        if self._file is not None:
            self._file.commit()

    def save(self, samples: Array) -> None:
        """Write all the samples and commit them, or else leave nothing."""
        try:
            self.write(samples)
            self.commit()
        finally:
            self.discard()

    def discard(self) -> None:
        """Drop whatever has not been committed."""
        for file in (self.binary, self._file):
            if file is not None:
                file.discard()
