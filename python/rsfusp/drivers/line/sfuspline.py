"""Take land field files to a stack and a report, in one command.

It looks at the records for their unit, band, hum, near-surface velocity and the window of their
reflections, and tries whether deconvolution helps. It writes dir=/SConstruct, with every choice as
a named and commented value, and runs it: geometry, refraction statics, conditioning, then
velocities and sfsccor in turn until they settle, then the stack. Lines and 3-D surveys go the same
way. Any choice can be given here.

The folder then holds report.html; stack.rsf and stack.sgy, on a flat datum; gathers.rsf, corrected
and moved out, and velocity.rsf, both on a floating datum; and stations.csv, with the total
corrections. Read the report first.

To change a choice, edit the SConstruct and run scons in the folder. sfuspline never replaces an
SConstruct that has been edited: run again, it builds that file as it stands.
"""

import re
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rsfusp.core.dataset import Dataset
from rsfusp.core.errors import InputError
from rsfusp.core.params import shown
from rsfusp.core.table import Table
from rsfusp.drivers.job import Job
from rsfusp.drivers.line.flow import looking
from rsfusp.drivers.line.flow.choices import FILES, Choices, LineOptions
from rsfusp.drivers.line.flow.request import asked_for
from rsfusp.drivers.line.flow.running import scons
from rsfusp.drivers.line.flow.script import RESULTS, digest, origin, script
from rsfusp.drivers.program import OUTPUT, File, Program
from rsfusp.io.inputs import Inputs
from rsfusp.io.pending import save_text
from rsfusp.io.text.tables import read_table
from rsfusp.plot.report.messages import warnings_in

#: The SConstruct while choices are still being found.
_DRAFT = ".SConstruct.draft"
#: The gathers under the first velocities, with and without deconvolution, each one file.
_TRIALS = _FLAT, _PLAIN = "trial.flat", "trial.plain"
_TRIAL_FLOW = f"""
trial = moveout.replace("velocity.", "velocity0.") + " --out=stdout"
Flow("{_FLAT}", "ready velocity0", trial)
Flow("{_PLAIN}", "datumed velocity0", " ".join([editing, shaping, "|", trial]))
"""
_SHOWN = ("unit", "band", "notch", "tpow", "decon", "v0", "tstr", "tstp")


@dataclass(frozen=True, eq=False)
class Processed:
    """The ``stack``, the ``velocity`` field, the total corrections of the ``stations``, and the
    ``notes`` that the program would print. The folder holds these and the other results."""

    stack: Dataset
    velocity: Dataset
    stations: Table
    notes: tuple[str, ...]


def run(job: Job, options: Any) -> None:
    folder = Path(job.path("dir") or "job")
    sconstruct, choices = folder / "SConstruct", asked_for(job, options, folder)
    request = digest(ascii(choices.values))
    bare = options == LineOptions() and not any(map(job.given, ("tape", *FILES)))
    written_for, edited = None, False
    if sconstruct.exists():
        written_for, edited = origin(sconstruct.read_text("latin-1"))
    if written_for and (bare or (edited and request == written_for)):
        job.note(f"{sconstruct} is kept" + (", with your edits" if edited else ""))
    elif edited:
        raise InputError(
            f"{sconstruct} has been edited, so these files and choices cannot go into it; "
            "change them there and run scons, or give another dir="
        )
    elif not choices.values["files"]:
        raise InputError("there are no field files; give their names, or a pattern such as '*.sgy'")
    else:
        _plan(job, choices, request, folder)
    said = _build(job, folder)
    if (log := folder / "flow.log").is_file():  # which also has the steps that were up to date
        said = list(dict.fromkeys(log.read_text(errors="replace").splitlines() + said))
    job.note(*(line for line in said if re.match("(rounds|sfuspreport): (?!warning)", line)))
    job.warn(*(f"{program}: {text}" for program, text in warnings_in(said)))
    job.note(f"the report is {folder / 'report.html'}")
    if job.wants("stations"):
        with Inputs() as inputs:
            for key, name in ((OUTPUT, "stack.rsf"), ("velocity", "velocity.rsf")):
                job.write(_opened(inputs, folder / name), key)
        job.write_table("stations", read_table(str(folder / "stations.csv")))


def _plan(job: Job, choices: Choices, request: str, folder: Path) -> None:
    """Write the SConstruct. The steps that are run to see the data are not run again."""
    made, first = not folder.exists(), not (folder / "SConstruct").exists()
    if first and not (folder / _DRAFT).exists():
        for file in (file for file in folder.glob("*") if RESULTS.fullmatch(file.name)):
            raise InputError(f"{file} would be replaced; move it, or give another dir=")
    folder.mkdir(parents=True, exist_ok=True)

    def draft(*targets: str, more: str = "", **values: Any) -> list[str]:
        save_text(str(folder / _DRAFT), script(Choices(choices.values | values), request) + more)
        return scons(job, folder, "-f", _DRAFT, *targets)

    try:
        draft("refraction.csv")
        with Inputs() as inputs:
            statics = read_table(str(folder / "refraction.csv"))
            looking.look_at_records(choices, _opened(inputs, folder / "raw.rsf"), statics)
        if any(choices.values[name] is None for name in ("decon", "tstr", "tstp")):
            decon = choices.values["decon"]
            trials = _TRIALS if decon is None else [_FLAT]
            draft(*trials, more=_TRIAL_FLOW, decon=decon is not False)
            with Inputs() as inputs:
                looking.look_at_gathers(choices, *(_opened(inputs, folder / n) for n in trials))
    except BaseException:
        if first:  # leave nothing, so that the mended command starts afresh
            scons(job, folder, "-f", _DRAFT, "-c")
            if made:
                shutil.rmtree(folder)
        raise
    finally:
        for name in (_DRAFT, *_TRIALS):
            (folder / name).unlink(missing_ok=True)
    save_text(str(folder / "SConstruct"), script(choices, request))
    found = [f"{name}={shown(choices.values[name])}" for name in _SHOWN if name in choices.reasons]
    job.note(*(["chose " + " ".join(found)] if found else []))


def _build(job: Job, folder: Path) -> list[str]:
    try:
        return scons(job, folder)
    except InputError as error:
        raise InputError(f"{error} (the choices are in {folder / 'SConstruct'})") from None


def _opened(inputs: Inputs, path: Path) -> Dataset:
    source = inputs.open(path)
    # The link is relative, and the folder that this runs in may have a table of the same name.
    head = path.with_name("head.rsf") if source.layout.keys.get("head") else None
    return inputs.geometry(source, {"head": head}).holding(source.mapped())


PROGRAM = Program(
    name="sfuspline",
    doc=__doc__,
    example="""
        sfuspsynth kind=raw count=12 channels=32 nt=250 tfile=head.rsf | sfsegyout tape=line.sgy
        sfuspline line.sgy decon=n rounds=1 dir=job
    """,
    options=LineOptions,
    run=run,
    reads=False,
    first="tape",
    returns=Processed,
    files=(
        File("tape", "the field files, or a pattern", rsf=False, many=True),
        File("dir", "the folder for the flow and its results; by default job", rsf=False),
        *FILES.values(),
    ),
)
