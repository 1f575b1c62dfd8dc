"""`vallum sweep`."""

from argparse import ArgumentParser, Namespace
from functools import partial

from ..arguments import whole
from ..exits import Exit
from .studies import add_study_arguments, run_study

SUMMARY = "solve for each value of one or two inputs"


def add_arguments(parser: ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument(
        "inputs",
        metavar="NAME=VALUES",
        nargs="+",
        help="a range, as budget=1M..5M, or a list, as 'cost[canine]=80k,90k'",
    )
    parser.add_argument(
        "--steps", metavar="N", type=whole, help="how many values a range gives (default: 5)"
    )


def run(args: Namespace) -> Exit:
    from ...tasks.studies.axes import split_axis
    from ...tasks.studies.sweep import sweep_inputs

    over = [split_axis(text) for text in args.inputs]
    make = partial(sweep_inputs, over=over, steps=args.steps, overrides=args.overrides)
    return run_study(args, make)
