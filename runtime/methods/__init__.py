"""The methods, and the choice among them."""

from ...compiler.circuit.problem import Problem
from ...grammar.diagnostics import did_you_mean, error, listing
from ..solving.search import Method
from .compact import Compact

METHODS: dict[str, Method] = {method.name: method for method in (Compact(),)}


def choose(problem: Problem, name: str) -> Method:
    """The method of that name, or the one that suits the problem. Raises if it does not fit."""
    if name == "auto":
        name = "compact"
    if name not in METHODS:
        names = ["auto", *METHODS]
        hint = (
            did_you_mean(name, names)
            or f"choose {listing([f'`{n}`' for n in names], 12, last='or')}"
        )
        raise error(f"there is no method `{name}`", hint=hint)
    if objection := METHODS[name].objection(problem):
        raise objection
    return METHODS[name]
