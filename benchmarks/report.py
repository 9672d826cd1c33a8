"""Results as rows of Markdown tables, and those rows put in their place in a page."""

import math
import os
import platform
import re
from collections.abc import Collection, Mapping, Sequence
from importlib.metadata import version
from pathlib import Path

from rsfusp.runtime.threads import thread_count

from benchmarks.bench import Figure, Speed

Row = tuple[str, ...]

HEADINGS: dict[str, Row] = {
    "speed": ("case", "command", "input MB", "seconds", "passes", "beside a peer", "peak MB"),
    "growth": ("case", "command", "input MB", "scale", "time grows", "peak MB"),
    "accuracy": ("case", "figure", "value", "method"),
}


def number(value: float) -> str:
    """Three figures, with no exponent on large numbers."""
    if math.isnan(value):
        return "not measured"
    return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"


def speed_row(case: str, speed: Speed) -> Row:
    seconds, peer = speed.cost.seconds, ""
    if speed.peer_seconds is not None:
        peer = f"{number(speed.peer_seconds / seconds)} times the speed of `{speed.peer}`"
    figures = speed.input_megabytes, seconds, seconds / speed.baseline_seconds
    return case, speed.label, *map(number, figures), peer, number(speed.cost.megabytes)


def growth_row(case: str, small: Speed, large: Speed, scale: int) -> Row:
    growth = large.cost.seconds / small.cost.seconds
    memory = f"{number(small.cost.megabytes)} to {number(large.cost.megabytes)}"
    return case, large.label, number(large.input_megabytes), str(scale), number(growth), memory


def accuracy_row(case: str, figure: Figure) -> Row:
    return case, figure.label, f"{number(figure.value)} {figure.unit}".strip(), figure.method


def line(row: Row) -> str:
    return "| " + " | ".join(" ".join(cell.split()).replace("|", r"\|") for cell in row) + " |"


def machine() -> str:
    """The hardware and software that the figures come from."""
    description = Path("/proc/cpuinfo")
    found = description.exists() and re.search(r"model name\s*: (.*)", description.read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    libraries = ", ".join(f"{name} {version(name)}" for name in ("NumPy", "SciPy", "Numba"))
    return (
        f"{found[1] if found else platform.machine()}, {thread_count()} threads, {memory:.0f} GB, "
        f"{platform.system()}; Python {platform.python_version()}, {libraries}."
    )


def marked(page: str, name: str) -> re.Match[str]:
    """The text between ``<!-- name -->`` and ``<!-- end name -->``, as group 1."""
    found = re.search(rf"<!-- {name} -->\n(.*?)<!-- end {name} -->", page, re.DOTALL)
    if found is None:
        raise SystemExit(f"the page has no <!-- {name} --> and <!-- end {name} -->; restore them")
    return found


def listed(page: str, table: str) -> set[str]:
    """The cases that have rows in a table of the page."""
    return {row.strip("| ").partition(" ")[0] for row in marked(page, table)[1].splitlines()[2:]}


def with_text(page: str, name: str, text: str) -> str:
    start, end = marked(page, name).span(1)
    return f"{page[:start]}{text}\n{page[end:]}"


def with_rows(
    page: str, table: str, fresh: Mapping[str, Sequence[Row]], known: Collection[str]
) -> str:
    """Replace the rows of the cases in ``fresh``. Other ``known`` cases keep theirs."""
    lines: dict[str, list[str]] = {case: [] for case in known}
    for old in marked(page, table)[1].splitlines():
        lines.get(old.strip("| ").partition(" ")[0], []).append(old)
    lines |= {case: [line(row) for row in rows] for case, rows in fresh.items()}
    heading = HEADINGS[table]
    top = [line(heading), line(("---",) * len(heading))]
    return with_text(page, table, "\n".join(top + [x for rows in lines.values() for x in rows]))
