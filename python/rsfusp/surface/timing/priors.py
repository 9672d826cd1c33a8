"""What is expected of the unknowns before the picks, with sizes that the picks themselves set.

Station delays scatter about a smooth trend, and rotations about 0 or 180 degrees. The scatter
follows Student's t, so that a buried channel or one bad plant is not spread over its neighbours.
Its size is fitted by maximum likelihood (MacKay, 1992) for sources and receivers apart, and a
term that the data do not call for shrinks to nothing.

A parabola of station delays fits exactly as residual moveout does, at any one time. The survey's
mean moveout is therefore left free in every gate, so that the statics take no share of it. The
moveout's changes along the line are expected to fade with time, which statics do not, and so the
long wavelengths of the statics can still be found.
"""

import numpy as np
from scipy import sparse

from rsfusp.core.dataset import Array
from rsfusp.surface.stacking.weights import FIRST_ANGLE
from rsfusp.surface.timing.equations import Unknowns

DELAY, ANGLE = 0, 1
#: The degrees of freedom of Student's t. With the usual 4 (Lange et al., 1989), the stations over a
#: channel pull their neighbours further after them.
FREEDOM = 3
#: A term is kept if the data resolve this share of it. Rotations need more, since all that they
#: take wrongly is taken from the delays.
LEAST_RESOLVED = np.array([[0.5], [0.65]])
#: No size is below this share of a station's variance, since one of zero could never grow again.
LEAST_SIZE = 0.1
#: Without that, a station is still corrected if it is out by this many standard errors.
OUTLIER = 5.0
#: A velocity error's moveout fades as time to this power: 1, and more as velocity rises. Were the
#: power taken as sure, the statics would make up the difference, with tens of ms of structure.
FADING, FADING_DOUBT = 1.5, 1.0
#: No part of the moveout's local changes is held to less than this share of a period.
LEAST_MOVEOUT = 0.015
#: Until they are measured, the moveout's local changes are allowed this many periods, for the part
#: that the gates have in common and for their own. They, not the statics, take what either could.
FIRST_MOVEOUT = 9.0, 3.0
#: The trend of the statics is expected to be twice their scatter, up to this share of a period.
#: It grows beyond that only as the data insist.
LONG_STATICS = 0.1
#: The dip within a CMP, in periods over a longest offset: its local changes, and its mean. The
#: latter is about 0.2 ms a metre on a usual spread, a dip of 15 degrees.
LOCAL_DIP, MEAN_DIP = 2.0, 5.0
#: The mean moveout is as good as free: this many periods.
FREE = 30.0
#: From this misfit on the data are rough, and the next two limits apply in full. Sizes that are
#: fitted to what the model does not explain feed on their own effects.
ROUGH = 3.0
#: Statics are held as if they scattered by at least this share of a period. What holds one station
#: also holds the long wavelengths, which must not depend on the size of the short ones.
LEAST_SCATTER = 1 / 6
#: The moveout's local changes are allowed no more periods than these. Otherwise they and the long
#: statics grow together, cancelling each other, to mimic a moveout that is no parabola.
MOST_MOVEOUT = 1.5, 0.75


class Priors:
    """``wanted`` says which of delay and rotation are solved for. Times are in seconds.

    By term and station: ``sizes`` is the scale of the scatter, ``errors`` the standard error
    against the neighbours, and ``supported`` whether the data call for a correction.
    """

    def __init__(self, unknowns: Unknowns, wanted: Array, times: Array, period: float) -> None:
        self._unknowns, self._period, survey = unknowns, period, unknowns.survey
        self._wanted, self._kind, self._active = wanted, survey.stations.kind, survey.active
        times = np.maximum(times, 4 * period)
        self._fading = (times / times.mean()) ** -FADING
        self._moveout = period * np.array(FIRST_MOVEOUT)
        self.sizes = np.array([[period], [FIRST_ANGLE]]) * np.ones(self._kind.size)
        self._variances, self._trend = self.sizes**2, period
        self.errors, self.supported = self.sizes.copy(), np.zeros(self.sizes.shape, bool)
        self.called_for, self.measured = self.supported.copy(), self.supported[0].copy()
        self.free = np.zeros((2, unknowns.size), bool)
        self.free[:, unknowns.stations] = np.outer(wanted, self._active)
        self.free[DELAY, unknowns.trend], self.free[DELAY, unknowns.fields] = wanted[DELAY], True
        # Phase that varies with offset is fitted too, or the stations' rotations would mimic it.
        self.free[ANGLE, unknowns.fields].reshape(unknowns.shape)[-1, :1] = wanted[ANGLE]

    def scatter(self, model: Array) -> Array:
        """(term, station): each station's departure from what is expected of it."""
        unknowns = self._unknowns
        delay, angle = model[:, unknowns.stations]
        trend = unknowns.at_stations @ model[DELAY, unknowns.trend]
        return np.array([delay - trend, angle - polarity(angle)])

    def roots(self, misfit: float = 1.0) -> list[sparse.csr_array]:
        """For each term, the matrix R whose R' R is the inverse of the unknowns' covariance.

        Sums of picks over a patch have ``misfit`` times the variance that their weights say, which
        is the same as holding the moveout so much more firmly. Errors that are shared grow with
        the area, so the stations' local means and their trend, where structure lies, are held by
        its second and fourth powers.
        """
        unknowns, smooth = self._unknowns, self._unknowns.smooth
        count, firm = unknowns.stations.stop, np.sqrt(misfit)
        rough = min((misfit - 1) / (ROUGH - 1), 1)
        least = rough * self.called_for[DELAY] * (LEAST_SCATTER * self._period) ** 2
        trend = sparse.identity(unknowns.at_stations.shape[1]) * misfit**2 / self._trend
        others = sparse.block_diag([trend, *self._field_roots(firm, rough)])
        means = (misfit - 1) * smooth.T / np.sqrt(smooth.sum(axis=0) + 1e-9)[:, None]
        empty = sparse.csr_array((count, unknowns.size - unknowns.trend.stop))
        roots = []
        for variances, under, rest in (
            (np.maximum(self._variances[DELAY], least), 1, others),
            (self._variances[ANGLE], 0, firm * sparse.identity(unknowns.size - count)),
        ):
            scatter = sparse.hstack([sparse.identity(count), -under * unknowns.at_stations, empty])
            held = sparse.diags(variances**-0.5) @ scatter
            rows = [held, means @ held, sparse.block_diag([sparse.csr_array((0, count)), rest])]
            roots.append(sparse.csr_array(sparse.vstack(rows)))
        return roots

    def _field_roots(self, firm: float, rough: float) -> list[Array]:
        """The blocks of R for the fields: a (gate, gate) one for each node and feature."""
        nodes, features, gates = self._unknowns.shape
        most = self._period * np.array(MOST_MOVEOUT) / (rough + 1e-9)
        common, own = np.minimum(self._moveout, most)
        by_power = FADING_DOUBT / FADING * np.log(self._fading)
        unfaded = common**2 * (1 + np.outer(by_power, by_power)) + own**2 * np.eye(gates)
        moveout = np.outer(self._fading, self._fading) * unfaded
        dip = (LOCAL_DIP * self._period) ** 2 * (1 + np.eye(gates) / 4)
        local = [firm * np.linalg.inv(np.linalg.cholesky(c)) for c in (moveout, dip, dip)]
        means = [
            np.eye(gates) / (n * self._period) for n in (FREE, MEAN_DIP / firm, MEAN_DIP / firm)
        ]
        return local[:features] * (nodes - 1) + means[:features]

    def learn_stations(self, model: Array, information: Array, mixing: Array, pull: Array) -> None:
        """Fit the sizes. A station's data have the precision ``information * mixing``, and would
        move it by the inverse of that times ``pull`` (term, station)."""
        data = information * (mixing * np.outer(self._wanted, self._wanted))[:, :, None]
        evidence = np.einsum("tsu,su->tu", data, self.scatter(model)) + pull * self._wanted[:, None]
        live, sizes = self._active & (information > 0), self.sizes**2
        variances = sizes

        def by_kind(values: Array) -> Array:
            sums = [np.bincount(self._kind, row * live, 2) for row in np.atleast_2d(values)]
            return np.asarray(np.array(sums)[:, self._kind])

        count = by_kind(np.ones(live.size)) + 1e-9
        usual = by_kind(information) / count * np.diag(mixing)[:, None]
        least = LEAST_SIZE / (usual + np.array([[self._period**-2], [1]]))
        for _ in range(12):
            a, d, b = data[0, 0] + 1 / variances[0], data[1, 1] + 1 / variances[1], data[0, 1]
            determinant = a * d - b**2
            errors = np.array([d, a]) / determinant
            means = errors * evidence - b / determinant * evidence[::-1]
            resolved = by_kind(1 - errors / variances)
            sizes = np.maximum(by_kind(means**2 * sizes / variances) / (resolved + 1e-9), least)
            variances = (FREEDOM * sizes + means**2 + errors) / (FREEDOM + 1)
        self.sizes, self._variances, self.errors = np.sqrt(sizes), variances, np.sqrt(errors)
        # Among few stations, noise alone seems resolved more often.
        chance = 3 * np.sqrt(2 / count)
        self.called_for = resolved / count > np.maximum(LEAST_RESOLVED, chance / (1 + chance))
        # Rotations that are not applied must not take the place of delays that are.
        variances[ANGLE] *= np.where(
            self.called_for | (np.abs(means) > OUTLIER * self.errors), 1, 0.01
        )[ANGLE]
        self.measured = live
        self.supported = live & (self.called_for | (np.abs(means) > OUTLIER * self.errors))
        # By the median, so that a channel stays a few outlying stations and bends no trend.
        trend = 1.2 * np.median(np.abs(model[DELAY, self._unknowns.trend]))
        self._trend = max(
            min(2 * self.sizes[DELAY, self._active].mean(), self._period * LONG_STATICS), trend
        )

    def learn_moveout(self, model: Array, weights: Array) -> None:
        """Fit the sizes of the moveout's local changes to how it differs from gate to gate.

        ``weights`` are those of the traces.
        """
        nodes, features, gates = self._unknowns.shape
        if gates < 3 or not features:
            return
        local = model[DELAY, self._unknowns.fields].reshape(nodes, features, gates)[:-1, 0]
        local, shapes = local / self._fading, np.column_stack([np.ones(gates), 1 / self._fading])
        survey = self._unknowns.survey
        by_node = survey.comm.sum(self._unknowns.at_cmps.T @ survey.used.cmp_sums(weights))[:-1]
        # What does not fade may be statics, and counts for neither size. But to fit it too
        # magnifies the noise, so the smaller of the estimates with and without it is taken.
        squares = np.full(2, np.inf)
        for design in (shapes, shapes[:, :1]):
            fitted = local @ np.linalg.pinv(design).T
            left = np.sum((local - fitted @ design.T) ** 2, axis=1) / (gates - design.shape[1])
            sizes = by_node @ np.column_stack([fitted[:, 0] ** 2, left]) / by_node.sum()
            squares = np.minimum(squares, sizes)
        self._moveout = np.sqrt(squares + (LEAST_MOVEOUT * self._period) ** 2)


def polarity(angles: Array) -> Array:
    """The nearest multiple of half a turn. A reversed station must not be damped away."""
    return np.asarray(np.pi * np.rint(angles / np.pi))
