"""The yardstick: NumPy reads a binary, takes each trace to frequency and back, and writes it.

Usage: python baseline.py BINARY SAMPLES_PER_TRACE > copy
"""

import sys

import numpy as np

BLOCK_BYTES = 2**21


def one_pass(binary: str, length: int) -> None:
    traces = np.memmap(binary, np.float32, "r").reshape(-1, length)
    count = max(1, BLOCK_BYTES // (4 * length))
    for first in range(0, len(traces), count):
        spectra = np.fft.rfft(traces[first : first + count])
        sys.stdout.buffer.write(np.fft.irfft(spectra, length).data)


if __name__ == "__main__":
    one_pass(sys.argv[1], int(sys.argv[2]))
