"""`vallum new`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..exits import Exit
from ..quoting import command_line

SUMMARY = "copy an example to start from, or list the examples"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("example", metavar="EXAMPLE", nargs="?", help="leave it out for the list")
    parser.add_argument(
        "folder",
        metavar="FOLDER",
        nargs="?",
        type=Path,
        help="where to put it (default: a folder of the example's name)",
    )


def run(args: Namespace) -> Exit:
    if args.example is None:
        _list_examples()
    else:
        _copy(args.example, args.folder or Path(args.example))
    return Exit.DONE


def _list_examples() -> None:
    from ....compiler.resolve import read_spec
    from ...reports.blocks import Sentence, Table
    from ..examples import examples
    from ..output import show

    rows = [[name, read_spec(plan).title] for name, plan in examples().items()]
    show([Table(["Example", "Title"], rows), Sentence("Copy one: vallum new EXAMPLE", "footer")])


def _copy(example: str, folder: Path) -> None:
    from ....compiler.amounts import counted
    from ..examples import MAIN_FILE, copy_example
    from ..output import say

    files = counted(len(copy_example(example, folder)), "file")
    say(f"Copied the {example} example ({files}) to {folder}")
    say("Next: " + command_line(["vallum", "solve", str(folder / MAIN_FILE)]))
