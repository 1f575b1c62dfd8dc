"""Which choices are firm: the best plan is found again for other values of the guesses."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....compiler.arrays import Bools, Floats
from ....compiler.ground.model import Model
from ....compiler.numbers import NOISE, slack
from ....grammar.diagnostics import Diagnostic, SpecError
from ...backends.deadline import OutOfTimeError, require_time
from ...results.stress import Choice, Solves
from ...search.check import check
from ...search.clock import Clock
from ...search.executor import OnProgress, start_executor
from ...search.options import Options
from ...search.outcome import Status
from ...search.recourse import solving_recourses
from ..recording.limits import index_of
from ..solve import campaign_for
from ..studies.recipe import Recipe
from .guesses import Doubted, Guesses
from .sampling import TAILS, chance_margin

NEAR = 0.01
"""A real decision stands if it moves by less than this share."""


@dataclass(frozen=True)
class Job:
    """What every solve shares. It is pickled whole, for a cluster."""

    recipe: Recipe
    doubted: Doubted
    plan: Floats
    options: Options
    seconds: float
    """The most for one solve."""
    is_long: bool
    """Whether it repays starting processes, since compiling holds the interpreter's lock."""

    @cached_property
    def guesses(self) -> Guesses:
        return Guesses(self.recipe.model(), self.doubted)


@dataclass(frozen=True)
class Solved:
    status: Status
    plan: Floats | None = None
    refusal: Diagnostic | None = None


def solve_again(
    job: Job,
    draws: Sequence[Floats],
    cluster: str | None,
    clock: Clock,
    on_progress: OnProgress | None,
) -> list[Solved]:
    """The first so many of `draws`, with no gap: easy ones must not crowd out the hard."""
    solved: dict[int, Solved] = {}
    waiting = iter([(at, values) for at, values in enumerate(draws)])
    workers = job.options.workers
    with start_executor(job, workers, cluster, clock, processes=job.is_long) as executor:
        for at, outcome in executor.as_completed(_solve, lambda _: next(waiting, None)):
            solved[at] = outcome
            if on_progress:
                on_progress(len(solved), len(draws))
    count = next(at for at in range(len(draws) + 1) if at not in solved)
    return [solved[at] for at in range(count)]


def _solve(job: Job, values: Floats, clock: Clock) -> Solved:
    lap = clock.lap(job.seconds)
    try:
        with solving_recourses(lap, 1):
            solved = _best(job, job.guesses.model_at(values), lap)
    except OutOfTimeError:
        solved = Solved("unknown")
    except SpecError as refusal:
        solved = Solved("unknown", refusal=refusal.diagnostics[0])
    require_time(clock)  # One that the end of the run cut short is left out.
    return solved


def _best(job: Job, model: Model, clock: Clock) -> Solved:
    """Another plan that is merely as good is no reason to change the one at hand."""
    campaign = campaign_for(model, job.options.model_copy(update={"workers": 1}), clock)
    known = None
    with suppress(SpecError):  # These inputs may leave a formula without a value there.
        known = check(campaign.problems[0], job.plan)
    campaign.plans += [known.valuation] if known else []
    status, best, _ = campaign.settle(model.priorities)
    if best is None:
        return Solved("unknown" if model.sampled else status)
    if known and standing(model, job.plan, known.plan).all():
        goals = [goal.quantity for goal in model.objectives]
        pairs = ((best.value(goal), known.valuation.value(goal)) for goal in goals)
        if all(a == b or abs(a - b) <= slack(min(abs(a), abs(b))) for a, b in pairs):
            return Solved(status, job.plan)
    return Solved(status, best.plan)


def standing(model: Model, plan: Floats, others: Floats) -> Bools:
    """Which entries of other plans are as in this one."""
    room = NEAR * np.abs(plan) + math.sqrt(NOISE) * np.abs(plan[~model.integer]).max(initial=0)
    return np.asarray(np.abs(others - plan) <= np.where(model.integer, 0, room))


def solves_of(model: Model, plan: Floats, solved: Sequence[Solved]) -> Solves:
    plans = [each.plan for each in solved if each.plan is not None]
    return Solves(
        draws=len(solved),
        plans=len(plans),
        same=sum(bool(standing(model, plan, other).all()) for other in plans),
        unproven=sum(each.status == "feasible" for each in solved),
        infeasible=sum(each.status == "infeasible" for each in solved),
    )


def choices_of(model: Model, plan: Floats, solved: Sequence[Solved]) -> list[Choice]:
    """The least firm first. An entry that is 0 in every plan is left out."""
    plans = np.array([each.plan for each in solved if each.plan is not None])
    if not len(plans):
        return []
    shares = standing(model, plan, plans).mean(axis=0)
    low, high = np.quantile(plans, TAILS, axis=0, method="inverted_cdf")
    columns = np.flatnonzero((plan != 0) | (shares < 1))
    choices = []
    for column in columns[np.lexsort((plan[columns] == 0, shares[columns]))].tolist():
        decision = model.decision_at(column)
        choices.append(
            Choice(
                decision=decision.name,
                index=index_of(model, decision, column - model.decisions[decision].first),
                value=plan[column],
                share=shares[column],
                margin=chance_margin(shares[column], len(plans)),
                low=low[column],
                high=high[column],
            )
        )
    return choices
