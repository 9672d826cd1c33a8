"""sfrefstat on records over a known weathering layer."""

from dataclasses import replace

import numpy as np
import pytest
import rsfusp
from rsfusp.geometry.words import COLUMN, word
from rsfusp.io.text.columns import read_breaks
from rsfusp.nearsurface.picking.align import pilot_at
from rsfusp.nearsurface.picking.paths import best_paths
from scipy.ndimage import gaussian_filter1d

pytestmark = pytest.mark.filterwarnings("error")
KNOWN = {"vw": 700, "vrep": 2300, "datum": 500}


@pytest.fixture(scope="module")
def line(land):
    return land.survey()


@pytest.fixture(scope="module")
def solved(line):
    return rsfusp.refstat(line.data, **KNOWN)


def breaks(times):
    return rsfusp.Table("", {"trace": 1 + np.arange(times.size), "time": times})


def with_words(data, **words):
    head = data.head.copy()
    for name, values in words.items():
        head[:, COLUMN[name]] = np.rint(values)
    return replace(data, head=head)


def rms_ms(values):
    return 1000 * np.sqrt(np.mean(values**2))


def peak_time(traces, near):
    """Of the largest sample within 12 ms of each time, by a parabola."""
    index = np.rint(near / 0.004).astype(int)[:, None] + np.arange(-4, 5)
    part = np.take_along_axis(traces, index, axis=1)
    peak = 1 + part[:, 1:-1].argmax(axis=1)
    a, b, c = np.take_along_axis(part, peak[:, None] + [-1, 0, 1], axis=1).T
    return 0.004 * (index[:, 0] + peak + (c - a) / (2 * (2 * b - a - c)))


CASES = {
    "vibroseis": {},
    "dynamite": {"causal": True},
    "3-D": {"lines": 3, "channels": 32},
    "off end": {"split": False, "channels": 32, "shots": 32},
    "mountains with hum": {"relief": 250, "hum": 30, "noise": 1, "shots": 32},
    "the same with shots in holes": {
        "causal": True,
        "relief": 250,
        "hum": 30,
        "mains": 59.95,
        "depth": 10,
    },
    "shots below the weathering": {"causal": True, "depth": 30},
    "weak under ground roll": {"causal": True, "noise": 2},
    "reversed receivers": {"reversed_share": 0.15},
    "a long direct wave": {"thickness": 70, "channels": 72, "length": 1.1},
    "no noise": {"noise": 0},
    "feet": {"unit": 3.28},
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_breaks_velocity_and_statics(land, case):
    case = dict(case)
    causal, unit = case.pop("causal", False), case.get("unit", 1)
    survey = land.survey(
        seed=5, **case, **({"wavelet": land.berlage, "dt": 0.002} if causal else {})
    )
    found = rsfusp.refstat(survey.data, **{key: unit * value for key, value in KNOWN.items()})
    assert ("impulsive" if causal else "vibroseis") in found.notes[0]
    assert np.mean(np.abs(found.breaks["time"] - survey.first) < 0.003) > 0.9
    assert float(found.table.meta["refractor"]) == pytest.approx(2300 * unit, rel=0.005)
    assert rms_ms(land.by_trace(found.table, survey) - survey.static) < 1


def test_reflections_move_to_their_times_from_the_datum(land):
    survey = land.survey(noise=0)
    out = rsfusp.refstat(survey.data, breaks=breaks(survey.first), **KNOWN).data
    far = survey.offset > 400
    expected = np.hypot(0.63, survey.offset[far] / 2600)
    assert rms_ms(peak_time(out.traces[far], expected) - expected) < 0.3


def test_the_table_is_an_ordinary_station_table(line, solved):
    again = rsfusp.scapply(line.data, table=solved.table)
    assert np.abs(again.samples - solved.data.samples).max() < 1e-3 * np.abs(again.samples).max()


def test_defaults_come_from_the_data(land):
    survey = land.survey(thickness=40)
    table = rsfusp.refstat(survey.data).table
    assert table.meta["vw_from"] == "the direct arrivals"
    assert float(table.meta["vw"]) == pytest.approx(700, rel=0.02)
    assert table.meta["vrep"] == table.meta["refractor"]
    static = land.by_trace(table, survey)
    assert abs(static.mean()) < 0.005 and float(table.meta["datum"]) % 10 == 0
    assert rms_ms(static - survey.static - 2 * (float(table.meta["datum"]) - 500) / 2300) < 1
    assert np.median(table["thickness"]) == pytest.approx(40, rel=0.3)
    buried = land.survey(thickness=25, depth=10)
    meta = rsfusp.refstat(buried.data, breaks=breaks(buried.first)).table.meta
    assert (meta["vw_from"], float(meta["vw"])) == (
        "the uphole times",
        pytest.approx(700, rel=0.03),
    )


def test_source_says_which_point_is_the_break(line):
    onsets = rsfusp.refstat(line.data, source="impulsive").breaks["time"]
    assert -0.035 < np.nanmedian(onsets - line.first) < -0.02  # a Ricker starts 0.8 periods early
    marked = rsfusp.refstat(with_words(line.data, sdepth=10)).notes[0]
    assert "impulsive" in marked


def test_mistimed_shots_are_named_and_mended(land):
    survey = land.survey(late_shots=[(105, 0.04), (112, -0.016), (120, 0.12)])
    with pytest.warns(UserWarning, match="105 is 40 ms late, record 112 is 16 ms early"):
        table = rsfusp.refstat(survey.data, **KNOWN).table
    assert table.meta["mistimed"] == "105 112 120"
    assert rms_ms(land.by_trace(table, survey) - survey.static) < 0.5


def test_a_mistimed_repeat_does_not_spoil_its_station(land, line):
    rows = np.r_[: line.first.size, 480:528]
    repeat = np.arange(rows.size) >= line.first.size
    axes = line.data.axes[0], rsfusp.Axis(rows.size)
    data = rsfusp.Dataset(line.data.samples[rows], axes, head=line.data.head[rows])
    data = with_words(data, fldr=np.where(repeat, 999, word(data.head, "fldr")))
    with pytest.warns(UserWarning, match="record 999 is 30 ms late.*kill them"):
        table = rsfusp.refstat(data, breaks=breaks(line.first[rows] + 0.03 * repeat), **KNOWN).table
    assert rms_ms(land.by_trace(table, line) - line.static) < 0.2


def test_wrong_picks_and_dead_stations_do_no_harm(land, line):
    rng = np.random.default_rng(3)
    times = line.first + rng.normal(0, 0.001, line.first.size)
    times += np.where(rng.random(times.size) < 0.15, rng.uniform(0.02, 0.1, times.size), 0)
    times[line.ends[1] == 5500] = np.nan
    found = rsfusp.refstat(line.data, breaks=breaks(times), **KNOWN)
    error = land.by_trace(found.table, line) - line.static
    assert np.median(np.abs(error)) < 0.0005 and np.abs(error[np.isnan(times)]).max() < 0.005
    assert any("take their neighbours' delays" in note for note in found.notes)
    times = line.first + 0.03 * (
        line.ends[1] == 5500
    )  # a receiver at a shot, which is not to blame
    assert not rsfusp.refstat(line.data, breaks=breaks(times)).table.meta["mistimed"]


def test_noise_gets_no_picks_where_the_rest_is_clear(line):
    samples, noisy = line.data.samples.copy(), np.arange(5, line.first.size, 23)
    samples[noisy] = np.random.default_rng(0).standard_normal((noisy.size, samples.shape[1]))
    times = rsfusp.refstat(replace(line.data, samples=samples)).breaks["time"]
    assert np.isfinite(times[noisy]).mean() < 0.1


@pytest.mark.parametrize("sample", [0, 3])
def test_crossfeed_from_the_time_break_is_passed_over(land, line, sample):
    samples = line.data.samples.copy()
    samples[:, sample] += 20
    table = rsfusp.refstat(replace(line.data, samples=samples), **KNOWN).table
    assert rms_ms(land.by_trace(table, line) - line.static) < 1


def test_the_pilot_is_not_made_of_noise(land):
    """Four traces in five are slow noise, and all times are up to half a period off."""
    rng, t = np.random.default_rng(1), np.arange(100.0)
    noise = gaussian_filter1d(rng.standard_normal((500, 100)), 2.5) * 3
    arrival = land.berlage(t - 50 - rng.uniform(-5, 5, (500, 1)), 0.1)
    traces = np.where(np.arange(500)[:, None] % 5, noise, arrival + 0.05 * noise).astype("f4")
    pilot = pilot_at(traces, np.full(500, 50.0), np.ones(500, "f4"))
    shifted = land.berlage(np.arange(pilot.size) - np.arange(22, 38, 0.2)[:, None], 0.1)
    assert np.max(shifted @ pilot / np.linalg.norm(shifted, axis=1)) > 0.98


def test_a_deeper_refractor_is_left_out_and_mends_a_skipped_cycle(land):
    survey = land.survey(channels=120, shots=40, length=1)
    structure = 0.015 * np.sin(survey.ends.real / 500).sum(axis=0)
    deep = survey.first - survey.offset * (1 / 2300 - 1 / 4500) + 0.17 + structure
    skipped = (survey.ends[1] == 6000) & (survey.offset < 550)
    times = np.minimum(survey.first, deep) + 0.033 * skipped
    times += np.random.default_rng(1).normal(0, 0.001, times.size)
    # The 36 receivers at each end of the line record the deeper refractor alone.
    with pytest.warns(UserWarning, match="^72 shots and receivers have no usable break"):
        table = rsfusp.refstat(survey.data, breaks=breaks(times), **KNOWN).table
    error = land.by_trace(table, survey) - survey.static
    assert float(table.meta["refractor"]) == pytest.approx(2300, rel=0.02)
    assert np.median(np.abs(error)) < 0.001
    assert np.abs(error[skipped]).max() < 0.006  # the skip itself would leave 24 ms
    chosen = rsfusp.refstat(survey.data, breaks=breaks(times), minoff=1000, maxoff=1500).table
    assert float(chosen.meta["refractor"]) == pytest.approx(4500, rel=0.05)


def test_a_branch_of_noise_near_the_shot_gives_way_to_a_clear_one(land):
    survey, rng = land.survey(channels=72), np.random.default_rng(2)
    times = survey.first + rng.normal(0, np.where(survey.offset < 500, 0.008, 0.0005))
    times = np.where(survey.offset > 140, times + 2e-4 * np.minimum(survey.offset - 500, 0), np.nan)
    meta = rsfusp.refstat(survey.data, breaks=breaks(times), **KNOWN).table.meta
    assert float(meta["offsets"].split()[1]) > 800


def test_a_refractor_whose_velocity_changes(land):
    survey = land.survey(velocity_change=0.15, shots=50)
    table = rsfusp.refstat(survey.data, breaks=breaks(survey.first), **KNOWN).table
    assert rms_ms(land.by_trace(table, survey) - survey.static) < 1.5


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        ({"breaks": 0, "noise": 9}, "no first breaks stand out"),
        ({"breaks": 0}, "do not lie along a refraction"),
        ({"shots": 1}, "too few"),
    ],
)
def test_without_usable_breaks_only_elevations_are_corrected(land, case, reason):
    survey = land.survey(**case)
    with pytest.warns(UserWarning, match=f"{reason}.*only elevation statics"):
        table = rsfusp.refstat(survey.data, **KNOWN).table
    assert table.meta["method"] == "elevation"
    assert rms_ms(land.by_trace(table, survey) - survey.elevation) < 1e-6


def test_elevation_statics_with_holes_blanks_and_feet(land):
    survey = land.survey(depth=12)
    blank = survey.ends[1] == 5500
    data = with_words(survey.data, gelev=word(survey.data.head, "gelev") * ~blank, selev=0)
    with pytest.warns(UserWarning, match="25 stations have no elevation"):
        table = rsfusp.refstat(data, method="elevation", vrep=2300, datum=500).table
    assert np.abs(land.by_trace(table, survey) - survey.elevation).max() < 1e-4
    with pytest.warns(UserWarning, match="a guess, 6500 ft/s"):
        rsfusp.refstat(replace(survey.data, keys={"segy_units": "ft"}), method="elevation")


def test_the_headers_own_statics(land, line):
    sstat, gstat = line.ends.real % 7, -(line.ends.real % 11)
    data = with_words(line.data, sstat=10 * sstat[0], gstat=10 * gstat[1], tscalar=-10)
    table = rsfusp.refstat(data, method="headers").table
    assert np.allclose(land.by_trace(table, line), (sstat[0] + gstat[1]) / 1000)
    with pytest.warns(UserWarning, match="applied already"):
        rsfusp.refstat(with_words(data, tstat=5), method="headers")


def test_a_floating_datum_leaves_each_cmps_mean_to_the_shifts(land):
    survey = land.survey(noise=0, relief=150)
    found = rsfusp.refstat(survey.data, breaks=breaks(survey.first), floating=True, **KNOWN)
    shift = found.shifts["static"][
        np.searchsorted(found.shifts["cdp"], word(survey.data.head, "cdp"))
    ]
    far = survey.offset > 400
    expected = (np.hypot(0.63, survey.offset / 2600) - shift)[far]
    assert rms_ms(peak_time(found.data.traces[far], expected) - expected) < 0.3
    assert rms_ms(survey.static - shift) < rms_ms(survey.static - survey.static.mean()) / 2


def test_order_dead_traces_and_milliseconds_change_nothing(land, line, solved):
    order = np.random.default_rng(0).permutation(line.first.size)
    samples = line.data.samples[order]
    samples[0], samples[1, 9] = 0, np.nan
    axes = rsfusp.Axis(samples.shape[1], 0, 4, unit="ms"), line.data.axes[1]
    data = rsfusp.Dataset(samples, axes, head=line.data.head[order])
    data = with_words(data, trid=np.where(np.arange(order.size) == 2, 6, 1))
    found = rsfusp.refstat(data, **KNOWN)
    assert np.abs(found.table["static"] - solved.table["static"]).max() < 0.0005
    assert np.array_equal(found.data.samples[:3], samples[:3], equal_nan=True)
    assert np.nanmedian(np.abs(found.breaks["time"][2:] - 1000 * line.first[order[3:]])) < 0.5
    assert found.notes[-1].startswith("3 of 1152 traces are dead")


def test_breaks_are_written_then_read_and_never_overwritten(sh, land, line):
    rsfusp.write("in.rsf", line.data)
    sh("< in.rsf sfrefstat vw=700 breaks=b.csv table=a.csv floating=y shifts=s.csv > out.rsf")
    assert len(rsfusp.read_table("s.csv")) == np.unique(word(line.data.head, "cdp")).size
    first = rsfusp.read_table("a.csv")["static"]
    assert np.allclose(rsfusp.refstat("in.rsf", vw=700, breaks="b.csv").table["static"], first)
    path = sh.folder / "b.csv"
    path.write_text(edited := "\n".join(path.read_text().splitlines()[:-20]))
    assert "using the" in rsfusp.refstat("in.rsf", breaks="b.csv").notes[0]
    assert path.read_text() == edited
    with pytest.raises(rsfusp.InputError, match=r"other traces.*delete the file"):
        rsfusp.refstat(replace(line.data, head=line.data.head[::-1]), breaks="b.csv")
    rows = [f"{1000 * time:.2f};{n}".replace(".", ",") for n, time in enumerate(line.first, 1)]
    path.write_text("\n".join(["Time (ms);Trace", *rows[:0:-1], "-1;1"]))
    with pytest.warns(UserWarning, match="1 times of breaks= are not within"):
        table = rsfusp.refstat("in.rsf", breaks="b.csv", **KNOWN).table
    assert rms_ms(land.by_trace(table, line) - line.static) < 0.2


def test_the_unit_of_a_file_of_breaks(tmp_path):
    path = tmp_path / "b.txt"
    for heading, unit in (("trace time\n- -", None), ("# trace time (ms)", "ms")):
        path.write_text(f"{heading}\n1 52\n2 64\n")
        table, _ = read_breaks(path)
        assert (table["time"].tolist(), table.meta.get("unit")) == ([52, 64], unit)
    path.write_text("trace,time (samples)\n1,1\n2,2\n")
    with pytest.raises(rsfusp.InputError, match="time in 'samples'; convert it"):
        read_breaks(path)


def test_bad_input(line):
    given, (time, *others) = breaks(line.first), line.data.axes
    in_ms = replace(line.data, axes=(replace(time, d=1000 * time.d, unit="ms"), *others))
    for data, options, message in (
        (with_words(line.data, sx=0, gx=0), {}, "no coordinates.*sfuspgeom"),
        (with_words(line.data, counit=2), {}, "longitudes"),
        (with_words(line.data, cdp=0), {"breaks": given, "floating": True}, "needs CMP numbers"),
        (line.data, {"method": "headers"}, "zero on every trace"),
        (line.data, {"method": "elevation", "breaks": given}, "uses no breaks"),
        (line.data, {"breaks": given, "vw": 2400}, "no slower than the refractor"),
        (line.data, {"breaks": given, "datum": 5000}, "longer than the traces"),
        (line.data, {"breaks": breaks(1000 * line.first)}, "time \\(ms\\)"),
        (in_ms, {"breaks": given}, "axis 1 is in ms.*time \\(s\\)"),
        (line.data, {"breaks": breaks(np.ones(2000))}, "trace 1153"),
        (line.data, {"breaks": rsfusp.Table("", {"trace": [1, 1], "time": [0, 1]})}, "twice"),
        (line.data, {"minoff": 9, "maxoff": 3}, "swap"),
    ):
        with pytest.raises(rsfusp.InputError, match=message):
            rsfusp.refstat(data, **options)


def test_paths_are_the_best_of_all():
    score = np.random.default_rng(4).normal(size=(7, 5))
    found = best_paths(score, np.array([3, 3, 3, 3, 1, 8, 8]), 0.3, 0.8)
    for rows in (slice(0, 4), slice(4, 5), slice(5, 7)):
        count = rows.stop - rows.start
        paths = np.indices([5] * count).reshape(count, -1).T
        steps = np.diff(paths)
        worth = score[rows][np.arange(count), paths].sum(1) - np.maximum(
            0.3 * steps, -0.8 * steps
        ).sum(1)
        assert found[rows].tolist() == paths[worth.argmax()].tolist()
