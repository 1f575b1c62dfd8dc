"""A given plan as the start of a search."""

from collections.abc import Sequence
from contextlib import suppress

from ....compiler.ground.model import Model
from ....grammar.diagnostics import SpecError, listing, warning
from .breaches import breaches_of
from .proposal import Proposal
from .reading import PlanSource, read_plan


def read_start(model: Model, sources: Sequence[PlanSource]) -> Proposal:
    """Decisions that it never mentions start at their defaults."""
    start = read_plan(model, sources)
    for decision in start.absent:
        columns = model.decisions[decision].columns
        start.values[columns] = model.baseline[columns]
    with suppress(SpecError):  # A formula with no value there is for the search to get away from.
        if broken := [f"`{each.name}`" for each in breaches_of(model, model.at(start.values))]:
            message = f"the start breaks {listing(broken)}, so the search tries to repair it first"
            start.warnings.append(warning(message))
    return start
