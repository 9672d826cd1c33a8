from dataclasses import replace

import numpy as np
import pytest
import rsfusp
from scipy import fft

ALL = {"static": 0.007, "phase": 30, "gain": 4}


def delayed(samples, seconds, dt=0.004):
    f = fft.rfftfreq(2 * samples.shape[1], dt)
    spectra = fft.rfft(samples, 2 * samples.shape[1]) * np.exp(-2j * np.pi * f * seconds[:, None])
    return fft.irfft(spectra)[:, : samples.shape[1]].astype("f4")


def test_statics_to_a_fraction_of_a_sample_without_cycle_skips(land):
    survey = land.survey(static=0.011, snr=1)
    result = rsfusp.rstatic(survey.data, **land.window, ms=0.05)
    assert land.phase_left(result.data, survey.truth) < 3  # 0.3 ms at 29 Hz
    error = (result.table["static"] - survey.table["static"])[survey.table["fold"] > 8]
    assert np.abs(error).max() < 0.006  # long wavelengths, but nowhere a period of 35 ms


def test_outlying_lags_do_not_move_a_station(land):
    survey = land.survey(static=0.004)
    random = np.random.default_rng(3)
    wild = random.random(survey.data.shape[0]) < 0.1
    data = delayed(survey.data.samples, wild * random.uniform(0.02, 0.1, wild.size))
    table = rsfusp.rstatic(land.changed(survey.data, data), **land.window).table
    assert land.phase_left(rsfusp.scapply(survey.data, table=table), survey.truth) < 3


def test_ms_limits_each_static(land):
    table = rsfusp.rstatic(land.survey(static=0.004).data, **land.window, ms=0.003).table
    assert np.abs(table["static"]).max() == 0.003


def test_all_three_at_once_and_it_stops_by_itself(land):
    survey = land.survey(**ALL, snr=1.5)
    result = rsfusp.sccor(survey.data, **land.window)
    assert land.phase_left(result.data, survey.truth) < 2.5
    assert land.gain_left(result.data, survey.truth) < 0.6
    assert len(result.stats) <= 10
    assert result.stats["heldout"][-1] > 2 * result.stats["heldout"][0]


def test_terms_that_the_data_do_not_support_are_left_out(land):
    clean = rsfusp.sccor(land.survey(snr=0.7).data, **land.window)
    np.testing.assert_array_equal(clean.data, land.survey(snr=0.7).data)
    table = rsfusp.sccor(land.survey(static=0.004).data, **land.window).table
    assert table["static"].any() and not table["phase"].any() and not table["gain"].any()


@pytest.mark.parametrize("terms", ["static", "phase", "gain", "static,gain,moveout"])
def test_terms_chooses(land, terms):
    survey = land.survey(static=0.002, phase=25, gain=3)
    table = rsfusp.sccor(survey.data, **land.window, terms=terms).table
    assert all(table[name].any() == (name in terms) for name in ("static", "phase", "gain"))


def test_wrong_velocities_do_not_bend_the_reflectors(land):
    survey = land.survey(static=0.004, count=50)
    moveout = 0.025 * (survey.data.head[:, 11] / 600) ** 2
    data = land.changed(survey.data, delayed(survey.data.samples, moveout))

    def error(result):
        return np.std((result.table["static"] - survey.table["static"])[survey.table["fold"] > 8])

    joint = rsfusp.sccor(data, **land.window)
    assert error(joint) < 0.001
    assert "residual moveout of 25 ms" in joint.notes[-1] and "too fast" in joint.notes[-1]
    assert error(rsfusp.rstatic(data, **land.window)) < 0.001
    with pytest.warns(UserWarning, match="false structure"):
        assert error(rsfusp.sccor(data, **land.window, terms="static", ms=0.1)) > 0.004


def test_on_a_short_line_the_statics_take_no_share_of_the_moveout(land):
    shot, receiver = (index.ravel() for index in np.mgrid[:24, :24])
    delay = np.random.default_rng(4).normal(0, 0.003, (2, 24))
    delay = delay[0, shot] + delay[1, receiver] + 0.03 * ((receiver - shot) / 23) ** 2
    data = delayed(np.tile(land.noise((1, 400)), (576, 1)), delay) + 0.3 * land.noise((576, 400), 1)
    head = {"cdp": shot + receiver, "sx": 50 * shot, "gx": 50 * receiver}

    def bend(rmo):
        table = rsfusp.sccor(data, d1=0.004, head=head, **land.window, rmo=rmo).table
        return -np.polyfit(table["x"] / 1150, table["static"], 2)[0] / 2

    assert abs(bend(0.002)) < 0.006  # of 0.03; the stations' own parabola has an rms of 0.003
    assert bend(10) == pytest.approx(bend(0.002), abs=0.002)


@pytest.mark.parametrize(
    ("solver", "planted"),
    [("sccor", ALL), ("rstatic", {"static": 0.005}), ("phzcor", {"phase": 30})],
)
@pytest.mark.filterwarnings("ignore:the semblance rose only")  # below the window is only noise
def test_a_3d_survey(land, solver, planted):
    survey = land.survey(**planted, lines=3, count=60, channels=24, nt=330)
    result = getattr(rsfusp, solver)(survey.data, **land.window, nit=8, dsp=0.001)
    assert np.unique(result.table["y"]).size > 3
    assert land.phase_left(result.data, survey.truth) < 4
    gained = land.survey(gain=4, lines=3, count=60, channels=24, nt=330)
    assert land.gain_left(rsfusp.ampcor(gained.data, **land.window).data, gained.truth) < 0.5


@pytest.mark.parametrize(("unit", "scale"), [("s", 1), ("ms", 1000)])
def test_2_ms_data_that_do_not_start_at_zero(land, unit, scale):
    survey = land.survey(**ALL, dt=0.002)
    samples = survey.data.samples.copy()
    samples[:, 700:] = land.noise(samples.shape)[:, 700:]  # so a misplaced window finds nothing
    axis = rsfusp.Axis(1000, 3.0 * scale, 0.002 * scale, unit=unit)
    data = replace(survey.data, samples=samples, axes=(axis, survey.data.axes[1]))
    table = rsfusp.sccor(data, tstr=3.08 * scale, tstp=4.2 * scale).table
    corrected = rsfusp.scapply(survey.data, table=table)
    assert land.phase_left(corrected, survey.truth) < 2
    assert land.gain_left(corrected, survey.truth) < 0.5


@pytest.mark.parametrize("solver", ["sccor", "rstatic", "phzcor"])
def test_even_and_odd_stations_make_no_sawtooth_and_dip_is_kept(land, solver):
    shot = np.repeat(2 * np.arange(30), 40)
    receiver = shot + np.tile(np.arange(40), 30)
    cmp, dip = shot + receiver, 0.0003
    signal = delayed(np.tile(land.noise((1, 400)), (cmp.size, 1)), dip * cmp)
    data = delayed(signal, 0.0012 * (-1.0) ** receiver) + 0.2 * land.noise(signal.shape, 1)
    random = np.random.default_rng(5).normal(0, 0.001, (2, 100))
    data = delayed(data, random[0, shot] + random[1, receiver])
    head = {"cdp": cmp, "sx": 25 * shot, "gx": 25 * receiver}
    result = getattr(rsfusp, solver)(data, d1=0.004, head=head, **land.window, nit=8)
    truth = rsfusp.Dataset(signal, result.data.axes)
    error = np.degrees(np.angle(land.angles(result.data, truth)[:, 1]))
    assert abs(error[cmp % 2 == 0].mean() - error[cmp % 2 == 1].mean()) < 2  # of 25 planted
    assert np.std(error) < 7  # where losing the dip would leave about 100


def test_disconnected_parts_are_solved_and_reported(land):
    one, two = land.survey(**ALL), land.survey(**ALL, ised=2)
    head = np.vstack([one.data.head, two.data.head])
    head[len(one.data.head) :, [5, 21, 23]] += [1000, 50_000, 50_000]
    data, truth = (
        land.changed(one.data, np.vstack([getattr(one, n), getattr(two, n)]), head)
        for n in ("data", "truth")
    )
    result = rsfusp.sccor(data, **land.window)
    assert any("2 parts" in note for note in result.notes)
    assert land.phase_left(result.data, truth) < 2
    for part in (result.table["x"] < 50_000, result.table["x"] >= 50_000):
        assert abs(result.table["static"][part].mean()) < 0.001
