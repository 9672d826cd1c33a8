"""A program on the command line, where every failure becomes one line."""

import os
import signal
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rsfusp.cli.arguments import parse_arguments
from rsfusp.cli.job import CommandJob, stdin_is_data
from rsfusp.cli.mpi import is_follower
from rsfusp.core.errors import one_line
from rsfusp.core.params import Options
from rsfusp.drivers.program import Program


@dataclass(frozen=True)
class Command:
    """Calling it runs the program on ``sys.argv``, and returns the exit status."""

    program: Program[Any]

    def __call__(self, words: list[str] | None = None) -> int:
        words = sys.argv[1:] if words is None else words
        signal.signal(signal.SIGTERM, _terminate)
        speaks = not is_follower(words)
        try:
            if {"-?", "-h", "-help", "--help"} & set(words) or not (words or stdin_is_data()):
                from rsfusp.cli.manual import manual

                print(manual(self.program), flush=True)
            else:
                job, options_for = self._job(words, speaks)
                with job:
                    options = job.prepare(options_for)
                    speaks = True  # from here on, a rank may fail alone
                    self.program.run(job, options)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python complains again as it exits
            return 128 + signal.SIGPIPE
        except KeyboardInterrupt:
            return 128 + signal.SIGINT
        except Exception as error:
            if os.environ.get("RSFUSP_TRACEBACK"):
                raise
            if speaks:
                print(f"{self.program.name}: {one_line(error)}", file=sys.stderr)
            return 1
        return 0

    def _job(self, words: list[str], speaks: bool) -> tuple[CommandJob, Callable[[float], Options]]:
        program = self.program
        arguments = parse_arguments(words, program.options, program.all_files)
        arguments.text = program.settled(arguments.text)

        def options_for(per_second: float) -> Options:
            options: Options = program.options.build(arguments.values_in(per_second), per_second)
            return options

        # Parameters are checked before the input is waited for, then put in its time unit.
        job = CommandJob(program, arguments, options_for(1.0))
        if speaks:
            job.warn(*arguments.warnings)
        return job, options_for


def _terminate(number: int, _: Any) -> None:
    raise SystemExit(128 + number)
