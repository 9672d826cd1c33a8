"""The programs, one to a file. Installed, this folder is ``rsfusp.programs``."""

import contextlib
import ctypes
import os

# Programs spread their work over threads of their own (rsfusp.threads). A threaded BLAS under
# those would overload the cores, and would let the thread count change the rounding.
for _library in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ[_library] = "1"

# glibc gives each freed block of a megabyte back to the system, and the next block then faults
# its pages in again, which costs the solvers a fifth of their time. Keep a little.
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
with contextlib.suppress(OSError, AttributeError):
    ctypes.CDLL(None).mallopt(_TRIM_THRESHOLD, 2**25)
    ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, 2**23)
