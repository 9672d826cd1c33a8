"""The files that give a data set its geometry: ``head=``, ``offset=`` and ``mask=``."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

from rsfusp.dataset import Layout
from rsfusp.errors import InputError
from rsfusp.geometry.words import as_table
from rsfusp.io import header
from rsfusp.io.reader import Reader

_LINK = re.compile(r"(?<!\S)head=")
_REORDERS = re.compile(r"\t(sfheadersort|sfintbin3?|sfshot2cmp|sfcmp2shot)\t")


def _refuse_if_reordered(source: Reader) -> None:
    """Madagascar's programs repeat the link to a table even when they move the traces."""
    if program := _REORDERS.search(_LINK.split(source.history)[-1]):
        raise InputError(
            f"{program[1]} reordered {source.name} after its header table was linked; "
            "give a table in the new order as head=, or head=none for a cube"
        )


def with_geometry(
    source: Reader, given: Mapping[str, str], open_file: Callable[[str], Reader]
) -> Layout:
    """The source's layout with its companions mapped. ``head=none`` ignores a linked table."""
    layout = source.layout
    head = given.get("head")
    if head in ("none", ""):
        layout = layout.with_keys(head=None)
    elif head is not None or layout.keys.get("head"):
        if head is None:
            _refuse_if_reordered(source)
        path = head or source.find("head")
        table = as_table(open_file(path).mapped(as_stored=True))
        layout = replace(layout, head=table)
        if head is not None:
            # Later programs in the pipe then find the table by themselves.
            layout = layout.with_keys(head=head if header.harmless(head) == head else None)
    offset, mask = (
        open_file(given[key]).mapped(as_stored=True) if given.get(key) else None
        for key in ("offset", "mask")
    )
    return replace(layout, offset=offset, mask=mask)
