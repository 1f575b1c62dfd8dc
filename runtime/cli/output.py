"""The standard streams, whatever their encoding and whether or not anyone still reads them."""

import io
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TextIO

from rich.console import Console

from ...grammar.diagnostics import Diagnostic, SpecError
from ..files import cannot_write
from ..reports.blocks import Block
from ..reports.diagnostics import draw_diagnostics
from ..reports.formats.terminal import draw
from ..reports.text import harmless

_PIPE_WIDTH = 80


def console_on(stream: TextIO) -> Console:
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="replace")
    # A report that is piped or saved looks the same whatever window it was run from.
    width = None if stream.isatty() or "COLUMNS" in os.environ else _PIPE_WIDTH
    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def show(blocks: Iterable[Block]) -> None:
    with _drawing(sys.stdout) as console:
        draw(console, blocks)


def say(line: str) -> None:
    """Print a line unbroken, so that a path or a command in it can be copied."""
    with _drawing(sys.stdout) as console:
        console.print(harmless(line), soft_wrap=True)


def complain(diagnostics: Sequence[Diagnostic]) -> None:
    with suppress(SpecError), _drawing(sys.stderr) as console:
        draw_diagnostics(console, diagnostics)


def emit(content: bytes) -> None:
    """Send a file's bytes to standard output."""
    with _writing(sys.stdout):
        sys.stdout.buffer.write(content)


@contextmanager
def _drawing(stream: TextIO) -> Iterator[Console]:
    console = console_on(stream)
    with console.capture() as drawn:
        yield console
    with _writing(stream):
        stream.write(drawn.get())


@contextmanager
def _writing(stream: TextIO) -> Iterator[None]:
    try:
        yield
        stream.flush()
    except OSError as fault:
        # Python flushes the stream again as it exits, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not isinstance(fault, BrokenPipeError):  # As after `| head`, which is no fault.
            raise cannot_write(stream.name, fault) from None
