import numpy as np
import pytest
import rsfusp
from hypothesis import given
from hypothesis import strategies as st
from rsfusp.runtime.communicator import Communicator
from rsfusp.surface.amplitude import terms
from rsfusp.surface.amplitude.medians import group_medians
from rsfusp.surface.options import SolverOptions
from rsfusp.surface.prepare.survey import open_survey
from rsfusp.surface.prepare.window import Window, measure_levels


@pytest.mark.parametrize("measure", ["max", "avg", "rms", "median", "signal"])
def test_gains_are_removed_and_avo_is_kept(land, measure):
    survey = land.survey(gain=4, avo=8)
    result = rsfusp.ampcor(survey.data, **land.window, measure=measure, nit=4)
    assert land.gain_left(survey.data, survey.truth) > 5
    assert land.gain_left(result.data, survey.truth) < 0.4


def test_the_measures_match_their_definitions_and_skip_mutes():
    traces = np.random.default_rng(0).standard_normal((5, 40)).astype("f4")
    traces[1, :9] = traces[2, :14] = 0
    kept = [np.abs(trace[4:][trace[4:] != 0]) for trace in traces]
    plain = {"max": np.max, "avg": np.mean, "median": np.median}
    plain["rms"] = lambda values: np.sqrt(np.mean(values**2))
    for measure, function in plain.items():
        found = measure_levels(traces, np.arange(5), Window(4, 40), measure).amplitude
        np.testing.assert_allclose(found, [function(values) for values in kept], rtol=1e-6)


def test_no_moveout_is_needed_and_bad_traces_do_not_matter(land):
    survey = land.survey(gain=4, moveout=True)
    bad = np.where(np.random.default_rng(1).random(survey.data.shape[0]) < 0.08, 100, 1)[:, None]
    data = land.changed(survey.data, (survey.data.samples * bad).astype("f4"))
    result = rsfusp.ampcor(data, **land.window, measure="rms", nit=4)
    error = (result.table["gain"] - survey.table["gain"])[survey.table["fold"] >= 5]
    assert np.std(error) < 0.2


@pytest.mark.parametrize("shape", ["bright spot", "trend"])
def test_geology_survives_unless_terms_leave_it_out(land, shape):
    survey = land.survey(gain=2)
    cmp = survey.data.head[:, 5] - survey.data.head[:, 5].mean()
    decibels = 8 * np.exp(-((cmp / 12) ** 2)) if shape == "bright spot" else cmp / 10
    geology = 10 ** (decibels[:, None] / 20)
    data, truth = land.changed(survey.data, survey.data.samples * geology), survey.truth * geology
    options = {**land.window, "measure": "rms", "nit": 4}
    assert land.gain_left(rsfusp.ampcor(data, **options).data, truth) < 0.2 * np.std(decibels)
    stations_only = rsfusp.ampcor(data, **options, terms="source,receiver")
    assert land.gain_left(stations_only.data, truth) > 0.5 * np.std(decibels)


def test_terms_can_leave_a_kind_of_station_alone(land):
    table = rsfusp.ampcor(land.survey(gain=4).data, **land.window, terms="source,cmp").table
    assert not table["gain"][table["kind"] == "receiver"].any()
    assert np.std(table["gain"][table["kind"] == "source"]) > 2


def test_signal_does_not_take_a_noisy_station_for_a_loud_one(land):
    survey = land.survey(gain=3, snr=100)
    receiver = survey.data.head[:, 23] // 25
    level = 10 ** (np.random.default_rng(2).normal(-2, 5, receiver.max() + 1)[receiver, None] / 20)
    data = land.changed(survey.data, survey.data.samples + level * land.noise(survey.data.shape))
    errors = {}
    for measure in ("rms", "signal"):
        table = rsfusp.ampcor(data, **land.window, measure=measure, nit=4).table
        errors[measure] = land.gain_left(rsfusp.scapply(survey.data, table=table), survey.truth)
    assert errors["signal"] < 0.9 and errors["rms"] > 2


def test_scl_scales_source_numbers_and_lets_them_be_tied(land):
    data = land.survey(gain=4).data
    head = data.head.copy()
    head[:, 4], head[:, 3] = 2 * head[:, 21] // 25, head[:, 23] // 25
    head[:, 21:25] = 0
    options = {**land.window, "skey": "ep", "rkey": "tracf", "scl": 2, "tie": True}
    table = rsfusp.ampcor(land.changed(data, head=head), **options).table
    sources = table["kind"] == "source"
    np.testing.assert_array_equal(table["station"][sources], np.unique(data.head[:, 21] // 25))
    receivers = dict(zip(table["station"][~sources], table["gain"][~sources], strict=True))
    assert [receivers[number] for number in table["station"][sources]] == [*table["gain"][sources]]


def levels_only(land, decibels, head=None, **options):
    """sfampcor on short traces of these levels, for the cases where waveforms do not matter."""
    head = land.survey().data.head if head is None else head
    traces = np.cos(np.arange(12)) * 10 ** (decibels[:, None] / 20)
    result = rsfusp.ampcor(traces, d1=0.004, head=head, tstr=0, tstp=0.044, **options)
    return result, 20 * np.log10(result.data.samples[:, 0] / traces[:, 0])


def planted(head, deviation, seed=0):
    """The sum of a random source and a random receiver term, and some scatter of each trace."""
    random = np.random.default_rng(seed)
    terms = random.normal(0, deviation, (2, head[:, 21:24].max() // 25 + 1))
    return terms[0, head[:, 21] // 25] + terms[1, head[:, 23] // 25], random.normal(0, 1, len(head))


def rolling(shots, half):
    """The headers of a split spread with this many channels on each side."""
    source, channel = (k.ravel() for k in np.mgrid[half : 2 * shots + half : 2, -half : half + 1])
    head = np.zeros((source.size, 91), int)
    head[:, [21, 23, 11]] = 25 * np.column_stack([source, source + channel, channel])
    head[:, 5] = 2 * source + channel
    return head


@pytest.mark.parametrize(("shots", "half"), [(30, 24), (250, 8)])
def test_long_trends_that_chance_explains_are_corrected(land, shots, half):
    head = rolling(shots, half)
    stations, scatter = planted(head, 4)
    assert np.std(levels_only(land, stations + 0.3 * scatter, head)[1] + stations) < 0.3


def test_a_parabola_that_chance_puts_in_a_fixed_spread_is_corrected(land):
    source, receiver = (25 * k.ravel() for k in np.mgrid[:48:2, :48])
    head = np.zeros((source.size, 91), int)
    head[:, 21], head[:, 23], head[:, 11] = source, receiver, receiver - source
    head[:, 5] = (source + receiver) // 25
    stations, scatter = planted(head, 4, seed=13)  # about the largest in 25 draws
    assert np.std(levels_only(land, stations + 0.3 * scatter, head)[1] + stations) < 0.4


def test_the_gains_do_not_jump_as_a_trend_grows_into_geology(land):
    head = land.survey().data.head
    stations, cmp = planted(head, 3)[0], head[:, 5]
    trend = (cmp - cmp.mean()) / cmp.std()
    applied = [levels_only(land, stations + size * trend, nit=1)[1] for size in np.r_[:4:0.1]]
    assert np.std(np.diff(applied, axis=0), axis=1).max() < 0.6


def test_spreading_on_a_short_spread_is_not_taken_for_station_gains(land):
    head = rolling(40, 4)
    stations, spreading = planted(head, 2)[0], -30 * np.log10(np.abs(head[:, 11]) + 25)
    assert np.std(levels_only(land, stations + spreading, head)[1] + stations) < 0.3


def test_a_steep_decay_with_offset_puts_no_parabola_in_a_fixed_spread(land):
    source, receiver = (25 * k.ravel() for k in np.mgrid[:160:4, :160])
    head = {
        "sx": source,
        "gx": receiver,
        "cdp": (source + receiver) // 25,
        "offset": receiver - source,
    }
    assert np.abs(levels_only(land, -np.abs(head["offset"]) / 100, head)[1]).max() < 0.1


def test_a_change_of_source_along_the_line_is_not_taken_for_geology(land):
    head = land.survey().data.head
    stations, scatter = planted(head, 1)
    stations += 6 * (head[:, 21] > head[:, 21].mean())
    assert np.std(levels_only(land, stations + 0.3 * scatter)[1] + stations) < 0.4


def test_a_level_that_depends_on_direction_does_not_tilt_a_long_line(land):
    head = rolling(300, 24)
    assert np.abs(levels_only(land, head[:, 11] / 600, head)[0].table["gain"]).max() < 8


@pytest.mark.parametrize("slopes", [(20, 0), (3, -3)])
def test_a_slope_in_one_kind_of_station_or_small_opposite_ones_are_corrected(land, slopes):
    head = rolling(100, 24)
    stations = (2 * head[:, [21, 23]] / head[:, 23].max() - 1) @ slopes
    assert np.std(levels_only(land, stations, head, maxgain=60)[1] + stations) < 0.1


def test_geology_as_small_as_chance_stays_where_the_data_resolve_it(land):
    head = land.survey().data.head
    stations, scatter = planted(head, 4)
    geology = 1.5 * np.sin(head[:, 5] * 2 * np.pi / 90)
    applied = levels_only(land, stations + geology + 0.5 * scatter)[1]
    assert np.std(applied + stations) < 0.45


def test_signal_expects_some_geology(land):
    survey = land.survey(gain=4, count=60)
    geology = 10 ** (np.sin(survey.data.head[:, 5:6] * 2 * np.pi / 140) / 20)
    data = land.changed(survey.data, survey.data.samples * geology)
    result = rsfusp.ampcor(data, **land.window, measure="signal")
    assert land.gain_left(result.data, survey.truth * geology) < 0.35


def test_what_the_model_lacks_is_not_enlarged_into_a_trend(land):
    """Skidded shots let a huge parabola of station terms fit a fraction of a decibel."""
    source, receiver = (25 * k.ravel() for k in np.mgrid[:160:2, :160])
    skid = np.random.default_rng(0).integers(-10, 11, 80).repeat(160)
    head = {"sx": source + skid, "gx": receiver, "cdp": (source + receiver) // 25}
    table = levels_only(land, 0.03 * skid * (receiver / 2000 - 1), head)[0].table
    assert np.std(table["gain"]) < 0.1


def test_scatter_alone_gets_no_gain_and_one_weak_station_still_does(land):
    head = land.survey().data.head
    weak = head[:, 23] == 1000
    result, applied = levels_only(land, 2 * planted(head, 0)[1] - 10 * weak)
    assert np.std(applied[~weak]) < 0.25  # the estimates themselves scatter by 0.55
    assert np.mean(applied[weak]) == pytest.approx(10, abs=1.5)
    assert 0.3 < np.median(result.table["gain_error"]) < 0.6


def test_the_errors_are_those_that_are_made(land):
    head = land.survey().data.head
    stations, scatter = planted(head, 3)
    erratic = head[:, 21] == 1000
    exact = levels_only(land, stations)[0].table
    table = levels_only(land, stations + scatter * np.where(erratic, 6, 1))[0].table
    assert 0.7 < np.std((table["gain"] - exact["gain"]) / table["gain_error"]) < 1.4
    sources = table["kind"] == "source"
    assert table["x"][table["gain_error"][sources].argmax()] == 1000


def test_an_erratic_station_has_a_much_larger_error(land):
    head = land.survey().data.head
    stations, scatter = planted(head, 3)
    table = levels_only(land, stations + scatter * np.where(head[:, 21] == 1000, 6, 1))[0].table
    errors = table["gain_error"][table["kind"] == "source"]
    assert errors.max() > 1.8 * np.median(errors)


@pytest.mark.filterwarnings("ignore:.*reached maxgain")
def test_a_lower_limit_does_not_take_back_the_gains_of_a_restart(land):
    weak = land.survey().data.head[:, 21] == 1000
    first = levels_only(land, -15.0 * weak)[0].table
    applied = levels_only(land, -15.0 * weak, maxgain=5, restart=first)[1]
    np.testing.assert_allclose(applied, 15 * weak, atol=0.2)


def test_a_station_at_the_limit_is_named_and_moves_no_other(land):
    head = land.survey().data.head
    weak = head[:, 21] == 1000
    with pytest.warns(UserWarning, match=r"1 station reached maxgain=12 dB: source \d+ at 1000,0$"):
        result, applied = levels_only(land, -50.0 * weak, maxgain=12)
    np.testing.assert_allclose(applied, 12 * weak, atol=0.1)
    with pytest.warns(UserWarning, match="reached maxgain"):
        again = levels_only(land, -50.0 * weak, maxgain=12, restart=result.table)[1]
    np.testing.assert_allclose(again, applied, atol=0.1)


@pytest.mark.parametrize(("loss", "live"), [(60, 1), (60, 7), (16, 7)])
@pytest.mark.parametrize(("word", "kind"), [(23, "receiver"), (21, "source")])
def test_a_station_that_was_mostly_dead_is_judged_by_its_live_traces(land, loss, live, word, kind):
    head = land.survey().data.head
    stations, scatter = planted(head, 1)
    own = np.flatnonzero(head[:, word] == 1000)
    decibels = stations + 0.3 * scatter
    decibels[own[: -live * (2 if word == 21 else 1)]] -= loss
    with pytest.warns(UserWarning, match=f"only part of the time.*{kind} .* at 1000,0"):
        applied = levels_only(land, decibels)[1]
    assert np.ptp(applied + stations) < 2


def test_a_burst_does_not_make_a_weak_station_a_dead_one(land):
    head = land.survey().data.head
    own = np.flatnonzero(head[:, 23] == 1000)
    decibels = 0.3 * planted(head, 0)[1]
    decibels[own[2:]] -= 15
    np.testing.assert_allclose(levels_only(land, decibels)[1][own], 15, atol=0.5)


def test_one_burst_does_not_make_a_station_of_four_traces_a_dead_one(land):
    head = land.survey().data.head
    own = np.flatnonzero(head[:, 23] == head[:, 23].min() + 150)
    decibels = 0.3 * planted(head, 0)[1]
    decibels[own[1:]] -= 15
    assert own.size == 4
    np.testing.assert_allclose(levels_only(land, decibels)[1][own], 15, atol=0.5)


def test_signal_is_measured_on_clean_gathers_of_low_fold(land):
    survey = land.survey(gain=4, snr=30, channels=8, count=60)
    result = rsfusp.ampcor(survey.data, **land.window, measure="signal")
    assert land.gain_left(result.data, survey.truth) < 0.6


def test_signal_is_measured_past_strong_noise_in_another_band(land):
    survey = land.survey(gain=3, snr=100)
    noise = 3 * survey.data.samples.std() * land.noise(survey.data.shape, low=0.3, high=0.4)
    data = land.changed(survey.data, survey.data.samples + noise)
    table = rsfusp.ampcor(data, **land.window, measure="signal").table
    assert land.gain_left(rsfusp.scapply(survey.data, table=table), survey.truth) < 0.9


def test_signal_leaves_alone_what_has_none_and_ignores_polarity(land):
    survey = land.survey(gain=3)
    head, samples = survey.data.head, survey.data.samples.copy()
    empty, reversed_ = head[:, 23] == 1000, head[:, 23] == 1200
    samples[empty] = 0.2 * samples.std() * land.noise(samples.shape)[empty]
    samples[reversed_] *= -1
    result = rsfusp.ampcor(land.changed(survey.data, samples), **land.window, measure="signal")
    table, receivers = result.table, result.table["kind"] == "receiver"
    silent, turned = (receivers & (table["x"] == x) for x in (1000, 1200))
    assert table["gain"][silent] == 0 and np.isnan(table["gain_error"][silent])
    assert any("no signal" in note and "at 1000,0" in note for note in result.notes)
    assert table["gain"][turned] == pytest.approx(survey.table["gain"][turned], abs=0.7)


def test_reversed_traces_that_cancel_their_cmps_do_not_throw_the_signal_gains(land):
    left = []
    for seed in range(6):
        survey = land.survey(gain=3, channels=12, count=60, ised=seed + 1)
        reversed_ = np.random.default_rng(seed).random((survey.data.shape[0], 1)) < 0.15
        samples = np.where(reversed_, -survey.data.samples, survey.data.samples)
        result = rsfusp.ampcor(land.changed(survey.data, samples), **land.window, measure="signal")
        left.append(land.gain_left(result.data, survey.truth))
    assert np.mean(left) < 1.6  # of about 4 dB


def test_shots_without_signal_get_no_gain_even_where_they_are_most_of_the_line(land):
    data = land.survey(gain=3).data
    last = np.quantile(data.head[:, 21], 0.8)
    noise = land.noise(data.shape) * data.samples.std(axis=1, keepdims=True)
    samples = np.where(data.head[:, 21:22] < last, noise, data.samples)
    table = rsfusp.ampcor(land.changed(data, samples), **land.window, measure="signal").table
    shots = table["kind"] == "source"
    assert not table["gain"][shots & (table["x"] < last)].any()
    assert table["gain"][shots & (table["x"] > last)].all()


def test_stations_that_are_alone_in_their_cmps_are_taken_to_be_like_the_rest(land):
    survey = land.survey(gain=4)
    table = rsfusp.ampcor(survey.data, **land.window, measure="signal").table
    ends = table["fold"] == 1
    assert np.std((table["gain"] - survey.table["gain"])[ends]) < 0.7 * np.std(
        survey.table["gain"][ends]
    )


@pytest.mark.parametrize("coherent", [False, True])
def test_noise_gets_no_signal_gain(land, coherent):
    data = land.survey(gain=3).data
    noise = land.noise(data.shape) * data.samples.std(axis=1, keepdims=True)
    if coherent:
        noise = data.samples * np.sign(noise[:, :1])
    result = rsfusp.ampcor(land.changed(data, noise), **land.window, measure="signal")
    assert not result.table["gain"].any()
    assert any("no gain is applied" in note for note in result.notes)


def test_the_joint_gains_neither_raise_noise_nor_weaken_signal(land):
    survey = land.survey(snr=100)
    head, signal = survey.data.head, survey.data.samples / survey.data[:, 20:300].std()
    noise = land.noise(signal.shape)
    # Weak throughout; balanced by an AGC though it has little signal; and noisy.
    for x, of_signal, of_noise in ((1000, 0.25, 0.25), (1200, 0.5, 1.32), (1400, 1, 3)):
        signal[head[:, 23] == x] *= of_signal
        noise[head[:, 23] == x] *= of_noise
    data = land.changed(survey.data, signal + noise)
    table = rsfusp.sccor(data, **land.window, terms="gain").table
    found = [
        table["gain"][(table["kind"] == "receiver") & (table["x"] == x)][0]
        for x in (1000, 1200, 1400)
    ]
    assert found[0] == pytest.approx(12, abs=0.5)
    assert abs(found[1]) < 0.5 and abs(found[2]) < 2


def test_the_joint_gains_are_not_cut_by_the_scatter_of_faint_signal(land):
    survey = land.survey(gain=4, snr=0.5)
    result = rsfusp.sccor(survey.data, **land.window, terms="gain")
    assert land.gain_left(result.data, survey.truth) < 0.28


def test_the_errors_of_the_joint_gains_are_those_that_are_made(land):
    survey = land.survey(gain=4, snr=1)
    table = rsfusp.sccor(survey.data, **land.window, terms="gain").table
    inner = (table["fold"] > 8) & (table["kind"] == "receiver")
    # Of the second difference, since long wavelengths are no part of a station's own error.
    scatter = np.std(np.diff((table["gain"] - survey.table["gain"])[inner], 2)) / np.sqrt(6)
    assert 0.7 < scatter / np.median(table["gain_error"][inner]) < 1.4


def test_a_noisy_station_has_a_larger_error_in_the_joint_gains(land):
    data = land.survey(snr=100).data
    noise = land.noise(data.shape) * np.where(data.head[:, 23:24] == 1400, 3, 1)
    noisy = land.changed(data, (data.samples / data[:, 20:300].std() + noise).astype("f4"))
    table = rsfusp.sccor(noisy, **land.window, terms="gain").table
    (error,) = table["gain_error"][(table["kind"] == "receiver") & (table["x"] == 1400)]
    assert error > 1.4 * np.nanmedian(table["gain_error"])


def test_the_fit_is_that_of_dense_least_squares(land):
    data = land.survey(count=6).data
    survey = open_survey(data.layout, data.samples, SolverOptions(**land.window), Communicator())
    random, count = np.random.default_rng(0), len(survey.used)
    levels, weights = random.normal(0, 3, (count, 3)).astype("f4"), random.uniform(1, 9, count)
    fit, fitted = terms.Terms(survey, {"source", "receiver", "offset", "cmp"}, 3), levels.copy()
    fit._cmp_size = 2.0
    fit.fit(fitted, weights, 200)
    cmps = survey.used.fold.size
    knots = terms.offset_knots(survey)
    stations = np.eye(len(survey.stations))[survey.used.stations].sum(1)
    offsets = [np.interp(survey.used.offset, knots, row) for row in np.eye(knots.size)]
    matrix = np.column_stack([stations, *offsets, np.eye(cmps)[survey.used.cmp]])
    sizes = np.repeat([6, 30, 2.0], [len(survey.stations), knots.size, cmps])
    normal = matrix.T * weights @ matrix + np.diag(sizes**-2)
    wanted = matrix @ np.linalg.solve(normal, matrix.T * weights @ levels)
    np.testing.assert_allclose(fitted, wanted, atol=0.02)


@given(st.lists(st.tuples(st.integers(0, 3), st.floats(-90, 90)), max_size=30))
def test_medians_by_counting_match_numpy(members):
    group, values = np.array([m[0] for m in members], int), np.array([m[1] for m in members])
    plain = [np.median(values[group == k]) if k in group else 0 for k in range(4)]
    np.testing.assert_allclose(group_medians(Communicator(), group, values, 4), plain, atol=1e-3)
