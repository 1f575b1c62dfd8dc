"""An outcome's status, objectives and figures, in the spec's own names."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import cast

import numpy as np

from ....compiler.arrays import Floats, Ints
from ....compiler.ground.evaluation.valuation import Valuation
from ....compiler.ground.means import read_as_means
from ....compiler.ground.model import Model
from ....compiler.ir.expressions import Read
from ....compiler.ir.spec import Decision, InnerProblem, Let, Quantity, Report, Response, Set
from ....grammar.diagnostics import Faults, SpecError
from ...results import (
    Adversary,
    Figure,
    Goal,
    Kind,
    Moment,
    Origin,
    Payoff,
    Priority,
    Result,
    Role,
    Roster,
    Value,
)
from ...search.outcome import Outcome, Stage
from .causes import causes_of, conflict_of
from .curves import curve_of
from .estimates import FRESH, estimate_of
from .history import thinned
from .limits import limits_at, prices_of
from .senses import senses_of


def result_of(model: Model, outcome: Outcome, origin: Origin) -> Result:
    before = model.at(model.baseline)
    # What there was no time to solve, or even to compile, must not be worked out now.
    unstarted = outcome.stopped is not None and not outcome.history
    unsolved = outcome.plan is None and (unstarted or bool(model.inner_problems))
    result = Result(
        status=outcome.status,
        method=outcome.method,
        solver=None if origin.options.solver == "highs" else origin.options.solver,
        conflict=conflict_of(model, outcome.diagnosis) if outcome.status == "infeasible" else None,
        prices=prices_of(model, outcome.prices),
        reason=outcome.reason,
        at_means=[param.name for param in read_as_means(model)] or None,
        doubt=outcome.doubt or None,
        default_time_limit=outcome.time_limit,
        title=model.spec.title,
        scenario=model.scenario,
        gap_target=outcome.gap_target,
        seconds=round(outcome.seconds, 3),
        stopped=outcome.stopped,
        goals=_goals(model, None if unsolved else before),
        stages=[_priority(stage) for stage in outcome.stages],
        history=[Moment(**asdict(moment)) for moment in thinned(outcome.history)],
        diagnostics=model.warnings,
        origin=origin,
    )
    if outcome.plan is not None:
        _record_plan(result, model, outcome.plan, before)
        if model.sampled:
            _record_estimates(result, model, outcome.plan)
    elif outcome.status != "unknown":
        result.causes = causes_of(model, outcome.diagnosis)
    for first in result.stages[:1]:
        result.objective, result.bound, result.gap = first.objective, first.bound, first.gap
    result.sets = _rosters(model, result)
    return result


def _record_plan(result: Result, model: Model, plan: Floats, before: Valuation) -> None:
    after = model.at(plan, FRESH)
    result.objectives = {goal.name: float(after.value(goal.quantity)) for goal in model.objectives}
    result.limits = limits_at(model, after)

    reports: dict[Quantity, Report] = {}
    for report in model.spec.reports:
        reports.setdefault(report.quantity, report)
    shown = [*reports, *model.spec.decisions]
    viewed = [argument for report in reports.values() for argument in report.arguments]
    senses = senses_of(model)
    # A report that divides by zero here is an error, but must not cost the analyst the plan.
    faults = Faults()
    attacks = {
        each: _attack(each)
        for each in model.inner_problems
        if each.is_adversary and not each.randoms
    }
    attacked = [quantity for attack in attacks.values() for quantity in attack]
    # The section on attacks shows these, unless they are to be drawn as well.
    shown = [each for each in shown if each not in attacked or reports[each].view]
    for quantity in dict.fromkeys([*reports, *shown, *viewed, *attacked]):
        with faults.gather():
            listed = after.entries(quantity)
            result.values[quantity.name] = _value(model, quantity, listed.positions, listed.values)
            view = reports.get(quantity)
            result.figures[quantity.name] = Figure(
                role=_role(quantity),
                kind=_kind(quantity),
                description=quantity.description,
                unit=quantity.unit,
                sets=[indexing.name for indexing in quantity.domain.sets],
                member_of=quantity.member_of.name if quantity.member_of else None,
                entries=len(listed.values),
                members=_present(model, quantity, listed.positions),
                shown=quantity in shown and len(listed.values) > 0,
                view=view.view if view else None,
                view_arguments=[argument.name for argument in view.arguments] if view else [],
                baseline=_baseline(model, before, quantity),
                more_is_better=senses.get(quantity),
            )
            if view and view.view == "exceedance":
                curve = curve_of(view, after, before)
                result.curves = {**(result.curves or {}), quantity.name: curve}
    result.diagnostics += dict.fromkeys(faults.diagnostics)
    result.adversaries = {
        problem.name: Adversary(
            aim=problem.objective.name,
            maximize=problem.objective.maximize,
            unit=problem.objective.quantity.unit or _unit_as_goal(model, problem),
            moves=[move.name for move in moves],
        )
        for problem, (_, *moves) in attacks.items()
        if all(quantity.name in result.figures for quantity in attacks[problem])
    } or None


def _attack(adversary: InnerProblem) -> list[Quantity]:
    """The adversary, and then its own decisions."""
    return [adversary, *(r for r in adversary.responses.values() if r.of in adversary.variables)]


def _unit_as_goal(model: Model, adversary: InnerProblem) -> str | None:
    """The unit of an objective that is just this adversary."""
    for goal in (objective.quantity for objective in model.objectives):
        if (
            isinstance(goal, Let)
            and isinstance(goal.body, Read)
            and goal.body.quantity is adversary
        ):
            return goal.unit
    return None


def _record_estimates(result: Result, model: Model, plan: Floats) -> None:
    """What rests on samples is not proven, and its figures are those of the fresh samples."""
    found = {goal.name: estimate_of(model, plan, goal.quantity) for goal in model.objectives}
    result.estimates = {name: estimate for name, estimate in found.items() if estimate}
    if result.status == "optimal":
        result.status = "feasible"
    for at, stage in enumerate(result.stages):
        if result.estimates.keys() & stage.objectives:
            [name, *others] = stage.objectives
            value = stage.objective if others else result.objectives[name]
            update = {"objective": value, "bound": None, "gap": None}
            result.stages[at] = stage.model_copy(update=update)


def _rosters(model: Model, result: Result) -> dict[str, Roster]:
    """The sets that the result speaks of."""
    named = {name for f in result.figures.values() for name in (*f.sets, f.member_of)}
    named |= {name for limit in result.limits.values() for name in limit.sets}
    named |= {name for price in result.prices for name in price.sets}
    if result.causes:
        named |= {name for stated in result.causes.statements.values() for name in stated.sets}
    return {s.name: roster_of(model, s) for s in model.spec.sets if s.name in named}


def _goals(model: Model, before: Valuation | None) -> dict[str, Goal]:
    goals = {
        objective: Goal(
            maximize=objective.maximize,
            rank=rank,
            weight=weight,
            description=objective.quantity.description,
            unit=objective.quantity.unit,
            baseline=cast(float | None, _baseline(model, before, objective.quantity)),
        )
        for rank, level in enumerate(model.priorities, start=1)
        for objective, weight in level
    }
    return {objective.name: goals[objective] for objective in model.objectives}


def _priority(stage: Stage) -> Priority:
    return Priority(
        objectives=list(stage.objectives),
        objective=stage.objective,
        bound=stage.bound,
        gap=stage.gap,
        ranges={name: Payoff(worst=ends[0], best=ends[1]) for name, ends in stage.ranges.items()},
    )


def roster_of(model: Model, of: Set) -> Roster:
    members = model.members(of)
    ordered = of.is_numbered or of.root.listed is not None
    return Roster(members=list(members.keys), labels=members.labels, ordered=ordered)


def _role(quantity: Quantity) -> Role:
    if isinstance(quantity, Decision):
        return "decision"
    return "formula" if isinstance(quantity, Let | InnerProblem | Response) else "input"


def _kind(quantity: Quantity) -> Kind:
    if quantity.member_of:
        return "member"
    return "truth" if quantity.is_truth else "number"


def _value(model: Model, quantity: Quantity, positions: Sequence[Ints], numbers: Floats) -> Value:
    """A quantity's entries as a result holds them."""
    kept = np.arange(len(numbers))
    if quantity.member_of:
        values = _members(model, quantity.member_of, numbers.astype(np.int64))
    else:
        kept = np.flatnonzero(numbers) if quantity.domain.indices else kept
        values = numbers[kept].tolist()
    if not quantity.domain.indices:
        return values[0]
    indices = zip(quantity.domain.sets, positions, strict=True)
    columns = [_members(model, of, places[kept]) for of, places in indices]
    return list(map(list, zip(*columns, values, strict=True)))


def _present(
    model: Model, quantity: Quantity, positions: Sequence[Ints]
) -> dict[int, list[str | int]]:
    present = {}
    for at, (of, places) in enumerate(zip(quantity.domain.sets, positions, strict=True)):
        counts = np.bincount(places, minlength=len(model.members(of)))
        if not counts.all():
            present[at] = list(_members(model, of, np.flatnonzero(counts)))
    return present


def _members(model: Model, of: Set, positions: Ints) -> Sequence[str | int]:
    members: list[str | int] = np.array(model.members(of).keys, dtype=object)[positions].tolist()
    return members


def _baseline(model: Model, before: Valuation | None, quantity: Quantity) -> Value | None:
    if before is None or not quantity.decisions:
        return None
    try:
        listed = before.entries(quantity)
    except SpecError:
        return None  # A ratio such as detection per dollar has no value before anything is bought.
    return _value(model, quantity, listed.positions, listed.values)
