"""Find the programs in the text of a flow."""

import re
from collections.abc import Collection, Iterator

_TOKEN = re.compile(r"""&&|\||(?:"[^"]*"|'[^']*'|[^\s|&]|&(?!&))+""")
# Madagascar's programs whose first argument without `=` is another program.
_RUNNERS = {"omp", "mpi", "conjgrad", "dottest"}


def with_full_names(flow: str, programs: Collection[str]) -> str:
    """The flow on one line, with `sf` before each bare name in `programs`."""
    return " ".join(
        f"sf{word}" if is_program and word in programs else word
        for word, is_program in _words(flow)
    )


def last_program(flow: str) -> str:
    """The bare name of the program that ends the flow."""
    names = [word for word, is_program in _words(flow) if is_program]
    return names[-1].removeprefix("sf") if names else ""


def _words(flow: str) -> Iterator[tuple[str, bool]]:
    """Each word, and whether it stands where a program's name does."""
    expected = True
    for word in _TOKEN.findall(flow):
        if word in ("|", "&&"):
            expected = True
            yield word, False
        elif expected and "=" not in word:
            expected = word.removeprefix("sf") in _RUNNERS
            yield word, True
        else:
            yield word, False
