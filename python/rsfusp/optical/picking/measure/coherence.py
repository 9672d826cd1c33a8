"""Coherence along a curve, whatever the amplitude and polarity do with offset.

In a window, the traces d(x, t) are fitted by one wavelet whose size is linear in offset squared:

    d(x, t) = (a + b x^2) w(t) + noise,    semblance = energy of the fit / energy of the traces.

This is the AK semblance of Sarkar, Baumel and Larner (2002). The fit's energy is the larger
eigenvalue of a 2 by 2 matrix. Since all offsets share w, residual moveout is not mistaken for a
change of amplitude, and the peaks stay as sharp as those of plain semblance.
"""

from functools import lru_cache

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.optical.picking.measure.curves import TILE, Curves
from rsfusp.optical.picking.traces import Traces
from rsfusp.optical.scan.moveout import Reals
from rsfusp.optical.scan.shifts import Samples
from rsfusp.runtime.native import load_kernels
from rsfusp.signal.sinc import sinc_filters

_KERNELS = "rsfusp.optical.picking.measure.kernels"
# As the kernels expect them: shorter than the stack's, since only the timing matters here.
_FILTERS = sinc_filters(6, 128, 4.0)
_FILTERS /= _FILTERS.sum(axis=1, keepdims=True)
#: Zeros before and after each trace, so that a window may hang over either end.
_MARGIN = 2 * TILE
#: Traces are balanced over this many tiles each way, which leaves a wavelet its shape.
_BALANCE_TILES = 4
#: Semblance is measured at least this often in ln v. A short spread has so little moveout that its
#: peak could otherwise lie between two measurements, and the path would run to the limit.
WIDEST = 0.25
#: Noise is given at least this share of the energy, or a faint tail would count as an event.
QUIET = 0.01


class Balanced:
    """A gather with each trace brought to an rms of one.

    So no noisy trace outweighs the rest, and the data need no gain.
    """

    def __init__(self, gather: Traces, curves: Curves) -> None:
        traces, offsets = gather.read(), gather.offsets
        self.offsets, self.curves = offsets, curves
        self._squares = np.zeros(offsets.size + TILE, np.float32)
        self._squares[: offsets.size] = np.square(offsets / curves.farthest)
        self._stride = curves.samples.n + 2 * _MARGIN
        self._padded = np.zeros((len(traces), self._stride), np.float32)
        #: Where in a row a window starts whose centre is at time zero.
        self._origin = _MARGIN - curves.samples.o / curves.samples.d - curves.middle
        load_kernels("rsfusp.optical.picking.measure.balance_kernel").balance(
            np.ascontiguousarray(traces, np.float32), *traces.shape, curves.decimation,
            gather.scale, _BALANCE_TILES, np.empty(3 * (self._stride // TILE), np.float32),
            self._padded, _MARGIN, self._stride,
        )  # fmt: skip

    def panel(self, scores: Samples) -> Samples:
        """Fill `scores` (window, velocity) with fold times semblance, less 1.

        Returns each window's best ratio of coherent to incoherent energy.
        """
        curves, step, windows = self.curves, self.curves.samples.d, self.curves.windows
        ratios = np.zeros(windows.n, np.float32)
        count, room = curves.velocities.size, -(-self.offsets.size // TILE) * TILE
        # Semblance is smooth over 0.4 of a period of moveout, so finer steps tell nothing new.
        least_move = 0.4 * curves.period / step / curves.log_velocities.d
        load_kernels(_KERNELS).coherence_panel(
            self._padded, self._stride, self._squares, self.offsets.size,
            _single(windows.values / step), windows.n, self._origin, round(curves.middle),
            curves.taper, QUIET * curves.taper.sum(),
            *_panel_terms(curves), count, least_move, int(WIDEST / curves.log_velocities.d),
            np.empty((count, room), np.int64), room, np.empty((2, count), np.int64),
            np.empty((count, 6), np.float32),
            scores, scores.shape[1], ratios,
        )  # fmt: skip
        return ratios

    def trials(self, velocity: Reals, moves: Reals) -> tuple[Reals, Reals]:
        """Try the curve of a `velocity` in each window, plus `moves` (trial, 2) of two patterns.

        Returns (3, trial, window): the coherent energy, that times its delay, and a trace's energy;
        and the (9, window) terms of `kernels.moveout_patterns`. Times are in samples.
        """
        curves, count, kernels = self.curves, self.offsets.size, load_kernels(_KERNELS)
        t0, (share, slowness, limit) = (
            curves.windows.values / curves.samples.d,
            _terms(velocity, curves),
        )
        patterns, terms = np.zeros((t0.size, 3, count), "f4"), np.zeros((t0.size, 9), "f4")
        kernels.moveout_patterns(
            self._padded, self._stride, self._squares, count, self._origin, round(curves.middle),
            _single(np.array([t0, t0 * share, slowness, t0**2 * limit]).T), t0.size,
            curves.moveout.v0 is not None, patterns, terms,
        )  # fmt: skip
        out = np.zeros((t0.size, len(moves), 3), np.float32)
        kernels.trial_powers(
            self._padded, self._stride, self._squares, count, patterns, t0.size, _single(moves),
            len(moves), _FILTERS, curves.taper, _single(np.arange(TILE) - curves.middle), out,
        )  # fmt: skip
        return np.ascontiguousarray(out.T, float), np.ascontiguousarray(terms.T, float)


def _terms(velocities: Reals, curves: Curves) -> Samples:
    """(3, velocity): Tp / t0; the squared slowness in samples, for an offset that counts in the
    farthest; and the greatest squared offset within the angle limit, over t0 squared."""
    shares = 1 / curves.moveout.heterogeneity(velocities)
    slowness = (curves.farthest / curves.samples.d / velocities) ** 2
    return np.array([shares, shares * slowness, curves.moveout.tangent() ** 2 / slowness], "f4")


@lru_cache(4)
def _panel_terms(curves: Curves) -> Samples:
    return _terms(curves.velocities, curves)


def _single(values: Array) -> Samples:
    return np.ascontiguousarray(values, np.float32)
