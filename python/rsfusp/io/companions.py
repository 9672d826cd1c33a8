"""The files that give a data set its geometry: ``head=``, ``offset=`` and ``mask=``."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from rsfusp.dataset import Layout
from rsfusp.geometry.words import as_table
from rsfusp.io import header
from rsfusp.io.reader import Reader


def with_geometry(
    source: Reader, given: Mapping[str, str], open_file: Callable[[str], Reader]
) -> Layout:
    """The source's layout with its companions mapped. ``head=none`` ignores a linked table."""
    layout = source.layout
    head = given.get("head")
    if head in ("none", ""):
        layout = layout.with_keys(head=None)
    elif head is not None or layout.keys.get("head"):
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
