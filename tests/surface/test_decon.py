"""Stations are coloured here by echoes in time, which share nothing with the solver."""

import numpy as np
import pytest
import rsfusp
from scipy import fft

WINDOW = {"tstr": 0.1, "tstp": 1.9}


def echoed(traces, strengths, lag):
    """1 + strength z^lag, which has minimum phase."""
    out = traces.copy()
    out[:, lag:] += strengths[:, None] * traces[:, :-lag]
    return out


def levels(traces, low=10, high=60):
    """(trace, band) dB in bands of 5 Hz."""
    power = np.abs(fft.rfft(np.asarray(traces) * np.hanning(500))) ** 2
    bands = (fft.rfftfreq(500, 0.004)[:, None] - low) // 5 == np.arange((high - low) // 5)
    return 10 * np.log10(power @ bands)


def colour_left(out, truth):
    difference = levels(out) - levels(truth)
    return np.std(difference - difference.mean(axis=0))


@pytest.fixture(scope="module")
def line(land):
    """A line of broad band, and the same with an echo at each source and at each receiver."""
    data, random = land.survey().data, np.random.default_rng(0)
    truth = random.laplace(size=(1, 500)) + 0.5 * random.standard_normal(data.shape)
    truth = echoed(truth * np.clip(np.hanning(500) * 8, 0, 1), np.full(len(truth), 0.8), 1)
    first, second = (random.uniform(-0.6, 0.6, 200)[data.head[:, w] // 25] for w in (21, 23))
    gain = 10 ** (random.normal(0, 3, 200)[data.head[:, 23] // 25, None] / 20)
    coloured = gain * echoed(echoed(truth, first, 3), second, 5)
    return land.changed(data, coloured.astype("f4")), truth


def scatter(out, truth):
    """How much the filters from the truth to the output differ from trace to trace."""
    ratio = fft.rfft(np.asarray(out)) * fft.rfft(truth).conj()
    bands = np.arange(251)[:, None] // 5 == np.arange(4, 24)
    ratio = (ratio @ bands) / (np.abs(fft.rfft(truth)) ** 2 @ bands)
    return np.std(ratio / ratio.mean(axis=0))


def test_minimum_phase_restores_the_waveforms_and_zero_phase_only_the_spectra(line):
    data, truth = line
    assert colour_left(data, truth) > 4
    minimum, zero = (rsfusp.scdecon(data, **WINDOW, phase=p) for p in ("minimum", "zero"))
    assert colour_left(minimum.data, truth) < 0.8 and colour_left(zero.data, truth) < 0.8
    assert scatter(minimum.data, truth) < 0.15 and scatter(zero.data, truth) > 0.3
    cross = fft.rfft(zero.data.samples * np.hanning(500)) * fft.rfft(data * np.hanning(500)).conj()
    assert np.abs(np.angle(cross[:, 20:120].sum(axis=1))).max() < 0.02
    kept = (levels(minimum.data) - levels(data)).mean(axis=0)
    assert np.ptp(kept) < 0.6
    assert 0.1 < np.median(minimum.table["operator_error"]) < 1


def test_whitening_flattens_its_band_and_raises_no_noise_beyond(land, line):
    f = fft.rfftfreq(500, 0.004)
    white = np.random.default_rng(2).standard_normal(line[0].shape)
    samples = fft.irfft(fft.rfft(white) * 10 ** (-np.minimum(f, 50) / 50))
    data = land.changed(line[0], samples.astype("f4"))
    out = rsfusp.scdecon(data, **WINDOW, whiten=True, flow=10, fhigh=45, pw=0.01).data
    assert np.ptp(levels(data, 10, 45).mean(axis=0)) > 11
    assert np.ptp(levels(out, 10, 45).mean(axis=0)) < 2
    boost = (levels(out, 10, 105) - levels(data, 10, 105)).mean(axis=0)
    assert boost[-1] < boost[0] + 1
    plain = rsfusp.scdecon(data, **WINDOW).data
    assert np.std(out) == pytest.approx(np.std(plain), rel=0.15)


def test_whitening_stops_where_the_spectrum_is_maxgain_below_its_peak(land, line):
    white = np.random.default_rng(2).standard_normal(line[0].shape)
    slope = 10 ** (-np.minimum(fft.rfftfreq(500, 0.004), 70) / 40)  # 0.5 dB a hertz
    data = land.changed(line[0], fft.irfft(fft.rfft(white) * slope).astype("f4"))
    out = rsfusp.scdecon(data, **WINDOW, whiten=True, pw=0.001, maxgain=10).data
    boost = (levels(out, 5, 105) - levels(data, 5, 105)).mean(axis=0)
    assert np.ptp(levels(out, 5, 20).mean(axis=0)) < 1
    assert np.ptp(boost) < 10  # beyond the band, nothing is raised and nothing is filtered out


def test_whitening_flattens_the_spectrum_that_the_stations_are_left_with(land, line):
    dull = np.abs(line[0].head[:, 21:22] - 1000) < 120
    white = np.random.default_rng(2).standard_normal(line[0].shape)
    slope = 10 ** (dull * -np.minimum(fft.rfftfreq(500, 0.004), 60) / 80)
    data = land.changed(line[0], fft.irfft(fft.rfft(white) * slope).astype("f4"))
    assert np.ptp(levels(rsfusp.scdecon(data, **WINDOW, whiten=True).data).mean(axis=0)) < 0.4


def test_traces_that_are_nearly_all_muted_count_for_little(land, line):
    data, truth = line
    muted = np.random.default_rng(1).random((len(truth), 1)) < 0.6
    samples = data.samples * ~(muted & (np.abs(np.arange(500) - 250) > 5))
    table = rsfusp.scdecon(land.changed(data, samples), **WINDOW).table
    assert colour_left(rsfusp.scapply(data, table=table), truth) < 1.1


def test_no_operator_is_known_better_than_the_model_holds(land, line):
    same = np.tile(line[1][:1], (len(line[1]), 1)).astype("f4")
    table = rsfusp.scdecon(land.changed(line[0], same), **WINDOW).table
    assert (table["operator_error"] > 0.25 / np.sqrt(table["fold"])).all()


@pytest.mark.parametrize(("length", "count"), [(0.001, 2), (4, 129)])
def test_the_shortest_and_the_longest_operators_span_the_band(land, length, count):
    head = land.survey(count=6).data.head
    white = np.random.default_rng(0).standard_normal((len(head), 2000))
    table = rsfusp.scdecon(white, d1=0.004, head=head, tstr=0, tstp=7.9, length=length).table
    knots = np.array(table.meta["frequencies"].split(), float)
    np.testing.assert_allclose(knots, np.linspace(0, 125, count), rtol=0.01)


def test_a_steep_spectrum_does_not_leak_into_its_weak_end(land, line):
    slope = 10 ** (-np.minimum(fft.rfftfreq(500, 0.004), 60) / 25)
    samples, truth = (fft.irfft(fft.rfft(np.asarray(d)) * slope) for d in line)
    out = rsfusp.scdecon(land.changed(line[0], samples), tstr=0.6, tstp=1.4, pw=0.001).data
    assert colour_left(out, truth) < 1.2


def test_operators_are_no_longer_than_the_window_can_measure(line):
    assert colour_left(rsfusp.scdecon(line[0], tstr=0.8, tstp=1.2, length=0.5).data, line[1]) < 1


def test_prewhitening_and_the_limit_hold_the_operators_back(line):
    def size(**options):
        table = rsfusp.scdecon(line[0], **WINDOW, **options).table
        return np.abs([table[name] for name in table.columns if name.startswith("minimum")])

    assert size(pw=300).std() < 0.5 * size().std()
    assert len(size(length=0.04)) < 0.4 * len(size())
    with pytest.warns(UserWarning, match="reached maxgain=3 dB at some frequency: source"):
        assert size(maxgain=3).max() == 3


def test_offset_and_geology_keep_their_colour_and_like_stations_get_none(land, line):
    data, truth = line
    cmp = data.head[:, 5]
    truth = echoed(echoed(truth, np.abs(data.head[:, 11]) / 1000, 2), 0.5 * np.sin(cmp / 25), 4)
    out = rsfusp.scdecon(land.changed(data, truth.astype("f4")), **WINDOW).data
    assert np.std(levels(out) - levels(truth)) < 0.3


def test_tones_and_bursts_on_some_traces_do_not_colour_their_stations(land, line):
    data, truth = line
    random = np.random.default_rng(1)
    some = (random.random(len(truth)) < 0.25) & (data.head[:, 23] % 100 == 0)
    tone = np.sin(2 * np.pi * 30 * 0.004 * np.arange(500)) * data.samples.std(1, keepdims=True)
    bursts = np.where(random.random((len(truth), 1)) < 0.05, 100 * land.noise(truth.shape), 0)
    spoilt = land.changed(data, (data.samples + 0.7 * tone * some[:, None] + bursts).astype("f4"))
    clean, found = (rsfusp.scdecon(d, **WINDOW).table for d in (data, spoilt))
    change = levels(rsfusp.scapply(data, table=found)) - levels(rsfusp.scapply(data, table=clean))
    struck = data.head[:, 23] % 100 == 0
    assert abs(change[struck, 3:5].mean() - change[~struck, 3:5].mean()) < 0.6
    assert change.std() < 0.4


def test_ground_roll_on_some_traces_does_not_dim_their_other_frequencies(land, line):
    data, truth = line
    some = np.random.default_rng(9).random((len(truth), 1)) < 0.35
    roll = 3 * data.samples.std(1, keepdims=True) * land.noise(truth.shape, low=0.01, high=0.036)
    table = rsfusp.scdecon(land.changed(data, data.samples + some * roll), **WINDOW).table
    assert colour_left(rsfusp.scapply(data, table=table), truth) < 0.63


def test_hum_above_the_band_does_not_dull_the_top_of_the_band(land, line):
    f, humming = fft.rfftfreq(500, 0.004), line[0].head[:, 23] % 200 == 0
    clean = fft.irfft(fft.rfft(line[1]) * np.interp(f, [4, 8, 38, 44], [0, 1, 1, 0]))
    hum = 0.5 * clean.std() * np.sin(2 * np.pi * 60 * 0.004 * np.arange(500))
    data = land.changed(line[0], (clean + np.outer(humming, hum)).astype("f4"))
    change = levels(rsfusp.scdecon(data, **WINDOW).data, 10, 45) - levels(data, 10, 45)
    assert np.abs(change[humming].mean(axis=0)).max() < 0.5


def test_like_stations_on_a_short_spread_get_little_colour(land):
    data, random = land.survey(channels=8, count=40).data, np.random.default_rng(0)
    truth = random.laplace(size=(1, 500)) + 0.5 * random.standard_normal(data.shape)
    out = rsfusp.scdecon(land.changed(data, truth.astype("f4")), **WINDOW).data
    assert colour_left(out, truth) < 0.5


def test_the_table_applies_restarts_and_is_undone(land, line, tmp_path):
    data = line[0]
    first = rsfusp.scdecon(data, **WINDOW, whiten=True)
    rsfusp.write_table(tmp_path / "t.csv", first.table)
    assert rsfusp.read_table(tmp_path / "t.csv").version == 2
    applied = rsfusp.scapply(data, table=tmp_path / "t.csv")
    np.testing.assert_allclose(applied, first.data, atol=1e-4)
    back = rsfusp.scapply(applied, table=first.table, inv=True)
    assert np.std(back.samples - data) < 0.02 * np.std(data)
    for solver in (rsfusp.scdecon, rsfusp.ampcor):
        again = solver(data, **WINDOW, restart=first.table)
        assert np.std(again.data.samples - first.data) < 0.12 * np.std(first.data)
        np.testing.assert_allclose(rsfusp.scapply(data, table=again.table), again.data, atol=1e-4)


def test_the_window_can_hang_on_a_horizon(line, tmp_path):
    (tmp_path / "flat.txt").write_text("cdp time\n1 0.5\n500 0.5\n")
    hung = rsfusp.scdecon(line[0], tstr=-0.4, tstp=1.4, horizon=tmp_path / "flat.txt", norm=True)
    np.testing.assert_allclose(
        hung.data, rsfusp.scdecon(line[0], **WINDOW, norm=True).data, atol=1e-4
    )


def test_a_small_memory_and_threads_give_the_same_output(line, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    wanted = rsfusp.scdecon(line[0], **WINDOW).data
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    np.testing.assert_array_equal(rsfusp.scdecon(line[0], **WINDOW, memsize=1).data, wanted)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"flow": 10}, "whiten=y"),
        ({"whiten": True, "flow": 50, "fhigh": 10}, "swap"),
        ({"whiten": True, "fhigh": 200}, "Nyquist"),
        ({"length": 120}, "unit of axis 1"),
    ],
)
def test_slips_are_refused(line, options, message):
    with pytest.raises(rsfusp.InputError, match=message):
        rsfusp.scdecon(line[0], **WINDOW, **options)
