"""Statics, phase and gain together.

A search brings each station within a cycle (`search.py`, `pairs.py`). Steps of one linear model
then refine delays, rotations and moveout (`fit.py`). The gains come last, from the signal in the
traces once they line up.
"""

from collections.abc import Iterator

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.surface.amplitude.gain import supported_gains
from rsfusp.surface.amplitude.signal import stack_products
from rsfusp.surface.correct.corrections import Corrections
from rsfusp.surface.prepare.line import wrapped
from rsfusp.surface.prepare.problem import Problem
from rsfusp.surface.report import relief
from rsfusp.surface.stacking.weights import NO_SIGNAL, has_signal_to_match
from rsfusp.surface.timing import pairs
from rsfusp.surface.timing.fit import FITS, Fit
from rsfusp.surface.timing.options import JointOptions, StaticOptions
from rsfusp.surface.timing.priors import ANGLE, DELAY, polarity
from rsfusp.surface.timing.search import Search, scan_moveout
from rsfusp.surface.timing.verdict import describe, doubts

#: It has settled when a step turns the traces by less than this share of one trace's error. On
#: rough data the long wavelengths creep, and are still half a millisecond away at three times this.
SETTLED = 0.015
#: The step must also move whole CMPs by less than this share of a period. No trace shows that, and
#: under a buried channel the priors go on flattening the stack long after the gathers are flat.
STILL = 0.01
#: The first steps use frequencies up to these multiples of the mean, where a wrong moveout does
#: not skip a cycle.
CUTOFFS = (0.8, 0.8, 1.0, 1.5)


def solve_joint(problem: Problem, options: JointOptions) -> Iterator[Corrections]:
    return _solve(problem, options, options.chosen_terms, options)


def solve_statics(problem: Problem, options: StaticOptions) -> Iterator[Corrections]:
    return _solve(problem, options, {"static", "moveout"}, None)


def _solve(
    problem: Problem, options: StaticOptions, terms: set[str], joint: JointOptions | None
) -> Iterator[Corrections]:
    survey, used = problem.survey, problem.survey.used
    wanted = np.array(["static" in terms, "phase" in terms])
    # With hardly more comparisons than stations, any moveout could be made to fit.
    enough = survey.comm.sum(len(used) - used.fold.size) >= 2 * survey.active.sum()
    rmo = joint.rmo / survey.layout.time.per_second if joint else 0.0
    fit = Fit(problem, wanted, "moveout" in terms and bool(enough), problem.seconds(options.ms))
    if not has_signal_to_match(problem, lambda mask: _acquire(fit, mask, rmo)):
        problem.warnings.append(NO_SIGNAL)
        return
    search, skips = _acquire(fit, np.ones(len(used)), rmo), 1
    cutoffs, size = list(CUTOFFS), 0.0
    for iteration in range(1, options.nit + 1):
        if iteration == options.nit or (iteration > 1 and fit.misfit < FITS):
            cutoffs.clear()
        # The first search knew only the mean moveout, and built the rest out of statics, with
        # skips in them. Small statics are easily found again.
        if len(cutoffs) == 2 and fit.priors.sizes[DELAY].max() < problem.period / 4:
            fit.forget_stations()
            _search(fit, np.ones(len(used)))
        if iteration > 1 and skips and not cutoffs:
            skips = search.repair_skips()
        earlier = fit.stations[DELAY].copy()
        before, size = size, fit.step(cutoffs.pop(0) if cutoffs else np.inf) if wanted.any() else 0
        # Where the model fits, the steps shrink steadily, and the next can be foreseen.
        ahead = size * size / before if fit.misfit < FITS and size < before else size
        drift = relief(survey, (fit.stations[DELAY] - earlier)[survey.unknown]) / problem.period
        settled = not wanted.any() or (ahead < SETTLED and drift < STILL and not skips)
        last = iteration == options.nit or (settled and joint is not None)
        values, errors = _applied(fit)
        if joint is None:
            del values["phase"]
        else:
            values["gain"] = np.zeros(len(survey.stations))
        if last:
            if joint is not None and "gain" in terms:
                fit.load_stack(np.ones(len(used)))
                gains = supported_gains(problem, *stack_products(problem), joint.maxgain)
                values["gain"], errors["gain"] = gains.gain, gains.error
                problem.notes.extend(gains.notes)
                problem.warnings.extend(gains.warnings)
            problem.notes.extend(describe(fit, values))
            problem.warnings.extend(doubts(fit, values["static"]))
        yield problem.found(errors=errors, **values)
        if last:
            break
    if joint is not None and not settled:
        problem.notes.append(
            f"it had not settled after nit={options.nit}; raise that, or use restart="
        )


def _acquire(fit: Fit, mask: Array, rmo: float) -> Search:
    """Start afresh and bring each station within a cycle, with the traces that ``mask`` keeps."""
    fit.model[:] = 0
    scan_moveout(fit, rmo)
    return _search(fit, mask)


def _search(fit: Fit, mask: Array) -> Search:
    search = Search(fit)
    if not fit.wanted.any():
        return search
    power = search.settle(mask)
    if not (fit.wanted[DELAY] and pairs.can_be_picked(fit.problem, power)):
        return search
    if pairs.contradicts(fit, nearest := pairs.pick_pairs(fit, mask, 0.0)):
        swept = fit.model.copy()
        pairs.fit_pairs(fit, nearest, pairs.pick_pairs(fit, mask, 0.2))
        if search.settle(mask) < power:
            fit.model[:] = swept
    return search


def _applied(fit: Fit) -> tuple[dict[str, Array], dict[str, Array]]:
    """The corrections that the data support, with a mean of zero, and their standard errors."""
    survey, line, priors = fit.problem.survey, fit.problem.line, fit.priors
    values = line.smoothed_all(fit.stations.T.copy(), ANGLE)
    centred = line.without_means(values, priors.called_for.T & priors.measured[:, None], ANGLE).T
    # A station without signal follows its neighbours, and is never taken to be reversed.
    reversal = polarity(centred[ANGLE])
    centred[ANGLE] -= reversal
    kept = centred * (priors.supported | (priors.called_for & survey.active))
    kept[ANGLE] = wrapped(kept[ANGLE] + reversal * priors.measured)
    errors = np.where(priors.measured, priors.errors, np.nan)
    names = [name for name, wanted in zip(("static", "phase"), fit.wanted, strict=True) if wanted]
    return (
        {"static": np.clip(kept[DELAY], -fit.limit, fit.limit), "phase": kept[ANGLE]},
        {name: errors[("static", "phase").index(name)] for name in names},
    )
