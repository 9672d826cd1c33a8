import os
import shutil
import sysconfig

import numpy as np
import pytest
import rsfusp

pytest.importorskip("mpi4py")
if not shutil.which("mpirun", path=sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]):
    pytest.skip("there is no mpirun", allow_module_level=True)

FILES = "--input=in.rsf --output=out.rsf"


@pytest.fixture
def line(sh, land):
    data = land.survey(static=0.003, phase=25, gain=3).data
    samples = data.samples.copy()
    samples[7] = 0
    rsfusp.write("in.rsf", land.changed(data, samples))
    sh.env["OMP_NUM_THREADS"] = "1"
    return rsfusp.read("in.rsf")


@pytest.mark.parametrize(
    ("solver", "ranks", "options"),
    [
        ("sccor", 3, {"drp": 0.2}),
        ("phzcor", 3, {"tie": 1}),
        ("ampcor", 2, {"measure": "signal"}),
        ("scdecon", 3, {"whiten": 1, "re": 12, "memsize": 1}),
        ("rstatic", 3, {"nit": 3, "re": 6}),  # the last rank has no trace in the estimate
    ],
)
def test_ranks_give_the_answer_of_one_process(sh, land, line, solver, ranks, options):
    words = " ".join(f"{key}={value}" for key, value in options.items())
    done = sh(f"mpirun -np {ranks} sf{solver} {FILES} {land.words} {words} table=t.csv stack=s.rsf")
    wanted = getattr(rsfusp, solver)(line, **land.window, **options)
    for name, data in (("out", wanted.data), ("s", wanted.stack)):
        assert np.std(rsfusp.read(f"{name}.rsf").samples - data) < 1e-5 * np.std(data)
    np.testing.assert_array_equal(rsfusp.read("s.rsf").head, wanted.stack.head)
    np.testing.assert_array_equal(rsfusp.read_table("t.csv")["fold"], wanted.table["fold"])
    assert done.stderr.count("start: semblance") == 1
    assert not [name for name in os.listdir() if name.startswith(".")]


def test_rounding_does_not_grow_in_the_many_steps_that_a_long_line_takes(sh, land):
    data = land.survey(gain=4, channels=8, count=150).data
    rsfusp.write("in.rsf", data)
    sh(f"mpirun -np 2 sfampcor {FILES} {land.words} table=t.csv")
    wanted = rsfusp.ampcor(data, **land.window).table["gain"]
    np.testing.assert_allclose(rsfusp.read_table("t.csv")["gain"], wanted, rtol=0, atol=1e-10)


def test_an_error_of_all_ranks_is_told_once(sh, line):
    done = sh.attempt(f"mpirun -np 2 sfsccor {FILES} tstr=1 tstp=9")
    assert done.returncode and done.stderr.count("outside the trace") == 1
    assert not os.path.exists("out.rsf")


def test_standard_input_is_refused_and_not_waited_for(sh, land, line):
    done = sh.attempt(f"timeout 100 mpirun -np 2 sfsccor {land.words} < in.rsf > out.rsf")
    assert done.returncode not in (0, 124) and "--input=" in done.stderr


@pytest.mark.parametrize("locks", ["shared", "local", "absent"])
def test_ranks_write_under_locks_of_whole_pages_or_in_turn(sh, land, line, locks):
    """A network file system is simulated by what its locks do. Each rank logs its writing."""
    (sh.folder / "logged.py").write_text(
        f"""
import errno, fcntl, sys, time
from rsfusp.cli import mpi
from rsfusp.programs.Mampcor import program

def log(*words):
    with open("log", "a") as file:
        print(*words, file=file)

def lockf(file, command, length, start=0, real=fcntl.lockf):
    if {locks!r} == "absent":
        raise OSError(errno.ENOLCK, "No locks available")
    if {locks!r} == "shared":
        real(file, command, length, start)
    if command == fcntl.LOCK_EX:
        log("lock", start, length)

def write_traces(*arguments, real=mpi.write_traces, **keywords):
    log("open")
    time.sleep(0.2)
    real(*arguments, **keywords)
    log("close")

fcntl.lockf, mpi.write_traces = lockf, write_traces
sys.exit(program())
"""
    )
    sh(f"mpirun -np 2 python logged.py {FILES} {land.words}")
    wanted = rsfusp.ampcor(line, **land.window).data
    np.testing.assert_allclose(rsfusp.read("out.rsf"), wanted, atol=1e-5)
    log = [entry.split() for entry in (sh.folder / "log").read_text().splitlines()]
    if locks != "shared":
        assert log == [["open"], ["close"]] * 2
        return
    spans = np.array([entry[1:] for entry in log if entry[0] == "lock"], int)
    assert not (spans % 2**16).any() and spans[:, 0].min() == 0
    assert spans.sum(axis=1).max() >= wanted.samples.nbytes


def test_a_rank_that_fails_alone_ends_the_job(sh, land, line):
    """The second rank may write only the start of a file, as if its disk were full."""
    (sh.folder / "limited.py").write_text(
        "import resource, sys\n"
        "from mpi4py import MPI\n"
        "from rsfusp.programs.Mampcor import program\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (9999, 9999))\n"
        "sys.exit(program())\n"
    )
    words = f"{FILES} {land.words}"
    done = sh.attempt(f"mpirun -np 1 sfampcor {words} : -np 1 python limited.py {words}")
    assert done.returncode and "rank 1: File too large" in done.stderr
    assert not [name for name in os.listdir() if "out.rsf" in name]
