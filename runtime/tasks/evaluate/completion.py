"""The decisions that a given plan never mentions: the rest is held, and they are solved for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ....compiler.arrays import Floats
from ....compiler.ground.model import Model
from ....compiler.ir.spec import Decision
from ....grammar.diagnostics import Diagnostic, SpecError, listing, warning
from ...search.clock import command_clock
from ...search.options import Options
from ...search.outcome import Outcome, Progress, Stop
from ..solve import campaign_for, conclude, solve_model
from .proposal import Proposal

_MOST_CONFLICTS = 30
_WHY_NONE = {
    "infeasible": "no values would make the plan hold",
    "unbounded": "the objective could improve without end",
    "unknown": "the search ended before it found any values",
}


@dataclass(frozen=True)
class Completion:
    plan: Floats
    warnings: list[Diagnostic]
    solved: list[Decision] = field(default_factory=list)
    stopped: Stop | None = None


def completed(
    proposal: Proposal,
    plan: Floats,
    options: Options,
    on_progress: Callable[[Progress], None] | None,
    *,
    discrete: bool,
) -> Completion:
    """`plan`, with the best values for its absent reals, and if `discrete` for the others too."""
    # Some solvers leave out what is 0, so their silence is an answer.
    is_whole = proposal.printed.any()
    free = [each for each in proposal.absent if discrete or (each.type == "real" and not is_whole)]
    zero = [each for each in proposal.absent if each not in free]
    hint = "add --complete to solve for what is left out"
    notes = [warning(_taken_as_zero(zero), hint=hint)] if zero else []
    if not free:
        return Completion(plan, notes)
    try:
        rest = _rest_of(proposal.model, plan, free)
        outcome = solve_model(rest, options, on_progress, 0.0)
        if hopeless := outcome.status == "infeasible":
            outcome = _without_conflicts(rest, options) or outcome
    except SpecError as refusal:
        why = f"solving for better values failed: {refusal.diagnostics[0].message}"
        return Completion(plan, [*notes, warning(_taken_as_zero(free), hint=why)])
    if outcome.plan is None:
        notes.append(warning(_taken_as_zero(free), hint=_WHY_NONE[outcome.status]))
        return Completion(plan, notes, stopped=outcome.stopped)
    found = "" if outcome.status == "optimal" else " found"
    said = f"{_not_given(free)} given the best values{found} for the rest of it"
    notes.append(warning(said, hint=_WHY_NONE["infeasible"] if hopeless else None))
    return Completion(outcome.plan, notes, free, outcome.stopped)


def _rest_of(model: Model, plan: Floats, free: Sequence[Decision]) -> Model:
    """A constraint that the free decisions cannot mend is left for the check to judge."""
    held = np.ones(model.size, dtype=bool)
    for decision in free:
        held[model.decisions[decision].columns] = False
    within_reach = [each for each in model.constraints if not each.body.decisions.isdisjoint(free)]
    return model.holding(plan, held).under(within_reach)


def _without_conflicts(model: Model, options: Options) -> Outcome | None:
    """Give up one entry of each conflict, so that the entries which can hold are not blamed."""
    campaign = campaign_for(model, options, command_clock(options.time_limit))
    ground = campaign.ground
    for _ in range(_MOST_CONFLICTS):
        outcome = conclude(replace(campaign, ground=ground, problems=(), history=[], plans=[]))
        if outcome.plan is not None or not outcome.diagnosis.conflict:
            return None if outcome.plan is None else outcome
        (constraint, entry), rows = outcome.diagnosis.conflict[-1], ground.rows
        given_up = (rows.statement == model.constraints.index(constraint)) & (rows.entry == entry)
        ground = replace(ground, rows=rows.take(~given_up))
    return None


def _taken_as_zero(decisions: Sequence[Decision]) -> str:
    return f"{_not_given(decisions)} taken as 0"


def _not_given(decisions: Sequence[Decision]) -> str:
    names = listing([f"`{decision.name}`" for decision in decisions], last="or")
    return f"the plan does not give {names}, so {'it is' if len(decisions) == 1 else 'they are'}"
