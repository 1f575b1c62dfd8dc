"""Running a solver that is a program."""

import shutil
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from pathlib import Path

from . import Reply, interrupting


def run(
    words: Sequence[object], folder: Path, stop: threading.Event, *, gently: bool
) -> tuple[int, str]:
    """Its exit code and output. `gently` stops it by Ctrl-C, where the system can send one."""
    program, *arguments = map(str, words)
    # Files are named from within the folder, so its path never meets the program's own parser.
    process = subprocess.Popen(
        [Path(shutil.which(program) or program).absolute(), *arguments],
        cwd=folder,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    )
    sign = signal.SIGINT if gently and sys.platform != "win32" else signal.SIGTERM
    with interrupting(stop, lambda: process.send_signal(sign)):
        log, _ = process.communicate()
    return process.returncode, log


def failure(code: int, log: str) -> Reply:
    """For a run that wrote no solution."""
    if code < 0:
        return Reply("failed", message=f"it crashed ({signal.strsignal(-code)})")
    return Reply("refused", message=" ".join(log.strip().splitlines()[-2:]) or "it said nothing")
