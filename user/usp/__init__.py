"""The programs, one to a file. Installed, this folder is ``rsfusp.programs``."""

import atexit
import gc
import os

# Programs spread their work over threads of their own. A threaded BLAS under those would overload
# the cores, and would let the thread count change the rounding.
for _library in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
    os.environ[_library] = "1"

# Looking for cycles among the modules, as they load and again at the exit, is a quarter of the time
# of a short run. Every stage of a pipe would pay it.
gc.set_threshold(100_000)
atexit.register(gc.freeze)
