"""Slips that would otherwise give a wrong result without a word."""

import numpy as np
import pytest
import rsfusp

CUBE = {"d1": 0.004, "o2": 50, "d2": 50}
TRACES = np.random.default_rng(0).standard_normal((12, 300))


def test_times_in_the_wrong_unit():
    with pytest.raises(rsfusp.InputError, match="unit of axis 1"):
        rsfusp.uspnmo(TRACES, **CUBE, tnmo=[500, 900], vnmo=[1500, 2000])
    with pytest.raises(rsfusp.InputError, match="unit of axis 1"):
        rsfusp.uspnmo(TRACES, d1=4, unit1="ms", d2=50, tnmo=[0.5, 0.9], vnmo=[1500, 2000])
    with pytest.raises(rsfusp.InputError, match="unit of axis 1"):
        scan = rsfusp.opstf(TRACES, **CUBE, v0=1500, np=20)
        rsfusp.opstk(scan, tnmo=[500, 900], vnmo=[1500, 2000])
    with pytest.raises(rsfusp.InputError, match="ms=20 is longer"):
        rsfusp.rstatic(rsfusp.uspsynth(kind="land", count=4).data, tstr=0.2, tstp=1, ms=20)


def test_trace_numbers_are_not_offsets():
    with pytest.raises(rsfusp.InputError, match="no geometry"):
        rsfusp.uspnmo(TRACES, d1=0.004, d2=1, label2="Trace", vnmo=2000)


def test_a_stack_keeps_its_cmp_numbers_in_segy(sh):
    rsfusp.write("stack.rsf", TRACES, d1=0.004, o2=202, d2=2, label2="CMP")
    sh("< stack.rsf sfsegyout tape=stack.sgy; sfsegyin tape=stack.sgy tfile=head.rsf > back.rsf")
    np.testing.assert_array_equal(rsfusp.read("back.rsf").head[:, 5], 202 + 2 * np.arange(12))
