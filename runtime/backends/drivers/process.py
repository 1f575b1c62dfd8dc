"""The process of one solve. It stops when its input closes, so it never outlives its parent."""

import os
import shutil
import signal
import sys
import threading
import time
from importlib import import_module
from pathlib import Path

from . import DRIVERS, GRACE, Job, Reply


def serve(name: str) -> None:
    """Solve the job in the folder of this name, and leave the reply there."""
    folder, stop, parent = Path(name), threading.Event(), os.getppid()

    def tidy() -> None:
        if os.getppid() != parent:
            shutil.rmtree(folder, ignore_errors=True)

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        stop.set()
        time.sleep(GRACE)
        tidy()
        if sys.platform != "win32":
            os.killpg(os.getpid(), signal.SIGKILL)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    _reply(Job.read(folder), folder, stop).write(folder)
    tidy()


def _reply(job: Job, folder: Path, stop: threading.Event) -> Reply:
    module = DRIVERS[job.solver].module if job.solver in DRIVERS else "generic"
    try:
        reply: Reply = import_module(f"{__package__}.{module}").solve(job, folder, stop)
    except Exception as fault:  # Each solver has exceptions of its own.
        return Reply("refused", message=str(fault) or type(fault).__name__)
    if reply.verdict not in ("solved", "stopped") and (stop.is_set() or not job.seconds):
        return Reply("stopped")  # Some solvers take being cut short for infeasibility.
    return reply
