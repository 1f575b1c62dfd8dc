"""`vallum frontier`."""

from argparse import ArgumentParser, Namespace

from .. import arguments
from ..exits import Exit
from .studies import add_study_arguments, run_study

SUMMARY = "show the trade-off between the objectives"


def add_arguments(parser: ArgumentParser) -> None:
    add_study_arguments(parser)
    extent = parser.add_mutually_exclusive_group()
    extent.add_argument(
        "--points",
        metavar="N",
        type=arguments.whole,
        default=10,
        help="spread this many plans over the front (default: 10)",
    )
    extent.add_argument("--exact", action="store_true", help="find every nondominated point")


def run(args: Namespace) -> Exit:
    from ...tasks.studies.frontier import frontier

    points = None if args.exact else args.points
    return run_study(args, lambda model, *how: frontier(model, points, *how))
