"""Bringing each station within a cycle of its answer, where the linear model can take over.

A station's correlations with its pilots are summed (Ronen and Claerbout, 1985) and divided by
their standard error, which gives the analytic correlation z(delay). Its log posterior is

    strength * Re(z(delay) exp(i angle)) + log prior(delay) + log prior(angle)

where the strength is the peak of |z| that chance does not explain. The station is not put at the
peak. It is multiplied by the posterior mean of exp(i (angle - 2 pi f delay)), which for a station
in doubt keeps only the low frequencies. The search thus goes from low frequencies to high as fast
as the data allow, and a wrong guess does not spoil the pilots of the others.
"""

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.surface.stacking.compiled import rotations
from rsfusp.surface.stacking.neighbours import ADJACENT, MOST
from rsfusp.surface.stacking.sweep import sweep
from rsfusp.surface.stacking.weights import (
    CHANCE_MATCH,
    FIRST_ANGLE,
    coherent_powers,
    frequency_weights,
    offset_classes,
    offset_weights,
)
from rsfusp.surface.timing.fit import Fit
from rsfusp.surface.timing.priors import ANGLE, DELAY, FREEDOM

#: The share of the stations that are expected to be of reversed polarity.
REVERSED = 0.03
#: The mean of the greatest |z|^2 of pure noise, over a few cycles of lag.
CHANCE = 5.0
#: Neighbouring traces share noise, so a station's sum errs more than their scatter says.
SHARED_NOISE = 2.0
#: The neighbours that are mixed into the pilots at each sweep.
MIXES = (MOST, MOST, 8, ADJACENT)
#: With a usual strength above this, the search ends as soon as no station jumps.
CLEAR = 15.0
#: A station is put on another peak only so often, lest it go to and fro for ever.
MOST_MOVES = 2
#: Residual moveout is scanned to this many times ``rmo`` either way, within these many periods.
SCAN_REACH, SCAN_PERIODS = 2.5, (2.5, 8.0)


class Search:
    """Sweeps that move the stations of a ``fit``."""

    def __init__(self, fit: Fit) -> None:
        self._fit, self._problem, band = fit, fit.problem, fit.problem.band
        steps = int(6 * fit.limit * min(band.frequencies[-1], 3 / fit.problem.period)) + 1
        self._lags = np.linspace(-fit.limit, fit.limit, 2 * steps + 1)
        if not fit.wanted[DELAY]:
            self._lags = np.zeros(1)
        self._shifts = rotations(np.outer(self._lags, fit.basis[DELAY]))
        count = fit.stations.shape[1]
        self._centre, self._squares = np.zeros(count), np.zeros(count)
        self._sizes = np.array([[fit.limit / 3], [FIRST_ANGLE]]) * np.ones(count)
        self._informed = bool(fit.priors.measured.any())
        if self._informed:
            self._take_sizes()
        self._peaks, self._strength = np.zeros((2, count)), np.zeros(count)
        self._moves = np.zeros(count, int)

    def settle(self, mask: Array) -> float:
        """Sweep from the model as it is, with each trace multiplied by its ``mask``.

        Returns the stack's coherent power, whitened.
        """
        fit, problem, survey = self._fit, self._problem, self._problem.survey
        classes, scales = offset_classes(problem), np.ones(mask.size)
        energy, mask = problem.stack.spectra.energy * mask, mask * problem.balance
        fit.load_stack(mask)
        fit.weights = problem.whitening
        for number, count in enumerate(MIXES):
            by_trace, by_frequency = coherent_powers(problem, fit.weights)
            fit.weights = frequency_weights(problem, by_frequency)
            scales = offset_weights(survey.comm, classes, by_trace / scales, energy)
            problem.stack.set_scales(mask * scales)
            problem.stack.rebuild()
            before = self._peaks.copy()
            self._sweep(count)
            if not self._informed:
                self._sizes[DELAY] = np.sqrt(np.mean(self._squares[survey.active])) + 1e-9
            clear = np.median(self._strength[survey.active]) > CLEAR
            if number and clear and not self._jumps(before).any():
                break
        fit.stations[:], fit.scales[:] = self._peaks, scales
        fit.load_stack(mask)
        return float(problem.stack.coherent_power() @ problem.whitening)

    def repair_skips(self) -> int:
        """Move the stations that are on a wrong peak, now that the rest fit. Returns how many."""
        fit, problem = self._fit, self._problem
        self._take_sizes()
        self._centre = fit.trend
        fit.load_stack()
        problem.stack.rebuild()
        self._sweep(ADJACENT)
        skipped = self._jumps(fit.stations) & (self._moves < MOST_MOVES)
        self._moves += skipped
        fit.stations[:, skipped] = self._peaks[:, skipped]
        return int(np.sum(skipped))

    def _take_sizes(self) -> None:
        """Expect what the linear model has found. A rotation that it does not call for would let a
        stretch of the line wind through a whole cycle."""
        priors = self._fit.priors
        self._sizes = np.maximum(
            priors.sizes * priors.called_for, [[self._problem.period / 16], [0.05]]
        )

    def _jumps(self, before: Array) -> Array:
        """True for the stations that the last sweep clearly put on another peak than this."""
        delay, angle = self._peaks - before
        return np.asarray(
            ((np.abs(delay) > self._problem.period / 3) | (np.cos(angle) < 0))
            & (self._strength > CHANCE_MATCH)
        )

    def _sweep(self, count: int) -> None:
        pilots = self._problem.pilots
        pilots.steer(self._fit.weights)
        distance = np.abs(pilots.neighbours.steps[:, :count]) * pilots.neighbours.present[:, :count]
        pilots.set_mix(1 - distance / (1.5 * distance.max(axis=1, keepdims=True) + 1e-30))
        sweep(self._problem, self._design)

    def _design(self, group: Array, cross: Array, squares: Array) -> Array:
        weights, padding = self._fit.weights, self._problem.padding
        error = np.sqrt(squares @ weights**2 * padding / 2)[:, None] + 1e-30
        z = (cross * weights / error) @ self._shifts.T
        strength = np.sqrt(np.maximum(np.abs(z).max(axis=1, keepdims=True) ** 2 - CHANCE, 0))
        field = z * strength / SHARED_NOISE
        apart = (self._lags - self._centre[group, None]) / self._sizes[DELAY, group, None]
        logs = -(FREEDOM + 1) / 2 * np.log1p(apart**2 / FREEDOM)
        if self._fit.wanted[ANGLE]:
            # Von Mises' distributions about 0 and 180 degrees, at their most probable angles.
            firmness = self._sizes[ANGLE, group, None] ** -2
            both = field + np.array([1, -1])[:, None, None] * firmness
            size = np.abs(both)
            logs = logs + size + np.log([1, REVERSED])[:, None, None]
            turns = both.conj() / np.hypot(size, 1)
        else:
            logs, turns = (logs + field.real)[None], np.ones((1, *field.shape))
        odds = np.exp(logs - logs.max(axis=(0, 2), keepdims=True))
        odds /= odds.sum(axis=(0, 2), keepdims=True)
        sign, lag = np.divmod(np.hstack(odds).argmax(axis=1), self._lags.size)
        angle = np.angle(turns[sign, np.arange(group.size), lag])
        self._peaks[:, group] = self._lags[lag], angle
        self._squares[group] = odds.sum(axis=0) @ self._lags**2
        self._strength[group] = strength[:, 0]
        return np.asarray((odds * turns).sum(axis=0) @ self._shifts)


def scan_moveout(fit: Fit, rmo: float) -> None:
    """Start the fit at the delay at the longest offset that stacks best on the monitor's CMPs.

    Otherwise the sweeps would have to build a large moveout out of statics.
    """
    problem, stack = fit.problem, fit.problem.monitor.stack
    reach = problem.period * np.clip(SCAN_REACH * rmo / problem.period, *SCAN_PERIODS)
    trials = np.linspace(-reach, reach, 2 * int(3 * reach / problem.period) + 3)
    slopes = (stack.chosen.offset / problem.map.offset) ** 2
    weights, powers = stack.band.split(problem.whitening[None])[0, 0], []
    for trial in trials:
        stack.set_moveout(trial * slopes)
        stack.rebuild()
        powers.append(np.einsum("cpf,cpf,f->c", stack.stacks, stack.stacks, weights))
    stack.set_moveout(0 * slopes)
    gains = np.array(powers, float) - powers[len(powers) // 2]
    total, square = problem.survey.comm.sum([gains.sum(axis=1), np.sum(gains**2, axis=1)])
    best, error = total.max(), np.sqrt(square[total.argmax()])
    if best > 3 * error:
        # Statics blur the peak. Of the trials that do about as well, the least is the safest.
        least = min(trials[total > best - error], key=abs)
        fit.model[DELAY, fit.unknowns.fields].reshape(fit.unknowns.shape)[-1, :1] = least
