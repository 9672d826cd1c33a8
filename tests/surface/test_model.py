"""The pieces of the linear model, against dense algebra and analytic answers."""

import numpy as np
import pytest
from rsfusp.runtime.communicator import Communicator
from rsfusp.surface.report import Report
from rsfusp.surface.stacking.gates import Gates
from rsfusp.surface.stacking.neighbours import ADJACENT, Neighbours
from rsfusp.surface.timing import joint
from rsfusp.surface.timing.equations import Equations, Unknowns
from rsfusp.surface.timing.fit import Fit
from rsfusp.surface.timing.posterior import Posterior
from rsfusp.surface.timing.priors import Priors
from rsfusp.surface.timing.search import Search
from rsfusp.surface.timing.splines import Splines

from tests.surface.rough import TIME, Rough


def problem_of(line, traces):
    """What the solver is given for these traces."""
    found = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(joint, "_solve", lambda problem, *_: found.append(problem) or iter(()))
        line.solve(traces, "rstatic")
    return found[0]


def test_the_equations_and_their_solution_match_dense_least_squares():
    line = Rough(shots=10, half=6, bend=150)
    problem, random = problem_of(line, line.traces()), np.random.default_rng(1)
    unknowns, used = Unknowns(problem, 3, True), problem.survey.used
    weights, values = random.random((2, 3, len(used)))
    equations = Equations(unknowns, 1e4 * weights)
    design = np.array([unknowns.predict(row).ravel() for row in np.eye(unknowns.size)]).T
    gathers = np.kron(np.eye(3), np.eye(used.fold.size)[used.cmp])
    weighted = gathers.T * equations.weights.ravel()
    design -= gathers @ np.linalg.solve(weighted @ gathers, weighted @ design)
    normal, model = design.T * equations.weights.ravel() @ design, random.normal(size=unknowns.size)
    assert unknowns.shape[1] > 1  # with cross-dip
    np.testing.assert_allclose(equations.transpose(values), values.ravel() @ design, atol=1e-9)
    np.testing.assert_allclose(equations.normal(model), normal @ model, atol=1e-6)
    np.testing.assert_allclose(equations.diagonal, np.diag(normal)[unknowns.stations], atol=1e-6)
    smooth = unknowns.coarse.toarray()
    np.testing.assert_allclose(equations.coarse().toarray(), smooth.T @ normal @ smooth, atol=1e-6)

    priors = Priors(unknowns, np.array([True, True]), np.array([0.4, 0.7, 1.0]), 0.03)
    roots, mixing, free = priors.roots(4.0), np.array([[40.0, -6], [-6, 1]]), priors.free.ravel()
    matrix = np.kron(mixing, normal)
    for term, root in enumerate(roots):
        matrix += np.kron(np.diag(np.eye(2)[term]), (root.T @ root).toarray())
    right = random.normal(size=(2, unknowns.size))
    wanted = np.linalg.solve(matrix[free][:, free], right.ravel()[free])
    coarse = equations.coarse()
    posterior = Posterior(
        unknowns, equations.normal, equations.diagonal, coarse, mixing, roots, priors.free
    )
    found = posterior.solve(right, 1e-8).ravel()
    np.testing.assert_allclose(found[free], wanted, atol=1e-3 * abs(wanted).max())


def picked(line, traces, number):
    """One trace's (term, gate) slopes and its coherent power by gate, and the mixing."""
    problem = problem_of(line, traces)
    gates, count = Gates(problem), len(problem.survey.used)
    none = np.zeros((2, gates.count, count))
    picks = gates.pick(none[:, 0], none, 1 + none[0], np.ones(problem.band.count))
    trace = np.flatnonzero(problem.survey.used.traces == number)[0]
    return picks.slopes[:, :, trace], picks.coherent[:, trace], picks.mixing


def test_picks_give_the_lag_of_each_gate():
    line = Rough(shots=16, scatter=0)
    line.late[:] = 0
    line.late[250] = np.interp(TIME, [0.62, 0.78], [0.001, -0.002])
    slopes, coherent, mixing = picked(line, line.traces(snr=100), 250)
    lags = slopes[0] / coherent / mixing[0, 0]
    np.testing.assert_allclose(lags, [0.001, 0.001, -0.0005, -0.002, -0.002], atol=4e-4)


def test_the_lag_of_an_event_between_two_gates_is_not_taken_for_a_rotation():
    line = Rough(shots=16)
    late = 0.003 * (np.arange(line.cdp.size) == 250)[:, None]
    square = (np.pi * 25 * (TIME - 0.7 - late)) ** 2
    slopes, coherent, mixing = picked(line, (1 - 2 * square) * np.exp(-square), 250)
    delay, angle = np.linalg.solve(mixing, slopes.sum(axis=1) / coherent.sum())
    assert delay == pytest.approx(0.003, rel=0.1) and abs(angle) < 0.1


def test_a_step_turns_over_a_station_that_the_search_left_reversed():
    line = Rough(shots=16, scatter=0)
    line.angle[40] = np.pi
    fit = Fit(problem_of(line, line.traces()), np.array([True, True]), True, 0.04)
    fit.step()
    np.testing.assert_array_equal(np.cos(fit.stations[1]) < 0, line.angle > 0)


def test_a_skip_is_repaired_twice_and_then_left():
    line = Rough(shots=16, scatter=0)
    fit = Fit(problem_of(line, line.traces()), np.array([True, False]), True, 0.04)
    search = Search(fit)
    fit.step()
    for repaired in (1, 1, 0):
        fit.stations[0, 40] = 0.03
        assert search.repair_skips() == repaired
        assert fit.stations[0, 40] == pytest.approx(0.03 * (1 - repaired), abs=0.003)


def test_a_station_of_noise_adds_few_high_frequencies_to_the_pilots():
    line = Rough(shots=16)
    fit = Fit(problem_of(line, line.traces()), np.array([True, True]), True, 0.04)
    cross = line.random.normal(size=(line.places.size, fit.weights.size, 2)) @ [1, 1j]
    squares = abs(cross) ** 2 / fit.problem.padding
    operators = Search(fit)._design(np.arange(len(cross)), cross, squares)
    assert abs(operators[:, fit.weights.size // 2 :]).mean() < 0.2


@pytest.fixture(scope="module")
def unknowns():
    line = Rough(shots=20, half=6)
    return Unknowns(problem_of(line, line.traces()), 3, True)


def cost(priors, misfit, vector):
    return np.sum((priors.roots(misfit)[0] @ vector) ** 2)


def test_on_rough_data_long_statics_are_held_alike_whatever_the_small_short_ones(unknowns):
    count, costs = unknowns.stations.stop, []
    model, swell = np.zeros((2, unknowns.size)), np.zeros(unknowns.size)
    swell[unknowns.stations] = 0.002 * np.sin(unknowns.survey.place.real / 200)
    for scatter in (0.001, 0.003):
        priors = Priors(unknowns, np.array([True, False]), np.array([0.4, 0.7, 1.0]), 0.04)
        model[0, unknowns.stations] = scatter * (-1) ** np.arange(count)
        priors.learn_stations(model, np.full(count, 1e8), np.eye(2), np.zeros((2, count)))
        costs.append([cost(priors, misfit, swell) for misfit in (1.0, 6.0)])
    np.testing.assert_allclose(np.divide(*costs), [9, 1], rtol=0.1)


def test_on_rough_data_a_growing_moveout_does_not_loosen_its_own_prior(unknowns):
    model, costs = np.zeros((2, unknowns.size)), []
    fields = model[0, unknowns.fields].reshape(unknowns.shape)
    fields[:-1, 0] = np.random.default_rng(0).normal(0, 0.2, fields[:-1, 0].shape)
    for growth in (1, 3):
        priors = Priors(unknowns, np.array([True, False]), np.array([0.4, 0.7, 1.0]), 0.04)
        priors.learn_moveout(growth * model, np.ones(len(unknowns.survey.used)))
        costs.append([cost(priors, misfit, model[0]) for misfit in (1.0, 6.0)])
    np.testing.assert_allclose(np.divide(*costs), [9, 1], rtol=0.01)


def test_pilots_are_mixed_along_dip():
    line = Rough(shots=16, scatter=0)
    line.late = 0.003 * (line.cdp[:, None] - 50) + 0 * TIME  # a tenth of a period a CMP
    problem = problem_of(line, line.traces(snr=100))
    problem.stack.rebuild()
    problem.pilots.steer(np.ones(problem.band.count))
    problem.pilots.set_mix(np.ones((len(problem.stack.stacks), 12)), own=0)
    own, mixed = (rows[20:-20].ravel() for rows in (problem.stack.stacks, problem.pilots.mixed()))
    assert np.corrcoef(own, mixed)[0, 1] > 0.97  # 0.5 without the dip


def test_oblong_bins_have_neighbours_both_ways_and_none_across_a_gap():
    grid = (12.5 * np.arange(20) + 40j * np.arange(5)[:, None]).ravel()
    near, random = Neighbours(Communicator(), np.r_[grid, 900]), np.random.default_rng(0)
    np.testing.assert_allclose(near.steps[50, :ADJACENT].imag, [0, 40, 0, -40])
    assert not near.present[-1].any()
    values, weights = random.random(101), random.random((101, 12))
    assert np.sum(near.around(values) * weights) == pytest.approx(values @ near.spread(weights))


@pytest.mark.parametrize("width", [0, 900])
def test_splines_hold_any_parabola(width):
    points = np.random.default_rng(0).random((300, 2)) @ [2000, 1j * width]
    matrix, wanted = Splines(points, 300).at(points).toarray(), abs(points - 700) ** 2
    np.testing.assert_allclose(matrix.sum(axis=1), 1)
    np.testing.assert_allclose(matrix @ np.linalg.lstsq(matrix, wanted)[0], wanted, atol=1e-3)


def test_a_fall_of_the_unbalanced_coherence_is_warned_of():
    figures = {"semblance": [0.2, 0.3], "held_out": [0.1, 0.2], "chance": 0.05}
    assert (
        "unbalanced coherence fell"
        in Report((1, 2), **figures, coherence=[0.1, 0.06]).warnings("")[0]
    )
    assert not Report((1, 2), **figures, coherence=[0.1, 0.098]).warnings("")
