"""Statics by the chosen method, or by the one that the data allow, with an account of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from rsfusp.core.dataset import Array
from rsfusp.core.errors import InputError
from rsfusp.nearsurface.branches import Arrivals, fit_arrivals
from rsfusp.nearsurface.options import RefractionOptions
from rsfusp.nearsurface.refractor import Refractor, find_refractor, why_unusable
from rsfusp.nearsurface.spread import Spread
from rsfusp.nearsurface.statics import (
    Statics,
    elevation_statics,
    header_statics,
    refraction_statics,
)

#: The replacement velocity where nothing shows it: that of wet sediment, in each unit.
_USUAL_VREP = {"m": 2000.0, "ft": 6500.0}
#: Picks that miss the model by more than this, in seconds, leave errors that residual statics
#: may not mend: it is a quarter period at 25 Hz.
_POOR_FIT = 0.01


@dataclass(frozen=True, eq=False)
class Solution:
    """``meta`` is what the station table records of the method."""

    statics: Statics
    arrivals: Arrivals | None
    meta: dict[str, str]
    notes: list[str]
    warnings: list[str]


def solve(spread: Spread, times: Array | None, options: RefractionOptions) -> Solution:
    """``times`` are the first breaks in seconds, if the method has any."""
    if options.method == "headers":
        return _from_headers(spread)
    if times is None:
        return _from_elevations(spread, options, [])
    arrivals = fit_arrivals(spread, times, options)
    reason = why_unusable(spread, times, arrivals) if arrivals else "no first breaks stand out"
    if reason or not arrivals:
        warning = (
            f"{reason}, so only elevation statics are applied; give raw records, or minoff= and "
            "maxoff=, or your own picks as breaks="
        )
        return _from_elevations(spread, options, [warning])
    time = spread.layout.time
    refractor = find_refractor(spread, times, arrivals, options.vw, time.d / time.per_second)
    return _from_refractor(spread, times, refractor, options)


def _on_datum(
    spread: Spread, statics: Callable[[float], Statics], datum: float | None, vrep: float
) -> tuple[Statics, float]:
    """The ``statics`` to the datum, and that datum. By default it is the round level at which they
    average about zero, so that reflections keep their recorded times."""
    if datum is None:
        level = -statics(0.0).by_trace(spread).mean() / 2 * vrep
        datum = round(float(level), 2 - int(np.floor(np.log10(vrep)))) + 0.0
    return statics(datum), datum


def _size(statics: Statics, spread: Spread) -> str:
    total = 1000 * statics.by_trace(spread)
    return f"statics from {total.min():.0f} to {total.max():.0f} ms"


def _from_headers(spread: Spread) -> Solution:
    statics = header_statics(spread)
    if not statics.columns["static"].any():
        raise InputError(
            "sstat and gstat are zero on every trace; bring them in with sfuspgeom, or leave out "
            "method=headers"
        )
    warnings = []
    if spread.word("tstat").any():
        warnings.append("the word tstat says that statics were applied already; these add to them")
    stated = (spread.word("sstat") + spread.word("gstat")) / 1000
    if differ := int(np.sum(np.abs(stated - statics.by_trace(spread)) > 0.001)):
        warnings.append(f"{differ} traces differ from their station's median static, which is used")
    notes = [f"{_size(statics, spread)}, from sstat and gstat"]
    return Solution(statics, None, {"method": "headers"}, notes, warnings)


def _from_elevations(spread: Spread, options: RefractionOptions, warnings: list[str]) -> Solution:
    unit = "ft" if spread.layout.keys.get("segy_units") == "ft" else "m"
    vrep = options.vrep or _USUAL_VREP[unit]
    statics, datum = _on_datum(
        spread, partial(elevation_statics, spread, vrep), options.datum, vrep
    )
    if not any(heights.any() for heights in spread.elevations[:2]):
        warnings.append("the headers have no elevations (selev, gelev); add them with sfuspgeom")
    elif not options.vrep:
        warnings.append(f"the replacement velocity is a guess, {vrep:g} {unit}/s; give vrep=")
    meta = {"method": "elevation", "datum": f"{datum:.10g}", "vrep": f"{vrep:.10g}"}
    notes = [f"elevation {_size(statics, spread)}, to datum={datum:g} with vrep={vrep:g}"]
    return Solution(statics, None, meta, notes, warnings)


def _listed(values: Array) -> str:
    return " ".join(f"{value:.6g}" for value in values)


def _from_refractor(
    spread: Spread, times: Array, refractor: Refractor, options: RefractionOptions
) -> Solution:
    vrep = options.vrep or refractor.velocity
    to_level = partial(refraction_statics, spread, refractor, vrep)
    statics, datum = _on_datum(spread, to_level, options.datum, vrep)
    every, head = refractor.arrivals.every, refractor.arrivals.head
    used, record = head.weight > 0, spread.by_shot(spread.fldr).astype(int)
    meta = {
        "method": "refraction",
        "datum": f"{datum:.10g}",
        "vw": f"{refractor.vw:.6g}",
        "vw_from": refractor.vw_from,
        "vrep": f"{vrep:.6g}",
        "refractor": f"{refractor.velocity:.6g}",
        "intercept": f"{refractor.shot.mean() + refractor.receiver.mean():.6g}",
        "misfit": f"{head.misfit:.3g}",
        "picked": f"{np.isfinite(times).mean():.3f}",
        "offsets": _listed(head.knots),
        "mistimed": " ".join(map(str, record[refractor.late != 0])),
        "curve_offsets": _listed(every.knots),
        "curve_times": _listed(every.curve),
    }
    notes = [
        f"a refractor of velocity {refractor.velocity:.0f} fits {used.sum()} of the "
        f"{refractor.arrivals.inside.sum()} traces from minoff={head.knots[0]:.0f} to "
        f"maxoff={head.knots[1]:.0f}, within {1000 * head.misfit:.2g} ms",
        f"{_size(statics, spread)}, to datum={datum:g} with vrep={vrep:.0f} and "
        f"vw={refractor.vw:.0f} (from {refractor.vw_from})",
    ]
    warnings = _timing_warnings(spread, refractor, statics, record)
    if head.misfit > _POOR_FIT:
        warnings.append(
            f"the first breaks miss the refractor by {1000 * head.misfit:.0f} ms, so the statics "
            "are doubtful; check the coordinates and the picks, or give minoff= and maxoff="
        )
    if blind := _blind_stations(spread, refractor.arrivals):
        many = blind > (spread.receiver_count + spread.shot_count) / 10
        (warnings if many else notes).append(
            f"{blind} shots and receivers have no usable break, and take their neighbours' delays"
        )
    return Solution(statics, refractor.arrivals, meta, notes, warnings)


def _blind_stations(spread: Spread, arrivals: Arrivals) -> int:
    """Far picks can mend a station's delay, but not supply it where the head wave never reaches."""
    fitted = (arrivals.head.weight > 0) | ((arrivals.outer or arrivals.head).weight > 0)
    return sum(
        int(np.sum(np.bincount(end, fitted) * np.bincount(end, arrivals.inside) == 0))
        for end in (spread.shot, spread.receiver)
    )


def _timing_warnings(
    spread: Spread, refractor: Refractor, statics: Statics, record: Array
) -> list[str]:
    mistimed = refractor.late != 0
    left = np.abs(statics.own - statics.columns["static"][spread.shot_station])
    mended = left < np.abs(refractor.late) / 2
    warnings = []
    for shots, outcome in (
        (mistimed & mended, "their statics correct this"),
        (mistimed & ~mended, "they share a station with other shots and stay wrong, so kill them"),
    ):
        if shots.any():
            pairs = zip(record[shots][:10], refractor.late[shots][:10], strict=True)
            listed = ", ".join(
                f"record {number} is {1000 * abs(late):.0f} ms {'late' if late > 0 else 'early'}"
                for number, late in pairs
            )
            warnings.append(f"{shots.sum()} mistimed shots ({listed}); {outcome}")
    return warnings
