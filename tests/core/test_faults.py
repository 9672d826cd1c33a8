"""A failure never leaves an output that passes for whole, a spool file or a damaged input."""

import os
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
import rsfusp

COPY = "sfttothen exp=0"


@pytest.fixture(autouse=True)
def data(sh):
    samples = np.ones((3000, 500), "f4")
    rsfusp.write("in.rsf", samples, d1=0.004)
    yield
    np.testing.assert_array_equal(rsfusp.read(sh.folder / "in.rsf"), samples)


def nothing_was_written():
    sizes = {name: os.path.getsize(name) for name in os.listdir() if not name.startswith("in.")}
    return sizes in ({}, {"out.rsf": 0})


def test_a_full_disk(sh):
    sh.refuses(f"ulimit -f 100; < in.rsf {COPY} > out.rsf", "too large")
    assert nothing_was_written()
    sh.refuses(f"< in.rsf {COPY} out=/dev/full > out.rsf", "No space")
    assert nothing_was_written()


def test_a_truncated_pipe_and_a_failed_stage(sh):
    sh(f"< in.rsf {COPY} | cat > in.packed")
    sh.refuses(f"head -c 3000000 in.packed | {COPY} > out.rsf", "bytes")
    assert nothing_was_written()
    sh.refuses("false | sfttothen > out.rsf", "empty")
    assert nothing_was_written()


def test_a_pipe_that_lies_about_its_size_is_refused_before_it_is_spooled(sh):
    Path("in.lie").write_bytes(
        b"n1=9999 d1=1 n2=2000000000 d2=1 data_format=native_float in=stdin\n\f\f\x04"
    )
    sh.refuses("cat in.lie | sfampcor tstr=1 tstp=99 > out.rsf", "no space")
    assert nothing_was_written()


def test_an_old_output_outlives_a_failed_run(sh):
    rsfusp.write("out.rsf", [1.0, 2.0])
    sh.refuses(f"ulimit -f 100; {COPY} -Nin.rsf -Oout.rsf", "too large")
    np.testing.assert_array_equal(rsfusp.read("out.rsf"), [1, 2])


@pytest.mark.parametrize(
    "words", ["-Oin.rsf", "out=in.rsf@ > out.rsf", "-Oin.link", ">> in.rsf", "-Oin.rsf@"]
)
def test_the_input_cannot_be_an_output(sh, words):
    os.symlink("in.rsf", "in.link")
    sh.refuses(f"< in.rsf {COPY} {words}", "both an input and an output")


def test_a_renamed_header_keeps_its_binary(sh):
    os.rename("in.rsf", "moved.rsf")
    sh.refuses(f"< moved.rsf {COPY} > in.rsf", "in.rsf@ is both")
    os.replace("moved.rsf", "in.rsf")


def test_a_closed_pipe_ends_quietly(sh):
    done = sh.attempt(f"< in.rsf {COPY} | head -c 10 > /dev/null")
    assert (done.returncode, done.stderr) == (141, "")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_ends_quietly_and_leaves_nothing(sh, number):
    sh(f"< in.rsf {COPY} | cat > in.packed")
    with subprocess.Popen(
        [*COPY.split(), "-Oout.rsf"],
        env=sh.env,
        stdin=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        child.stdin.write(Path("in.packed").read_bytes()[:-10])  # more than a pipe holds
        child.stdin.flush()
        child.send_signal(number)
        assert child.wait() in (128 + number, -number) and child.stderr.read() == b""
    assert nothing_was_written()
