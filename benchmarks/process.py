"""The wall time and memory of a shell command, with every process that it starts."""

import contextlib
import math
import re
import subprocess
import tempfile
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

POLL_SECONDS = 0.01


class CommandFailed(Exception):
    """A command under test ended with an error."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def private_megabytes(process: int) -> float:
    """Resident memory of a process and its descendants, other than mapped files."""
    total = 0.0
    with contextlib.suppress(OSError):  # a process may end at any moment
        folder = Path(f"/proc/{process}")
        if found := re.search(r"RssAnon:\s*(\d+)", (folder / "status").read_text()):
            total += int(found[1]) / 1024
        for children in folder.glob("task/*/children"):
            total += sum(private_megabytes(int(child)) for child in children.read_text().split())
    return total


def measure(command: str, folder: Path, environment: Mapping[str, str]) -> Cost:
    """Run the command once. Memory is NaN where the system has no /proc."""
    peak = 0.0
    ended = threading.Event()

    def watch(process: int) -> None:
        nonlocal peak
        while not ended.wait(POLL_SECONDS):
            peak = max(peak, private_megabytes(process))

    with tempfile.TemporaryFile("w+", errors="replace") as messages:
        start = time.perf_counter()
        with subprocess.Popen(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=messages,
        ) as child:
            watcher = threading.Thread(target=watch, args=(child.pid,), daemon=True)
            watcher.start()
            status = child.wait()
        seconds = time.perf_counter() - start
        ended.set()
        watcher.join()
        if status:
            messages.seek(0)
            raise CommandFailed(f"`{command}` gave status {status}: {messages.read()[-400:]}")
    return Cost(seconds, peak if Path("/proc/self/status").exists() else math.nan)
