"""A boat that fires nearly or exactly in step, planted on an earth with steep dips."""

import numpy as np
import pytest
import rsfusp
from rsfusp.core.dataset import Axis
from rsfusp.marine.adaptive.beams import Beams
from rsfusp.marine.adaptive.stacking import advanced

pytestmark = pytest.mark.filterwarnings("error")


def adaptive(data, axes, **options):
    return rsfusp.shave(data, **{"method": "adaptive", **axes, **options})


def gained(result, earth, boat):
    """The interference over the error that is left, in dB."""
    return 20 * np.log10(boat.std() / (np.reshape(result, earth.shape) - earth).std())


def mean_slowness(line, bearing):
    ahead, aside = 8000 * np.cos(np.radians(bearing)), 8000 * np.sin(np.radians(bearing))
    return np.gradient(np.hypot(ahead + line.offsets, aside), line.offsets).mean() / 1500


@pytest.mark.parametrize(
    ("bearing", "slip", "geometry", "least"),
    [
        (170, 0.05, {}, 23),
        (95, 0.05, {}, 15.5),
        (90, -0.028, {}, 14.5),
        (20, -0.06, {}, 21),
        (140, 0.2, {}, 23.5),
        (165, 0.09, {"gi": 25, "si": 50, "shots": 4}, 21.5),
        (150, 0.028, {"gi": 6.25, "si": 12.5, "dt": 0.002, "shots": 3}, 19),
    ],
)
def test_it_is_removed_and_its_slowness_and_slip_are_given(sea, bearing, slip, geometry, least):
    line = sea(**geometry)
    earth, boat = line.earth(), line.boat(bearing, slip)
    result = adaptive(earth + boat, line.axes)
    assert gained(result.data, earth, boat) > least
    stats = result.stats
    assert stats["candidate"].all() and stats["changed"].all() and not stats["in_step"].any()
    assert np.allclose(stats["slip"], slip, atol=0.004)
    assert np.allclose(stats["slowness"], mean_slowness(line, bearing), atol=0.08 / 1500)


def test_a_boat_close_by_whose_wavefront_is_curved_and_turns(sea):
    line = sea(channels=160)
    earth, boat = line.earth(), line.boat(120, 0.08, rms=6, away=2200, closing=40, jitter=0.008)
    assert gained(adaptive(earth + boat, line.axes).data, earth, boat) > 20


def test_shots_before_the_boat_starts_pass_bit_for_bit(sea):
    line = sea(shots=9)
    earth, boat = line.earth(dip=3e-4), line.boat(100, 0.05)
    boat[:4] = 0
    result = adaptive(earth + boat, line.axes)
    assert result.data[:4].tobytes() == earth[:4].tobytes()
    assert np.isnan(result.stats["slip"][:4]).all() and np.isnan(result.stats["slowness"][:4]).all()
    assert gained(result.data, earth, boat) > 15


@pytest.mark.parametrize(
    ("si", "seed", "size"), [(12.5, 0, 30), (25, 0, 30), (25, 1, 30), (50, 0, 8)]
)
def test_strong_diffractions_from_ahead_and_astern_pass_bit_for_bit(sea, si, seed, size):
    line = sea(si=si, gi=min(si, 25), channels=48, seed=seed)
    tail = -line.offsets[-1]
    data = line.earth(dip=3e-4) + line.diffractions([tail - 300, 700], [100, 80], [size, size])
    assert adaptive(data, line.axes).data.samples.tobytes() == data.tobytes()


def test_other_things_that_repeat_at_a_lag_are_no_boat(line, earth):
    ringing = sum((-0.8) ** n * np.roll(earth, 15 * n, -1) for n in range(8))
    phases = np.random.default_rng(0).uniform(0, 7, (5, 1, 1))
    propeller = np.sin(2 * np.pi * 17 * (line.times + line.offsets[:, None] / 1500) + phases)
    for data in (ringing, earth + 3 * propeller, line.earth(noise=5)):
        assert not adaptive(data, line.axes).stats["changed"].any()


def test_a_change_of_recording_delay_is_no_slip(line, earth):
    data = np.concatenate([earth[:2], np.roll(earth[2:], 13, -1)])
    assert np.isnan(adaptive(data, line.axes, excess=1e9).stats["slip"]).all()


def test_no_gain_and_other_units(line, earth):
    boat, decay = line.boat(170, 0.05), (0.2 + line.times) ** -2.5
    axes = {"d1": 4, "unit1": "ms", "o2": 0.15, "d2": 0.0125, "d3": 0.025}
    result = adaptive(1e20 * decay * (earth + boat), axes)
    assert gained(result.data.samples / (1e20 * decay), earth, boat) > 23
    assert np.allclose(result.stats["slip"], 50, atol=4)
    assert np.allclose(result.stats["slowness"], -655, atol=50)  # ms/km


def test_feet(line, earth):
    axes = {"d1": 0.004, "o2": 492, "d2": 41, "unit2": "ft", "d3": 82}
    stats = adaptive(earth + line.boat(170, 0.05), axes).stats
    assert np.allclose(stats["slowness"], -0.98 / 4921, rtol=0.08)


def test_a_table_with_the_far_channel_first_a_missing_shot_and_dead_traces(sea, head):
    line = sea(shots=6, si=37.5)
    kept = np.s_[[0, 1, 2, 4, 5], ::-1]
    earth, boat = line.earth()[kept], line.boat(160, 0.08, rms=5)[kept]
    for array in (earth, boat):
        array[:, 20:22] = array[1, 40] = array[..., :60] = 0
    words = head(line.offsets[::-1], line.sources[kept[0]], heading=40)
    del words["scalco"]  # so the coordinates are 100 times too large
    result = adaptive((earth + boat).reshape(320, -1), {"d1": 0.004}, head=words)
    assert gained(result.data, earth, boat) > 22.5
    assert not result.data.samples[earth.reshape(320, -1) == 0].any()
    assert np.allclose(result.stats["slip"], 0.08, atol=0.004)
    assert np.allclose(result.stats["slowness"], mean_slowness(line, 160), rtol=0.08)


def test_only_the_cable_that_is_hit_changes(line, earth):
    boat = line.boat(170, 0.05)
    result = adaptive(np.concatenate([earth, earth + boat], 1), line.axes, cable=64)
    assert result.data[:, :64].tobytes() == earth.tobytes()
    assert gained(result.data[:, 64:], earth, boat) > 23
    assert np.allclose(result.stats["slip"], 0.05, atol=0.004)


@pytest.mark.parametrize("axes", [{}, {"o2": 1, "d2": 2, "o3": 1001, "d3": 2}])
def test_an_assumed_shot_interval_is_pointed_out(line, earth, axes):
    boat, axes = line.boat(170, 0.05), {"d1": 0.004, **axes}
    with pytest.warns(UserWarning, match="assuming si=25; .* give si="):
        assert gained(adaptive(earth + boat, axes).data, earth, boat) > 23
    assert np.isnan(adaptive(earth + boat, axes, si=50, excess=99).stats["slip"]).all()


@pytest.mark.parametrize(("bearing", "side"), [(170, "astern"), (125, "astern"), (15, "ahead")])
def test_a_boat_exactly_in_step_is_left_in_with_a_warning(line, earth, bearing, side):
    data = earth + np.roll(line.boat(bearing, 0, ring=0.25), 150, -1)
    with pytest.warns(UserWarning, match=f"5 records from 1 to 5 hold a wave from {side}.*in step"):
        result = adaptive(data, line.axes)
    assert result.data.samples.tobytes() == data.tobytes() and result.stats["in_step"].all()
    assert np.allclose(result.stats["slip"], 0, atol=0.004)
    assert np.allclose(result.stats["slowness"], mean_slowness(line, bearing), atol=0.1 / 1500)


def test_the_warning_needs_to_know_which_end_is_the_tail(line, earth):
    direct = line.events([np.tile(line.offsets / 1500, (5, 1))], [30], 25)
    assert not adaptive((earth + direct)[:, ::-1], {"d1": 0.004, "d2": 12.5}).stats["in_step"].any()
    assert not adaptive(earth + direct, line.axes).stats["in_step"].any()
    with pytest.warns(UserWarning, match="from astern"):
        adaptive((earth + line.boat(170, 0))[:, ::-1], {"d1": 0.004}, far=True)


def test_slowness_and_slip_of_a_boat_that_is_far_from_in_step(line, earth):
    boat = line.boat(40, 0.7, ring=0.05)
    boat[[0, 4]] = 0
    stats = adaptive(earth + boat, line.axes).stats
    assert np.allclose(stats["slowness"][1:4], mean_slowness(line, 40), rtol=0.03)
    assert np.allclose(stats["slip"], [np.nan, np.nan, 0.7, 0.7, np.nan], atol=0.01, equal_nan=True)


def test_no_slip_is_given_between_unlike_or_distant_hits(sea, line, earth):
    unlike, distant = np.zeros((2, *earth.shape), "f4")
    unlike[1], unlike[3] = line.boat(40, 0)[0], sea(seed=1).boat(140, 0)[0]
    distant[[0, 4]] = line.boat(40, 0.2, ring=0.05)[[0, 4]]
    for boat in (unlike, distant):
        stats = adaptive(earth + boat, line.axes).stats
        assert stats["changed"].sum() == 2 and np.isnan(stats["slip"]).all()


def test_the_peak_of_a_plane_wave():
    times, channels = 0.002 * np.arange(700), np.arange(32)[:, None]
    beams, rows = Beams(32, Axis(700, 0, 0.002), 0.008), np.array([0])

    def spectra(onset):
        lag = (times - onset + 0.005 * channels) / 0.006
        return beams.spectra((lag * np.exp(-(lag**2))).astype("f4"), rows, 1)

    peaks = beams.peaks(spectra(0.7), spectra(0.7613), rows)
    best = peaks.significance.argmax()
    assert peaks.lag[best] == pytest.approx(0.0613, abs=0.0003)
    assert peaks.moveout[best] == pytest.approx(-0.005, abs=beams.step)


def test_shifts_against_an_analytic_pulse():
    samples, shifts = np.arange(200), np.array([-20.3, 0, 7.75])
    moved = advanced(np.tile(np.exp(-(((samples - 90) / 4) ** 2)), (3, 1)), shifts, 200)
    assert np.allclose(moved, np.exp(-(((samples - 90 + shifts[:, None]) / 4) ** 2)), atol=1e-5)


def test_the_demonstration_survey_through_the_programs(sh, monkeypatch):
    sh("""sfuspsynth kind=marine slip=0.06 bearing=140 count=5 channels=48 nt=500 \\
        truth=truth.rsf table=hits.csv > in.rsf""")
    sh("< in.rsf OMP_NUM_THREADS=3 sfshave method=adaptive stats=stats.csv > out.rsf")
    hits, stats = rsfusp.read_table("hits.csv"), rsfusp.read_table("stats.csv")
    assert np.allclose(np.diff(hits["time"]), 0.06, atol=0.01)
    assert np.allclose(hits["slowness"], np.cos(np.radians(140)) / 1490, rtol=0.05)
    assert np.allclose(stats["slip"], 0.06, atol=0.004)
    assert np.allclose(stats["slowness"], hits["slowness"], rtol=0.1)
    data, truth, out = (rsfusp.read(f"{x}.rsf").samples for x in ("in", "truth", "out"))
    assert gained(out, truth, data - truth) > 24
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    assert np.array_equal(rsfusp.shave("in.rsf", method="adaptive").data, out)
