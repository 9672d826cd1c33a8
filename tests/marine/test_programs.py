"""sfshave and sfremute as processes."""

import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
import rsfusp
from rsfusp.core.dataset import Axis, Layout
from rsfusp.marine.options import ShaveOptions
from rsfusp.marine.shaver import Shaver


@pytest.fixture
def line(sh, survey):
    rsfusp.write("in.rsf", survey.data)
    return survey.data


def test_the_cascade_in_usp_spelling_and_as_lists(sh):
    survey = rsfusp.uspsynth(kind="marine", count=15, channels=40)
    gain = np.maximum(survey.data.axes[0].values, 0.004) ** 2.25
    rsfusp.write("in.rsf", survey.data.samples / gain, d1=0.004)
    sh("""< in.rsf sfttothen -exp2.25 |
        sfshave -s2000 -e3400 -thresh0.02 -Sshavestats_2000_3400 |
        sfshave -s3200 -e4000 -thresh0.03 | sfshave -s3950 -e4800 -thresh0.04 |
        sfshave -s4750 -e5500 -thresh0.05 | sfshave -s5200 -e6000 -thresh0.06 -mute > five.rsf""")
    sh("""< in.rsf sfttothen exp=2.25 | sfshave s=2,3.2,3.95,4.75,5.2 e=3.4,4,4.8,5.5,6 \\
        thresh=0.02,0.03,0.04,0.05,0.06 mute=y stats=all.csv > one.rsf""")
    assert np.array_equal(rsfusp.read("five.rsf"), rsfusp.read("one.rsf"))
    first, stats = rsfusp.read_table("shavestats_2000_3400"), rsfusp.read_table("all.csv")
    assert np.array_equal(first["statistic"], stats["statistic"][:15], equal_nan=True)
    assert (first["start"][0], first["end"][0], first["threshold"][0]) == (2, 3.4, 0.02)
    assert set(stats["record"][stats["changed"] == 1]) == set(survey.table["record"])


@pytest.mark.parametrize("options", [{"method": "adaptive"}, {"thresh": "auto", "power": "n"}])
def test_the_program_in_a_pipe_is_the_function(sh, line, options):
    words = " ".join(f"{key}={value}" for key, value in options.items())
    done = sh(f"< in.rsf sfttothen exp=0 | sfshave {words} noise=noise.rsf -V > out.rsf")
    expected = rsfusp.shave(line, **options)
    assert np.array_equal(rsfusp.read("out.rsf"), expected.data)
    assert np.array_equal(rsfusp.read("noise.rsf"), expected.noise)
    assert "3 of 9 records changed: 2 5 8" in done.stderr


def test_xsd_picks_a_table_and_the_remute(sh, survey, head):
    words = head(100 + 12.5 * np.arange(64), 25.0 * np.arange(9))
    words["trid"] = np.where(np.arange(9 * 64) == 5, 2, 1)
    rsfusp.write("in.rsf", survey.data.traces, d1=0.004, head=words)
    Path("xsd").write_text("Units 1 1 1\nSegment = 1 picks = 2\n102.0 7.0 300.0\n108.0 9.0 410.0\n")
    done = sh("sfshave -Nin.rsf -Oout.rsf -Xxsd -s800 -e1000 -mute onset=onset.rsf")
    assert done.stderr.startswith("sfshave: 1 of 576 traces are dead")
    sh("< in.rsf sfremute onset=onset.rsf > again.rsf")
    expected = survey.data.samples.copy()
    expected[1::6, np.r_[:4, 60:64], 200:] = 0
    assert np.array_equal(rsfusp.read("again.rsf").samples.reshape(9, 64, 600), expected)
    assert np.array_equal(rsfusp.read("out.rsf").samples == 0, expected.reshape(-1, 600) == 0)


def test_refusals_are_one_line_and_leave_no_output(sh, line):
    Path("picks").write_text("2\n12\n")
    rsfusp.write("two.rsf", line[:2], d1=0.004)
    sh.refuses("< in.rsf sfshave cable=60 > out.rsf", "cable=60", "64")
    sh.refuses("< in.rsf sfshave s=1 e=1.2 > out.rsf", "lag=100", "51 samples")
    sh.refuses("< in.rsf sfshave picks=picks > out.rsf", "record 12")
    sh.refuses("< two.rsf sfshave method=adaptive > out.rsf", "fewer than three records")
    sh.refuses("< in.rsf sfshave onset=onset.rsf > out.rsf", "mute=y")
    sh.refuses("< in.rsf sfremute onset=two.rsf > out.rsf", "576 traces")
    sh.refuses(
        "< in.rsf sfttothen 2> log | head -c 900000 | sfshave stats=s noise=n.rsf > out.rsf", "only"
    )
    assert not Path("out.rsf").read_text()
    assert not any(Path(name).exists() for name in ("s", "n.rsf", "n.rsf@", "out.rsf@"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"s": (1, 2), "e": (1.5, 2.2, 2.3)}, "differ in length"),
        ({"s": 2000, "e": 3400}, "outside the trace"),
        ({"rs": 7, "re": 3}, "no record lies"),
        ({"hw": "SrcLoc"}, "hw=SrcLoc"),
        ({"hw": "RecNo"}, "not a trace header word"),
        ({"picks": [2.5]}, "record 2.5"),
        ({"method": "adaptive", "mute": True}, "belongs to method=average"),
        ({"method": "adaptive", "d1": 4}, "check d1= and unit1="),
    ],
)
def test_other_refusals(survey, options, message):
    with pytest.raises(rsfusp.InputError, match=message):
        rsfusp.shave(survey.data, **options)


@pytest.mark.parametrize(("fldr", "message"), [(np.arange(576) % 9, "shot order"), (0, "never")])
def test_tables_without_records_are_refused(survey, fldr, message):
    words = {"fldr": fldr, "ep": np.arange(576) // 64}
    with pytest.raises(rsfusp.InputError, match=message):
        rsfusp.shave(survey.data.traces, d1=0.004, head=words)
    assert (
        rsfusp.shave(survey.data.traces, d1=0.004, head=words, hw="ep").stats.meta["changed"] == "3"
    )


def test_onsets_that_cannot_be_trusted_are_refused(survey):
    onset = rsfusp.shave(survey.data, mute=True).onset
    newer = onset.layout.with_keys(onset_version=2).holding(onset.samples)
    for wrong, message in ((newer, "upgrade"), (onset.samples * np.nan, "NaN"), (None, "missing")):
        with pytest.raises(rsfusp.InputError, match=message):
            rsfusp.remute(survey.data, onset=wrong)


@pytest.mark.parametrize("options", [{"method": "adaptive"}, {"s": (0.5, 1), "thresh": "auto"}])
def test_memory_does_not_grow_with_the_line(survey, options, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")

    def peak(count):
        layout = Layout((*survey.data.axes[:2], Axis(count)))
        shaver = Shaver(layout, ShaveOptions(**options), None)
        tracemalloc.start()
        done = sum(1 for _ in shaver.run(lambda: (survey.data[n % 9].copy() for n in range(count))))
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert done == count
        return most

    assert peak(72) < peak(18) + 2 * survey.data[0].nbytes


@pytest.mark.madagascar
def test_between_madagascar_programs(sh, line):
    sh("""< in.rsf sfreverse which=2 | sfshave mute=y s=0.7 onset=onset.rsf |
        sfreverse which=2 > out.rsf""")
    expected = rsfusp.shave(line, mute=True, s=0.7, step=1).data
    assert np.allclose(rsfusp.read("out.rsf"), expected, atol=1e-5)
    assert "576 elements" in sh("sfin onset.rsf").stdout
    sh("< in.rsf sfreverse which=2 | sfremute onset=onset.rsf | sfreverse which=2 > again.rsf")
    assert np.array_equal(rsfusp.read("again.rsf").samples == 0, expected.samples == 0)


def test_a_run_that_changes_nothing_says_so(sh, line):
    said = sh("sfuspsynth kind=marine count=9 every=0 | sfshave method=adaptive > out.rsf").stderr
    assert said == "sfshave: none of the 9 records was changed\n"
    assert "none of" not in sh("< in.rsf sfshave method=adaptive > out.rsf").stderr


STEADY = "sfuspsynth kind=marine count=6 channels=64 nt=750"


def test_a_boat_in_step_is_warned_of_and_marked_in_the_stats(sh):
    sh(f"{STEADY} slip=0 bearing=180 > in.rsf")
    said = sh("< in.rsf sfshave method=adaptive stats=stats.csv > out.rsf").stderr
    assert said.startswith("sfshave: warning: 6 records from 1 to 6 hold a wave from astern")
    assert len(said.splitlines()) == 1
    stats = rsfusp.read_table("stats.csv")
    assert stats["in_step"].all() and not stats["changed"].any()
    assert np.allclose(stats["slowness"], -1 / 1490, rtol=0.08)
    assert Path("out.rsf@").read_bytes() == Path("in.rsf@").read_bytes()


def test_usp_flags_alone_average_and_name_the_adaptive_method_for_long_trains(sh):
    sh(f"{STEADY} slip=0.6 > in.rsf")
    Path("picks").write_text("3\n")
    said = sh("sfshave -Nin.rsf -Oout.rsf -Xpicks -Sstats.csv").stderr
    assert said.startswith("sfshave: warning: averaging left ")
    assert said.endswith("use method=adaptive\n") and len(said.splitlines()) == 1
    stats = rsfusp.read_table("stats.csv")
    assert stats.meta["method"] == "average" and stats["changed"].tolist() == [0, 0, 1, 0, 0, 0]


def test_the_book_removes_a_boat_that_is_nearly_in_step(sh):
    shutil.copy(Path(__file__).parents[2] / "book/usp/shave/SConstruct", ".")
    sh("scons -Q steady-clean.rsf")
    names = "steady", "steady-truth", "steady-clean"
    data, truth, clean = (rsfusp.read(f"{name}.rsf").samples for name in names)
    assert (clean - truth).std() < 0.05 * (data - truth).std()
    assert np.allclose(rsfusp.read_table("steady.csv")["slip"], 0.05, atol=0.004)
