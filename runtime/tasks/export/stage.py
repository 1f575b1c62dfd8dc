"""Which single objective an exported model has."""

from dataclasses import dataclass

from ....compiler.amounts import precise
from ....compiler.analysis.analyse import analyse
from ....compiler.analysis.problem import Cap, Goal, Problem
from ....compiler.ground.model import Model
from ....compiler.ir.program import Program
from ....compiler.reformulate import lower
from ....compiler.reformulate.pieces import even_cuts, piecewise
from ....grammar.diagnostics import did_you_mean, error, listing
from ...search.campaign import HaltError, Weighted
from ...search.clock import Clock
from ...search.options import Options
from ..solve import campaign_for

_MOST_PIECES = 1_000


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


def piecewise_program(stage: Stage, pieces: int) -> tuple[Program, list[str]]:
    """With each curve that tangents cannot hold cut into `pieces`."""
    if not 1 <= pieces <= _MOST_PIECES:
        raise error(f"--pieces must be from 1 to {_MOST_PIECES:,}")
    program = lower(stage.problem, curved=True)
    if program.exact:
        return program, stage.notes
    warning = (
        f"APPROXIMATION: this is a relaxation, with curves in {pieces} straight pieces. "
        "Its optimum is only a bound: check its solution with `vallum evaluate`."
    )
    return piecewise(program, even_cuts(program, pieces), 2 * pieces + 1), [warning, *stage.notes]


def exact_program(
    stage: Stage, *, approximate: bool = False, eager: bool = False
) -> tuple[Program, list[str]]:
    """The stage's linear form and the notes that go with it. A relaxation must be asked for."""
    program = lower(stage.problem, eager=eager)
    if program.exact:
        return program, stage.notes
    if not approximate:
        raise error(
            "this has no exact linear form: its values can come arbitrarily near a tie",
            next(origin.span for origin in program.origins if not origin.exact),
            hint="round the numbers in it, or add --approximate for a relaxation",
        )
    warning = "APPROXIMATION: this is a relaxation. Check its solution with `vallum evaluate`."
    return program, [warning, *stage.notes]
