"""Choose a command, run it, and turn whatever happens into an exit code."""

import atexit
import gc
import os
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from ..._version import __version__
from ..backends.deadline import OutOfTimeError
from ..backends.isolation import start_worker
from .arguments import Parser
from .commands import (
    check,
    compare,
    evaluate,
    explain,
    export,
    frontier,
    new,
    simulate,
    solve,
    stress,
    sweep,
    why,
)
from .exits import Exit
from .interrupts import was_interrupted, watch_interrupts

_OBJECTS_AT_START = 200_000

COMMANDS = {
    "new": new,
    "check": check,
    "solve": solve,
    "why": why,
    "frontier": frontier,
    "evaluate": evaluate,
    "compare": compare,
    "sweep": sweep,
    "stress": stress,
    "simulate": simulate,
    "explain": explain,
    "export": export,
}


def run() -> NoReturn:
    """The `vallum` program."""
    watch_interrupts()
    _start_quickly()
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # Closed by the caller, as with `>&-`.
            setattr(sys, name, os.fdopen(os.open(os.devnull, os.O_WRONLY), "w"))
    try:
        code = main(sys.argv[1:])
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # All is said; only shutting down is left.
    except KeyboardInterrupt:
        code = Exit.INTERRUPTED
    _leave(code)


def _start_quickly() -> None:
    """Spare work that suits a long-lived host, and that the Python interface leaves to it."""
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")
    # Importing leaves no garbage, so the first collection can wait until it is over.
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_AT_START)
    gc.callbacks.append(lambda *_: gc.set_threshold(*usual))


def _leave(code: int) -> NoReturn:
    """Exit without tearing the interpreter down, which is slow, and unsafe if a thread lingers.

    Python would wait for an abandoned thread, or else free what HiGHS is using in it, and abort.
    """
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(code)


def main(argv: Sequence[str]) -> int:
    started = time.monotonic()
    try:
        parser = _parser()
        args = parser.parse_args(argv or ["--help"])
        if getattr(args, "solver", "") in (None, "highs"):
            start_worker()  # It loads on the other core, while this one reads the spec.
        from ..search.clock import one_command

        with one_command(_time_limit(args), started):
            return int(COMMANDS[args.command].run(args))
    except SystemExit as finished:  # --help and --version
        return int(finished.code or 0)
    except (KeyboardInterrupt, Exception) as fault:
        return _explain(fault)


def _time_limit(args: Namespace) -> float | None:
    """One that makes no sense is refused later, with the other options."""
    limit = getattr(args, "time_limit", None)
    return limit if limit and limit > 0 else None


def _parser() -> Parser:
    parser = Parser(
        prog="vallum",
        description="Decide where security money goes: from a spec to a checked, optimal plan.",
        epilog="To begin: vallum new ports, then vallum solve ports/plan.vlm",
    )
    parser.add_argument("--version", action="version", version=f"vallum {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND")
    commands.required = True
    for name, command in COMMANDS.items():
        summary = command.SUMMARY
        description = f"{summary[0].upper()}{summary[1:]}."
        command.add_arguments(commands.add_parser(name, help=summary, description=description))
    return parser


def _explain(fault: BaseException) -> Exit:
    # A library that is interrupted while it loads may raise anything at all.
    if isinstance(fault, KeyboardInterrupt) or was_interrupted():
        sys.stderr.write("Interrupted.\n")
        return Exit.INTERRUPTED

    from ...grammar.diagnostics import SpecError, error
    from .output import complain

    if isinstance(fault, SpecError):
        complain(fault.diagnostics)
        return Exit.BAD_INPUT
    if isinstance(fault, OutOfTimeError):
        from ..tasks.loading import not_read_in_time

        complain(not_read_in_time().diagnostics)
        return Exit.NO_PLAN_IN_TIME
    if os.environ.get("VALLUM_DEBUG"):
        raise fault
    if isinstance(fault, MemoryError):
        hint = "a `where` on the largest declarations leaves out entries that are not needed"
        complain(error("this model needs more memory than there is", hint=hint).diagnostics)
        return Exit.BAD_INPUT
    apology = error(
        f"sorry, Vallum {__version__} failed through a fault of its own: {fault!r:.300}",
        hint="please report it with the spec; VALLUM_DEBUG=1 shows the traceback",
    )
    complain(apology.diagnostics)
    return Exit.OWN_FAULT
