"""Commands that do more than run: they keep their messages, or stand down once rounds settle."""

import os
import re
import shlex
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from SCons.Action import Action

from rsfusp.core.errors import InputError
from rsfusp.flows.builder import data_prefix
from rsfusp.flows.quoting import TEXT_VARIABLE


def _work(target: Any, source: Any, env: Any) -> Any:
    try:
        return env["WORK"](target, source, env)
    except InputError as error:
        print(f"{target[0]}: {error}", file=sys.stderr)
        return 1


#: Calls the ``WORK=`` of its command. Given that object itself, SCons would put all that it refers
#: to in the command's signature, and so build everything again each time.
WORK = Action(_work, None)


@dataclass
class Step:
    """One command of a flow.

    With ``log``, the command and its standard error are also saved in that file. If ``stand_ins``
    gives files when the step is due, they are copied to its targets and the command is not run.
    """

    command: str
    targets: list[str]
    log: str | None = None
    stand_ins: Callable[[], Sequence[str] | None] = lambda: None

    def __call__(self, target: Any, source: Any, env: Any) -> Any:
        if self.log:
            Path(self.log).parent.mkdir(parents=True, exist_ok=True)
            Path(self.log).write_bytes(b"")
        if earlier := self.stand_ins():
            for old, new in zip(earlier, self.targets, strict=True):
                _copy(old, new, env["ENV"])
            return 0
        spawning = env.Override({"SPAWN": self._spawn}) if self.log else env
        return Action(self.command)(target, source, spawning)

    def _spawn(
        self, shell: str, escape: Any, name: str, words: list[str], variables: Mapping[str, Any]
    ) -> int:
        assert self.log
        command, texts = " ".join(words), {key: str(value) for key, value in variables.items()}
        shown = re.sub(rf'"\$({TEXT_VARIABLE}\w+)"', lambda m: shlex.quote(texts[m[1]]), command)
        shown = re.sub(
            r'(?<![^\s=])"([\w./-]+)"(?!\S)', r"\1", shown
        )  # Madagascar quotes every name
        with (
            open(self.log, "wb") as log,
            subprocess.Popen([shell, "-c", command], env=texts, stderr=subprocess.PIPE) as child,
        ):
            log.write(b"$ %s\n" % b" ".join(os.fsencode(shown).splitlines()))
            for line in child.stderr or ():
                log.write(line)
                sys.stderr.write(line.decode(errors="replace"))
                sys.stderr.flush()
        return child.returncode


def _copy(old: str, new: str, variables: Mapping[str, str]) -> None:
    if not new.endswith(".rsf"):
        Path(new).write_bytes(Path(old).read_bytes())
        return
    from rsfusp.io.inputs import Inputs
    from rsfusp.io.rsf.writer import Writer

    with Inputs() as inputs:
        source = inputs.open(old)
        samples, prefix = source.mapped(as_stored=True), data_prefix(variables)
        writer = Writer(new, source.layout, source.stored, history=source.history, datapath=prefix)
        writer.save(samples)


@dataclass
class Journal:
    """The file ``name``, which joins the ``logs`` of single steps. ``nodes`` build it."""

    name: str
    logs: list[str] = field(default_factory=list)
    nodes: Any = None

    @property
    def folder(self) -> str:
        return self.name + ".d"

    def file_for(self, target: str) -> str:
        return os.path.join(self.folder, target.replace(os.sep, "%") + ".txt")

    def gather(self, *_: object) -> None:
        lost = "log: warning: the messages kept in {} were deleted; run scons -c, then scons\n"
        parts = [
            Path(log).read_bytes() if os.path.exists(log) else os.fsencode(lost.format(log))
            for log in self.logs
        ]
        Path(self.name).write_bytes(b"".join(parts))


@dataclass
class Settling:
    """Judges rounds by the statics of their station tables, and copies one round's ``results``
    to the ``finals``. The first of each round's results is its table.

    Velocities and long statics can trade with each other without end. Rounds that converge take
    ever smaller steps, so one that takes a larger step than the last is not kept.
    """

    finals: list[str]
    within: float
    results: list[list[str]] = field(default_factory=list)
    log: str | None = None

    def change(self, number: int) -> float:
        """The rms, over traces, by which round ``number`` (from 1) changed a station's static."""
        import numpy as np

        from rsfusp.io.text.tables import read_table
        from rsfusp.surface.correct.corrections import KIND, VERSION, from_table

        new = from_table(read_table(self.results[number - 1][0], KIND, VERSION))
        step = new.term("static")
        if number > 1:
            old = from_table(read_table(self.results[number - 2][0], KIND, VERSION))
            step = step - old.at(new.stations).term("static")
        return float(np.sqrt(np.average(step**2, weights=np.maximum(new.stations.fold, 1))))

    def outcome(self, known: int) -> tuple[int | None, list[float]]:
        """The round to keep, if the first ``known`` decide that, and the changes up to then."""
        changes: list[float] = []
        for number in range(1, known + 1):
            changes.append(self.change(number))
            if changes[-1] < self.within:
                return number, changes
            if number > 1 and changes[-1] >= changes[-2]:
                return number - 1, changes
        return None, changes

    def stand_ins(self, number: int, known: int, targets: Sequence[str]) -> Sequence[str] | None:
        """The targets, if round ``number`` is no longer needed."""
        kept, _ = self.outcome(known)
        return targets if kept is not None and kept < number else None

    def __call__(self, target: Any, source: Any, env: Any) -> None:
        kept, changes = self.outcome(len(self.results))
        for old, new in zip(self.results[(kept or 0) - 1], self.finals, strict=True):
            _copy(old, new, env["ENV"])
        steps = f"the rounds changed them by {', '.join(f'{1000 * c:.1f}' for c in changes)} ms rms"
        if kept is None:
            verdict = f"warning: the statics had not settled after round {len(changes)}; {steps}; "
            verdict += "allow more rounds"
        elif kept < len(changes):
            verdict = f"warning: the statics did not settle, and those of round {kept} are kept; "
            verdict += (
                f"{steps}; slow changes of structure are uncertain by about the last of these"
            )
        else:
            verdict = f"the statics settled in round {kept}; {steps}"
        print(f"rounds: {verdict}", file=sys.stderr, flush=True)
        if self.log:
            Path(self.log).write_text(f"rounds: {verdict}\n")
