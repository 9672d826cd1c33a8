"""The program that sfphzcor, sfampcor, sfrstatic and sfsccor all are, but for their options."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, make_dataclass
from typing import Any

from rsfusp.cli.arguments import File
from rsfusp.cli.job import Job
from rsfusp.cli.mpi import Ranks, team_for
from rsfusp.cli.program import Program
from rsfusp.dataset import Array, Layout
from rsfusp.io.pending import save_text
from rsfusp.params import Options, param
from rsfusp.surface import corrections
from rsfusp.surface.options import SolverOptions
from rsfusp.surface.output import Output, stack_layout
from rsfusp.surface.resources import Team, Workspace
from rsfusp.surface.solve import Solution
from rsfusp.table import Table

FILES = (
    File("stack", "the stack of the output, a trace for each CMP", writes=True, usp="T"),
    File("table", "the station corrections, saved at each iteration", writes=True, rsf=False),
    File("stats", "the semblance at each iteration", writes=True, rsf=False),
    File("restart", "a table to continue from; the input is the same as before", rsf=False),
    File("sort", "a table from sfpresort, to check against the data", usp="S"),
)


@dataclass(frozen=True, kw_only=True)
class InPlace(Options):
    again: bool = param(
        False,
        switches={"restart": True},
        help="continue from the last run's --output=, and replace it and its table=",
    )


def station_program(
    name: str, doc: str | None, example: str, options: type[SolverOptions]
) -> Program[Any]:
    both = make_dataclass(options.__name__, [], bases=(options, InPlace), frozen=True, kw_only=True)
    return Program(
        name=name,
        doc=doc,
        example=example,
        options=both,
        run=_run,
        prepare=lambda job, chosen: job.reopen_output() if chosen.again else None,
        files=FILES,
        geometry=True,
    )


def read_corrections(job: Job, path: str) -> corrections.Corrections:
    from rsfusp.io.tables import read_table

    table = read_table(path, corrections.KIND, corrections.VERSION)
    if table.meta.get("run") == "unfinished":
        job.note(
            f"{path} is from a run that stopped after {table.meta.get('iterations')} iterations"
        )
    return corrections.from_table(table)


def _run(job: Job, options: Any) -> None:
    with team_for(job) as team:
        layout = job.input.layout
        writer = None if isinstance(team, Ranks) else job.output(layout)
        solution = _solve(job, options, team)
        stacked = solution.workspace if job.path("stack") else None
        output = Output(solution.survey, solution.corrections, options, stacked)
        blocks = job.progress(output.traces(), len(output.blocks), "block")
        if writer is None:
            _write(job, team, layout, "--output", blocks)
        else:
            for _, traces in blocks:
                writer.write(traces)
        if stacked:
            _write(job, team, stack_layout(solution.survey, options), "stack", output.stack())


def _solve(job: Job, options: Any, team: Team) -> Solution:
    source, path, table = job.input, job.path("restart"), job.path("table")
    restart = read_corrections(job, path) if path else None
    # With again=y the last table is in the data already, and only the new one must include it.
    applied = (
        read_corrections(job, table) if options.again and table and os.path.exists(table) else None
    )
    workspace = Workspace(options.memsize, job.scratch)
    solution = Solution(source.layout, source.mapped(), options, team, workspace, restart)
    if sort := job.open("sort"):
        from rsfusp.surface.presort import check_sort_table

        indices = sort.layout.holding(sort.mapped(as_stored=True))
        check_sort_table(indices, source.layout, options, solution.survey.share.traces)
    job.note(*solution.notes, solution.report.latest())
    sent = getattr(team, "sent", 0)
    for report in solution.iterate():
        job.note(report.latest())
        if isinstance(team, Ranks):
            job.detail(f"rank 0 sent {team.sent - sent} bytes in this iteration")
            sent = team.sent
        if table and team.rank == 0 and not options.again:
            save_text(table, _text(solution.table(finished=False)))
    job.note(*solution.findings)
    job.warn(*solution.warnings)
    if team.rank == 0:
        final = solution.table(applied=applied)
        if job.verbose:
            job.detail(*_text(final).splitlines())
        for key, content in (("table", final), ("stats", solution.report.table())):
            if job.path(key):
                job.write_text(key, _text(content))
    return solution


def _text(table: Table) -> str:
    from rsfusp.io.tables import format_table

    return format_table(table)


def _write(
    job: Job, team: Team, layout: Layout, key: str, blocks: Iterable[tuple[Array, Array]]
) -> None:
    if isinstance(team, Ranks):
        team.write(job, layout, key, blocks)
        return
    writer = job.output(layout, key)
    for _, traces in blocks:
        writer.write(traces)
