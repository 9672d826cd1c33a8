"""sfuspline on a raw synthetic line whose answers are known."""

import os
import re
import shutil
from html import unescape
from pathlib import Path

import numpy as np
import pytest
import rsfusp
from rsfusp.geometry.words import COLUMN, word

AWKWARD = 'it\'s <b>"$HOME"; touch pwned | `touch pwned` é'
SMALL = {"kind": "raw", "count": 20, "channels": 40, "nt": 300, "relief": 80, "ised": 2}


def write_shots(survey, folder):
    os.mkdir(folder)
    data = survey.data
    for record in np.unique(word(data.head, "fldr")):
        rows = word(data.head, "fldr") == record
        rsfusp.segyout(
            data.traces[rows], head=data.head[rows], d1=0.004, tape=f"{folder}/{record}.sgy"
        )


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    """One run, with Madagascar if there is one, from a folder with an awkward name."""
    top, survey = tmp_path_factory.mktemp("line"), rsfusp.uspsynth(**SMALL, phase=10)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(top)
        patch.setenv("DATAPATH", "./")
        write_shots(survey, AWKWARD)
        result = rsfusp.uspline(f"{AWKWARD}/*.sgy", datum=300, rounds=2, dir="job")
    return top, survey, result


def choices(top):
    text = (top / "job/SConstruct").read_text().partition("globals())")[2].partition("CHOICES")[0]
    exec(text, found := {})
    return found


def test_the_statics_are_the_planted_ones_and_the_stack_is_on_the_flat_datum(done):
    _, survey, result = done
    known = (survey.table["kind"] == "receiver") & (survey.table["fold"] > 4)
    places = [table["x"] + 1j * table["y"] for table in (survey.table, result.stations)]
    rows = np.flatnonzero(result.stations["kind"] == "receiver")
    rows = rows[np.abs(places[0][known, None] - places[1][rows]).argmin(axis=1)]
    assert survey.table["static"][known].std() > 0.005
    assert np.abs(result.stations["static"][rows] - survey.table["static"][known]).mean() < 0.001

    binned = rsfusp.uspgeom(survey.truth)
    true, found = rsfusp.uspstack(binned).traces[25:-25, 80:], result.stack.traces[25:-25, 80:]
    assert np.corrcoef(true.ravel(), found.ravel())[0, 1] > 0.7
    error = result.velocity.traces[30:-30, 90:170] / survey.velocity.samples[90:170] - 1
    assert np.abs(error).mean() < 0.05


def test_the_gathers_are_the_field_traces_in_their_order(done):
    top, survey, result = done
    gathers = rsfusp.read(top / "job/gathers.rsf")
    for name in ("fldr", "tracf"):
        assert (word(gathers.head, name) == word(survey.data.head, name)).all()
    assert (gathers.traces.any(axis=1) == survey.truth.traces.any(axis=1)).all()
    tape = rsfusp.segyin(top / "job/stack.sgy")
    np.testing.assert_array_equal(tape.traces, result.stack.traces)
    assert (word(tape.head, "cdp") == word(result.stack.head, "cdp")).all()
    assert 411_000 < word(tape.head, "cdpx").min() < word(tape.head, "cdpx").max() < 415_000


def test_every_choice_is_named_commented_and_found_from_the_data(done):
    top, _, _ = done
    found, text = choices(top), (top / "job/SConstruct").read_text()
    assert (found["notch"], found["unit"], found["datum"]) == (60, "m", 300)
    assert 9 < found["band"][1] < 25 and found["band"][2] > 55  # ground roll has 9 Hz, signal 30
    assert 700 < found["v0"] <= 2200 and found["tstr"] < 0.46 and found["tstp"] > 0.66
    for name in found.keys() - {"__builtins__"}:
        assert re.search(rf"^# .*\n{name} = ", text, re.MULTILINE), name


def test_the_report_stands_alone_and_text_stays_text(done):
    top, _, _ = done
    page = (top / "job/report.html").read_text()
    assert choices(top)["title"] == AWKWARD == unescape(re.search("<h1>(.*)</h1>", page)[1])
    assert "<b>&quot;" not in page and not list(top.rglob("pwned"))
    assert all(
        link.startswith(("#", "data:image/png"))
        for link in re.findall('(?:src|href)="(.{20})', page)
    )
    headings = ["Warnings", "Stack", "Map and fold", "Shots and picks", "Spectra", "Velocities"]
    assert re.findall("<h2>(.*?)</h2>", page) == [*headings, "Station terms", "Commands"]
    assert "more signal than noise" in page and "the statics settled in round" in page
    assert all(f"sf{name} " in page for name in ("segyin", "refstat", "opstk", "sccor", "uspstack"))


def test_the_stack_is_one_file_that_reads_from_any_folder(done, sh):
    top, _, result = done
    shutil.copy(top / "job/stack.rsf", "moved.rsf")
    np.testing.assert_array_equal(rsfusp.read("moved.rsf").samples, result.stack.samples)


def test_a_misspelt_choice_is_named(done, sh):
    top, _, _ = done
    os.mkdir("job")
    text = (top / "job/SConstruct").read_text()
    Path("job/SConstruct").write_text(text.replace("\nband = ", "\nbnad = "))
    said = sh.attempt("cd job && scons -Q").stdout
    assert "warning: bnad is not one of the choices" in said and said.count("warning") == 1
    again = sh.attempt("sfuspline dir=job")
    assert again.returncode and "the choice band is missing" in again.stderr.splitlines()[-1]


def test_edits_are_built_by_scons_and_outlive_sfuspline(done, sh):
    """It changes the job, so it comes after the tests that only read it."""
    top, _, _ = done
    assert sh.attempt(f"cd {top}/job && scons -q").returncode == 0
    os.symlink(top / "job", "job")
    sconstruct = Path("job/SConstruct")
    sconstruct.write_text(text := re.sub("settle = .*", "settle = 0", sconstruct.read_text()))
    assert "kept, with your edits" in sh("sfuspline dir=job").stderr
    page = Path("job/report.html").read_text()
    assert "<b>Rounds.</b>The statics" in page
    sh.refuses(f"sfuspline '{top}/it*/*.sgy' vw=900 dir=job", "has been edited", "another dir=")
    assert sconstruct.read_text() == text


def test_a_3d_survey_with_no_reflections_gets_a_cube_and_an_honest_report(sh):
    survey = rsfusp.uspsynth(**SMALL | {"channels": 24, "count": 14, "lines": 3})
    data, time = survey.data, survey.data.axes[0].values
    offset = np.hypot(*(word(data.head, f"g{x}") - word(data.head, f"s{x}") for x in "xy"))
    noise = np.random.default_rng(0).normal(size=data.shape)
    traces = np.where(time > 0.1 + offset[:, None] / 2200, noise, data.traces)
    rsfusp.segyout(traces, head=data.head, d1=0.004, tape="area.sgy")
    sh.env.pop("PYTHONPATH", None)  # so this run is without Madagascar
    said = sh("sfuspline area.sgy decon=y tstr=0.3 tstp=1 rounds=1 dir=job/").stderr
    assert "warning: sfuspreport: the stack shows few or no reflections" in said
    assert "Most of what it shows is noise" in Path("job/report.html").read_text()
    assert not rsfusp.read_table("job/residual.csv")["static"].any()
    assert any(name.startswith("minimum") for name in rsfusp.read_table("job/stations.csv").columns)
    assert [axis.label for axis in rsfusp.read("job/stack.rsf").axes[1:]] == ["Crossline", "Inline"]


def test_bad_input_gets_one_line_and_leaves_nothing(sh):
    data = rsfusp.uspsynth(**SMALL | {"count": 2, "nt": 64}).data
    blank = data.head.copy()
    blank[:, [COLUMN[name] for name in ("sx", "sy", "gx", "gy")]] = 0
    rsfusp.segyout(data.traces, head=blank, d1=0.004, tape="blank.sgy")
    rsfusp.segyout(data.traces, head=data.head, d1=0.002, tape="fine.sgy")
    before = sorted(os.listdir())
    sh.refuses("sfuspline blank.sgy", "coordinates", "sps=")
    sh.refuses("sfuspline blank.sgy fine.sgy", "fine.sgy", "interval")
    sh.refuses("sfuspline 'shots/*.sgy'", "no file matches")
    Path("s.sps").write_text("S" + " " * 10 + "\n")
    before.append("s.sps")
    sh.refuses("sfuspline blank.sgy sps=s.sps,s.sps,s.sps", "no receiver points")
    sh.refuses("sfuspline fine.sgy band=10,60", "four rising")
    sh.refuses("sfuspline fine.sgy dir=.", "folder of its own")
    assert sorted(os.listdir()) == sorted(before)
    os.mkdir("mine")
    for name, words in (("stack.sgy", "would be replaced"), ("SConstruct", "another dir=")):
        Path("mine", name).write_text("my work")
        sh.refuses("sfuspline fine.sgy dir=mine", words)
        assert Path("mine", name).read_text() == "my work"
