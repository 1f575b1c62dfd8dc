"""Vallum beside other tools, on one problem and in one run."""

import importlib.util
import shutil
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from .harness import Measurement, run_command
from .inputs import lacking

RIVALS = Path(__file__).with_name("rivals")
ROW = "| {:<28} | {:>8} | {:>8} | {:>8} | {:<36} |"


@dataclass(frozen=True)
class Entrant:
    name: str
    command: Sequence[str | Path]
    needs: str = ""
    """A Python module or a program, without which it is skipped."""
    answer: Callable[[str], str] = lambda _: ""
    """What to show of its output."""

    @property
    def available(self) -> bool:
        return not self.needs or bool(
            shutil.which(self.needs) or importlib.util.find_spec(self.needs)
        )


@dataclass(frozen=True)
class Contest:
    name: str
    entrants: Sequence[Entrant]
    prepare: Callable[[Path], None] = lambda _: None
    target: str = ""
    met: Callable[[Mapping[str, Measurement]], bool] = lambda _: True
    data: str | None = None
    """The public data set without which it is skipped."""


def vallum(*arguments: str | Path) -> list[str | Path]:
    return [sys.executable, "-m", "vallum", *arguments]


def rival(script: str, *arguments: str | Path) -> list[str | Path]:
    return [sys.executable, "-P", RIVALS / script, *arguments]


def last_line(output: str) -> str:
    return output.strip().rpartition("\n")[2]


def hold(contest: Contest) -> bool:
    """Print each entrant's figures, and say whether the target is met."""
    if reason := lacking(contest.data):
        print(f"\n{contest.name} was skipped: {reason}")
        return True
    print("\n" + ROW.format("Benchmark", "Time", "CPU", "Memory", "Result"))
    print(ROW.format("-" * 28, "-------:", "-------:", "-------:", "-" * 36))
    measured = {}
    with tempfile.TemporaryDirectory() as folder:
        contest.prepare(Path(folder))
        for entrant in contest.entrants:
            name = f"{contest.name}/{entrant.name}"
            if not entrant.available:
                print(ROW.format(name, "", "", "", f"skipped: needs {entrant.needs}"))
                continue
            found = measured[entrant.name] = run_command(entrant.command, Path(folder))
            result = f"exit {found.exit_code}" if found.exit_code else entrant.answer(found.output)
            print(
                ROW.format(
                    name,
                    f"{found.seconds:.1f} s",
                    f"{found.cpu_seconds:.1f} s",
                    f"{found.megabytes:.0f} MB",
                    result,
                ),
                flush=True,
            )
    met = contest.met(measured) and not any(found.exit_code for found in measured.values())
    if contest.target:
        print(f"\n{contest.target}: {'met' if met else 'MISSED'}")
    return met
