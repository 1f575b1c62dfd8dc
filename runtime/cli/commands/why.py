"""`vallum why`."""

from argparse import ArgumentParser, Namespace

from .. import arguments
from ..delivery import add_outputs, check_outputs, deliver
from ..exits import Exit
from ..interrupts import finishing
from .solve import exit_code

SUMMARY = "say why the plan is as it is, or what each funded item is worth"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_spec(parser)
    parser.add_argument(
        "question",
        metavar="QUESTION",
        nargs="?",
        help="a decision, as 'deploy[north, scanner]', or a condition, as 'spend <= 3M'",
    )
    add_outputs(parser)
    arguments.add_search(parser)


def run(args: Namespace) -> Exit:
    from ...tasks.options import read_options
    from ...tasks.questions.why import ask_why
    from ..output import complain
    from ..progress import progress_line

    options = read_options(**arguments.search_options(args))
    model = arguments.load(args)
    check_outputs(args, model)
    warnings = list(model.warnings)
    complain(warnings)
    with progress_line() as on_progress:
        why = ask_why(model, options, args.question, args.overrides, on_progress)
    with finishing():
        deliver(why, args, model)
        complain([found for found in why.plan.diagnostics if found not in warnings])
    if why.stopped == "interrupted":
        return Exit.INTERRUPTED
    if why.instead and why.instead.status == "unknown":
        return Exit.NO_PLAN_IN_TIME
    return exit_code(why.plan)
