"""One live line on the terminal while a command works."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.text import Text

from ...compiler.amounts import amount, duration, percent
from ..reports.text import harmless
from ..search.clock import command_clock
from ..search.outcome import Progress
from .output import console_on

_QUIET = 0.5
"""Seconds. A command that is over sooner shows nothing."""


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None] | None]:
    """Yields the function to call with news, or None if nobody is watching."""
    latest: Progress | None = None

    def update(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    with _live(lambda seconds: describe(latest, seconds)) as watched:
        yield update if watched else None


@contextmanager
def points_line(noun: str = "points") -> Iterator[Callable[[int, int | None], None] | None]:
    """The same for a study, whose news is how many points are done, and of how many if known."""
    latest = "compiling"

    def update(done: int, total: int | None) -> None:
        nonlocal latest
        latest = f"{noun} done: {done:,}" + ("" if total is None else f" of {total:,}")

    with _live(lambda seconds: f"{duration(seconds)}  {latest}") as watched:
        yield update if watched else None


@contextmanager
def phases_line(first: str) -> Iterator[Callable[[str, int, int | None], None] | None]:
    """The same for work in phases, each of which may count what it has done."""
    latest = first

    def update(phase: str, done: int, total: int | None) -> None:
        nonlocal latest
        latest = phase if total is None else f"{phase} done: {done:,} of {total:,}"

    with _live(lambda seconds: f"{duration(seconds)}  {latest}") as watched:
        yield update if watched else None


@contextmanager
def phase_line(phase: str) -> Iterator[None]:
    """The same for work that has no news."""
    with _live(lambda seconds: f"{duration(seconds)}  {phase}"):
        yield


@contextmanager
def _live(text_at: Callable[[float], str]) -> Iterator[bool]:
    if not sys.stderr.isatty():
        yield False
        return
    clock = command_clock()

    def line() -> Text:
        return Text(
            text_at(clock.age) if clock.age > _QUIET else "", "dim", no_wrap=True, overflow="crop"
        )

    with Live(
        console=console_on(sys.stderr),
        get_renderable=line,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ):
        yield True


def describe(progress: Progress | None, seconds: float) -> str:
    if progress is None:
        return f"{duration(seconds)}  compiling"
    parts = ["no plan yet" if progress.objective is None else f"best {amount(progress.objective)}"]
    if progress.bound is not None:
        parts.append(f"bound {amount(progress.bound)}")
    if progress.gap is not None:
        parts.append(f"gap {percent(progress.gap)}")
    return f"{duration(seconds)}  {harmless(progress.task)}: {', '.join(parts)}"
