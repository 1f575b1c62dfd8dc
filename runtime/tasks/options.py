"""The options of a search as a user gives them, checked."""

from math import inf

from pydantic import ValidationError

from ...grammar.diagnostics import Diagnostic, SpecError, did_you_mean, error
from ..search.options import MOST_IN_FLOCK, MOST_ITERATIONS, Options

_RULES = {
    "closing": "the closing must be `branch` or `pieces`",
    "solver": "the solver must be a name, such as `cbc`",
    "method": "the method must be a name, such as `auto`",
    "pricing": "the pricing must be `tables`, `mip` or `swarm`",
    "swarms": f"the number of swarms must be a whole number from 1 to {MOST_IN_FLOCK}",
    "particles": f"the number of particles must be a whole number from 1 to {MOST_IN_FLOCK}",
    "iterations": f"the number of iterations must be a whole number from 1 to {MOST_ITERATIONS:,}",
    "gap": "the gap must be at least 0 and below 1, such as 0.01 for 1%",
    "time_limit": "the time limit must be a positive number of seconds",
    "seed": f"the seed must be a whole number from 0 to {2**31 - 1:,}",
    "workers": "the number of workers must be a whole number, at least 1",
}


class UnknownOptionError(SpecError, TypeError):
    """Python raises `TypeError` for a keyword that a function does not take, and so does this."""


def comparison_options(against_best: bool, **given: object) -> Options | None:
    """The options of the search for a plan to compare with, if one is wanted."""
    if against_best:
        return read_options(**given)
    _require_known(given)
    if stray := [name for name, value in given.items() if value is not None]:
        message = f"the {stray[0].replace('_', ' ')} applies only to a search for the best plan"
        raise error(message, hint="add --against-best, or leave it out")
    return None


def read_options(**given: object) -> Options:
    """Check a user's options. Any that is None takes its default."""
    _require_known(given)
    try:
        options = Options.model_validate({k: v for k, v in given.items() if v is not None})
    except ValidationError as fault:
        raise SpecError(
            Diagnostic(severity="error", message=f"{_RULES[name]}, not {given[name]!r}")
            for name in (str(problem["loc"][0]) for problem in fault.errors())
        ) from None
    return options.model_copy(update={"time_limit": None}) if options.time_limit == inf else options


def _require_known(given: dict[str, object]) -> None:
    for name in sorted(given.keys() - Options.model_fields.keys()):
        fault = error(f"there is no option `{name}`", hint=did_you_mean(name, Options.model_fields))
        raise UnknownOptionError(fault.diagnostics)
