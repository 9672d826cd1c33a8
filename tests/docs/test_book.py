"""The top-level SConstruct and the paper's, on a book of two tiny flows."""

import shutil
from pathlib import Path

import pytest

TOP = Path(__file__).parents[2]
FLOW = """from rsfusp.proj import *
count = ARGUMENTS.get("{name}", 2)
Flow("data", None, f"uspsynth kind=cmp count={{count}} nt=200 channels=4")
Numbers("numbers.tex", "data", lambda data: {{"{name}Count": count}})
End()
"""


@pytest.fixture
def book(sh):
    for name in ("first", "second"):
        Path("book/usp", name).mkdir(parents=True)
        Path("book/usp", name, "SConstruct").write_text(FLOW.format(name=name))
    for file in ("SConstruct", "book/usp/SConstruct", "book/usp/usp.sty", "book/usp/paper.tex"):
        shutil.copy(TOP / file, file)
    return sh


def files():
    return {file for file in Path().rglob("*") if file.is_file() and ".sconsign" not in file.name}


def test_the_book_builds_what_changed_and_cleans_up(book):
    before = files()
    assert book("scons -Q").stdout.count("sfuspsynth") == 2
    again = book("scons -Q second=3").stdout
    assert "first' is up to date" in again and again.count("sfuspsynth") == 1
    assert "{3}" in Path("book/usp/second/numbers.tex").read_text()
    book("scons -Q -c")
    assert files() == before


def test_missing_parts_of_tex_are_named(book):
    scons = shutil.which("scons", path=book.env["PATH"])
    done = book.attempt(f"cd book/usp && PATH=/nowhere '{scons}' -Q stock=y")
    assert done.returncode and all(w in done.stderr for w in ("pdflatex", "natbib", "texlive"))
