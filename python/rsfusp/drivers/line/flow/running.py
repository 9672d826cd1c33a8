"""Run SCons in the job's folder, and turn what it prints into warnings and one-line errors."""

import os
import re
import signal
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from rsfusp.core.errors import InputError
from rsfusp.drivers.job import Job

#: About as many commands as a flow has, for the progress bar.
_STEPS = 20
_COMMAND = re.compile(r"(< \S+ )?\S*sf[a-z]+ ")


def scons(job: Job, folder: Path, *words: str) -> list[str]:
    """The lines that the programs printed. If one of them fails, its message is the error."""
    command = [sys.executable, "-u", "-m", "SCons", "-Q", *words]
    said: list[str] = []
    with subprocess.Popen(
        command,
        cwd=folder,
        env={**os.environ, "PWD": os.path.abspath(folder)},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
        start_new_session=True,  # so that the whole build can be stopped, and nothing else
    ) as child:

        def commands() -> Iterator[str]:
            for line in child.stdout or ():
                said.append(line.rstrip("\n"))
                job.detail(said[-1])
                if _COMMAND.match(line):
                    yield line

        try:
            for _ in job.progress(commands(), _STEPS, "step"):
                pass
        except BaseException:
            os.killpg(child.pid, signal.SIGTERM)
            raise
    if child.returncode:
        raise InputError(_cause(said, folder))
    return said


def _cause(said: list[str], folder: Path) -> str:
    """The last message of the step that failed, but for those of programs whose pipe ran dry."""
    if said and said[-1].startswith("SConstruct: "):
        return said[-1]
    trouble = [line for line in said if line.startswith("scons: ***")] or said[-1:] or ["killed"]
    target = re.match(r"scons: \*\*\* \[([\w.]+)\]", trouble[0])
    log = folder / "flow.log.d" / f"{target[1] if target else ''}.txt"
    for line in reversed(log.read_text(errors="replace").splitlines() if log.exists() else said):
        if target and re.match(r"sf\w+: (?!the input (is empty|holds only)|warning)", line):
            return line
    return f"the flow stopped ({trouble[0]}); run scons in its folder to see why"
