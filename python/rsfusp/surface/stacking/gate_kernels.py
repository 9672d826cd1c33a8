"""Inner loops of `gates.py`, which owns the buffers. Complex values are interleaved unless said."""

from typing import Any

import numpy as np

from rsfusp.runtime.simd import (
    TILE,
    Doubles,
    Floats,
    Integers,
    fill,
    helper,
    kernel,
    load,
    pairs,
    parts,
    store,
    total,
    turned,
)

KERNELS: dict[str, Any] = {}


@kernel(KERNELS)
def delay(
    rows: Floats, bins: int, weights: Floats, omega: Floats, delays: Floats, count: int,
    out: Floats,
) -> None:  # fmt: skip
    """Weigh and delay rows of ``bins`` real parts and as many imaginary ones."""
    for trace in range(count):
        row = 2 * bins * trace
        for at in range(0, bins, TILE):
            weight = load(weights, at)
            value = load(rows, row + at) * weight, load(rows, row + bins + at) * weight
            real, imaginary = turned(value, load(omega, at) * delays[trace])
            first, second = pairs(real, imaginary)
            store(out, row + 2 * at, first)
            store(out, row + 2 * at + TILE, second)


@kernel(KERNELS)
def cut(
    traces: Floats, count: int, size: int, samples: Integers, tapers: Floats, width: int,
    out: Floats,
) -> None:  # fmt: skip
    """Take the ``width`` listed samples of each trace, times their tapers."""
    for trace in range(count):
        for at in range(width):
            source, target = 2 * (size * trace + samples[at]), 2 * (width * trace + at)
            out[target] = traces[source] * tapers[at]
            out[target + 1] = traces[source + 1] * tapers[at]


@helper
def _match(rows: Floats, own: int, bins: int, weight: Any, omega: Floats) -> Any:
    """The sums of `compare` for the row at ``own``. Row 0 is the stack, and 1 sums real parts."""
    plain = first = second = slope = turn = fill(0.0)
    for at in range(0, bins, TILE):
        real, imaginary, w = load(rows, own + at), load(rows, own + bins + at), load(omega, at)
        others = (load(rows, at) - real) * weight, (load(rows, bins + at) - imaginary) * weight
        coherent = real * others[0] + imaginary * others[1]
        quadrature = imaginary * others[0] - real * others[1]
        store(rows, 2 * bins + at, load(rows, 2 * bins + at) + coherent)
        plain, first, second = plain + coherent, first + coherent * w, second + coherent * w * w
        slope, turn = slope + quadrature * w, turn + quadrature
    return total(plain), total(first), total(second), total(slope), total(turn)


@kernel(KERNELS)
def compare(
    spectra: Floats, gates: int, length: int, omega: Floats, bins: int, corrections: Floats,
    starts: Integers, cmps: int, rows: Floats, sums: Floats, spectrum: Doubles,
) -> None:  # fmt: skip
    """Cross each of the (trace, gate, ``length``) spectra with the rest of its CMP.

    ``spectra`` is followed by a tile of zeros, and ``omega`` by a 1 for each of its ``length``
    values, both padded to ``bins``. ``corrections`` is (trace, gate, 3): a delay, an angle and a
    scale. ``sums`` is (trace, gate, 6): the real part times omega to the powers 0, 1 and 2, the
    imaginary part times omega and alone, and the energy. ``spectrum`` gains the real parts.
    ``rows`` is (2 + the greatest fold, 2, bins), to work in.
    """
    for cmp in range(cmps):
        first, fold = starts[cmp], starts[cmp + 1] - starts[cmp]
        for gate in range(gates):
            for at in range(4 * bins):
                rows[at] = 0
            for member in range(fold):
                pick, own = (first + member) * gates + gate, 2 * bins * (member + 2)
                lag, angle = corrections[3 * pick], corrections[3 * pick + 1]
                scale, energy = corrections[3 * pick + 2], fill(0.0)
                for at in range(0, bins, TILE):
                    source, inside = 2 * (length * pick + at), load(omega, bins + at)
                    value = parts(load(spectra, source), load(spectra, source + TILE))
                    value = turned(value, load(omega, at) * lag + angle)
                    for half in range(2):
                        part, place = value[half] * inside, half * bins + at
                        energy = energy + part * part
                        store(rows, own + place, part * scale)
                        store(rows, place, load(rows, place) + part * scale)
                sums[6 * pick + 5] = total(energy)
            weight = fill(np.float32(1 / fold))
            for member in range(fold):
                pick, own = (first + member) * gates + gate, 2 * bins * (member + 2)
                found = _match(rows, own, bins, weight, omega)
                for at in range(5):
                    sums[6 * pick + at] = found[at]
            for at in range(length):
                spectrum[at] += rows[2 * bins + at]
