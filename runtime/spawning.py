"""Starting another Python process, for a solver or an executor."""

import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import IO

_HOME = Path(__file__).absolute().parents[2]
"""Holds this package, even if it was found in a working directory that has since been left."""

Stream = int | IO[bytes] | None


def spawn(
    module: str,
    *arguments: str | int,
    stdout: Stream = subprocess.PIPE,
    stderr: Stream = None,
    environment: Mapping[str, str] | None = None,
) -> subprocess.Popen[bytes]:
    """Call `module.serve(*arguments)` in a process that imports as this one does.

    Its input is a pipe. It has a process group of its own, and ignores SIGINT, as do the programs
    that it starts: Ctrl-C is for the caller, which then asks it to stop.
    """
    program = (
        "import sys; sys.path[:] = sys.argv[1:]; "
        "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); "
        f"from {module} import serve; serve(*{arguments!a})"
    )
    return subprocess.Popen(
        [sys.executable, "-c", program, *map(str, [*sys.path, _HOME])],
        stdin=subprocess.PIPE,
        stdout=stdout,
        stderr=stderr,
        env={**os.environ, **(environment or {})},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
