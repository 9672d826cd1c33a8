import itertools
from dataclasses import replace

import numpy as np
import pytest
import rsfusp
from hypothesis import given, settings
from hypothesis import strategies as st
from rsfusp import InputError
from rsfusp.optical.scan.wavelet import dominant_period
from rsfusp.runtime.native import load_kernels


@pytest.mark.parametrize(("dt", "start"), [(0.004, 0), (0.002, 0.3), (0.001, -0.1)])
def test_picks_are_the_true_velocities_and_the_stack_has_no_stretch(earth, dt, start):
    line = earth.line(dt=dt, start=start)
    scan = earth.scan(line.data)
    # Around the events, ordinary moveout and stacking reach only 10 dB.
    near = np.abs(line.time - line.t0[:, None]).min(axis=0) < 0.04
    for orig in (None, line.data):
        picked = rsfusp.opstk(scan, orig=orig)
        assert line.error(picked.vel) < 0.25
        assert earth.decibels(line.zero_offset[near], picked.stack[0][near]) > 23
        assert np.abs(picked.stack[0][~near]).max() < 0.1
        assert picked.vel.axes == (line.data.axes[0], line.data.axes[2])


def test_units_of_distance_and_time_change_nothing(earth):
    line = earth.line()
    other = earth.scan(line.data, v0=1.5, o2=0.06, d2=0.06, d1=4, unit1="ms")
    expected = rsfusp.opstk(earth.scan(line.data)).vel.samples
    np.testing.assert_allclose(1000 * rsfusp.opstk(other).vel.samples, expected, rtol=2e-3)


def test_irregular_split_spreads_in_an_unsorted_table(earth):
    line = earth.line(count=3, offsets=np.random.default_rng(5).integers(-2000, 2000, (3, 30)))
    mixed = earth.shuffled(line)
    scan = earth.scan(mixed.traces, head=mixed.head, d1=0.004)
    assert line.error(rsfusp.opstk(scan).vel) < 0.4
    assert line.error(rsfusp.opstk(scan, orig=mixed.traces).vel) < 0.3


@pytest.mark.parametrize("fault", ["dead", "muted", "noisy"])
def test_faulty_traces_do_not_bias_the_picks(earth, fault):
    line = earth.line()
    samples = line.data.samples
    if fault == "dead":
        samples[:, 22:] = 0
    elif fault == "muted":
        samples *= line.time > 0.15 + line.offsets[..., None] / 1500
    else:
        samples[:, 7] += 5 * np.random.default_rng(0).standard_normal(line.time.size)
    scan = earth.scan(line.data)
    assert line.error(rsfusp.opstk(scan).vel) < 0.7
    assert line.error(rsfusp.opstk(scan, orig=line.data).vel) < 0.4


def test_the_formula_is_exact_for_optical_hyperbolas_and_fast_for_dix(earth):
    line = earth.line(count=1)
    tp = (line.t0 * (line.speeds[0] / 1500) ** 2)[:, None]
    optical = line.t0[:, None] + np.hypot(tp, line.offsets / 1500) - tp
    gather = replace(line.data, samples=earth.wavelets(line.time, optical, np.ones(5))[None])
    assert line.error(rsfusp.opstk(earth.scan(gather), formula=True).vel) < 0.2
    picked = rsfusp.opstk(earth.scan(line.data), formula=True).vel[0]
    assert 1.01 < np.interp(line.t0[1], line.time, picked) / line.speeds[0, 1] < 1.05


def test_limits_and_guides_keep_the_picks_off_multiples(earth, tmp_path):
    line = earth.line()
    slow = np.hypot(np.arange(0.7, 1.9, 0.12)[:, None], line.offsets[0] / 1500)
    line.data.samples[:] += 1.5 * earth.wavelets(line.time, slow, np.ones(len(slow)))
    scan = earth.scan(line.data)
    assert line.error(rsfusp.opstk(scan).vel) > 20
    rows = [[1, 0.5, 1780], [1, 2, 2500], [2, 2, 2650], [2, 0.5, 1700]]
    text = tmp_path / "guide.csv"
    text.write_text(
        "cdp;time (ms);velocity\n" + "".join(f"{r};{1000 * t};{v}\n" for r, t, v in rows)
    )
    field = rsfusp.Dataset(np.tile([1500.0, 2650], (2, 1)), (rsfusp.Axis(2, 0, 2), rsfusp.Axis(2)))
    for keywords in (
        {"vmin": 1650},
        {"tnmo": [2, 0.5], "vnmo": [2500, 1780]},
        {"guide": rows},
        {"guide": text},
        {"guide": field},
    ):
        assert line.error(rsfusp.opstk(scan, mix=0, **keywords).vel) < 1, keywords
    limited = rsfusp.opstk(scan, vmin=1700, vmax=2100).vel.samples
    assert limited.min() >= 1700 and limited.max() <= 2100


def test_a_dead_gather_gets_the_guide_interpolated_between_records(earth):
    line = earth.line(count=3)
    line.data.samples[1] = 0
    with pytest.warns(UserWarning, match="1 of 3 CMPs have no clear event"):
        guide = [[1, 1, 1800], [3, 1, 2200]]
        picked = rsfusp.opstk(earth.scan(line.data), guide=guide, dev=50, mix=0)
    np.testing.assert_allclose(picked.vel[1], 2000)
    assert not picked.stack[1].any()


def test_guides_from_seismic_unix_and_segy_are_placed_by_cmp_number(sh):
    """Dead gathers take the guide as it is."""
    numbers, time = np.array([101, 102, 105]), 0.004 * np.arange(251)
    head = {"cdp": numbers.repeat(4), "offset": np.tile([100, 200, 300, 400], 3)}
    rsfusp.write("in.rsf", np.zeros((12, time.size)), d1=0.004, head=head)
    (sh.folder / "su.par").write_text(
        "cdp=101,105\ntnmo=0,1\nvnmo=1600,2100\ntnmo=0,1\nvnmo=2000,2500\n"
    )
    truth = 1600 + 100 * (numbers[:, None] - 101) + 500 * time
    rsfusp.write("v.rsf", truth[::-1], d1=0.004, head={"cdp": numbers[::-1]})
    sh("< v.rsf sfsegyout tape=v.sgy && sfsegyin tape=v.sgy tfile=h.rsf > field.rsf")
    sh("< in.rsf sfopstf v0=1500 np=12 > scan.rsf")
    for guide in ("su.par", "field.rsf"):
        sh(f"< scan.rsf sfopstk orig=in.rsf guide={guide} vel=vel.rsf > stack.rsf")
        np.testing.assert_allclose(rsfusp.read("vel.rsf"), truth, rtol=1e-4)
    sh.refuses("< scan.rsf sfopstk par=su.par > stack.rsf", "guide=")


@settings(max_examples=25)
@given(st.integers(1, 5), st.integers(16, 200), st.sampled_from([0, 0.02, 1]), st.integers(-9, 9))
@pytest.mark.filterwarnings("ignore:.*too few to tell")
def test_any_small_gather_gives_finite_results_within_the_limits(fold, length, density, start):
    random = np.random.default_rng([fold, length])
    gather = random.standard_normal((fold, length)) * (random.random((fold, length)) < density)
    offsets = 100 + 100 * random.integers(0, 3, fold)
    scan = rsfusp.opstf(gather, v0=1500, offset=offsets, d1=0.004, o1=0.004 * start, np=20)
    for orig in (None, gather):
        picked = rsfusp.opstk(scan, orig=orig)
        assert np.isfinite(picked.stack).all()
        assert picked.vel.samples.min() >= 1200 and picked.vel.samples.max() <= 6000
        muted = rsfusp.opstr(scan, orig=orig, v1=1000, t1=-1, v2=3000, t2=-1, niter=12)
        assert np.abs(muted).max() <= 4 * np.abs(gather).max()


def test_velocity_panel_peaks_at_the_true_velocity_and_time(earth):
    line = earth.line(count=1, noise=0.2)
    scan = earth.scan(line.data, nb=6)
    panel = rsfusp.opstcv(scan, vmin=1500, dv=5, nv=301)
    assert panel.axes[1] == rsfusp.Axis(301, 1500, 5, "Velocity", "m/s")
    assert not any(key.startswith("opst_") for key in panel.keys)
    peaks = panel.axes[1].values[panel[0][:, np.rint(line.t0 / 0.004).astype(int)].argmax(axis=0)]
    np.testing.assert_allclose(peaks, line.speeds[0], rtol=0.012)
    alone = rsfusp.opstcv(rsfusp.opstd(scan).semb, vmin=1500, vmax=3000, nv=301)
    np.testing.assert_array_equal(alone, panel)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"vmin": 1.6}, "same unit"),
        ({"vmin": 3000, "vmax": 2000}, "less than"),
        ({"tnmo": [0, 1], "vnmo": [1500]}, "differ in length"),
        ({"vnmo": 2.0}, "same unit"),
        ({"vnmo": 2000, "guide": [[1, 1, 2000]]}, "two guides"),
        ({"guide": [1, 2]}, "rows of record"),
        ({"vnmo": 2000, "vmin": 2500}, "guide"),
    ],
)
def test_bad_limits_and_guides_are_refused(earth, keywords, message):
    with pytest.raises(InputError, match=message):
        rsfusp.opstk(earth.scan(earth.line(count=1).data), **keywords)


def test_period_is_found_whatever_the_gain():
    tone = np.sin(2 * np.pi * np.arange(1000) / 25) * np.exp(-np.arange(1000) / 150)
    assert dominant_period(tone[None]) == pytest.approx(25, rel=0.05)


def test_path_kernel_finds_the_best_of_all_paths():
    random = np.random.default_rng(4)
    score, costs = random.random((6, 4), "f4"), random.random((6, 3), "f4") / 2

    def total(path):
        moves = np.diff(path)
        if abs(moves).max() > 1:
            return -np.inf
        return score[range(6), path].sum() - costs[range(1, 6), moves + 1].sum()

    path, ones = np.empty(6, "f4"), np.ones(6, np.int64)
    kernels = load_kernels("rsfusp.optical.picking.kernels")
    kernels.best_path(score, 6, 4, costs, 1, ones, 0 * ones, np.empty_like(score), path)
    assert tuple(np.rint(path)) == max(itertools.product(range(4), repeat=6), key=total)


def test_sampling_kernel_is_exact_for_a_parabola_across_and_a_line_along():
    def surface(row, time):
        return (row - 2.3) ** 2 + 0.5 * time

    rows, times = np.float32([1.5, 2.25, 3.9, 9, 2]), np.float32([0.5, 3, 6.75, 1, -2])
    panel, out = surface(*np.mgrid[:6, :8]).astype("f4"), np.empty(5, "f4")
    load_kernels("rsfusp.optical.picking.kernels").sample_panel(panel, 6, 8, rows, times, 5, out)
    np.testing.assert_allclose(out, [*surface(rows, times)[:3], 0, 0], rtol=1e-5)


def test_the_velocity_panel_does_not_overshoot_at_a_sharp_edge(earth):
    scan = earth.scan(earth.line(count=1).data)
    scan.samples[:, 1] = np.arange(120)[:, None] % 8 < 4
    panel = rsfusp.opstcv(scan).samples
    assert (panel.min(), panel.max()) == (0, 1)
