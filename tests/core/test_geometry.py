"""Units, auxiliary traces, empty bins, custom words, and the CMPs of a stack."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rsfusp
from rsfusp.core import units
from rsfusp.core.dataset import Axis, Layout
from rsfusp.geometry.dead import allowed
from rsfusp.geometry.gathers import Gathers, numbered_axis
from rsfusp.geometry.stacks import cmp_table
from rsfusp.geometry.stations import StationOptions, cmp_numbers, interleave_notes
from rsfusp.geometry.words import as_table, word

OPTIONS = StationOptions()


def traces(*axes, **words):
    head = as_table(words)
    return Layout((Axis(4), *(axes or [Axis(len(head))])), head=head)


@pytest.mark.parametrize(
    ("unit", "count"),
    [("", 1), ("Sec.", 1), ("(ms)", 1e3), ("us", 1e6), ("µs", 1e6), ("μsec", 1e6), ("km", 1)],
)
def test_units_of_time(unit, count):
    assert Axis(1, unit=unit).per_second == count


def test_units_of_distance():
    assert [units.metres(unit) for unit in ("Feet", "KM", "", "CDP")] == [0.3048, 1000, None, None]
    assert [units.length(unit) for unit in ("kft", "degrees")] == [304.8, None]
    for function in units.per_second, units.metres:
        with pytest.raises(rsfusp.InputError, match="furlong"):
            function("furlong")


def test_microseconds_are_not_seconds():
    gather = rsfusp.uspsynth(kind="cmp", count=1).data
    wanted = rsfusp.uspnmo(gather, vnmo=2000, half=False)
    found = rsfusp.uspnmo(gather, d1=4000, unit1="us", vnmo=2000, half=False)
    np.testing.assert_allclose(found, wanted, atol=1e-4)
    with pytest.raises(rsfusp.InputError, match="unit1='ticks'"):
        rsfusp.uspnmo(gather, unit1="ticks", vnmo=2000, half=False)
    assert rsfusp.ttothen(gather, unit1="ticks").shape == gather.shape


def test_only_seismic_codes_are_live():
    codes = np.r_[-1:42, 101, 130]
    live = codes[allowed(traces(trid=codes), slice(None))]
    assert live.tolist() == [0, 1, *range(11, 18), 25, 39, 40, 41, 130]


def test_auxiliary_traces_form_no_cmp():
    layout = traces(trid=[6, 1, 1, 4, 1, 2], cdp=[0, 7, 7, 0, 8, 9], gx=[0, 10, 30, 0, 60, 80])
    gathers = Gathers(layout, OPTIONS)
    assert gathers.numbers.tolist() == [7, 8, 9] and gathers.in_order
    assert word(gathers.table(), "cdpx").tolist() == [10, 30, 40]
    assert cmp_numbers(layout, OPTIONS, np.array([0, 4])).tolist() == [7, 8]


def test_empty_bins_keep_the_panels_of_a_cube():
    cdp = np.array([0, 0, 11, 0, 0, 0, 13, 13])
    layout = traces(Axis(2), Axis(4), cdp=cdp, trid=cdp > 0)
    assert Gathers(layout, OPTIONS).numbers.tolist() == [10, 11, 12, 13]


def test_interleaved_offsets_are_named():
    cube = Layout((Axis(4), Axis(3, 50, 50), Axis(5, 0, 12.5)))
    assert "over 4 CMPs" in interleave_notes(cube, OPTIONS)[0]
    assert not interleave_notes(cube, StationOptions(CDPtype=4))
    assert not interleave_notes(cube, StationOptions(domain="shot"))


def test_custom_words_can_be_keys(sh):
    line = rsfusp.uspsynth(kind="land", count=6, gain=3).data
    rsfusp.write("in.rsf", line)
    stations = np.unique(line.head[:, 23], return_inverse=True)[1]
    rsfusp.write("h.rsf", np.column_stack([line.head, stations, line.head[:, 5]]))
    Path("h.rsf").write_text(Path("h.rsf").read_text() + 'key1="Stn" key2=bin\n')
    custom, window = rsfusp.read("in.rsf", head="h.rsf"), {"tstr": 0.3, "tstp": 1.5}
    found = rsfusp.ampcor(custom, rkey="stn", ckey="bin", **window)
    np.testing.assert_allclose(found.data, rsfusp.ampcor(line, **window).data, rtol=1e-4)
    rsfusp.write("again.rsf", custom)
    np.testing.assert_array_equal(word(rsfusp.read("again.rsf").head, "stn"), stations)
    with pytest.raises(rsfusp.InputError, match="did you mean stn"):
        rsfusp.ampcor(custom, rkey="stnn", **window)


@pytest.fixture
def stack(sh):
    numbers = np.r_[1001:1400, 1402:1800]
    x = 6e5 + 12.5 * numbers + np.random.default_rng(1).normal(size=numbers.size).round(2)
    head = cmp_table(numbers, np.array([1 + 0 * x, x, 2 * x, numbers, 0 * x, 0 * x]))
    layout = replace(Layout((Axis(3, 0, 0.004), numbered_axis(numbers))), head=head)
    rsfusp.write("stack.rsf", layout.holding(np.ones(layout.shape)))
    return numbers, x


def with_keys(keys):
    Path("stack.rsf").write_text(f"{Path('stack.rsf').read_text()}{keys}\n")
    with pytest.warns(UserWarning, match="describes only"):
        return rsfusp.read("stack.rsf")


def test_a_stack_keeps_its_cmps_through_a_pipe(sh, stack):
    sh("cat stack.rsf | sfttothen | sftimfreq | sffreqtim > out.rsf")
    head = rsfusp.read("out.rsf").head
    np.testing.assert_array_equal(word(head, "cdp"), stack[0])
    np.testing.assert_allclose(word(head, "cdpx"), stack[1], rtol=0, atol=0.006)


def test_a_window_of_a_stack_keeps_its_own_cmps(stack):
    head = with_keys("n2=100 o2=391 d2=2").head
    np.testing.assert_array_equal(word(head, "cdp"), stack[0][390:590:2])
    assert with_keys("label2=Distance").head is None


def test_damaged_cmps_are_refused(stack):
    Path("stack.rsf").write_text(Path("stack.rsf").read_text() + "cmps2=:AAAA\n")
    with pytest.raises(rsfusp.InputError, match="damaged"):
        rsfusp.read("stack.rsf")
