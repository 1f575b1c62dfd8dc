"""The arguments that several commands share."""

from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from ..methods import METHODS

if TYPE_CHECKING:
    from ...compiler.ground.model import Model

METHOD_NAMES = ("auto", *METHODS)
_SEARCH_OPTIONS = ("method", "solver", "pricing", "closing", "gap", "time_limit", "seed", "workers")
_SWARM_OPTIONS = {
    "swarms": "how many swarms fly",
    "particles": "how many particles each swarm has",
    "iterations": "how many times the swarms fly",
}
_SECONDS = {"s": 1, "m": 60, "h": 3600}


class Parser(ArgumentParser):
    """Reports a faulty command line like any other fault of the user's."""

    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break with the next option.
        super().__init__(allow_abbrev=False, **settings)

    def _match_arguments_partial(self, actions: Sequence[Action], pattern: str) -> list[int]:
        """Let an optional argument follow an option, as Python does from 3.12 on."""
        counts = super()._match_arguments_partial(actions, pattern)
        if pattern[sum(counts) :].startswith("O"):
            while counts and not counts[-1]:
                counts.pop()
        return counts

    def error(self, message: str) -> NoReturn:
        from ...grammar.diagnostics import error

        raise error(message.removeprefix("argument "), hint=f"see `{self.prog} --help`")


def add_spec(parser: ArgumentParser) -> None:
    parser.add_argument("spec", metavar="SPEC", type=Path, help="a .vlm file")
    parser.add_argument("--scenario", metavar="NAME", help="take one of the spec's scenarios")
    parser.add_argument(
        "--set",
        metavar="NAME=VALUE",
        dest="overrides",
        action="append",
        default=[],
        help="override an input, as in budget=3M, 'cost[canine]=90k' or 'budget=budget*80%%'; "
        "may be repeated",
    )
    parser.add_argument(
        "--require",
        metavar="CONDITION",
        action="append",
        default=[],
        help="add a constraint for this run, as in 'spend <= 3M'; may be repeated",
    )


def load(args: Namespace) -> "Model":
    """The model that the arguments of `add_spec` name."""
    from ..tasks.loading import load_model
    from .progress import phase_line

    with phase_line("reading the spec and its tables"):
        return load_model(args.spec, args.scenario, args.overrides, require=args.require)


def add_search(parser: ArgumentParser) -> None:
    search = parser.add_argument_group("search")
    search.add_argument(
        "--method", metavar="NAME", help=f"how to search: {', '.join(METHOD_NAMES)} (default: auto)"
    )
    search.add_argument(
        "--solver",
        metavar="NAME",
        help="another solver that linopy finds, such as gurobi, scip or cbc",
    )
    search.add_argument(
        "--pricing",
        metavar="{tables,mip,swarm}",
        help="how decompose finds each block's best plan (default: tables)",
    )
    search.add_argument(
        "--closing", metavar="{branch,pieces}", help="how global closes its gap (default: branch)"
    )
    for name, meaning in _SWARM_OPTIONS.items():
        search.add_argument(f"--{name}", metavar="N", type=whole, help=meaning)
    search.add_argument(
        "--gap",
        type=_fraction,
        help="stop once the plan is proven this near the best: 0.01 or 1%% (default: 0.01%%)",
    )
    search.add_argument(
        "--time-limit",
        metavar="SECONDS",
        type=_seconds,
        help="stop with the best plan so far: 90, or 5m, or 2h",
    )
    search.add_argument("--seed", metavar="N", type=whole, help="for random choices (default: 0)")
    search.add_argument("--workers", metavar="N", type=whole, help="how many cores to use")


def search_options(args: Namespace) -> dict[str, object]:
    given = vars(args)
    chosen = [args.method, args.pricing, *(given.get("methods") or ())]
    for name in _SWARM_OPTIONS:
        if given[name] is not None and not any("swarm" in each for each in chosen if each):
            from ...grammar.diagnostics import error

            hint = "add --method swarm, or --pricing swarm"
            raise error(f"--{name} applies only to a swarm", hint=hint)
    return {name: given[name] for name in (*_SEARCH_OPTIONS, *_SWARM_OPTIONS)}


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--json",
        metavar="FILE",
        help="write the whole result; with - it takes the report's place on standard output",
    )


def _fraction(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise ArgumentTypeError(f"`{text}` is not a fraction, such as 0.01 or 1%") from None


def _seconds(text: str) -> float:
    try:
        return float(text[:-1]) * _SECONDS[text[-1]] if text[-1:] in _SECONDS else float(text)
    except ValueError:
        raise ArgumentTypeError(f"`{text}` is not a time, such as 90, 5m or 2h") from None


def whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise ArgumentTypeError(f"`{text}` is not a whole number") from None
