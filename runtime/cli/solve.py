"""`vallum solve`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from . import arguments
from .exits import Exit
from .interrupts import finishing

if TYPE_CHECKING:
    from ..result import Result

SUMMARY = "find the best plan and print the report"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_spec(parser)
    arguments.add_json(parser)
    arguments.add_search(parser)


def run(args: Namespace) -> Exit:
    from ..api import load_model, read_options
    from ..files import check_output
    from ..recording import input_files, origin_of, result_of
    from ..solve import solve_model
    from .output import complain
    from .progress import progress_line

    options = read_options(**arguments.search_options(args))
    model = load_model(args.spec, args.scenario, args.overrides)
    if args.json not in (None, "-"):
        check_output(Path(args.json), input_files(model))
    warnings = list(model.warnings)
    complain(warnings)
    origin = origin_of(model, options, args.overrides)
    with progress_line() as on_progress:
        outcome = solve_model(model, options, on_progress)
    with finishing():
        result = result_of(model, outcome, origin)
        _deliver(result, args.json)
        complain([found for found in result.diagnostics if found not in warnings])
    return exit_code(result)


def _deliver(result: "Result", json: str | None) -> None:
    from ..reports.solution import solution_report
    from .output import emit, show

    if json == "-":
        emit(result.to_json().encode())
        return
    rest = "Add --json FILE for them all." if json is None else f"All are in {json}."
    try:
        if json is not None:
            result.write(json)
    finally:  # A full disk must not cost the analyst the report as well.
        show(solution_report(result, rest))


def exit_code(result: "Result") -> Exit:
    if result.stopped == "interrupted":
        return Exit.INTERRUPTED
    if any(found.severity == "error" for found in result.diagnostics):
        return Exit.BAD_INPUT
    if result.has_plan:
        return Exit.DONE
    return Exit.NO_PLAN_IN_TIME if result.status == "unknown" else Exit.NO_SOLUTION
