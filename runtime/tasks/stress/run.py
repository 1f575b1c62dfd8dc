"""A stress test from start to end, and how much work each part gets."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from numbers import Integral

import numpy as np

from ....compiler.amounts import counted
from ....compiler.arrays import Floats
from ....compiler.ground.model import Model
from ....grammar.diagnostics import Diagnostic, SpecError, error, warning
from ...backends.deadline import OutOfTimeError
from ...results import Result
from ...results.changes import changes_between
from ...results.stress import Steadiest, Stress
from ...search.clock import Clock, command_clock
from ...search.executor import OnProgress
from ...search.options import Options
from ...search.outcome import Outcome
from ...search.recourse import solving_recourses
from ..evaluate import PlanSource, read_plan
from ..evaluate.judgement import judged
from ..recording import origin_of, recommendation_of, result_of
from ..recording.answer import roster_of
from ..solve import solve_model
from ..studies.recipe import Recipe
from .appraisal import Appraiser, Stressed
from .doubts import read_doubts, usual_doubts, usual_text
from .drivers import drivers_of, most_moved
from .faring import faring_of
from .guesses import Guesses
from .rules import read_by
from .sampling import FEWEST, Sample, Stream, round_numbers, sample
from .stability import Job, Solved, choices_of, solve_again, solves_of
from .steadier import cautious_draws, gain_margin, gains, rivals_of, steadier_than

DRAWS, MOST_DRAWS = 10_000, 1_000_000
SOLVES, FEW_SOLVES, MOST_SOLVES = 50, 10, 10_000
_FEWEST_LATER, _BATCHES_LATER = 1000, 50
_FEW_RIVALS = 8
_LARGE = 1000
"""Decisions, past which a model gets few solves."""
_DRAWING_SECONDS = 20.0
"""Of the processor. Unless a number of draws is asked for, they stop before it is spent."""
_SOLVING_SECONDS = 70.0
"""The same for solves, by the clock."""
_ONE_SOLVE_SECONDS = 20.0
_LONG_SECONDS = 20.0
_SLOWER = 3
"""A solve may also take this many times as long as the first did."""

OnPhase = Callable[[str, int, int | None], None]
"""Is told what is being counted, how many are done, and of how many."""


def stress_model(
    model: Model,
    options: Options,
    doubts: Sequence[str] = (),
    *,
    plans: Sequence[PlanSource] = (),
    draws: int | None = None,
    solves: int | None = None,
    cluster: str | None = None,
    overrides: Sequence[str] = (),
    on_progress: OnPhase | None = None,
) -> Stress:
    """Stress the plan that `plans` give, or else the best. A time limit is for the whole run."""
    _require_count(draws, "draws", FEWEST, MOST_DRAWS)
    _require_count(solves, "solves", 0, MOST_SOLVES)
    clock, guesses = command_clock(options.time_limit), Guesses(model, read_doubts(model, doubts))
    proposal = read_plan(model, plans) if plans else None
    origin = origin_of(model, options, overrides, proposal.files if proposal else None)
    if proposal is None:
        limit = None if options.time_limit is None else options.time_limit / 3
        outcome = solve_model(model, options.model_copy(update={"time_limit": limit}))
        result, plan = recommendation_of(model, outcome, origin), outcome.plan
    else:
        result, plan = judged(proposal, None, overrides)
        result.origin = origin
        _require_whole(model, plan)
    stress = Stress(
        plan=result,
        title=model.spec.title,
        scenario=model.scenario,
        doubts=list(doubts),
        estimates=len(guesses.estimates),
        within_figures=[
            p.name
            for p in model.estimates.by_param
            if p in read_by(model) and p not in guesses.estimates.by_param
        ],
        diagnostics=list(result.diagnostics),
        origin=origin,
    )
    if plan is not None and result.stopped != "interrupted":
        run = _Run(stress, options, clock, on_progress)
        with (
            clock.listening(),
            solving_recourses(clock, options.workers),
            suppress(OutOfTimeError),
        ):
            appraiser = run.appraiser(guesses, plan)
            faring = run.fare(appraiser, draws)
            effort = _effort(appraiser, faring)
            stress.moved = min(stress.guesses, most_moved(effort))
            stress.drivers = drivers_of(appraiser, faring, effort, clock)
            found = run.solve(appraiser, faring, solves, cluster)
            run.steady(appraiser, effort, found)
        stress.sets = {
            of.name: roster_of(model, of) for of in model.spec.sets if of.name in _sets(stress)
        }
    if plan is None or result.stopped == "interrupted":
        stress.stopped = result.stopped
    stress.stopped = clock.stopped or stress.stopped
    stress.seconds = round(clock.elapsed, 3)
    return stress


@dataclass(frozen=True)
class _Run:
    """Each step fills in its part of `stress`, so that what is done outlasts a stop."""

    stress: Stress
    options: Options
    clock: Clock
    on_progress: OnPhase | None

    def appraiser(self, guesses: Guesses, plan: Floats) -> Appraiser:
        model, read = guesses.model, read_by(guesses.model)
        self.stress.diagnostics += [
            warning(f"no objective or constraint reads `{param.name}`, so doubting it does nothing")
            for param in guesses.doubted
            if param not in read
        ]
        if len(guesses):
            return Appraiser(Stressed(guesses), plan)
        for usual in usual_doubts(model):
            # Chances that must add up to 1, for one, cannot be moved one by one.
            kept = {
                p: each for p, each in usual.items() if _can_vary(Guesses(model, {p: each}), plan)
            }
            if kept:
                self.stress.doubts = list(map(usual_text, kept))
                self.stress.assumed = True
                return Appraiser(Stressed(Guesses(model, kept)), plan)
        hint = "write an estimate, as `between(50%, 70%)`, or doubt a param, as `'detects=±20%'`"
        raise error("there is nothing to vary: the spec has no estimates", hint=hint)

    def fare(self, appraiser: Appraiser, draws: int | None) -> Sample:
        stress, random = self.stress, Stream.FARING.random(self.options.seed)
        seconds = math.inf if draws else _DRAWING_SECONDS
        count, clock = draws or DRAWS, self.clock.share(1 / 4)
        found = sample(appraiser, count, random, clock, seconds, self._news("draws"))
        if len(found.kept) < FEWEST:
            stress.stopped = clock.stopped
            raise OutOfTimeError
        stress.guesses, stress.void = len(appraiser.stressed.guesses), int((~found.kept).sum())
        if found.first_void is not None:
            stress.diagnostics += _about_void(found, appraiser.fault(found.first_void))
        for name, value in faring_of(appraiser, found):
            setattr(stress, name, value)
        if len(found.kept) < count:
            stress.shortened.append("draws")
        return found

    def solve(
        self, appraiser: Appraiser, faring: Sample, solves: int | None, cluster: str | None
    ) -> list[Solved]:
        """The plans for cautious values of the guesses, and then those for random ones."""
        guesses, plan, stress = appraiser.stressed.guesses, appraiser.plan, self.stress
        model, first = guesses.model, stress.plan.seconds
        count = solves if solves is not None else SOLVES if model.size <= _LARGE else FEW_SOLVES
        if not (count and model.size):
            return []
        blocks = guesses.levels(count, Stream.SOLVING.random(self.options.seed))
        cautious = cautious_draws(guesses, faring)
        draws = [*cautious, *(row for block in blocks for row in guesses.quantile(block))]
        unasked = solves is None and self.options.time_limit is None
        clock = self.clock.share(0.7, max(_SOLVING_SECONDS, 4 * first) if unasked else math.inf)
        each = min(max(_ONE_SOLVE_SECONDS, _SLOWER * first), clock.remaining / 2)
        job = Job(
            Recipe.of(model),
            guesses.doubted,
            plan,
            self.options,
            each,
            first * count > _LONG_SECONDS,
        )
        solved = solve_again(job, draws, cluster, clock, self._news("solves"))
        sampled = solved[len(cautious) :]
        if len(sampled) < count:
            stress.shortened.append("solves")
            whole = [n for n in round_numbers(count, 5) if n <= len(sampled) and unasked]
            sampled = sampled[: max(whole, default=len(sampled))]
        for cause in [each.refusal for each in sampled if each.refusal][:1]:
            message = f"the spec could not be solved for some draws: {cause.message}"
            stress.diagnostics.append(warning(message, *cause.labels, hint=cause.hint))
        stress.solves = solves_of(model, plan, sampled)
        stress.stability = choices_of(model, plan, sampled)
        return [*solved[: len(cautious)], *sampled]

    def steady(self, appraiser: Appraiser, effort: int, found: Sequence[Solved]) -> None:
        if not found:
            return
        if self.on_progress:
            self.on_progress("judging the plans found", 0, None)
        stress, model = self.stress, appraiser.stressed.model
        draws = effort if appraiser.batched else max(FEWEST, effort // 4)
        most = SOLVES if appraiser.batched and model.size <= _LARGE else _FEW_RIVALS
        rivals = rivals_of(appraiser.plan, [each.plan for each in found], most)
        steadier = steadier_than(appraiser, stress.plan, rivals, draws, self.clock)
        stress.rivals = len(rivals)
        if steadier:
            outcome = Outcome("feasible", "given", 0.0, 0.0, steadier.appraiser.plan)
            plan = _as_given(result_of(model, outcome, stress.origin))
            stress.steadiest = Steadiest(
                **dict(faring_of(steadier.appraiser, steadier.sample)),
                plan=plan,
                against=faring_of(appraiser, steadier.against),
                gain=gains(steadier).mean(),
                gain_margin=gain_margin(steadier),
                changes=changes_between(
                    stress.plan.model_copy(update={"status": "feasible"}), plan
                ),
            )

    def _news(self, noun: str) -> OnProgress | None:
        return partial(self.on_progress, noun) if self.on_progress else None


def _effort(appraiser: Appraiser, faring: Sample) -> int:
    """How many draws each later step may value: as many as the first, unless they are large."""
    return min(len(faring.kept), max(_FEWEST_LATER, _BATCHES_LATER * appraiser.step))


def _as_given(result: Result) -> Result:
    result.broken, result.solver = [], None
    if len(first := [name for name, goal in result.goals.items() if goal.rank == 1]) == 1:
        result.objective = result.objectives[first[0]]
    return result


def _can_vary(guesses: Guesses, plan: Floats) -> bool:
    draw = guesses.quantile(np.random.default_rng(0).random(len(guesses)))
    return Appraiser(Stressed(guesses), plan, batched=False).fault(draw) is None


def _about_void(found: Sample, fault: SpecError | None) -> list[Diagnostic]:
    cause = fault.diagnostics[0] if fault else warning("a formula has no value")
    void, hint = int((~found.kept).sum()), "narrow the ranges, so that every value in them will do"
    if len(found) < FEWEST // 2:
        message = f"the spec allows almost none of the draws, as when {cause.message}"
        raise error(message, *cause.labels, hint=hint)
    draws = f"{void:,} of {counted(len(found.kept), 'draw')}"
    message = f"{draws} are left out, since the spec does not allow them, as when {cause.message}"
    return [warning(message, *cause.labels, hint=hint)]


def _sets(stress: Stress) -> set[str]:
    """Those whose members it names."""
    drivers, steadiest = stress.drivers or [], stress.steadiest
    rules = [rule for each in drivers for threshold in each.thresholds for rule in threshold.rules]
    rules += [
        *stress.breaks,
        *([*steadiest.breaks, *steadiest.against.breaks] if steadiest else []),
    ]
    return {name for each in rules for name in each.sets} | {n for d in drivers for n in d.sets}


def _require_count(count: int | None, what: str, least: int, most: int) -> None:
    if count is not None and not (isinstance(count, Integral) and least <= count <= most):
        raise error(f"the number of {what} must be from {least} to {most:,}, not {count!r}")


def _require_whole(model: Model, plan: Floats) -> None:
    """Other faults of a given plan are rules that it breaks."""
    binary = [c.columns for decision, c in model.decisions.items() if decision.type == "binary"]
    wrong = model.integer & (plan != np.round(plan))
    for columns in binary:
        wrong[columns] = ~np.isin(plan[columns], (0, 1))
    for column in np.flatnonzero(wrong)[:1].tolist():
        message = f"the plan gives `{model.column_name(column)}` the value {plan[column]:g}"
        raise error(f"{message}, which its type does not allow", model.decision_at(column).span)
