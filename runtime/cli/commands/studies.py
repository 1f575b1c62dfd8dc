"""What `frontier`, `compare` and `sweep` share."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import TYPE_CHECKING

from .. import arguments, delivery
from ..exits import Exit
from ..interrupts import finishing

if TYPE_CHECKING:
    from ....compiler.ground.model import Model
    from ...results.study import Study
    from ...search.options import Options

    Make = Callable[[Model, Options, str | None, Callable[[int, int | None], None] | None], Study]
    """Takes a cluster's address, and a function to tell how many points are done, of how many."""


def add_study_arguments(parser: ArgumentParser) -> None:
    arguments.add_spec(parser)
    delivery.add_outputs(parser)
    arguments.add_search(parser)
    parser.add_argument(
        "--cluster", metavar="ADDRESS", help="run the points on a Dask cluster, as tcp://host:8786"
    )


def run_study(args: Namespace, make: "Make") -> Exit:
    from ...tasks.options import read_options
    from ..output import complain
    from ..progress import points_line

    options = read_options(**arguments.search_options(args))
    model = arguments.load(args)
    delivery.check_outputs(args, model)
    warnings = list(model.warnings)
    complain(warnings)
    with points_line() as on_progress:
        study = make(model, options, args.cluster, on_progress)
    with finishing():
        study.origin = study.origin.model_copy(update={"overrides": list(args.overrides)})
        delivery.deliver(study, args, model)
        found = dict.fromkeys(each for point in study.points for each in point.diagnostics)
        complain([each for each in found if each not in warnings])
    return exit_code(study)


def exit_code(study: "Study") -> Exit:
    if study.stopped == "interrupted":
        return Exit.INTERRUPTED
    if any(found.severity == "error" for point in study.points for found in point.diagnostics):
        return Exit.BAD_INPUT
    if any(point.has_plan for point in study.points):
        return Exit.DONE
    unsettled = any(point.status == "unknown" for point in study.points)
    return Exit.NO_PLAN_IN_TIME if unsettled or study.stopped else Exit.NO_SOLUTION
