"""The program that all station solvers are, but for their options and their method."""

import os
from dataclasses import dataclass, make_dataclass
from functools import partial
from typing import Any

from rsfusp.core.dataset import Array, Dataset
from rsfusp.core.errors import InputError
from rsfusp.core.params import Options, param
from rsfusp.core.table import Table
from rsfusp.drivers.job import Job
from rsfusp.drivers.program import OUTPUT, File, Program
from rsfusp.drivers.surface.tables import read_corrections
from rsfusp.geometry.stations import is_shot_cube
from rsfusp.runtime.communicator import Communicator
from rsfusp.runtime.memory import Workspace
from rsfusp.surface.correct.output import Output, stack_layout
from rsfusp.surface.options import SolverOptions
from rsfusp.surface.prepare.window import Horizon
from rsfusp.surface.solve import Method, Solution

FILES = (
    File("stack", "the stack of the output, a trace for each CMP", writes=True, usp="T"),
    File("table", "the station corrections, saved at each iteration", writes=True, rsf=False),
    File("stats", "the figures of merit at each iteration", writes=True, rsf=False),
    File("restart", "a table to continue from; the input is the same as before", rsf=False),
    File("horizon", "picked times along the line, from which tstr= and tstp= count", rsf=False),
    File("sort", "a table from sfpresort, to check against the data", usp="S"),
)


@dataclass(frozen=True, kw_only=True)
class InPlace(Options):
    again: bool = param(
        False,
        switches={"restart": True},
        shell_only=True,
        help="continue from the last run's --output=, and replace it and its table=",
    )


@dataclass(frozen=True, eq=False)
class Corrected:
    """The corrected ``data``, their ``stack``, the station ``table``, the semblance at each
    iteration (``stats``), and the ``notes`` that the program would print."""

    data: Dataset
    stack: Dataset
    table: Table
    stats: Table
    notes: tuple[str, ...]


def station_program(
    name: str,
    doc: str | None,
    example: str,
    options: type[SolverOptions],
    method: Method,
) -> Program[Any]:
    both = make_dataclass(options.__name__, [], bases=(options, InPlace), frozen=True, kw_only=True)
    return Program(
        name=name,
        doc=doc,
        example=example,
        options=both,
        run=partial(_run, method),
        prepare=_reopen_output,
        returns=Corrected,
        files=FILES,
        geometry=True,
    )


def _reopen_output(job: Job, options: InPlace) -> None:
    """Make the file of an earlier run's ``--output`` the input, as USP's -restart does."""
    if options.again:
        if not (path := job.path(OUTPUT)):
            raise InputError("there is no earlier output to continue from; name it with -O")
        job.read_from(path, replaceable=True)


def _horizon(job: Job, options: SolverOptions) -> Horizon | None:
    """Picks are placed as on the stack: by CMP number, or along axis 3 of a cube of CMPs."""
    if (given := job.given("horizon")) is None:
        return None
    from rsfusp.io.text.horizons import CurveReader

    layout = job.input.layout
    if "," in options.ckey if layout.head is not None else layout.axis(4).n > 1:
        raise InputError("horizon= needs one number for each CMP; give ckey= one word, such as cdp")

    def times(numbers: Array) -> Array:
        if layout.head is None and not is_shot_cube(layout, options):
            numbers = layout.axis(3).values[numbers]
        reader = CurveReader(layout.time, numbers, options)
        curve = reader.one("horizon", given)
        job.warn(*reader.notes)
        layout.time.check_times(curve.value.tolist(), "horizon")
        return curve.at(numbers)

    return times


def _run(method: Method, job: Job, options: Any) -> None:
    with job.communicator() as comm:
        write = job.output_in_parts(job.input.layout)
        solution = _solve(method, job, options, comm)
        output = Output(solution.survey, solution.corrections, options)
        write(job.progress(output.traces(), len(output.blocks), "block"))
        if job.wants("stack"):
            job.output_in_parts(stack_layout(solution.survey, options), "stack")(output.stack())


def _solve(method: Method, job: Job, options: Any, comm: Communicator) -> Solution:
    source, restart = job.input, read_corrections(job, "restart")
    # With again=y the last table is in the data already, and only the new one must include it.
    continues = options.again and os.path.exists(job.path("table") or "")
    applied = read_corrections(job, "table") if continues else None
    workspace = Workspace(options.memsize, job.scratch)
    solution = Solution(
        source.layout,
        source.mapped(),
        method,
        options,
        comm,
        workspace,
        restart,
        _horizon(job, options),
    )
    if sort := job.open("sort"):
        from rsfusp.surface.prepare.presort import check_sort_table

        indices = sort.layout.holding(sort.mapped(as_stored=True))
        check_sort_table(indices, source.layout, options, solution.survey.share.traces)
    job.warn(*solution.survey.warnings)
    job.note(*solution.notes, solution.report.latest())
    sent = comm.sent
    for report in solution.iterate():
        job.note(report.latest())
        if comm.sent:
            job.detail(f"rank 0 sent {comm.sent - sent} bytes in this iteration")
            sent = comm.sent
        if comm.rank == 0 and not options.again:
            job.checkpoint("table", lambda: solution.table(finished=False))
    job.note(*solution.findings)
    job.warn(*solution.warnings)
    if comm.rank == 0:
        final = solution.table(applied=applied)
        if job.verbose:
            from rsfusp.io.text.tables import format_table

            job.detail(*format_table(final).splitlines())
        job.write_table("table", final)
        job.write_table("stats", solution.report.table())
    return solution
