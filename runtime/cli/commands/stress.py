"""`vallum stress`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from .. import arguments
from ..delivery import add_outputs, check_outputs, deliver
from ..exits import Exit
from ..interrupts import finishing
from .solve import exit_code

SUMMARY = "see how a plan fares when the guesses are off"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_spec(parser)
    parser.add_argument(
        "doubts",
        metavar="NAME=±SIZE",
        nargs="*",
        help="also vary a param that has no estimate, as 'detects=±20%%' or 'cost[radar]=+-50k'",
    )
    parser.add_argument(
        "--plan",
        metavar="FILE",
        dest="plans",
        type=Path,
        action="append",
        default=[],
        help="stress this plan, and not the best one; may be repeated for its parts",
    )
    parser.add_argument(
        "--draws",
        metavar="N",
        type=arguments.whole,
        help="how many draws to try the plan on (default: 10,000, or fewer if they are slow)",
    )
    parser.add_argument(
        "--solves",
        metavar="N",
        type=arguments.whole,
        help="how many draws to solve again (default: 50, or fewer for a large spec)",
    )
    add_outputs(parser)
    parser.add_argument(
        "--output", metavar="FILE", type=Path, help="write the steadiest plan, as a result file"
    )
    arguments.add_search(parser)
    parser.add_argument(
        "--cluster", metavar="ADDRESS", help="solve again on a Dask cluster, as tcp://host:8786"
    )


def run(args: Namespace) -> Exit:
    from ...tasks.options import read_options
    from ...tasks.stress import stress_model
    from ..output import complain
    from ..progress import phases_line

    options = read_options(**arguments.search_options(args))
    model = arguments.load(args)
    check_outputs(args, model, reads=args.plans, writes=[args.output] if args.output else [])
    warnings = list(model.warnings)
    complain(warnings)
    with phases_line("finding the plan") as on_progress:
        stress = stress_model(
            model,
            options,
            args.doubts,
            plans=args.plans,
            draws=args.draws,
            solves=args.solves,
            cluster=args.cluster,
            overrides=args.overrides,
            on_progress=on_progress,
        )
    with finishing():
        deliver(stress, args, model)
        if args.output:
            (stress.steadiest or stress).plan.write(args.output)
        complain([found for found in stress.diagnostics if found not in warnings])
    if stress.stopped == "interrupted":
        return Exit.INTERRUPTED
    if stress.holds is None:
        return exit_code(stress.plan) or Exit.NO_PLAN_IN_TIME
    return Exit.DONE
