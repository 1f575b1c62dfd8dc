"""`vallum simulate`."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from .. import arguments
from ..delivery import add_outputs, check_outputs, deliver
from ..exits import Exit
from ..interrupts import finishing

SUMMARY = "simulate a trauma network under several plans"


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_spec(parser)
    parser.add_argument(
        "--plan",
        metavar="FILE",
        dest="plans",
        type=Path,
        action="append",
        default=[],
        help="a plan to simulate in place of the optimised one; may be repeated",
    )
    parser.add_argument(
        "--portfolios",
        metavar="N",
        type=arguments.whole,
        help="screen up to N portfolios that exhaust the budget and serve every region",
    )
    parser.add_argument(
        "--replications",
        metavar="N",
        type=arguments.whole,
        default=10,
        help="how many times to simulate each plan (default: 10)",
    )
    parser.add_argument(
        "--sweep",
        metavar="NAME=VALUES",
        action="append",
        default=[],
        help="simulate at each value of an input, as in yearly_incidents=25k..45k",
    )
    parser.add_argument(
        "--steps",
        metavar="N",
        type=arguments.whole,
        help="how many values a range gives (default: 5)",
    )
    add_outputs(parser)
    arguments.add_search(parser)
    parser.add_argument(
        "--cluster", metavar="ADDRESS", help="simulate on a Dask cluster, as tcp://host:8786"
    )


def run(args: Namespace) -> Exit:
    from ...tasks.options import read_options
    from ...tasks.studies.axes import split_axis
    from ...trauma.experiment import simulate_model
    from ...trauma.sweep import sweep_simulation
    from ..output import complain
    from ..progress import points_line

    options = read_options(**arguments.search_options(args))
    model = arguments.load(args)
    check_outputs(args, model, reads=args.plans)
    complain(model.warnings)
    with points_line("replications") as on_progress:
        simulate = partial(
            simulate_model,
            options=options,
            plans=args.plans,
            replications=args.replications,
            portfolios=args.portfolios,
            cluster=args.cluster,
            on_progress=on_progress,
        )
        over = [split_axis(text) for text in args.sweep]
        simulation = sweep_simulation(model, simulate, over, args.steps, args.overrides)
    with finishing():
        deliver(simulation, args, model)
        complain([found for found in simulation.diagnostics if found not in model.warnings])
    if simulation.stopped == "interrupted":
        return Exit.INTERRUPTED
    return Exit.DONE if len(simulation.plans) > 1 or simulation.points else Exit.NO_PLAN_IN_TIME
