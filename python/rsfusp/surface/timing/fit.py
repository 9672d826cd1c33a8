"""Gauss-Newton steps of the linear model: pick in gates, weigh the picks, and solve."""

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.surface.prepare.line import wrapped
from rsfusp.surface.prepare.problem import Problem
from rsfusp.surface.stacking.gates import Gates
from rsfusp.surface.stacking.weights import (
    frequency_weights,
    offset_classes,
    offset_weights,
)
from rsfusp.surface.timing.equations import Equations, Unknowns
from rsfusp.surface.timing.misfit import patch_misfit, station_misfit
from rsfusp.surface.timing.picks import weighed
from rsfusp.surface.timing.posterior import Posterior
from rsfusp.surface.timing.priors import ANGLE, DELAY, Priors
from rsfusp.surface.timing.structure import Structure

#: A step is lengthened by at most this share of the last, which triples a steady creep.
MOST_MOMENTUM = 0.7
#: A step is solved to this share of its size, since the next one corrects it.
TOLERANCE = 0.02
#: A preconditioner is stale when it takes this many iterations, twice those of a fresh one.
STALE = 24
#: With no more misfit than this, the model explains the picks.
FITS = 1.5
#: Until they are measured, the misfits of patches and of stations are those of rough field data.
FIRST_MISFITS = 10.0, 3.0


class Fit:
    """The state of a solve. ``model`` is (term, unknown), with corrections in seconds and radians.

    ``weights`` are by frequency, and ``scales`` (gate, trace) by the signal at each offset.
    """

    def __init__(self, problem: Problem, wanted: Array, moveout: bool, limit: float) -> None:
        self.problem, self.wanted, self.limit, self._gates = problem, wanted, limit, Gates(problem)
        self.unknowns = Unknowns(problem, self._gates.count, moveout)
        self.priors = Priors(self.unknowns, wanted, self._gates.times, problem.period)
        self.model, self._classes = np.zeros((2, self.unknowns.size)), offset_classes(problem)
        self.stations = self.model[:, self.unknowns.stations]
        self.weights = np.ones(problem.band.count)
        self.scales = np.ones((self._gates.count, len(problem.survey.used)))
        self._signal = self.scales.copy()  # the weights of the last picks
        self.misfit, self._shared_noise = FIRST_MISFITS
        self._last = 0 * self.model, 1.0, 0 * self.model
        self._posterior: Posterior | None = None
        self.basis = np.array([-2 * np.pi * problem.band.frequencies, np.ones(problem.band.count)])

    @property
    def trend(self) -> Array:
        """The long wavelengths of the station delays."""
        return np.asarray(self.unknowns.at_stations @ self.model[DELAY, self.unknowns.trend])

    def load_stack(self, scales: Array | None = None) -> tuple[Array, Array]:
        """Give the test stack the model, with each trace's mean moveout over the gates.

        Returns the whole of that for each trace, and what is left for each gate.
        """
        stack, used = self.problem.stack, self.problem.survey.used
        by_gate = np.array([self.unknowns.moveout(row) for row in self.model])
        shares = self._signal / self._signal.sum(axis=0)
        whole = np.einsum("gi,tgi->ti", shares, by_gate)
        stack.set_phases(np.arange(self.stations.shape[1]), self.stations.T, self.basis)
        stack.set_moveout(whole[DELAY])
        if scales is None:
            scales = (shares * self.scales).sum(axis=0) * self.problem.balance
        stack.set_scales(scales * np.exp(1j * whole[ANGLE]))
        by_gate -= whole[:, None]
        source, receiver = used.unknowns.T
        return whole + self.stations[:, source] + self.stations[:, receiver], by_gate

    def forget_stations(self) -> None:
        """Keep only the moveout and the dips."""
        self.model[:, : self.unknowns.fields.start] = 0
        self._last = 0 * self.model, 1.0, 0 * self.model

    def step(self, cutoff: float = np.inf) -> float:
        """Improve the model, on frequencies up to ``cutoff`` times the mean one.

        Returns the size of the step, over the error of one trace.
        """
        problem, unknowns, priors = self.problem, self.unknowns, self.priors
        corrections, stations = self.load_stack(), unknowns.stations
        self.weights = frequency_weights(problem, problem.stack.coherent_power())
        passed = self.weights / (1 + (problem.band.frequencies * problem.period / cutoff) ** 8)
        picks = self._gates.pick(*corrections, self.scales, passed)
        del corrections
        weights, slopes, opposed = weighed(problem, picks, self.scales, self._classes)
        equations = Equations(unknowns, weights)
        structure = Structure(problem, weights.sum(axis=0), passed)
        right = -np.array([equations.transpose(row) for row in slopes])
        information, pull = (
            v / self._shared_noise for v in (equations.diagonal, right[:, stations])
        )
        priors.learn_stations(self.model, information, picks.mixing, pull)
        right[:, stations] += structure.pull
        self._posterior = posterior = self._new_posterior(equations, structure, picks.mixing)
        damped = self.model.copy()
        damped[ANGLE, stations] = priors.scatter(self.model)[ANGLE]
        change = posterior.solve(right - posterior.pull(damped), TOLERANCE)
        size = self._move(change, equations, picks.mixing)
        # The sweeps know one moveout for the whole window, and miss reversals that the gates show.
        turned_over = self.stations[ANGLE] + np.pi * (opposed & self.wanted[ANGLE])
        self.stations[ANGLE] = wrapped(turned_over)

        turned = sum(
            h * unknowns.predict(row) for h, row in zip(picks.mixing[ANGLE], change, strict=True)
        )
        left = equations.within(slopes[ANGLE] + weights * turned)
        self._shared_noise = station_misfit(problem.survey, left, weights)
        self.misfit = patch_misfit(problem.survey, left, self._classes)
        self._signal = weights + 1e-30
        priors.learn_moveout(self.model, self._signal.sum(axis=0))
        for scales, coherent, energy in zip(self.scales, picks.coherent, picks.energy, strict=True):
            comm = problem.survey.comm
            scales[:] = offset_weights(comm, self._classes, coherent / scales, energy)
        return size

    def _new_posterior(
        self, equations: Equations, structure: Structure, mixing: Array
    ) -> Posterior:
        stations, total = self.unknowns.stations, equations.diagonal.sum() + 1e-30

        def normal(model: Array) -> Array:
            out = equations.normal(model)
            out[stations] += structure.normal(model[stations])
            return out

        # It only preconditions, so it is made anew only when it has begun to do that badly.
        if self._posterior is None or self._posterior.steps > STALE:
            self._coarse = equations.coarse() / total
        diagonal, roots = equations.diagonal + structure.diagonal, self.priors.roots(self.misfit)
        coarse, free = self._coarse * total, self.priors.free
        return Posterior(self.unknowns, normal, diagonal, coarse, mixing, roots, free)

    def _move(self, change: Array, equations: Equations, mixing: Array) -> float:
        """Take the step. Near and far offsets are less alike than the model says, so changes of
        moveout come out too short. A step that repeats the last is therefore lengthened."""
        pushed = mixing @ np.array([equations.normal(row) for row in change])
        square, (last, last_square, last_move) = max(np.sum(change * pushed), 1e-30), self._last
        move = change + np.clip(np.sum(last * pushed) / last_square, 0, MOST_MOMENTUM) * last_move
        self._last = change, square, move
        self.model += move
        return float(np.sqrt(square / self.problem.survey.comm.sum(equations.weights.shape[1])))

    def mean_moveout(self) -> float:
        """The correction at the longest offset that does most nearly what the moveout does."""
        used, unknowns = self.problem.survey.used, self.unknowns
        if not len(unknowns.features):
            return 0.0
        delay, angle = (unknowns.by_cmp(row)[used.cmp, 0].T for row in self.model)
        weights = self._signal * unknowns.features[0] ** 2
        total = np.sum(weights * (delay - angle * self.problem.period / (2 * np.pi)))
        sums = self.problem.survey.comm.sum([total, weights.sum()])
        return float(sums[0] / (sums[1] + 1e-30))

    def unresolved(self) -> Array:
        """The part of the station delays that the last step's data would not have found again."""
        if self._posterior is None:
            return np.asarray(0 * self.stations[DELAY])
        model = self.model * np.array([[1], [0]])
        model[:, self.unknowns.fields] = 0
        return self._posterior.solve(self._posterior.pull(model), 0.05)[
            DELAY, self.unknowns.stations
        ]
