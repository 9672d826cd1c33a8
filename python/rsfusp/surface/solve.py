"""One run of any station solver: set up, iterate with reports, and correct the traces."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rsfusp.core.dataset import Array, Layout
from rsfusp.core.errors import InputError
from rsfusp.core.table import Table
from rsfusp.runtime.communicator import Communicator
from rsfusp.runtime.memory import Workspace
from rsfusp.surface.correct.corrections import Corrections, to_table
from rsfusp.surface.options import SolverOptions
from rsfusp.surface.prepare.line import StationLine
from rsfusp.surface.prepare.problem import Problem
from rsfusp.surface.prepare.spectra import Band, load_spectra, useful_band, whole_band
from rsfusp.surface.prepare.survey import open_survey
from rsfusp.surface.prepare.window import Horizon, Window
from rsfusp.surface.report import SAMPLE, Monitor, Report, held_out_window, relief

#: Index and geometry that stay in memory for each trace, with their temporaries; and the picks
#: and weights that the statics solvers keep besides.
BYTES_PER_TRACE, BYTES_OF_PICKS = 500, 900

#: The phase turns to 0 or pi below this share of the data's mean frequency.
EDGE_SHARE = 1 / 16


@dataclass(frozen=True)
class Method:
    """A solver, the ``terms`` of its table, and what to try if it spoils the stack.

    One that does not ``align`` the traces is judged unbalanced and on few of them. If it has no
    ``remedies``, a fall of semblance is not warned of.
    """

    solve: Callable[[Problem, Any], Iterator[Corrections]]
    terms: tuple[str, ...]
    remedies: str | None
    aligns: bool = True


class Solution:
    """The state of a solve. ``corrections`` is always the total so far, with any ``restart``."""

    def __init__(
        self,
        layout: Layout,
        traces: Array,
        method: Method,
        options: SolverOptions,
        comm: Communicator,
        workspace: Workspace,
        restart: Corrections | None = None,
        horizon: Horizon | None = None,
    ) -> None:
        self.options, self._restart = options, restart
        self._method = method
        measure = getattr(options, "measure", "rms")
        self.survey = survey = open_survey(layout, traces, options, comm, measure, horizon)
        self.workspace, self.notes = workspace, list(survey.notes)
        self.findings: list[str] = []
        self._warnings: list[str] = []
        per_trace = BYTES_PER_TRACE + BYTES_OF_PICKS * ("static" in method.terms)
        workspace.reserve(per_trace * survey.share.traces.size)
        self._sample = survey.used.sample(
            comm, survey.share.chunk[-1] + 1, SAMPLE if method.aligns else SAMPLE // 4
        )
        band, edge = self._band(survey.window)
        if hum := [number / (band.size * band.dt) for number in band.hum]:
            span = f"{min(hum):.0f} and {max(hum):.0f} Hz"
            self.notes.append(f"mains hum between {span} is left out of the estimate")
        self._monitors = [Monitor(survey, self._sample, survey.window, band, workspace)]
        self.report = self._start_report()
        earlier = Corrections(survey.stations, edge=edge)
        if restart is not None:
            earlier = self._restarted(restart)
        line = StationLine(survey, options)
        self._problem = Problem(
            survey, line, band, workspace, earlier, self._monitors[0], self.findings, self._warnings
        )
        self._take(
            Corrections(
                survey.stations,
                dict.fromkeys(method.terms, 0.0 * survey.unknown),
                edge=earlier.edge,
            )
        )
        if (parts := np.unique(survey.parts[survey.active]).size) > 1:
            self.notes.append(
                f"the survey falls into {parts} parts that share no station and no CMP, "
                "so nothing ties their corrections together"
            )

    def iterate(self) -> Iterator[Report]:
        """Run the solver, pausing after each iteration."""
        if self.options.nit:
            for found in self._method.solve(self._problem, self.options):
                self._take(found)
                yield self.report
        del self._problem, self._monitors  # the working set is not needed to correct the traces

    @property
    def warnings(self) -> list[str]:
        # Raising a weak station's signal raises its noise too, so semblance may well fall.
        if self._method.remedies is None or getattr(self.options, "measure", "") == "signal":
            return self._warnings
        # Amplitudes are not fitted to the stack, so held-out times have nothing to expose.
        report = (
            self.report if self._method.aligns else replace(self.report, held_out=[], coherence=[])
        )
        return self._warnings + report.warnings(self._method.remedies)

    def table(self, finished: bool = True, applied: Corrections | None = None) -> Table:
        """The corrections, and in their total any that were ``applied`` to the input before."""
        state = "finished" if finished else "unfinished"
        total = self.corrections if applied is None else self.corrections.after(applied)
        return to_table(total, iterations=str(self.report.iterations), run=state)

    def _take(self, found: Corrections) -> None:
        self.corrections = found if self._restart is None else found.after(self._restart)
        report, total, balanced = self.report, self.corrections, self._method.aligns
        for monitor, values in zip(
            self._monitors, (report.semblance, report.held_out), strict=False
        ):
            semblance, coherence = monitor.measure(total, balanced)
            values.append(semblance)
        report.coherence.append(monitor.measure(total, False)[1] if balanced else coherence)
        if "static" in self._method.terms:
            report.relief.append(relief(self.survey, total.term("static")))

    def _band(self, window: Window) -> tuple[Band, float]:
        lag = getattr(self.options, "ms", 0.0) / self.survey.layout.time.per_second
        band = whole_band(self.survey, window, lag)
        few = self._sample.sample(self.survey.comm, self.survey.share.chunk[-1] + 1, SAMPLE // 4)
        power = load_spectra(self.survey, few, window, band, self.workspace).power + 1e-30
        mean = power @ band.frequencies / power.sum()
        return useful_band(band, power), float(f"{EDGE_SHARE * mean:.2g}")

    def _start_report(self) -> Report:
        survey, time = self.survey, self.survey.layout.time
        window = held_out_window(survey.window, time.n)
        if window is None:
            self.notes.append("the window fills the trace, so no time is held out to check the fit")
            return Report(None)
        band = self._band(window)[0]
        self._monitors.append(Monitor(survey, self._sample, window, band, self.workspace))
        times = time.values[window.start], time.values[window.stop - 1]
        return Report(times, chance=self._monitors[1].chance())

    def _restarted(self, restart: Corrections) -> Corrections:
        stations = self.survey.stations
        if restart.stations.words != stations.words:
            source, receiver = restart.stations.words
            raise InputError(
                f"restart= tells stations apart by other words; give skey={source} rkey={receiver}"
            )
        known = replace(restart, terms={"gain": np.ones(len(restart.stations))}).at(stations)
        missing = int(np.sum(known.term("gain") == 0))
        if missing == len(stations):
            raise InputError("restart= has none of these stations; give a table of this survey")
        if missing:
            self.notes.append(f"{missing} stations are missing from restart= and start from zero")
        return restart.at(stations)
