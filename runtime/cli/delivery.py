"""How every command hands over its answer: on the terminal, as JSON and as reports."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from . import arguments
from .quoting import command_line

if TYPE_CHECKING:
    from ...compiler.ground.model import Model
    from ..reports.blocks import Block
    from ..reports.documents import Answer


def add_outputs(parser: ArgumentParser, *, json: bool = True) -> None:
    if json:
        arguments.add_json(parser)
    else:
        parser.set_defaults(json=None)
    parser.add_argument(
        "--report",
        metavar="FILE",
        dest="reports",
        type=Path,
        action="append",
        default=[],
        help="also write the whole report as .html, .xlsx, .md or .tex; may be repeated",
    )


def check_outputs(
    args: Namespace, model: "Model", *, reads: Sequence[Path] = (), writes: Sequence[Path] = ()
) -> None:
    """Call before any long work. `reads` and `writes` are the command's other files."""
    from ...grammar.diagnostics import error
    from ..files import check_output
    from ..tasks.loading import input_files

    for path in args.reports:
        from ..reports.documents import check_ending

        check_ending(path)
    inputs = [*input_files(model), *reads]
    outputs = [("--json", Path(args.json))] if args.json not in (None, "-") else []
    outputs += [("--report", path) for path in args.reports]
    outputs += [("--output", path) for path in writes]
    taken: dict[str, str] = {}
    for option, path in outputs:
        check_output(path, inputs)
        if earlier := taken.get(target := os.path.realpath(path)):
            both = f"two of `{option}`" if earlier == option else f"`{earlier}` and `{option}`"
            raise error(f"{both} name the same file, `{path}`", hint="give each its own name")
        taken[target] = option


def deliver(answer: "Answer", args: Namespace, model: "Model") -> None:
    """Hand over an answer, whatever its status."""
    from ..reports.documents import answer_document, answer_report
    from .output import show

    def document() -> list["Block"]:
        from ..reports.explanation.mathematics import mathematics
        from ..tasks.recording.assumptions import assumptions_of

        return answer_document(answer, mathematics(model), _command_line(), assumptions_of(model))

    whole = next(filter(None, [*args.reports, args.json]), None)
    rest = f"All are in {whole}." if whole else "Add --report FILE or --json FILE for them all."
    _hand_over(args, answer.to_json, lambda: show(answer_report(answer, rest)), document, answer)


def deliver_blocks(
    blocks: Sequence["Block"],
    args: Namespace,
    model: "Model",
    *,
    record: str = "",
    printed: str | None = None,
) -> None:
    """Hand over the account of a command that finds no plan.

    `record` is what `--json` writes, and `printed` takes the place of the drawn blocks.
    """
    from .output import emit, show

    def display() -> None:
        if printed is None:
            show(blocks)
        else:
            emit(printed.encode(errors="replace"))

    def document() -> list["Block"]:
        from ..reports.blocks import Formula, Heading
        from ..reports.documents import reproduction
        from ..reports.explanation.mathematics import mathematics
        from ..search.options import Options
        from ..tasks.recording import origin_of

        titled = any(isinstance(block, Heading) and block.level == 1 for block in blocks)
        stated = any(isinstance(block, Formula) for block in blocks)
        origin = origin_of(model, Options(), args.overrides)
        return [
            *([] if titled else [Heading(model.spec.title, 1)]),
            *blocks,
            *([] if stated else mathematics(model)),
            *reproduction(origin, _command_line(), searched=False),
        ]

    _hand_over(args, lambda: record, display, document, None)


def _hand_over(
    args: Namespace,
    record: Callable[[], str],
    display: Callable[[], None],
    document: Callable[[], list["Block"]],
    answer: "Answer | None",
) -> None:
    """An output that cannot be written, as on a full disk, must not cost the others."""
    from ...grammar.diagnostics import Faults
    from ..files import write_atomically
    from .output import emit

    faults = Faults()
    if args.json not in (None, "-"):
        with faults.gather():
            write_atomically(Path(args.json), record().encode())
    with faults.gather():
        if args.json == "-":
            emit(record().encode())
        else:
            display()
    blocks = document() if args.reports else []
    for path in args.reports:
        from ..reports.documents import write_report

        with faults.gather():
            write_report(path, blocks, answer)
    faults.raise_any()


def _command_line() -> str:
    return command_line(["vallum", *sys.argv[1:]])
