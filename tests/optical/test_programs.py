import os
import sys

import numpy as np
import pytest
import rsfusp

SCAN = "sfopstf v0=1500 half=n np=120"
MUTE = "v1=1200 t1=0.85 v2=1680 t2=0.85 niter=8"


@pytest.fixture
def line(sh, earth):
    made = earth.line(count=4, multiples=True)
    rsfusp.write("in.rsf", made.data)
    return made


def same(first, second):
    first, second = (rsfusp.read(x) if isinstance(x, str) else x for x in (first, second))
    np.testing.assert_array_equal(first, second)


def test_programs_equal_the_functions_at_any_thread_count(sh, earth, line):
    scan = earth.scan(line.data)
    picked = rsfusp.opstk(scan, vmin=1600)
    muted = rsfusp.opstr(scan, orig=line.data, v1=1200, t1=0.85, v2=1680, t2=0.85, niter=8)
    for threads in (1, 3):
        sh.env["OMP_NUM_THREADS"] = str(threads)
        sh(f"cat in.rsf | {SCAN} | tee scan.rsf | sfopstk vmin=1600 vel=vel.rsf > stack.rsf")
        sh("sfopstr -Nscan.rsf -N2in.rsf -Oout.rsf -v11200 -t1850 -v21680 -t2850 niter=8")
        same("scan.rsf", scan)
        same("vel.rsf", picked.vel)
        same("stack.rsf", picked.stack)
        same("out.rsf", muted)
    assert rsfusp.read("out.rsf").axes == line.data.axes


def test_panels_go_apart_and_together_through_files(sh, line):
    sh(f"< in.rsf {SCAN} > scan.rsf; touch semb.rsf; < scan.rsf sfopstd semb=semb.rsf > stack.rsf")
    sh("< stack.rsf sfopstd inv=y semb=semb.rsf > joined.rsf; < semb.rsf sfopstcv > cv.rsf")
    same("joined.rsf", "scan.rsf")
    same("cv.rsf", rsfusp.opstcv("joined.rsf"))
    sh.refuses("< stack.rsf sfopstd inv=y semb=semb.rsf --output=semb.rsf", "both")
    sh.refuses("< stack.rsf sfopstk > out.rsf", "no semblance")


def test_a_table_is_found_again_from_elsewhere_and_checked(sh, earth, line):
    mixed = earth.shuffled(line)
    mixed.head["trid"] = np.where(np.arange(128) == 5, 2, 1)
    rsfusp.write("traces.rsf", mixed.traces, head=mixed.head, d1=0.004)
    assert "1 of 128" in sh("< traces.rsf sfopstf v0=1500 > scan.rsf --out=stdout").stderr
    sh("mkdir other; cd other; cat ../scan.rsf | sfopstr niter=10 > out.rsf --out=stdout")
    out = rsfusp.read("other/out.rsf")
    assert earth.decibels(mixed.traces, out) > 12 and not out[5].any()
    np.testing.assert_array_equal(out.head[:, 11], mixed.head["offset"])
    same(rsfusp.opstr("scan.rsf", niter=10), out)
    rsfusp.write("traces.rsf", mixed.traces, head={**mixed.head, "cdp": 7}, d1=0.004)
    sh.refuses("< scan.rsf sfopstcv > out.rsf", "not what the scan was made with")
    os.remove("traces.head.rsf")
    sh.refuses("< scan.rsf sfopstcv > out.rsf", "head=")


def test_bad_input_gets_one_line(sh, earth, line):
    rsfusp.write("zero.rsf", line.data, o2=0, d2=0)
    rsfusp.write("other.rsf", line.data[:, :, ::-1], d1=0.004)
    sh(f"< in.rsf {SCAN} > scan.rsf")
    sh.refuses("< in.rsf sfopstf > out.rsf", "v0=")
    sh.refuses("< in.rsf sfopstf v0=1.5 > out.rsf", "v0=", "unit")
    sh.refuses(f"< zero.rsf {SCAN} > out.rsf", "offset")
    sh.refuses("< in.rsf sfopstk > out.rsf", "sfopstf")
    sh.refuses("< scan.rsf sfopstr orig=other.rsf > out.rsf", "orig=")
    assert os.path.getsize("out.rsf") == 0


def test_cached_kernels_load_without_numba(sh, earth, line):
    earth.scan(line.data)
    code = "import sys, rsfusp; rsfusp.opstf('in.rsf', v0=1500); print('numba' in sys.modules)"
    assert sh(f'{sys.executable} -c "{code}"').stdout.strip() == "False"


@pytest.mark.madagascar
def test_madagascar_takes_the_outputs(sh, earth):
    line = earth.line(noise=0.15)
    rsfusp.write("in.rsf", line.data)
    sh(f"< in.rsf {SCAN} > scan.rsf; < scan.rsf sfopstk vel=vel.rsf > stack.rsf")
    sh("< scan.rsf sfopstcv vmin=1500 dv=10 nv=150 > cv.rsf; < cv.rsf sfgrey > cv.vpl")
    sh("< in.rsf sfvscan semblance=y half=n v0=1500 dv=10 nv=150 > peer.rsf")
    assert rsfusp.read("cv.rsf").axes == rsfusp.read("peer.rsf").axes
    sh("< cv.rsf sfpick rect1=10 vel0=1500 > pick.rsf")
    assert line.error(rsfusp.read("pick.rsf")) < 3
    sh("< in.rsf sfnmo velocity=vel.rsf half=n | sfstack > peer.rsf")
    assert np.corrcoef(rsfusp.read("peer.rsf")[0], line.zero_offset)[0, 1] > 0.85


@pytest.mark.madagascar
def test_pieces_give_the_result_of_the_whole(sh, line):
    offsets = line.offsets + np.arange(4)[:, None]
    rsfusp.write("offset.rsf", offsets[:, None])
    scan, restore = f"{SCAN} offset=offset.rsf xref=2000", f"sfopstr orig=in.rsf {MUTE} rs=2"
    sh(f"< in.rsf {scan} > scan.rsf; < scan.rsf {restore} > out.rsf")
    sh("< scan.rsf sfopstk mix=0 > stack.rsf")
    sh.env["OMP_NUM_THREADS"] = "2"
    sh(f"< in.rsf sfomp {SCAN} _offset=offset.rsf xref=2000 split=3 join=4 > omp.rsf")
    same("omp.rsf", "scan.rsf")
    sh(f"< omp.rsf sfomp {restore} split=4 join=3 > joined.rsf")
    same("joined.rsf", "out.rsf")
    sh("< scan.rsf sfwindow f4=1 j4=2 | sfopstk mix=0 > some.rsf")
    same("some.rsf", rsfusp.read("stack.rsf")[1::2])
    sh(f"< scan.rsf sfwindow n3=1 f4=2 n4=1 | {restore} > one.rsf")
    same("one.rsf", rsfusp.read("out.rsf")[2])


@pytest.mark.madagascar
def test_scans_of_pieces_join_and_take_the_whole_original(sh, line):
    for first in (0, 2):
        sh(f"< in.rsf sfwindow f3={first} n3=2 | {SCAN} > {first}.rsf")
    sh("sfcat axis=4 0.rsf 2.rsf | sfopstr orig=in.rsf > out.rsf")
    same("out.rsf", "in.rsf")
    sh("< 2.rsf sfopstr orig=in.rsf > piece.rsf")
    same("piece.rsf", line.data[2:])


def test_a_late_fault_in_a_piped_scan_ends_the_picker_with_one_line(sh, earth):
    """The scans are read ahead, on another thread."""
    rsfusp.write("in.rsf", earth.line(count=3).data)
    scan = rsfusp.opstf("in.rsf", v0=1500, half=False)
    scan.samples[-1, 1, 3, 40] = np.nan
    rsfusp.write("scan.rsf", scan)
    sh.env["OMP_NUM_THREADS"] = "2"
    sh.refuses("< scan.rsf sfopstk orig=in.rsf > out.rsf", "NaN")
    sh("< in.rsf sfopstf v0=1500 half=n --out=stdout > whole.rsf")
    sh.refuses("head -c -1000 whole.rsf | sfopstk orig=in.rsf > out.rsf", "holds only")
