"""Which single objective an exported model has."""

import math
from dataclasses import dataclass

from ....compiler.amounts import precise
from ....compiler.analysis.analyse import analyse
from ....compiler.analysis.problem import Cap, Goal, Problem
from ....compiler.ground.model import Model
from ....compiler.ir.program import Program
from ....compiler.ir.subproblem import has_optima
from ....compiler.reformulate import lower
from ....compiler.reformulate.inner.single import single_level
from ....compiler.reformulate.pieces import even_cuts, piecewise
from ....grammar.diagnostics import did_you_mean, error, listing
from ...search.campaign import HaltError, Weighted
from ...search.clock import Clock
from ...search.options import Options
from ..solve import campaign_for

_MOST_PIECES = 1_000
_SINGLE_LEVEL = "Each adversary is written as its dual, and each recourse once for each outcome."


@dataclass(frozen=True)
class Stage:
    problem: Problem
    maximize: bool
    notes: list[str]
    """What the objective is, in plain words."""


def stage_of(model: Model, number: int = 1, objective: str | None = None) -> Stage:
    """One objective alone, or else a priority, counted from 1.

    Earlier priorities are solved and held. So is the payoff table that a score needs.
    """
    levels = list(model.priorities)
    if objective is not None:
        named = {each.name: each for each in model.objectives}
        if objective not in named:
            hint = (
                did_you_mean(objective, named)
                or f"the spec has {listing([f'`{n}`' for n in named]) or 'none'}"
            )
            raise error(f"there is no objective `{objective}`", hint=hint)
        levels = [[(named[objective], 1.0)]]
    if not 1 <= number <= max(1, len(levels)):
        raise error(
            f"there is no stage {number}",
            hint=f"the stages are the priorities in order, from 1 to {max(1, len(levels))}",
        )
    if not levels:
        return Stage(Problem.of(analyse(model), Goal()), False, ["The spec has no objective."])
    others = (
        [f"This is stage {number} of {len(levels)}; --stage exports another."]
        if len(levels) > 1
        else []
    )
    if number == 1 and len(levels[0]) == 1:
        return _alone(Problem.of(analyse(model), Goal.of(levels[0][0][0])), levels[0], others)
    campaign, notes = campaign_for(model, Options(), Clock()), []
    caps: list[Cap] = []
    try:
        for level in levels[: number - 1]:
            goal, sign, _ = campaign.goal_of(level, caps)
            caps.append(Cap(goal, campaign.minimise(goal, caps, "").value))
            notes.append(
                f"An added row holds {_subject(level)} at {precise(sign * caps[-1].limit)}."
            )
        goal, _, ranges = campaign.goal_of(levels[number - 1], caps)
    except HaltError as halt:
        first = levels[0][:1]
        why = f"The spec is {halt.search.status}, so there is no score and no later stage."
        return _alone(Problem.of(campaign.ground, Goal.of(first[0][0])), first, [why])
    notes += [
        f"{each.name} counts from {precise(worst)} (0) to {precise(best)} (1)."
        for each, (worst, best) in ranges.items()
    ]
    return _alone(
        Problem.of(campaign.ground, goal, tuple(caps)), levels[number - 1], [*others, *notes]
    )


def _subject(level: Weighted) -> str:
    names = listing([objective.name for objective, _ in level])
    return names if len(level) == 1 else f"the score of {names}"


def _alone(problem: Problem, level: Weighted, notes: list[str]) -> Stage:
    maximize = len(level) > 1 or level[0][0].maximize
    return Stage(
        problem,
        maximize,
        [
            f"The objective is to {'maximize' if maximize else 'minimize'} {_subject(level)}.",
            *notes,
        ],
    )


def _lowered(
    stage: Stage, *, eager: bool = False, curved: bool = False
) -> tuple[Program, list[str]]:
    if not has_optima(stage.problem.circuit):
        return lower(stage.problem, eager=eager, curved=curved), stage.notes
    single, notes = single_level(stage.problem, curved=curved), [*stage.notes, _SINGLE_LEVEL]
    if link := single.link:
        sign = -1 if stage.maximize else 1
        formula = f"{precise(sign * link.scale)} * exp({'-' * (sign * link.sign < 0)}v)"
        formula = f"{precise(sign * link.offset)} + {formula}" if link.offset else formula
        notes.append(f"LOGARITHM: where this model's objective is v, the spec's is {formula}.")
        if link.floor > -math.inf:
            notes.append(f"An exponent below {precise(link.floor)} stands for a chance of 0.")
    return single.program, notes


def piecewise_program(stage: Stage, pieces: int) -> tuple[Program, list[str]]:
    """With each curve that tangents cannot hold cut into `pieces`."""
    if not 1 <= pieces <= _MOST_PIECES:
        raise error(f"--pieces must be from 1 to {_MOST_PIECES:,}")
    program, notes = _lowered(stage, curved=True)
    if program.exact:
        return program, notes
    warning = (
        f"APPROXIMATION: this is a relaxation, with curves in {pieces} straight pieces. "
        "Its optimum is only a bound: check its solution with `vallum evaluate`."
    )
    return piecewise(program, even_cuts(program, pieces), 2 * pieces + 1), [warning, *notes]


def exact_program(
    stage: Stage, *, approximate: bool = False, eager: bool = False
) -> tuple[Program, list[str]]:
    """The stage's linear form and the notes that go with it. A relaxation must be asked for."""
    program, notes = _lowered(stage, eager=eager)
    if program.exact:
        return program, notes
    if not approximate:
        raise error(
            "this has no exact linear form: its values can come arbitrarily near a tie",
            next(origin.span for origin in program.origins if not origin.exact),
            hint="round the numbers in it, or add --approximate for a relaxation",
        )
    warning = "APPROXIMATION: this is a relaxation. Check its solution with `vallum evaluate`."
    return program, [warning, *notes]
