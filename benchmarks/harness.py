"""Runs the command as a user would, in a process of its own, and measures it."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

# macOS counts peak memory in bytes, and Linux in kibibytes.
_BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Benchmark:
    """One `vallum` command, with the most time and memory that it may take."""

    name: str
    arguments: tuple[str | Path, ...]
    seconds: float
    megabytes: float | None = None
    prepare: Callable[[Path], None] | None = None
    """Writes inputs into the folder where the command will run. It is not timed."""
    data: str | None = None
    """The public data set without which it is skipped."""


@dataclass(frozen=True)
class Measurement:
    seconds: float
    megabytes: float
    exit_code: int
    output: str
    cpu_seconds: float = 0.0

    def meets(self, benchmark: Benchmark) -> bool:
        fits = benchmark.megabytes is None or self.megabytes <= benchmark.megabytes
        return self.exit_code == 0 and self.seconds <= benchmark.seconds and fits


def measure(benchmark: Benchmark, runs: int) -> Measurement:
    """The run of median time, or the first that fails."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if benchmark.prepare is not None:
            benchmark.prepare(folder)
        measurements = []
        for _ in range(runs):
            measurement = run(("-m", "vallum", *benchmark.arguments), folder)
            if measurement.exit_code != 0:
                return measurement
            measurements.append(measurement)
    return median(measurements)


def median(measurements: Sequence[Measurement]) -> Measurement:
    return sorted(measurements, key=lambda each: each.seconds)[len(measurements) // 2]


def run(arguments: Sequence[str | Path], folder: Path) -> Measurement:
    """Run Python once with these arguments."""
    return run_command([sys.executable, *arguments], folder)


def run_command(command: Sequence[str | Path], folder: Path) -> Measurement:
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        start = time.perf_counter()
        with subprocess.Popen(command, cwd=folder, stdout=output, stderr=output) as process:
            # Only wait4 gives the peak memory of one child rather than of all so far.
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        seconds = time.perf_counter() - start
        output.seek(0)
        megabytes = usage.ru_maxrss * _BYTES_PER_UNIT / 1e6
        return Measurement(
            seconds, megabytes, process.returncode, output.read(), usage.ru_utime + usage.ru_stime
        )
