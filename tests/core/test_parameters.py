from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import rsfusp
from hypothesis import given
from hypothesis import strategies as st
from rsfusp.cli.arguments import parse_arguments
from rsfusp.core.params import TIME, Options, param
from rsfusp.drivers.program import File, common_files


@dataclass(frozen=True, kw_only=True)
class Example(Options):
    s: tuple[float, ...] = param((0.1,), unit=TIME, usp="s", help="times")
    si: float = param(25.0, above=0, usp="si", help="an interval")
    lag: int = param(100, low=1, high=999, usp="lag", help="a count")
    power: bool = param(True, switches={"nopower": False}, help="a switch")
    thresh: float | str | None = param(None, choices=("auto",), help="a number or a word")


FILES = (File("stats", "a file", writes=True, usp="S"), *common_files(False))


def parsed(*words, per_second=1.0):
    return Example.build(parse_arguments(words, Example, FILES).values_in(per_second), per_second)


def test_both_spellings_give_the_same():
    usp = parsed("-s2000,2500", "-si", "12.5", "-lag50", "-nopower")
    assert usp == parsed("s=2,2.5", "si=12.5", "lag=50", "power=n")
    assert usp == Example(s=[2, 2.5], si=12.5, lag=50, power=False)
    assert parse_arguments(["-Sa=b", "-Nin.rsf", "-V"], Example, FILES).text == {
        "stats": "a=b",
        "--input": "in.rsf",
    }


def test_times_follow_the_unit_of_axis_1():
    assert parsed(per_second=1000).s == (100,)
    assert parsed("-s2000", per_second=1000).s == parsed("s=2000", per_second=1000).s == (2000,)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "latin-1"])
def test_par_files_are_shared_and_later_words_win(sh, encoding):
    Path("a.par").write_text('lag=7 si="2" title="lag=8 é"\r\nother=1 thresh=auto\r\n', encoding)
    assert parsed("lag=3", "par=a.par", "si=4") == Example(lag=7, si=4, thresh="auto")


def test_a_par_file_that_misleads_is_read_as_madagascar_does_with_a_warning(sh):
    Path("a.par").write_text('lag = 7 other = 1\n# si=2 other=1\n#si=3 title="# lag=1 si = 2"\n')
    assert parsed("par=a.par") == Example(si=2)
    assert parse_arguments(["par=a.par"], Example, FILES).warnings == [
        "line 1 of a.par has a space before =, so lag is not set; remove the space",
        "line 2 of a.par sets si=, as # starts no comment there; write #si=",
    ]
    Path("a.par").write_text("exp = 2")
    rsfusp.write("in.rsf", np.ones(5), d1=1)
    said = sh.attempt("< in.rsf sfttothen par=a.par > out.rsf").stderr
    assert "warning: line 1 of a.par" in str(said)


@pytest.mark.parametrize(
    ("word", "message"),
    [
        ("lga=3", "did you mean lag="),
        ("lag=2.5", "whole number"),
        ("lag=1000", "at most 999"),
        ("si=nan", "a number"),
        ("si=1,5", "a number"),
        ("power=maybe", "y or n"),
        ("thresh=high", "a number, or auto"),
        ("-nopowr", "-nopower"),
        ("-lag", "needs a value"),
        ("in.rsf", "not key=value"),
        ("par=absent", "cannot read"),
    ],
)
def test_bad_words(word, message):
    with pytest.raises(rsfusp.InputError, match=message):
        parsed(word)


KEYS = st.sampled_from(["", "-", "--", "-s", "-lag", "s=", "lag=", "thresh=", "power=", "verb="])


@given(
    st.lists(st.tuples(KEYS, st.text(max_size=6) | st.floats().map(str)).map("".join), max_size=4)
)
def test_any_words_give_options_or_our_error(words):
    try:
        assert 1 <= parsed(*words).lag <= 999
    except rsfusp.InputError as error:
        assert str(error)


@given(st.lists(KEYS.map(str.encode) | st.binary(max_size=5), max_size=8).map(b"".join))
def test_any_par_file_gives_options_or_our_error(sh, text):
    Path("a.par").write_bytes(text)
    try:
        assert 1 <= parsed("par=a.par").lag <= 999
    except rsfusp.InputError as error:
        assert str(error)


def test_the_power_gain_counts_from_o1_and_is_finite_at_zero():
    gained = rsfusp.ttothen(np.ones((2, 5)), d1=0.5, o1=-1, exp=-2)
    np.testing.assert_array_equal(gained, [[1, 4, 0, 4, 1]] * 2)
    np.testing.assert_array_equal(rsfusp.ttothen([1j, 1j], d1=3), [0, 3j])
    with pytest.raises(rsfusp.InputError, match="d1="):
        rsfusp.ttothen(np.ones(5))
