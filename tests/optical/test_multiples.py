"""Multiples planted at exact traveltimes, before and after moveout."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest
import rsfusp
from hypothesis import given, settings
from hypothesis import strategies as st
from rsfusp import InputError

TIME = 0.004 * np.arange(600)
AXES = {"d1": 0.004, "o2": 50, "d2": 50}


def plant(earth, fold=48, count=8, noise=0.03, patchy=False, seed=0):
    """Flat primaries and noise, and multiples with 0.12 to 0.7 s left at the far offset."""
    random, share = np.random.default_rng(seed), np.arange(1, fold + 1) / fold
    t0 = np.linspace(0.3, 2.1, 10)[:, None]
    primaries = earth.wavelets(TIME, t0 + 0 * share, random.choice([-1, 1], 10)) * (
        1 - share[:, None] / 3
    )
    hiss = np.array(
        [np.convolve(row, [-1, 0, 2, 2, 0, -1], "same") for row in random.normal(size=(fold, 600))]
    )
    wanted, multiples = primaries + noise * hiss / hiss.std(), np.zeros_like(primaries)
    for _ in range(count):
        arrival = random.uniform(1, 2.3) + random.uniform(0.12, 0.7) * share**2
        patch = np.exp(-patchy * ((share[:, None] - random.random()) / 0.3) ** 2)
        multiples += patch * earth.wavelets(TIME, [arrival], [random.normal()])
    return SimpleNamespace(wanted=wanted, multiples=multiples, data=wanted + multiples)


def demultiple(data, scan=None, **keywords):
    data = data.astype("f4")
    scanned = rsfusp.opstf(data, flat=True, **{**AXES, "qmax": 1, **(scan or {})})
    return rsfusp.opstr(scanned, orig=data, **{"cut": 0.06, "tstr": 0.9, **keywords}).samples


@pytest.fixture
def planted(earth):
    return lambda **keywords: plant(earth, **keywords)


@pytest.fixture
def removed(earth):
    """The multiples over what is left of them plus the harm done, in dB."""
    return lambda made, **more: earth.decibels(
        made.multiples, made.data - demultiple(made.data, **more)
    )


def test_cut_removes_multiples_after_moveout_and_nothing_above_tstr(earth, planted):
    made = planted()
    out = demultiple(made.data)
    assert earth.decibels(made.multiples, made.data - out) > 32
    late = demultiple(made.data, tstr=1.6)
    np.testing.assert_array_equal(late[:, :400], made.data[:, :400].astype("f4"))
    assert not np.array_equal(late[:, 400:], made.data[:, 400:].astype("f4"))


def test_the_programs_remove_multiples_after_moveout_with_no_v0(sh, earth, planted):
    made = planted()
    rsfusp.write("in.rsf", made.data.astype("f4"), **AXES)
    sh("< in.rsf sfopstf flat=y | sfopstr orig=in.rsf cut=0.06 tstr=0.9 > out.rsf")
    assert earth.decibels(made.multiples, made.data - rsfusp.read("out.rsf").traces) > 25


@pytest.mark.parametrize(("cut", "left"), [(0.05, [0]), (0.3, [0, 0.2]), (0.5, [0, 0.2, 0.4])])
def test_cut_is_the_moveout_at_the_far_offset(earth, cut, left):
    curve = (np.arange(1, 49) / 48) ** 2
    gather, expected = (
        earth.wavelets(TIME, [1 + q + q * curve for q in moveouts], np.ones(len(moveouts)))
        for moveouts in ([0, 0.2, 0.4], left)
    )
    assert earth.decibels(expected, demultiple(gather, cut=cut, taper=0.08)) > 20


def test_dense_multiples_are_not_taken_for_noise(planted, removed):
    made = planted(count=400, patchy=True, fold=64)
    assert removed(made) > 27
    # Measured on the whole residual, the noise would hold this threshold above them all.
    assert removed(made, thresh=3) > 25


def test_multiples_that_fade_with_offset_are_not_left_to_the_primaries(planted, removed):
    made = planted(count=100)
    made.multiples *= np.exp(-((np.arange(48)[:, None] / 10) ** 2))
    made.data = made.wanted + made.multiples
    assert removed(made) > 16.5


def test_noise_stays_unless_thresh_is_lowered(earth, planted):
    data = planted(count=0, noise=0.3).data
    assert earth.decibels(data, demultiple(data)) > 25
    assert earth.decibels(data, demultiple(data, thresh=1)) < 15


def test_noise_stays_at_low_fold_and_where_it_grows_with_offset(earth, planted):
    data = planted(count=0, noise=0.5, fold=16).data * np.linspace(0.2, 1, 16)[:, None]
    assert earth.decibels(data, demultiple(data, {"qmax": 2})) > 25


def test_gathers_too_thin_to_part_the_events_are_warned_of_unless_they_end_a_line(sh, planted):
    def run(folds):
        data = np.concatenate([planted(fold=fold).data for fold in folds]).astype("f4")
        offsets = np.concatenate([2400 * np.arange(1, fold + 1) // fold for fold in folds])
        head = {"cdp": np.arange(len(folds)).repeat(folds), "offset": offsets}
        rsfusp.write("in.rsf", data, d1=0.004, head=head)
        rsfusp.opstr(rsfusp.opstf("in.rsf", flat=True), orig="in.rsf", cut=0.06)

    with pytest.warns(UserWarning, match="12 of 18 traces are in gathers of under 6 offsets"):
        run([4, 4, 4, 6])
    with warnings.catch_warnings(action="error"):
        run([2, 4, 24, 24, 4, 2])


def test_a_few_noisy_traces_do_not_shield_the_multiples(planted, removed):
    made = planted()
    made.data[[2, 20, 21, 40]] += 5 * np.random.default_rng(1).normal(size=(4, 600))
    assert removed(made) > 18


def test_gathers_need_no_gain(earth, planted):
    made, decay = planted(), np.exp(-4 * TIME)
    taken = made.data - demultiple(made.data * decay) / decay
    assert earth.decibels(made.multiples, taken) > 10


def test_a_stretch_mute_stays_and_does_no_harm(planted, removed):
    made, live = planted(), np.linspace(0, 1.7, 48)[:, None] < TIME
    made.data, made.multiples = made.data * live, made.multiples * live
    assert not demultiple(made.data)[~live].any()
    assert removed(made) > 22


@settings(max_examples=40)
@given(
    st.sampled_from([1, 2, 3, 9, 30]),
    st.sampled_from([8, 33, 200]),
    st.sampled_from([1, 2, 40]),
    st.sampled_from([0.02, 0.5, 1]),
    st.sampled_from([1e-30, 1, 1e30]),
)
@pytest.mark.filterwarnings("ignore:.*too few to tell")
def test_no_gather_makes_the_fit_run_away(fold, samples, scans, density, scale):
    random = np.random.default_rng([fold, samples, scans])
    data = random.normal(0.5, 1, (fold, samples)) * (random.random((fold, samples)) < density)
    scan = {"offset": random.integers(1, 9, fold), "np": scans, "qmin": 0.01, "qmax": 0.06}
    out = demultiple(scale * data, scan, cut=0.005, tstr=None, thresh=0).astype(float) / scale
    assert np.square(out).sum() <= 2 * np.square(data).sum()


def test_a_shallow_multiple_is_within_the_default_scan(earth):
    """Its parabola has 1.5 s at the far offset, where it is muted."""
    share = np.arange(1, 49) / 48
    live = share[:, None] * 2.6 < TIME
    multiple = (earth.wavelets(TIME, [1 + 1.5 * share**2], [1]) * live).astype("f4")
    out = rsfusp.opstr(rsfusp.opstf(multiple, flat=True, **AXES), orig=multiple, cut=0.1)
    assert earth.decibels(multiple, multiple - out) > 20


def test_times_are_in_the_unit_of_axis_1(planted):
    data = planted().data.astype("f4")
    axes = rsfusp.Axis(600, 0, 4, "Time", "ms"), rsfusp.Axis(48, 50, 50)
    scan = rsfusp.opstf(rsfusp.Dataset(data, axes), flat=True, qmax=1000)
    out = rsfusp.opstr(scan, orig=data, cut=60, tstr=900)
    np.testing.assert_allclose(out, demultiple(data), atol=1e-3)


def test_the_scan_alone_and_the_quick_method_take_a_flat_scan(earth, planted):
    made = planted(noise=0)
    scan = rsfusp.opstf(made.data, flat=True, qmax=1, **AXES)
    assert earth.decibels(made.wanted, rsfusp.opstr(scan, cut=0.06, tstr=0.9)) > 18
    quick = rsfusp.opstr(scan, orig=made.data, cut=0.06, tstr=0.9, rho=True)
    assert earth.decibels(made.multiples, made.data - quick) > 5


def test_a_zone_lies_a_percentage_below_each_cmps_velocity(earth):
    """The multiples have 1500 m/s, which is 25 and 34 % below the primaries."""
    line = earth.line(count=2, multiples=True)
    scan, multiples = earth.scan(line.data), line.data.samples - line.wanted
    rows = [
        [cmp + 1, *pick] for cmp in (0, 1) for pick in zip(line.t0, line.speeds[cmp], strict=True)
    ]

    def taken(**more):
        return line.data.samples - rsfusp.opstr(scan, orig=line.data, **{"velocity": rows, **more})

    assert earth.decibels(multiples, taken(tstr=0.9)) > 21
    assert np.square(taken(below=45)).sum() < 0.01 * np.square(multiples).sum()
    # So near the primaries the zone stops short of them.
    assert earth.decibels(multiples, taken(below=0.1, tstr=0.9)) > 17
    field = np.array([np.interp(line.time, line.t0, line.speeds[0]), 1400 + 0 * line.time])
    first, second = taken(velocity=field)
    assert earth.decibels(multiples[0], first) > 21 and np.abs(second).max() < 0.1


def test_on_a_flat_scan_the_velocity_is_that_of_the_correction(earth):
    offsets = 50.0 * np.arange(1, 49)
    primary, near, slow = (
        earth.wavelets(TIME, [np.sqrt(t0**2 + offsets**2 * (v**-2.0 - 2000**-2.0))], [1])
        for t0, v in ((1.0, 2000), (1.3, 1850), (1.6, 1600))
    )
    out = demultiple(
        primary + near + slow, {"half": False}, cut=None, velocity=[[1, 1, 2000]], below=14
    )
    assert earth.decibels(primary + near, out) > 25


def test_the_programs_take_a_velocity_file_and_say_what_they_removed(sh, earth):
    line = earth.line(count=1, multiples=True)
    rsfusp.write("in.rsf", line.data)
    (sh.folder / "vel.txt").write_text("cdp time velocity\n1 0.6 1780\n1 1.7 2385\n")
    note = sh(
        "< in.rsf sfopstf v0=1500 half=n | sfopstr orig=in.rsf velocity=vel.txt > out.rsf"
    ).stderr
    multiples = line.data.samples - line.wanted
    assert earth.decibels(multiples, line.data.samples - rsfusp.read("out.rsf")) > 22
    share = 100 * np.square(multiples).sum() / np.square(line.data).sum()
    assert float(note.split(" %")[0].split()[-1]) == pytest.approx(share, abs=2)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"cut": 60}, "cut=60 is past"),
        ({"tstr": 900}, "tstr=900 is past"),
        ({"cut": None}, "top of a mute zone"),
        ({"below": 5}, "give velocity="),
        ({"velocity": [[1, 1, 2.0]]}, "unit"),
        ({"v1": 1200, "t1": 1, "v2": 1600, "t2": 1}, "flat=y"),
        ({"scan": {"qmin": 1.5}}, "not below qmax"),
        ({"scan": {"qmax": 800}}, "unit of axis 1"),
        ({"scan": {"tpmin": 1}}, "qmin= and qmax="),
    ],
)
def test_slips_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        demultiple(np.ones((48, 600)), **keywords)


@pytest.mark.parametrize("function", [rsfusp.opstk, rsfusp.opstcv])
def test_a_flat_scan_gives_no_velocities(function):
    with pytest.raises(InputError, match="flat=y"):
        function(rsfusp.opstf(np.ones((4, 100)), flat=True, **AXES))


def test_a_flat_scan_gives_no_page_to_pick_on():
    gather = np.ones((4, 100))
    with pytest.raises(InputError, match="flat=y"):
        rsfusp.xos(rsfusp.opstf(gather, flat=True, **AXES), orig=gather)
