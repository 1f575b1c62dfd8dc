"""Why the plan is as it is: the best plan the other way, or what forbids one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ....compiler.ground.model import Model
from ....grammar.diagnostics import SpecError, error
from ...results import Origin
from ...results.changes import changes_between
from ...results.why import Condition, Why
from ...search.options import Options
from ...search.outcome import Diagnosis, Progress
from ..recording import origin_of, result_of
from ..recording.answer import roster_of
from .conditions import Question, Reading
from .inquiry import Inquiry
from .items import items_of
from .trials import Trial, best_of


def ask_why(
    model: Model,
    options: Options,
    text: str | None = None,
    overrides: Sequence[str] = (),
    on_progress: Callable[[Progress], None] | None = None,
) -> Why:
    """`text` names a decision or states a condition. With none, each funded item is left out."""
    if not isinstance(text, str | None):
        raise error("the question must be text, such as 'deploy[north, scanner]'")
    question = None if text is None else Question.read(model, text)
    origin = origin_of(model, options, overrides)
    inquiry = Inquiry(model, options, on_progress)
    with inquiry.clock.listening():
        plan = result_of(model, inquiry.first.outcome, origin)
        why = Why(title=plan.title, scenario=plan.scenario, question=text, plan=plan, origin=origin)
        if plan.has_plan and question:
            _answer(why, inquiry, question)
        elif plan.has_plan:
            why.items = items_of(inquiry, plan)
    others = [why.instead] if question else [item.instead for item in why.items]
    cut_short = plan.stopped or (plan.has_plan and any(not o or o.stopped for o in others))
    why.stopped = (
        "interrupted" if inquiry.clock.interrupted else "time limit" if cut_short else None
    )
    why.seconds = round(inquiry.clock.elapsed, 3)
    return why


def _answer(why: Why, inquiry: Inquiry, question: Question) -> None:
    model = inquiry.model
    why.holds = question.holds_at(inquiry.plan)
    why.condition, trial = _other_way(inquiry, question)
    why.instead = result_of(trial.model, trial.outcome, _requiring(why.origin, why.condition))
    why.changes = changes_between(why.plan, why.instead)
    if compared := why.condition.comparison:
        named = (each for each in model.spec.sets if each.name in compared.figure.sets)
        why.plan.sets |= {each.name: roster_of(model, each) for each in named}


def _requiring(origin: Origin, condition: Condition) -> Origin:
    return origin.model_copy(update={"requirements": [*origin.requirements, condition.text]})


def _other_way(inquiry: Inquiry, question: Question) -> tuple[Condition, Trial]:
    """The first reading that a method takes. If none does, the refusal is that of the first."""
    readings, start = question.other_way(inquiry.plan)
    refusals = []
    for reading in readings:
        try:
            sides = [
                inquiry.under(
                    [side],
                    inquiry.lap(len(reading.sides) - at),
                    start=start,
                    diagnosis_seconds=math.inf,
                    nearest=True,
                )
                for at, side in enumerate(reading.sides)
            ]
        except SpecError as refusal:
            refusals.append(refusal)
        else:
            return reading.condition, _together(reading, sides)
    raise refusals[0]


def _together(reading: Reading, sides: Sequence[Trial]) -> Trial:
    """Where both sides are forbidden, it takes the conflicts of both to say why."""
    best = best_of(sides)
    if len(sides) == 1 or best.outcome.status != "infeasible":
        return best
    entries = (entry for side in sides for entry in side.outcome.diagnosis.conflict)
    own = dict.fromkeys(entry for entry in entries if entry[0] not in reading.sides)
    diagnosis = Diagnosis((*own, (reading.sides[0], 0)), minimal=False)
    return replace(best, outcome=replace(best.outcome, diagnosis=diagnosis))
