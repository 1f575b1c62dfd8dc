"""`vallum evaluate`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from . import arguments
from .exits import Exit
from .interrupts import finishing
from .solve import exit_code

if TYPE_CHECKING:
    from ..result import Result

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
    arguments.add_json(parser)
    arguments.add_search(parser)


def run(args: Namespace) -> Exit:
    from ..api import comparison_options, load_model
    from ..files import check_output
    from ..plans import judge, read_plan
    from ..recording import input_files
    from .output import complain
    from .progress import progress_line

    search = comparison_options(args.against_best, **arguments.search_options(args))
    model = load_model(args.spec, args.scenario, args.overrides)
    if args.json not in (None, "-"):
        check_output(Path(args.json), [*input_files(model), *args.plans])
    proposal = read_plan(model, args.plans)
    warnings = [*model.warnings, *proposal.warnings]
    complain(warnings)
    with progress_line() as on_progress:
        result = judge(proposal, search, args.overrides, on_progress)
    with finishing():
        _deliver(result, args.json)
        complain([found for found in result.diagnostics if found not in warnings])
    if result.broken and result.stopped != "interrupted":
        return Exit.NO_SOLUTION
    return exit_code(result)


def _deliver(result: "Result", json: str | None) -> None:
    from ..reports.evaluation import evaluation_report
    from .output import emit, show

    if json == "-":
        emit(result.to_json().encode())
        return
    rest = "Add --json FILE for them all." if json is None else f"All are in {json}."
    try:
        if json is not None:
            result.write(json)
    finally:
        show(evaluation_report(result, rest))
