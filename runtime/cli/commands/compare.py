"""`vallum compare`."""

from argparse import ArgumentParser, Namespace
from functools import partial

from ..exits import Exit
from .studies import add_study_arguments, run_study

SUMMARY = "solve the base case and every scenario, side by side"


def add_arguments(parser: ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument(
        "names", metavar="SCENARIO", nargs="*", help="compare only these; `base` is the base case"
    )


def run(args: Namespace) -> Exit:
    from ...tasks.studies.compare import compare_scenarios

    names = [*args.names, *([args.scenario] if args.scenario else [])]
    return run_study(args, partial(compare_scenarios, names=names, overrides=args.overrides))
