"""`vallum compare`."""

from argparse import ArgumentParser, Namespace
from functools import partial

from ..exits import Exit
from .studies import add_study_arguments, run_study

SUMMARY = "solve the base case and every scenario, or several methods, side by side"


def add_arguments(parser: ArgumentParser) -> None:
    add_study_arguments(parser)
    parser.add_argument(
        "names", metavar="SCENARIO", nargs="*", help="compare only these; `base` is the base case"
    )
    parser.add_argument(
        "--methods",
        metavar="A,B",
        action="append",
        help="solve one case by each of these methods instead, as in compact,swarm",
    )


def run(args: Namespace) -> Exit:
    from ...tasks.studies.compare import compare_scenarios
    from ...tasks.studies.methods import compare_methods

    names = [*args.names, *([args.scenario] if args.scenario else [])]
    compare = partial(compare_methods, methods=args.methods) if args.methods else compare_scenarios
    return run_study(args, partial(compare, names=names, overrides=args.overrides))
