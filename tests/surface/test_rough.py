"""The statics solvers on rough lines. Each trouble is there for a part of the solver."""

import numpy as np
import pytest
import rsfusp

from tests.surface.rough import DT, TIME, Rough

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "ignore:the semblance rose only")


def wrong_velocities(line):
    """The moveout of velocities that swing by 5 % along the line."""
    error = 0.05 * np.sin(line.middle.real[:, None] / 450)
    line.late += error * (line.offset[:, None] / (900 + 400 * TIME)) ** 2 / TIME.clip(0.2)


def test_faint_signal_is_found_against_mixed_pilots():
    line = Rough(scatter=0.007)
    within, structure = line.errors(line.solve(line.traces(snr=0.3)))
    assert within < 2.5 and structure < 3  # of 10 ms a trace


@pytest.mark.parametrize("program", ["sccor", "rstatic"])
def test_a_buried_channel_leaves_no_skip(program):
    line = Rough(scatter=0.003)
    line.delay += 0.06 * (abs(line.places.real - 1500) < 180)
    within, structure = line.errors(line.solve(line.traces(), program, ms=0.1))
    assert within < 0.5 and structure < 7  # a skip leaves 12 and 23


def test_statics_of_a_whole_period_with_reversed_stations():
    line = Rough(scatter=0.025)
    line.angle[[9, 30, 90, 91, 130]] = np.pi
    result = line.solve(line.traces(), ms=0.1)
    assert line.errors(result)[0] < 0.6
    np.testing.assert_array_equal(abs(result.table["phase"]) > 90, line.angle > 0)
    assert "5 stations of reversed polarity were turned back" in result.notes


def test_rotate_turns_back_reversed_stations():
    line = Rough(scatter=0, shots=24)
    line.angle[[9, 50, 51, 70]] = np.pi
    table = line.solve(line.traces(), "phzcor", method="rotate").table
    np.testing.assert_array_equal(abs(table["phase"]) > 90, line.angle > 0)


def test_velocities_that_are_wrong_along_the_line_make_no_structure():
    line = Rough()
    wrong_velocities(line)
    traces = line.traces()
    assert line.errors(line.solve(traces))[1] < 3.5
    with pytest.warns(UserWarning, match="false structure"):
        assert line.errors(line.solve(traces, terms="static", ms=0.1))[1] > 7


def swinging_moveout(line, seconds, fading=1.0):
    """So much at the far offset and 1 s, one way and then the other along the line."""
    swing = seconds * np.sin(line.middle.real[:, None] / 450)
    line.late += swing * (line.offset[:, None] / 400) ** 2 / TIME.clip(0.3) ** fading


@pytest.mark.parametrize("fading", [1, 2.5])
def test_a_large_moveout_makes_no_structure_however_it_fades(fading):
    line = Rough(scatter=0.004)
    swinging_moveout(line, 0.016 * 0.7 ** (fading - 1), fading)
    assert line.errors(line.solve(line.traces()))[1] < 4  # 50, if the power is taken to be 1.5


def test_a_channel_under_wrong_velocities_makes_no_structure():
    line = Rough(scatter=0.004)
    line.delay += 0.06 * (abs(line.places.real - 1500) < 180)
    swinging_moveout(line, 0.004)
    assert line.errors(line.solve(line.traces(), ms=0.1))[1] < 6  # 13, when the gathers are flat


def test_faint_signal_is_found_under_a_moveout_of_two_periods():
    line = Rough(scatter=0.004)
    line.late += 0.07 * (line.offset[:, None] / 400) ** 2
    assert line.errors(line.solve(line.traces(snr=0.5)))[0] < 0.7


def test_rotations_that_the_data_hardly_resolve_are_not_applied():
    line = Rough(scatter=0)
    line.angle = line.random.normal(0, 0.12, line.places.size)
    table = line.solve(line.traces(snr=0.4)).table
    assert not table["phase"].any() and not table["static"].any()


def test_a_lone_bad_station_is_corrected_and_no_other():
    line = Rough(scatter=0)
    line.delay[70], line.angle[100] = 0.008, 1.2
    table = line.solve(line.traces()).table
    np.testing.assert_allclose(table["static"], -line.delay, atol=5e-4)
    np.testing.assert_allclose(np.radians(table["phase"]), -line.angle, atol=0.15)


def test_few_weak_traces_do_not_keep_the_steps_swinging():
    line = Rough(scatter=0.006, shots=16, half=8)
    line.angle = line.random.normal(0, 0.6, line.places.size)
    assert len(line.solve(line.traces(snr=0.7)).stats) < 12


def test_true_long_statics_are_still_found():
    line = Rough(scatter=0.003)
    line.delay += 0.008 * np.sin(2 * np.pi * line.places.real / 1400)  # 11 ms rms of relief
    result = line.solve(line.traces(snr=1.5))
    assert line.errors(result)[1] < 3
    assert result.stats["relief"][-1] == pytest.approx(0.01, rel=0.25)


def test_cross_dip_on_a_crooked_line_makes_no_structure():
    line = Rough(bend=200)
    line.late += 1.5e-4 * line.middle.imag[:, None]  # 20 ms rms along the line
    assert line.errors(line.solve(line.traces()))[1] < 4


def test_natural_bins_get_no_steps_between_the_lines():
    line = Rough(scatter=0.006, area=True)
    line.delay[72:] += 0.003 * (line.places.real[72:] % 150 == 0)
    line.delay[:72] += 0.003 * (line.places.imag[:72] % 150 == 25)
    left = 1000 * line.by_trace(line.solve(line.traces()).table["static"] + line.delay)
    means = {c: left[line.cdp == c].mean() for c in line.cdp if np.sum(line.cdp == c) > 2}
    for step in (1, 100):
        assert np.std([means[c + step] - means[c] for c in means if c + step in means]) < 0.4


@pytest.mark.parametrize("mains", [50, 60])
def test_mains_hum_is_left_out(mains):
    line = Rough()
    start = line.by_trace(line.random.uniform(0, 7, line.places.size))[:, None]
    result = line.solve(line.traces() + 15 * np.sin(2 * np.pi * mains * TIME + start))
    assert line.errors(result)[0] < 0.4
    assert any(note.startswith("mains hum") for note in result.notes)


def test_a_cone_of_ground_roll_is_weighed_down():
    line = Rough(half=24, shots=36)
    traces, near = line.traces(snr=0.6), line.offset < 300
    traces[near] = line.noise(near.sum())
    assert line.errors(line.solve(traces))[0] < 0.9


def test_errors_that_neighbouring_traces_share_are_not_taken_for_rotations():
    line = Rough()
    x, offset = line.middle.real[:, None], line.offset[:, None]
    line.late += 0.003 * np.sin(x / 70 + 9 * TIME) * np.sin(offset / 90 + x / 200)
    result = line.solve(line.traces(snr=3))
    assert not result.table["phase"].any()
    assert line.errors(result)[1] < 3


def test_a_moveout_that_the_model_cannot_follow_makes_no_structure():
    line = Rough(scatter=0.0007, shots=40, half=32)
    line.delay += 0.003 * np.sin(line.places.real / 100)
    x, offset = line.middle.real[:, None], line.offset[:, None]
    line.late += 0.009 * np.sin(x / 300 + 9 * TIME) * np.sin(offset / 115)
    two_events = sum(np.exp(-(((TIME - time) / 0.07) ** 2)) for time in (0.37, 0.8))
    traces = two_events * line.traces(snr=100) + 0.8 * line.noise(line.cdp.size)
    assert line.errors(line.solve(traces))[1] < 1


@pytest.mark.parametrize("program", ["sccor", "rstatic", "phzcor"])
@pytest.mark.parametrize("kind", ["noise", "random polarity"])
def test_without_signal_nothing_is_applied(program, kind):
    line = Rough(shots=24)
    signs = line.random.choice([-1, 1], (line.cdp.size, 1))
    traces = line.noise(line.cdp.size) if kind == "noise" else signs * line.traces(snr=2)
    with pytest.warns(UserWarning, match="share no signal.*nothing was applied"):
        result = line.solve(traces, program)
    np.testing.assert_array_equal(result.data, traces.astype("f4"))


@pytest.mark.parametrize(
    ("program", "term"), [("sccor", "static"), ("rstatic", "static"), ("phzcor", "phase")]
)
def test_standard_errors_are_those_of_the_noise_and_dead_stations_have_none(program, term):
    line = Rough(scatter=0.004 * (term == "static"))
    line.angle = line.random.normal(0, 0.4 * (term == "phase"), line.places.size)
    tables = []
    for _ in range(2):
        traces = line.traces(snr=0.7)
        traces[line.source == 20] = line.noise(32)
        tables.append(line.solve(traces, program, nit=5).table)
    error = tables[0][f"{term}_error"]
    assert np.isnan(error[20]) and abs(tables[0][term][20]) < {"static": 0.003, "phase": 1e-9}[term]
    # Of the second difference, since long wavelengths are no part of a station's own error.
    inner = slice(80, 150)
    scatter = np.std(np.diff((tables[0][term] - tables[1][term])[inner], 2)) / np.sqrt(2 * 6)
    assert scatter == pytest.approx(np.median(error[inner]), rel=0.4)


@pytest.mark.parametrize("program", ["sccor", "rstatic", "phzcor", "scdecon"])
def test_mutes_are_kept_unless_remute_is_off(program):
    line = Rough(scatter=0.002, shots=16)
    line.angle = line.random.normal(0, 0.4, line.places.size)
    onset = 0.1 + line.offset[:, None] / 2000
    traces, deep = line.traces(snr=2) * (onset < TIME), onset - 0.03 > TIME
    assert not line.solve(traces, program).data.samples[deep].any()
    assert np.mean(line.solve(traces, program, remute=False).data.samples[deep] != 0) > 0.9


def test_the_joint_gains_have_a_limit_and_name_who_reaches_it():
    line = Rough(scatter=0, shots=16)
    traces = line.traces(snr=2) * np.where(line.source == 8, 0.1, 1)[:, None]
    with pytest.warns(UserWarning, match="1 station reached maxgain=6 dB: source 9 "):
        assert line.solve(traces, terms="gain", maxgain=6).table["gain"][8] == 6


def test_stations_at_the_limit_are_warned_of():
    line = Rough(scatter=0.006, shots=24)
    with pytest.warns(UserWarning, match=r"stations are at or near the limit ms=0.008.*raise ms="):
        line.solve(line.traces(), ms=0.008)


def test_relief_that_the_data_leave_open_is_warned_of():
    line = Rough(half=6, shots=80, scatter=0.004)
    line.delay += 0.016 * np.sin(2 * np.pi * line.places.real / 950)
    with pytest.warns(UserWarning, match="ms rms of relief.*open.*false structure"):
        result = line.solve(line.traces(snr=0.7), ms=0.06, nit=12)
    assert line.errors(result)[1] > 7


def test_a_channel_that_a_small_area_cannot_tell_from_moveout_is_warned_of():
    line = Rough(scatter=0.003, area=True)
    line.delay += 0.05 * (abs(line.places.real - 375) < 150)
    with pytest.warns(UserWarning, match="false structure"):
        assert line.errors(line.solve(line.traces(), ms=0.1))[1] > 5


@pytest.mark.parametrize("program", ["sccor", "rstatic", "phzcor", "ampcor", "scdecon"])
def test_the_window_hangs_on_a_horizon(program, tmp_path):
    """A band of reflections sinks through a trace that is otherwise loud noise."""
    line = Rough(scatter=0.004 * (program in ("sccor", "rstatic")), shots=30)
    line.angle = line.random.normal(0, 0.4 * (program == "phzcor"), line.places.size)
    horizon = 0.3 + 0.0045 * line.cdp[:, None]
    line.late = horizon + 0 * TIME - 0.6
    gain = line.random.normal(0, 3 * (program in ("ampcor", "scdecon")), line.places.size)
    traces = line.traces(snr=3) * 10 ** (line.by_trace(gain)[:, None] / 20)
    traces = np.where(abs(TIME - horizon) < 0.22, traces, 30 * line.noise(len(traces)))
    (tmp_path / "h.txt").write_text("cdp time(ms)\n1 304.5\n201 1204.5\n")
    table = line.solve(traces, program, tstr=-0.2, tstp=0.2, horizon=tmp_path / "h.txt").table
    term, planted = {
        "sccor": ("static", line.delay),
        "rstatic": ("static", line.delay),
        "phzcor": ("phase", np.degrees(line.angle)),
        "ampcor": ("gain", gain),
        "scdecon": ("gain", gain),
    }[program]
    full = table["fold"] > 10
    assert np.corrcoef(np.diff(table[term][full]), -np.diff(planted[full]))[0, 1] > 0.95


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizon": 1.2}, "horizon.tstr.*outside the trace"),
        ({"horizon": 0, "ckey": "cdp,sy"}, "ckey="),
    ],
)
def test_a_horizon_that_cannot_be_used_is_refused(options, message):
    line = Rough(shots=4)
    with pytest.raises(rsfusp.InputError, match=message):
        line.solve(line.traces(), **options)


def test_unbalanced_coherence_is_the_energy_shared_below_the_window():
    line = Rough(scatter=0, shots=12)
    line.late[:] = 0
    traces = line.traces(snr=2) * line.random.lognormal(0, 0.5, (line.cdp.size, 1))
    stats = line.solve(traces, nit=0, tstr=0.1, tstp=0.7).stats
    gathers = [traces[line.cdp == c, round(0.7 / DT) + 1 : round(1.3 / DT)] for c in set(line.cdp)]
    shared = sum(np.sum(g.sum(0) ** 2) - np.sum(g**2) for g in gathers)
    most = sum((len(g) - 1) * np.sum(g**2) for g in gathers)
    assert stats["coherence"][0] == pytest.approx(shared / most, rel=0.05)
