"""What a solve of statics found, and the reasons to doubt it that semblance cannot show."""

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.surface.report import relief
from rsfusp.surface.timing.fit import FITS, Fit

REMEDIES = (
    "attenuate coherent noise, apply field statics first, check the velocities, move the window, "
    "or raise dsp= and drp="
)
#: Relief is large beyond this share of a period, which a picker sees, and poorly determined if the
#: data leave this share of it open.
LARGE_RELIEF, OPEN = 1 / 6, 0.3
#: A station is at the limit beyond this share of it, and this share of the stations is many.
AT_LIMIT, MANY = 0.9, 0.03


def describe(fit: Fit, values: dict[str, Array]) -> list[str]:
    """Notes on the corrections ``values``, by unknown, and on what was fitted and not applied."""
    survey = fit.problem.survey
    reversed_ = np.cos(values.get("phase", np.zeros(1))) < np.cos(0.75 * np.pi)
    units = {"static": (1000, "ms"), "phase": (180 / np.pi, "degrees"), "gain": (1, "dB")}
    sizes = []
    for name, column in values.items():
        column = column * units[name][0] * (~reversed_ if name == "phase" else 1)
        size, label = np.std(column[survey.active]), name + "s" * (name == "static")
        sizes.append(f"{label} {size:.1f} {units[name][1]} rms" if size else f"no {label}")
    notes = ["the data support " + ", ".join(sizes)]
    if reversed_.any():
        notes.append(f"{reversed_.sum()} stations of reversed polarity were turned back")
    compared = survey.by_station(survey.used.fold[survey.used.cmp] - 1.0) > 0
    if fit.wanted.any() and (silent := np.sum(compared & ~fit.priors.measured)):
        notes.append(f"{silent} stations show no signal, and get no correction of their own")
    if abs(moveout := fit.mean_moveout()) > survey.dt:
        notes.append(
            f"a residual moveout of {-1000 * moveout:.0f} ms at offset "
            f"{fit.problem.map.offset:g} was fitted; "
            f"the velocities may be too {'fast' if moveout < 0 else 'slow'}"
        )
    return notes


def doubts(fit: Fit, statics: Array) -> list[str]:
    survey, warnings = fit.problem.survey, []
    if not statics.any():
        return []
    stuck = int(np.sum(np.abs(statics) > AT_LIMIT * fit.limit))
    if stuck > max(MANY * survey.active.sum(), 2):
        limit = fit.limit * survey.layout.time.per_second
        warnings.append(
            f"{stuck} of {survey.active.sum()} stations are at or near the limit ms={limit:g}, and "
            "others may have skipped a cycle; raise ms=, or apply field statics first"
        )
    added, large = relief(survey, statics[survey.unknown]), LARGE_RELIEF * fit.problem.period
    if added < large:
        return warnings
    # Unless the model explains the moveout, all that is smooth in the statics could be moveout.
    splines = fit.unknowns.smooth
    smooth = splines @ (splines.T @ statics / (splines.sum(axis=0) + 1e-9))
    explained = len(fit.unknowns.features) and fit.misfit < FITS
    unsure = fit.unresolved() if explained else smooth
    # A mean moveout of over a sample is also what a bowl of statics would give. That is believable
    # where the bowl is no larger than the statics that were found, as on a survey of few spreads.
    (places, _, reach, _), moveout = fit.problem.map, fit.mean_moveout()
    bowl = relief(survey, 2 * moveout * np.abs(places / reach) ** 2)
    bowl *= abs(moveout) > survey.dt and bowl < added
    left_open = min(max(relief(survey, unsure[survey.unknown]), bowl), added)
    if left_open > min(OPEN * added, large):
        warnings.append(
            f"the statics add {1000 * added:.1f} ms rms of relief "
            f"to the stack, and the data leave {1000 * left_open:.1f} ms of it open, so it may be "
            "false structure; apply field statics first, pick the velocities again, or lengthen "
            "the window"
        )
    return warnings
