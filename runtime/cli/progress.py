"""One live line on the terminal while the search runs."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.text import Text

from ..outcome import Progress
from ..reports.amounts import amount, duration, percent
from ..reports.text import harmless
from .output import console_on


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None] | None]:
    """Yields the function to call with news, or None if nobody is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    started = time.monotonic()
    latest: Progress | None = None

    def update(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def line() -> Text:
        text = describe(latest, time.monotonic() - started)
        return Text(text, "dim", no_wrap=True, overflow="crop")

    with Live(
        console=console_on(sys.stderr),
        get_renderable=line,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ):
        yield update


def describe(progress: Progress | None, seconds: float) -> str:
    if progress is None:
        return f"{duration(seconds)}  preparing"
    parts = ["no plan yet" if progress.objective is None else f"best {amount(progress.objective)}"]
    if progress.bound is not None:
        parts.append(f"bound {amount(progress.bound)}")
    if progress.gap is not None:
        parts.append(f"gap {percent(progress.gap)}")
    return f"{duration(seconds)}  {harmless(progress.task)}: {', '.join(parts)}"
