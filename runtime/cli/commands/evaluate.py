"""`vallum evaluate`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .. import arguments
from ..delivery import add_outputs, check_outputs, deliver
from ..exits import Exit
from ..interrupts import finishing
from .solve import exit_code

SUMMARY = "value and check a given plan"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_spec(parser)
    parser.add_argument(
        "--plan",
        metavar="FILE",
        dest="plans",
        type=Path,
        action="append",
        required=True,
        help="a result file, a table, or a solver's solution to an export; may be repeated",
    )
    parser.add_argument(
        "--against-best", action="store_true", help="also find the best plan, and compare the two"
    )
    parser.add_argument(
        "--complete", action="store_true", help="solve for every decision that the plan leaves out"
    )
    add_outputs(parser)
    arguments.add_search(parser)


def run(args: Namespace) -> Exit:
    from ...tasks.evaluate import judge, read_plan
    from ...tasks.options import comparison_options
    from ..output import complain
    from ..progress import progress_line

    options = comparison_options(
        args.against_best or args.complete, **arguments.search_options(args)
    )
    search, complete = options if args.against_best else None, options if args.complete else None
    model = arguments.load(args)
    check_outputs(args, model, reads=args.plans)
    proposal = read_plan(model, args.plans)
    warnings = [*model.warnings, *proposal.warnings]
    complain(warnings)
    with progress_line() as on_progress:
        result = judge(proposal, search, args.overrides, on_progress, complete)
    with finishing():
        deliver(result, args, model)
        complain([found for found in result.diagnostics if found not in warnings])
    if result.broken and result.stopped != "interrupted":
        return Exit.NO_SOLUTION
    return exit_code(result)
