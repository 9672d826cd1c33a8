"""The 91 words of a trace header, by SEG-Y name or USP mnemonic."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rsfusp.core.dataset import Array, Axis, Layout
from rsfusp.core.errors import InputError
from rsfusp.core.params import nearest_name

NAMES = tuple(
    """tracl tracr fldr tracf ep cdp cdpt trid nvs nhs duse offset gelev selev sdepth gdel sdel
    swdep gwdep scalel scalco sx sy gx gy counit wevel swevel sut gut sstat gstat tstat laga lagb
    delrt muts mute ns dt gain igc igi corr sfs sfe slen styp stas stae tatyp afilf afils nofilf
    nofils lcf hcf lcs hcs year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav
    cdpx cdpy iline xline shnum shsca tval tconst4 tconst2 tunits device tscalar stype sendir
    unknown smeas4 smeas2 smeasu unass1 unass2""".split()  # noqa: SIM905
)
COLUMN = {name: column for column, name in enumerate(NAMES)}
MNEMONICS = {
    "recnum": "fldr",
    "trcnum": "tracf",
    "dphind": "cdp",
    "dstsgn": "offset",
    "dstusg": "offset",
    "srcloc": "sx",
    "recind": "gx",
}
_COORDINATES = ("sx", "sy", "gx", "gy", "cdpx", "cdpy")


class NamedTable(np.ndarray[Any, Any]):
    """A header table with words of the user's own, whose columns ``custom`` gives by name."""

    custom: Mapping[str, int]

    def __array_finalize__(self, source: Any) -> None:
        self.custom = getattr(source, "custom", {})


def with_custom_words(table: Array, keys: Mapping[str, str]) -> Array:
    """The table with the names that its file's header gives to the words after the 91st, as
    ``key1=``, ``key2=`` and so on."""
    extra = range(len(NAMES), table.shape[1])
    named = {keys.get(f"key{column - len(NAMES) + 1}", "").lower(): column for column in extra}
    custom = {name: column for name, column in named.items() if name not in ("", "?", *NAMES)}
    if not custom:
        return table
    view = table.view(NamedTable)
    view.custom = custom
    return view


def table_layout(table: Array) -> Layout:
    """The axes of a header table's own file, and the keys that name its custom words."""
    custom = getattr(table, "custom", {})
    keys = {f"key{column - len(NAMES) + 1}": name for name, column in custom.items()}
    traces, words = table.shape
    return Layout((Axis(words), Axis(traces, label="Trace")), keys)


def segy_name(name: str, custom: Iterable[str] = ()) -> str:
    """The SEG-Y name of a word given in any case, by either of its names."""
    found = MNEMONICS.get(name.lower(), name.lower())
    if found not in COLUMN:
        nearest = nearest_name(found, [*NAMES, *MNEMONICS, *custom])
        raise InputError(f"{name[:60]!r} is not a trace header word; did you mean {nearest}?")
    return found


def word(head: Array, name: str) -> Array:
    """One word of every trace. Coordinates come scaled by ``scalco``, as floats."""
    custom = getattr(head, "custom", {})
    if name.lower() in custom:
        return np.array(head[:, custom[name.lower()]], np.int64)
    found = segy_name(name, custom)
    values = np.array(head[:, COLUMN[found]], np.int64)
    if found in _COORDINATES:
        scalar = np.array(head[:, COLUMN["scalco"]], float)
        return np.asarray(values * np.maximum(scalar, 1) / np.maximum(-scalar, 1))
    return np.abs(values) if name.lower() == "dstusg" else values


def as_table(head: Any) -> Array:
    """A header table from an integer array of 91 columns, or from arrays by word name."""
    if isinstance(head, Mapping):
        return _table_from_words(head)
    table = head if isinstance(head, NamedTable) else np.asarray(head)
    if table.dtype.kind not in "iu" or table.ndim == 0 or table.shape[-1] < len(NAMES):
        raise InputError(
            f"head= must hold {len(NAMES)} integer words a trace, not {table.dtype} of shape "
            f"{table.shape}; give the tfile= of sfsegyin or sfsegyread"
        )
    return table.reshape(-1, table.shape[-1])


def _table_from_words(words: Mapping[str, Any]) -> Array:
    columns = {segy_name(name): np.ravel(values) for name, values in words.items()}
    lengths = {values.size for values in columns.values()} - {1} or {1}
    if len(lengths) > 1:
        raise InputError("the words in head= differ in length; give one value a trace in each")
    table = np.zeros((lengths.pop(), len(NAMES)), np.int32)
    table[:, COLUMN["trid"]] = 1
    for name, values in columns.items():
        if not (np.all(values == np.rint(values)) and np.all(np.abs(values) < 2**31)):
            raise InputError(
                f"the header word {name} must be a 32-bit integer; round it, and keep fractions "
                "of a coordinate with scalco (-100 for hundredths)"
            )
        table[:, COLUMN[name]] = values
    return table
