"""`vallum solve`."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from .. import arguments
from ..delivery import add_outputs, check_outputs, deliver
from ..exits import Exit
from ..interrupts import finishing

if TYPE_CHECKING:
    from ...results import Result

SUMMARY = "find the best plan and print the report"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_spec(parser)
    parser.add_argument(
        "--start",
        metavar="FILE",
        dest="starts",
        type=Path,
        action="append",
        default=[],
        help="begin from a saved plan, in any form that evaluate reads; may be repeated",
    )
    parser.add_argument(
        "--alternatives",
        metavar="N",
        type=arguments.whole,
        help="also find the N next best plans that differ in a discrete decision",
    )
    add_outputs(parser)
    arguments.add_search(parser)


def run(args: Namespace) -> Exit:
    from ...tasks.options import read_options
    from ...tasks.recording import origin_of, recommendation_of
    from ...tasks.solve import solve_model
    from ..output import complain
    from ..progress import progress_line

    options = read_options(**arguments.search_options(args))
    model = arguments.load(args)
    check_outputs(args, model, reads=args.starts)
    start = None
    if args.starts:
        from ...tasks.evaluate import read_start

        start = read_start(model, args.starts)
    notes = start.warnings if start else []
    warnings = [*model.warnings, *notes]
    complain(warnings)
    origin = origin_of(model, options, args.overrides, start.files if start else None)
    plan = start.values if start else None
    with progress_line() as on_progress:
        if args.alternatives is None:
            record = partial(
                recommendation_of, model, solve_model(model, options, on_progress, start=plan)
            )
        else:
            from ...tasks.questions.alternatives import next_best

            record = partial(next_best(model, options, args.alternatives, on_progress, plan).result)
    with finishing():
        result = record(origin)
        result.diagnostics = [*result.diagnostics, *notes]
        deliver(result, args, model)
        complain([found for found in result.diagnostics if found not in warnings])
    return exit_code(result)


def exit_code(result: "Result") -> Exit:
    if result.stopped == "interrupted":
        return Exit.INTERRUPTED
    if any(found.severity == "error" for found in result.diagnostics):
        return Exit.BAD_INPUT
    if result.has_plan:
        return Exit.DONE
    return Exit.NO_PLAN_IN_TIME if result.status == "unknown" else Exit.NO_SOLUTION
