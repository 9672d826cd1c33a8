"""sfopstk on lines and grids whose traveltimes are known: noise, dip, faults, AVO, long spreads."""

from types import SimpleNamespace

import numpy as np
import pytest
import rsfusp
from hypothesis import given, settings
from hypothesis import strategies as st
from rsfusp import Axis, Dataset
from rsfusp.geometry.lattice import Lattice
from rsfusp.optical.picking.field import neighbours
from rsfusp.optical.picking.field.events import Events
from rsfusp.optical.picking.field.fit import Corridor, Fitter, Function
from rsfusp.optical.picking.measure.curves import Curves, Moveout
from rsfusp.optical.picking.stretch_free import stretch_free_stack
from rsfusp.optical.picking.traces import Traces

DT = 0.004
TIME = DT * np.arange(550)
T0 = np.array([0.55, 0.7, 0.9, 1.05, 1.3, 1.5, 1.65, 1.9])
SIGNS = np.array([1, -1, 1, 1, -1, 1, -1, 1])[:, None]
SWELL = np.sin(2 * np.pi * 5 * TIME)


def traces(arrivals, amplitudes=SIGNS, time=TIME):
    """25 Hz Ricker wavelets at the arrivals (event, trace)."""
    out = np.zeros((arrivals.shape[1], time.size + 40))
    rows = np.arange(arrivals.shape[1])[:, None]
    for times, sizes in zip(arrivals, np.broadcast_to(amplitudes, arrivals.shape), strict=True):
        near = np.minimum(times / DT, time.size + 20).astype(int)[:, None] + np.arange(-16, 17)
        phase = (np.pi * 25 * (DT * near - times[:, None])) ** 2
        out[rows, near] += sizes[:, None] * (1 - 2 * phase) * np.exp(-phase)
    return out[:, : time.size]


def hiss(shape, seed):
    """Noise of unit rms, from 8 to 55 Hz."""
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(shape))
    band = np.interp(np.fft.rfftfreq(shape[-1], DT), [3, 8, 45, 65], [0, 1, 1, 0])
    noise = np.fft.irfft(spectrum * band, shape[-1])
    return noise / noise.std()


def survey(scale, noise, fold=12, delay=0.0, seed=1, far=2000):
    """Gathers whose velocities are `scale` times a trend, and whose events are `delay` later."""
    scale, delay = np.broadcast_arrays(np.asarray(scale, float), delay)
    x = far / fold * np.arange(1, fold + 1)
    t0, speeds = T0 + delay[..., None], scale[..., None] * (1450 + 500 * T0)
    pairs = zip(t0.reshape(-1, T0.size), speeds.reshape(-1, T0.size), strict=True)
    data = np.array([traces(np.hypot(t[:, None], x / v[:, None])) for t, v in pairs])
    data = data.reshape(*scale.shape, fold, -1)
    return SimpleNamespace(data=data + noise * hiss(data.shape, seed), x=x, t0=t0, speeds=speeds)


def pick(data, x, head=None, original=True, **keywords):
    if head is None:
        outer = (Axis(n, 0, x[0]) for n in reversed(data.shape[:-2]))
        axes = Axis(data.shape[-1], 0, DT), Axis(x.size, x[0], x[0]), *outer
        data, geometry = Dataset(data.astype("f4"), axes), {"half": False}
    else:
        geometry = {"head": head, "d1": DT}
    scan = rsfusp.opstf(data, v0=1500, np=12 if original else 130, **geometry)
    return rsfusp.opstk(scan, orig=data if original else None, **keywords)


def at_events(field, line):
    rows = zip(line.t0.reshape(-1, T0.size), field.traces, strict=True)
    return np.reshape([np.interp(t, TIME, trace) for t, trace in rows], line.t0.shape)


def errors(picked, line):
    """In percent, as (CMP, event)."""
    return 100 * (at_events(picked.vel, line) / line.speeds - 1)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.fixture(scope="module")
def noisy():
    line = survey(1 + 0.04 * np.sin(np.arange(50) / 15), noise=0.95)
    return line, pick(line.data, line.x)


def test_a_noisy_line_is_picked_as_one_smooth_field(noisy):
    line, picked = noisy
    error = errors(picked, line)
    assert rms(error) < 1
    assert np.diff(error, axis=0).std() < 0.13
    with pytest.warns(UserWarning, match="no clear event"):
        assert rms(errors(pick(line.data, line.x, mix=0), line)) > 3 * rms(error)


@pytest.mark.parametrize("far", [300, 400, 500])
def test_a_spread_with_little_moveout_gives_the_right_velocities(far):
    """At the last event, the far trace is late by a tenth to a third of a period."""
    line = survey(np.ones(6), 0.02, 24, far=far)
    assert np.abs(errors(pick(line.data, line.x), line)).max() < 2


def test_interval_velocities_are_dix_s_and_plausible(noisy):
    _, picked = noisy
    vel, vint = picked.vel.samples.astype(float), picked.vint.samples.astype(float)
    again = np.sqrt(np.cumsum(vint[:, 1:] ** 2, axis=1) / np.arange(1, TIME.size))
    np.testing.assert_allclose(again, vel[:, 1:], rtol=1e-4)
    true = np.sqrt(np.gradient((1450 + 500 * TIME) ** 2 * TIME, DT))
    assert np.abs(vint / true - 1)[:, 150:450].max() < 0.15
    assert vint.min() > 1200


def test_confidence_is_high_on_events_and_low_in_noise(noisy):
    line, picked = noisy
    sure = at_events(picked.conf, line) > 0.9
    assert sure.mean() > 0.7 and np.mean(np.abs(errors(picked, line))[sure] < 2) > 0.9
    assert picked.conf.samples[:, :50].max() < 0.6
    for original in (True, False):
        with pytest.warns(UserWarning, match="8 of 8 CMPs have no clear event"):
            noise = pick(hiss((8, 60, TIME.size), 2), 50 * np.arange(1, 61), original=original)
        assert noise.conf.samples.max() < 0.5


def test_clean_data_keep_a_fault_sharp():
    side = np.arange(12) >= 6
    line = survey(1 + 0.08 * side, noise=0.05, fold=30, delay=0.07 * side)
    assert np.abs(errors(pick(line.data, line.x), line)).max() < 0.8


@pytest.mark.parametrize(("noise", "fold"), [(0.05, 12), (0.05, 48), (0.3, 48)])
def test_good_gathers_that_are_unlike_their_neighbours_stand_alone(noise, fold):
    line = survey(1 + 0.05 * np.random.default_rng(0).standard_normal(8), noise, fold)
    assert rms(errors(pick(line.data, line.x), line)) < 3 * noise


def test_a_noisy_line_keeps_the_changes_that_its_events_share():
    line = survey(1 + 0.04 * np.sin(np.arange(36) / 2), noise=0.4, fold=24)
    assert rms(errors(pick(line.data, line.x), line)) < 1.5


def test_a_lateral_gradient_is_kept_to_the_ends_of_a_line():
    line = survey(1 + 0.003 * np.arange(30), noise=0.5)
    ends = errors(pick(line.data, line.x), line)[[0, -1]].mean(axis=1)
    assert np.abs(ends).max() < 0.6


def test_neighbours_are_taken_along_the_dip():
    line = survey(1.0, noise=1.1, delay=0.008 * (np.arange(41) - 20))
    assert rms(errors(pick(line.data, line.x), line)[12:-12]) < 0.6


def test_dead_cmps_take_the_velocity_of_their_neighbours():
    line = survey(1 + 0.002 * np.arange(40), noise=0.1, fold=16)
    line.data[8:11] = line.data[20:] = 0
    with pytest.warns(UserWarning, match="no clear event"):
        picked = pick(line.data, line.x)
    assert np.abs(errors(picked, line)[8:11]).max() < 0.5
    assert np.abs(errors(picked, line)[20:]).max() < 8
    assert not picked.stack[8:11].any()


@pytest.mark.parametrize("form", ["cube", "numbers", "positions"])
def test_a_grid_draws_on_the_lines_beside(form):
    """The lines are too short to be picked alone, and each starts far from where the last ended."""
    lines, places = np.mgrid[:14, :6]
    line, head = survey(1 + 0.004 * places + 0.002 * lines, noise=1.0), None
    words = {"iline": 100 + lines, "xline": 7 + 2 * places}
    if form == "positions":
        words = {"cdpx": 1000 + 20 * places - 15 * lines, "cdpy": 1000 + 15 * places + 20 * lines}
    if form != "cube":
        words["cdp"] = 1 + places + 1000 * lines
        head = {key: np.repeat(values, 12) for key, values in words.items()}
        head["offset"] = np.tile(np.rint(line.x), lines.size)
    picked = pick(line.data, line.x, head)
    assert rms(errors(picked, line)) < 0.7


def fitted(times, velocities, error, significance):
    """The function through events that are given, with no neighbours."""
    count, level = len(times), np.ones(TIME.size)
    columns = times, np.log(velocities), error * np.ones(count), significance * np.ones(count)
    events = Events(*map(np.array, columns), *np.zeros((3, count)))
    fitter = Fitter(Axis(TIME.size, 0, DT), (1200, 9000), False, 1.0, True)
    corridor, alone = (
        Corridor(1500 * level, 1200 * level, 6000 * level),
        Lattice(np.zeros((1, 2), int)),
    )
    fit = fitter.fit(events, corridor)[None]
    return fitter.function(fit, np.zeros((1, 2)), neighbours.Neighbourhood(alone, 0), corridor)


def test_the_fit_and_its_variance_are_those_of_gauss_and_newton():
    times, wanted, error = np.array([0.4, 0.9, 1.3]), np.array([0.05, 0.16, 0.2]), 0.002
    level, fitter = (
        np.ones(TIME.size),
        Fitter(Axis(TIME.size, 0, DT), (500, 9e4), False, 1.0, False),
    )
    events = Events(times, np.log(1500) + wanted, *np.outer([error, 1e3, 0, 0, 0], np.ones(3)))
    fit = fitter.fit(events, Corridor(1500 * level, 500 * level, 9e4 * level))
    edges, prior, mean = fitter._edges, fitter._prior, fitter._mean

    def rms(at, model):
        parts = (at[:, None] - edges[:-1]).clip(0, edges[1]) * np.exp(2 * model)
        return np.log(parts.sum(axis=1) / at) / 2, parts / parts.sum(axis=1, keepdims=True)

    model = mean
    for _ in range(10):
        predicted, slopes = rms(times, model)
        after = np.linalg.inv(np.linalg.inv(prior) + slopes.T @ slopes / error**2)
        model = mean + after @ slopes.T @ (wanted - predicted + slopes @ (model - mean)) / error**2
    expected, slopes = rms(edges[1:], model)
    np.testing.assert_allclose(fit[0], np.maximum(expected, 0), atol=1e-3)
    np.testing.assert_allclose(fit[1], np.diag(slopes @ after @ slopes.T), rtol=0.05)


def test_the_fit_passes_by_precise_events_that_no_rock_could_give():
    speeds = 1450 + 500 * T0
    velocity = fitted([*T0, 1.4, 1.58, 1.78, 2], [*speeds, *[1750] * 4], 0.001, 40).velocity
    np.testing.assert_allclose(np.interp(T0, TIME, velocity), speeds, rtol=0.004)


def test_events_that_noise_could_have_made_give_no_confidence():
    sure, doubtful = (fitted(T0, 1450 + 500 * T0, 0.005, z).confidence[325] for z in (20, 3))
    assert sure > 0.99 and doubtful < 0.5


def test_a_polarity_reversal_does_not_split_the_peak():
    x, speeds = 50 * np.arange(1, 41), 1450 + 500 * T0
    sizes = SIGNS * (1 - 2.5 * (x / 2000) ** 2 * (T0[:, None] > 1))
    data = traces(np.hypot(T0[:, None], x / speeds[:, None]), sizes) + 0.1 * hiss((40, 550), 3)
    picked = pick(data, x).vel.samples
    assert np.abs(np.interp(T0, TIME, picked) / speeds - 1).max() < 0.004


@pytest.fixture(scope="module")
def layered():
    """Rays traced through water and a steep gradient, to four times the depth."""
    legs = np.append(0.6, np.full(12, 0.11))
    interval, t0 = np.append(1500, 1800 + 160 * np.arange(12)), np.cumsum(legs)
    x, arrivals = 70.0 * np.arange(1, 51), []
    for count in range(1, legs.size + 1):
        sines = np.sin(np.linspace(0, 1.56, 2000))[:, None] * interval[:count] / interval[count - 1]
        times = legs[:count] / np.sqrt(1 - sines**2)
        reach = (times * sines) @ interval[:count]
        arrivals.append(np.interp(x, reach, times.sum(axis=1), right=9))
    signs = (-1.0) ** np.arange(legs.size)[:, None]
    data = traces(np.array(arrivals), signs, DT * np.arange(750)) + 0.05 * hiss((50, 750), 4)
    second, fourth = (np.cumsum(legs * interval**n) / t0 for n in (2, 4))
    return SimpleNamespace(
        data=data, x=x, samples=np.rint(t0 / DT).astype(int), rms=np.sqrt(second),
        s=fourth / second**2, ideal=traces(t0[:, None], signs, DT * np.arange(750))[0],
    )  # fmt: skip


def test_a_long_spread_gives_the_rms_velocity_and_the_heterogeneity(layered):
    def bias(picked):
        return 100 * np.mean(picked.vel[layered.samples] / layered.rms - 1)

    picked = pick(layered.data, layered.x)
    assert abs(bias(picked)) < 0.4
    np.testing.assert_allclose(picked.s[layered.samples[6:]], layered.s[6:], atol=0.15)
    assert np.corrcoef(picked.stack.samples, layered.ideal)[0, 1] > 0.93
    assert picked.vel[:150].min() > 1490, "the water is not slower than its floor's pick"
    hyperbola = pick(layered.data, layered.x, quartic=False)
    assert bias(hyperbola) > 1 and (hyperbola.s.samples == 1).all()
    assert bias(pick(layered.data, layered.x, quartic=False, angle=25)) < 0.6


def test_the_angle_limits_the_stack_too():
    line = survey([1.0], noise=0.01, fold=20)
    line.data[:, 12:] *= 3
    narrow, whole = (pick(line.data, line.x, angle=a).stack[0, 225] for a in (30, 90))
    assert narrow == pytest.approx(1, abs=0.05) and whole == pytest.approx(1.8, abs=0.1)


def test_a_multiple_gives_way_to_a_weaker_primary_but_a_primary_to_nothing():
    line = survey([1.0], noise=0.15, fold=48, far=2400)
    slow = traces(np.hypot(np.arange(1.1, 2, 0.14)[:, None], line.x / 1725), 1.7)
    fast = traces(np.hypot(T0[4:, None] + 0.03, line.x / 4000), 0.5)
    for noise in (slow, fast):
        assert np.abs(errors(pick(line.data + noise, line.x), line)).max() < 1.5


def test_the_stack_does_not_follow_a_multiple_that_the_fit_passed_by():
    curves = Curves(Axis(TIME.size, 0, DT), 0.04, Moveout(np.pi / 2), 1200, 6000, 2000)
    x, times, level = 50 * np.arange(1.0, 41), curves.windows.values, np.ones(TIME.size)
    data = traces(np.hypot(times[[20], None], x / 2000), 1.0).astype("f4")

    def peak(function, own):
        held = Events(times, *np.outer([np.log(own), 1e-3, 40, 0, 0, 0], np.ones(times.size)))
        return stretch_free_stack(
            Traces(lambda: data, x), held, Function(function * level, level, level), curves
        ).max()

    assert peak(2040, own=2000) > 0.95 and peak(2040, own=2040) < 0.8
    assert peak(2400, own=2000) < 0.3


def test_a_few_cmps_do_not_leave_the_field_for_a_patch_of_noise():
    line = survey(np.ones(41), noise=0.7, fold=24)
    line.data[17:24] += traces(np.hypot(np.arange(1.2, 2, 0.1)[:, None], line.x / 3000), 1.6)
    assert np.abs(errors(pick(line.data, line.x), line)).max() < 3


def test_stiffness_smooths_the_interval_velocity(noisy):
    line, picked = noisy
    stiff = pick(line.data, line.x, smooth=10)
    usual, less = (np.abs(np.diff(p.vint[:, 150:500:50], 2)).mean() for p in (picked, stiff))
    assert less < usual / 2


def test_what_is_muted_in_the_scan_is_not_picked(earth):
    line = earth.line(count=1)
    line.data.samples[:] += earth.wavelets(
        line.time, np.hypot(np.array([[1.25], [1.55]]), line.offsets[0] / 3500), [4, 4]
    )
    scan = earth.scan(line.data)
    assert line.error(rsfusp.opstk(scan, orig=line.data).vel) > 10
    scan.samples[:, 1, scan.axes[1].values < 0.165] = 0
    assert line.error(rsfusp.opstk(scan, orig=line.data).vel) < 1


def test_fields_keep_the_numbers_and_positions_of_their_cmps(sh):
    line, numbers = survey(np.ones(4), noise=0.05), np.array([11, 12, 15, 16])
    head = {"cdp": np.repeat(numbers, 12), "offset": np.tile(np.rint(line.x), 4)}
    head |= {"cdpx": 25 * head["cdp"], "cdpy": 700}
    rsfusp.write("in.rsf", line.data.reshape(48, -1), d1=DT, head=head)
    sh(
        "< in.rsf sfopstf v0=1500 np=12 | sfopstk orig=in.rsf vel=v.rsf vint=i.rsf conf=c.rsf "
        "s=s.rsf > stack.rsf"
    )
    for name in ("v", "i", "c", "s", "stack"):
        table = rsfusp.read(f"{name}.rsf").head
        np.testing.assert_array_equal(table[:, 5], numbers)
        np.testing.assert_array_equal(table[:, 71] / -table[:, 20], 25 * numbers)


@pytest.mark.madagascar
def test_an_empty_bin_keeps_its_place_in_the_field_for_sfnmo(sh):
    line = survey(1 + 0.03 * np.arange(4), noise=0.02)
    head = {"cdp": np.repeat([11, 12, 14, 15], 12), "offset": np.tile(np.rint(line.x), 4)}
    rsfusp.write(
        "in.rsf", line.data.reshape(48, -1)[1:], d1=DT, head={k: v[1:] for k, v in head.items()}
    )
    binned = "sfintbin head=in.head.rsf xkey=-1 yk=cdp"
    sh(f"< in.rsf {binned} > cube.rsf; < in.head.rsf {binned} > h.rsf")
    sh("< cube.rsf sfopstf v0=1500 np=12 head=h.rsf > scan.rsf")
    sh("< scan.rsf sfopstk orig=cube.rsf head=h.rsf mix=0 vel=v.rsf > stack.rsf")
    found = np.delete(rsfusp.read("v.rsf").samples[:, 325], 2)
    np.testing.assert_allclose(found, line.speeds[:, 4], rtol=0.004)


def test_a_piece_matches_the_whole_away_from_its_cuts():
    line = survey(1 + 0.002 * np.arange(24), noise=0.6)
    whole, piece = (pick(data, line.x, mix=2).vel.samples for data in (line.data, line.data[:16]))
    np.testing.assert_array_equal(piece[:8], whole[:8])
    assert not np.array_equal(piece[15], whole[15])


@settings(max_examples=60)
@given(
    st.tuples(st.integers(1, 3), st.integers(1, 5), st.integers(1, 9), st.integers(16, 300)),
    st.sampled_from(["noise", "spikes", "level", "huge", "tiny", "event"]),
    st.sampled_from([-2, -0.1, 0, 1.5]),
    st.sampled_from([{}, {"angle": 90}, {"angle": 5}, {"formula": True}, {"vnmo": 2000}]),
    st.sampled_from(
        [{}, {"mix": 1}, {"smooth": 0.01}, {"smooth": 1000}, {"vmin": 1999, "vmax": 2000}]
    ),
)
@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::UserWarning")
def test_any_grid_gives_finite_fields(shape, kind, start, first, second):
    random = np.random.default_rng(shape)
    noise, x = random.standard_normal(shape), 100 * random.integers(1, 1 + shape[1], shape[2])
    data = {"spikes": noise * (noise > 2.5), "level": 1 + 0 * noise, "huge": 1e30 * noise}
    data |= {"noise": noise, "tiny": 1e-30 * noise, "event": noise[0, 0, 0] + 0 * noise}
    gathers = data[kind] * (random.random((*shape[:2], 1, 1)) < 0.8)
    scan = rsfusp.opstf(gathers, v0=1500, offset=x, d1=DT, o1=start, np=12)
    picked = rsfusp.opstk(scan, orig=gathers, **first, **second)
    assert all(np.isfinite(out).all() for out in (picked.stack, picked.vel, picked.vint, picked.s))
    assert 0 <= picked.conf.samples.min() <= picked.conf.samples.max() <= 1
    assert np.abs(picked.stack).max() <= 3 * np.abs(gathers).max()


def test_what_waits_on_disk_gives_the_same(monkeypatch):
    line = survey(np.ones((3, 4)), noise=0.3)
    in_memory = pick(line.data, line.x, original=False)
    monkeypatch.setattr(neighbours, "_HELD_BYTES", 0)
    np.testing.assert_array_equal(pick(line.data, line.x, original=False).stack, in_memory.stack)


@pytest.mark.parametrize(("shape", "lag"), [((1, 200), 8), ((20, 10), 22)])
def test_the_stream_reads_no_further_ahead_than_the_neighbours(shape, lag):
    nodes = np.argwhere(np.ones(shape))
    read = []
    stream = neighbours.Neighbourhood(Lattice(nodes), 8).stream(
        read.append(n) or n for n in range(200)
    )
    for number, around in enumerate(stream):
        assert around.items[0] == number and len(read) <= number + lag + 1
        near = np.hypot(*(nodes - nodes[number]).T) < (3 if shape[0] > 1 else 9)
        assert sorted(around.items) == list(np.flatnonzero(near))
        np.testing.assert_array_equal(around.steps, nodes[around.items] - nodes[number])


def gather(t0, speeds, x, sizes=1.0):
    t0, speeds = (np.asarray(values, float)[:, None] for values in (t0, speeds))
    return traces(np.hypot(t0, x / speeds), sizes)


@pytest.mark.parametrize("start", ["dead", "swell"])
@pytest.mark.filterwarnings("ignore:.*no clear event")
def test_the_first_cmps_of_a_line_do_not_spoil_the_windows_of_the_rest(start):
    line = survey(np.ones(16), noise=0.05)
    if start == "dead":
        line.data[:12] = 0
    else:
        line.data[0] = SWELL
    assert np.abs(errors(pick(line.data, line.x, mix=1), line)[12:]).max() < 0.5


@pytest.mark.filterwarnings("ignore:.*no clear event")
def test_without_mixing_a_gather_is_picked_as_if_it_were_alone():
    line = survey(np.ones(3), noise=0.1)
    line.data[:2] = SWELL
    last, alone = (pick(data, line.x, mix=0).vel[-1] for data in (line.data, line.data[2:]))
    np.testing.assert_array_equal(last, alone)


@pytest.mark.filterwarnings("ignore:.*no clear event")
def test_an_original_is_refused_if_most_of_it_differs_however_late():
    data = np.random.default_rng(0).standard_normal((300, 3, 64))
    other, keywords = data[..., ::-1], {"v0": 1500, "offset": [50, 100, 150], "d1": DT, "np": 12}
    rsfusp.opstk(rsfusp.opstf(data[:4], **keywords), orig=np.concatenate([other[:1], data[1:4]]))
    scan = rsfusp.opstf(data, **keywords)
    with pytest.raises(rsfusp.InputError, match="record 17 of orig="):
        rsfusp.opstk(scan, orig=np.concatenate([data[:16], other[16:]]), mix=0)


def test_strong_events_with_next_to_no_moveout_are_not_clear():
    line = survey([1.0], noise=0.1, far=40)
    with pytest.warns(UserWarning, match="1 of 1 CMPs have no clear event"):
        pick(line.data, line.x)


def test_a_guide_through_a_mute_of_the_scan_measures_nothing_there(earth):
    line = earth.line(count=1)
    scan, guide = earth.scan(line.data), {"tnmo": line.t0, "vnmo": line.speeds[0], "dev": 1}
    assert rsfusp.opstk(scan, orig=line.data, **guide).conf[0, 425] > 0.99
    scan.samples[:, 1, :, 240:] = 0
    assert rsfusp.opstk(scan, orig=line.data, **guide).conf[0, 425] < 0.5


def unmeasured(**keywords):
    with pytest.warns(UserWarning, match="no clear event"):
        return pick(np.zeros((4, TIME.size)), 500 * np.arange(1, 5), **keywords)


def test_without_traces_the_velocity_is_v0_or_any_guide():
    np.testing.assert_allclose(unmeasured().vel, 1500)
    # Beyond both default limits, and falling faster than Dix's equation allows.
    for speeds in ([7000, 7000], [1000, 1000], [3000, 1500]):
        picked = unmeasured(tnmo=[0.5, 1], vnmo=speeds)
        np.testing.assert_allclose(picked.vel, np.interp(TIME, [0.5, 1], speeds), rtol=1e-4)


def test_one_limit_moves_the_default_of_the_other():
    np.testing.assert_allclose(unmeasured(vmax=1000).vel, 1000)
    scan = rsfusp.opstf(np.ones((4, 100)), v0=1500, d1=DT, d2=100)
    assert rsfusp.opstcv(scan, vmax=1000).axes[1].d > 0
    np.testing.assert_allclose(unmeasured(vmin=7000).vel, 7000)


def test_interval_velocities_keep_their_limits():
    # By Dix's equation this guide has 11400 m/s from 1 to 1.2 s. The limit is 6 v0.
    held = unmeasured(tnmo=[1, 1.2], vnmo=[2000, 5000], dev=50, vmax=6000).vel.samples[[250, 300]]
    assert np.sqrt(np.diff(held**2 * [1, 1.2]) / 0.2) < 1.01 * 9000
    x = 50 * np.arange(1, 41)
    data = gather([0.6, 1.0, 1.4, 1.8], [1900, 2000, 1720, 1560], x)
    assert pick(data + 0.05 * hiss(data.shape, 1), x).vint.samples.min() > 1199


@pytest.mark.filterwarnings("error")
def test_a_corridor_narrower_than_a_step_of_the_panel_is_still_measured():
    x = 50 * np.arange(1, 41)
    data = gather([0.8, 1.4], [2013, 2013], x) + 0.05 * hiss((40, TIME.size), 1)
    assert pick(data, x, vnmo=2013, dev=0.01).conf[350] > 0.99


def test_below_the_last_event_the_interval_velocity_returns_to_the_guide():
    x = 50 * np.arange(1, 21)
    data = gather([0.4, 0.6], [2100, 2100], x) + 0.01 * hiss((20, TIME.size), 1)
    assert pick(data, x, vnmo=2000).vint[-1] == pytest.approx(2000, rel=0.04)


def test_dead_traces_do_not_dilute_a_stack_from_the_scan_alone():
    line = survey([1.0], noise=0.05, fold=24)
    line.data[:, 16:] = 0
    assert pick(line.data, line.x, original=False).stack[0, 475] == pytest.approx(1, abs=0.12)


def test_far_traces_that_are_weak_but_live_are_recovered_from_the_scan():
    x = 80 * np.arange(1, 25)
    late = gather([1.9], [2400], x) * np.where(x > 1000, 1.5, 0.5)[:, None]
    data = late + gather([0.3], [1600], x, 10) * (x <= 1000)[:, None]
    assert pick(data, x, original=False).stack[475] == pytest.approx(1, abs=0.15)


def test_clean_events_are_not_cut_as_multiples_of_their_own_smear():
    line = survey(np.ones(2), noise=0.02, fold=48)
    assert rms(errors(pick(line.data, line.x, mix=0), line)) < 0.15


def test_peaks_that_noise_could_have_made_hardly_move_the_picks_from_a_guide():
    line = survey(np.ones(24), noise=0.9)
    with pytest.warns(UserWarning, match="no clear event"):
        picked = pick(line.data, line.x, tnmo=[0, 2.2], vnmo=[1450, 2550], mix=0)
    assert rms(errors(picked, line)) < 1.3


def test_velocity_goes_on_rising_below_the_last_event():
    velocity = fitted(T0[:3], 1450 + 500 * T0[:3], 0.002, 40).velocity
    assert velocity[-1] == pytest.approx(1450 + 500 * TIME[-1], rel=0.1)


@pytest.mark.parametrize(
    ("times", "wrong"), [([0.6, 0.61], [1700, 1900]), ([1, 1.2], [3500, 3600])]
)
def test_the_fit_is_not_led_off_by_two_very_precise_strays(times, wrong):
    speeds, order = 1450 + 500 * T0, np.argsort([*T0, *times])
    events = np.append(T0, times)[order], np.append(speeds, wrong)[order]
    velocity = fitted(*events, 0.0005, 40).velocity
    np.testing.assert_allclose(np.interp(T0, TIME, velocity), speeds, rtol=0.004)


def held_stack(data, x, velocity, own, error=1e-3, s=1.0, angle=np.pi / 2, delay=0.0):
    """The stack along a function, where every window holds an event of its `own` velocity."""
    curves, level = Curves(Axis(TIME.size, 0, DT), 0.04, Moveout(angle), 1200, 6000, 2000), TIME**0
    times = curves.windows.values
    held = Events(times + delay, *np.outer([np.log(own), error, 40, 0, 0, 0], np.ones(times.size)))
    function = Function(velocity * level, level, s * level)
    return stretch_free_stack(Traces(lambda: data.astype("f4"), x), held, function, curves)


def test_the_stack_follows_no_event_that_is_imprecise_or_outside_its_window():
    x = 50 * np.arange(1.0, 41)
    data = gather([1.28], [2000], x)
    assert held_stack(data, x, 2000, own=2060, error=0.1).max() > 0.8
    assert held_stack(data, x, 2000, own=2000, delay=1).max() > 0.6


def test_the_angle_limit_allows_for_bent_rays():
    """At 1 s and 2000 m/s, 30 degrees are 1155 m on a straight ray, and 707 m if S is 1.5."""
    x = 50 * np.arange(1.0, 41)
    data = x[:, None] + 0 * TIME
    for s, farthest in ((1.0, 1155), (1.5, 707)):
        mean = held_stack(data, x, 2000, own=2000, s=s, angle=np.pi / 6)[250]
        assert mean == pytest.approx((50 + farthest) / 2, abs=30)
