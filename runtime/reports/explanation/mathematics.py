"""A model's declarations, as blocks of a report."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from ....compiler.amounts import amount, precise
from ....compiler.emit.typeset.calls import Calls
from ....compiler.emit.typeset.notations import LATEX, MATHML, TEXT
from ....compiler.emit.typeset.statements import Statement, reached, restrictions, typeset
from ....compiler.ground.model import Model
from ....compiler.ir.spec import Bounded, Decision, InnerProblem, Objective, Param, Quantity, Set
from ....grammar.diagnostics import SpecError
from ..blocks import Block, Formula, Heading, Sentence, Table


def mathematics(model: Model) -> list[Block]:
    """The objectives, the constraints, and all that they are written in terms of."""
    spec, calls = model.spec, Calls(model.spec)
    used = reached(model, calls)
    goals = {objective.quantity for objective in model.objectives}
    params = [param for param in spec.params if param in used]
    return [
        *section("Decisions", model.decisions, calls),
        *_objectives(model, calls),
        *section("Constraints", [c for c in model.constraints if not c.implied], calls),
        *section("Random values", [drawn for drawn in spec.randoms if drawn in used], calls),
        *(block for r in spec.inner_problems if r in used for block in inner_section(r, calls)),
        *section("Definitions", [x for x in spec.lets if x in used and x not in goals], calls),
        *section("Functions", [f for f in calls.functions if f in used], calls),
        *_inputs(model, params, calls),
        *section("Inputs, where they are not given", [p for p in params if is_computed(p)], calls),
    ]


def formula(statement: Statement, calls: Calls) -> Formula:
    return Formula(*(typeset(statement, notation, calls) for notation in (TEXT, LATEX, MATHML)))


def section(
    title: str, statements: Iterable[Statement], calls: Calls, level: int = 2
) -> Iterator[Block]:
    for place, statement in enumerate(statements):
        if place == 0:
            yield Heading(title, level)
        yield caption(statement)
        yield formula(statement, calls)


def inner_section(problem: InnerProblem, calls: Calls, level: int = 2) -> Iterator[Block]:
    held = f", within {problem.within.name}" if problem.within else ""
    yield Heading(f"{problem.kind.capitalize()} {problem.name}{held}", level)
    when = "after the draw" if problem.randoms else "once"
    if problem.decisions:
        when = f"once the plan {'and the draw are' if problem.randoms else 'is'} known"
    if problem.within:
        when = f"after {problem.within.name} has moved"
    if problem.description:
        yield Sentence(problem.description)
    yield Sentence(f"It is solved {when}, and its name stands for its optimum.", "aside")
    parts: list[Statement] = [*problem.variables, problem.objective]
    for statement in (*parts, *problem.constraints, *problem.lets):
        yield caption(statement)
        yield formula(statement, calls)
    for recourse in problem.recourses:
        yield from inner_section(recourse, calls, level)


def caption(statement: Statement, note: str = "") -> Sentence:
    described = statement.quantity if isinstance(statement, Objective) else statement
    unit = getattr(described, "unit", None)
    notes = "; ".join(filter(None, [unit and f"shown in {unit}", note]))
    text = f"{getattr(described, 'description', '')} {notes and f'({notes})'}".strip()
    return Sentence(text, lead=statement.name + (":" if text else ""))


def is_computed(quantity: Bounded) -> bool:
    """Whether its default is a formula rather than a number."""
    return quantity.default is not None and bool(quantity.default.parts)


def signature(quantity: Quantity) -> str:
    sets = ", ".join(over.name for over in quantity.domain.sets)
    return f"{quantity.name}[{sets}]" if sets else quantity.name


def type_of(quantity: Param | Decision, calls: Calls) -> str:
    kind = quantity.type.name if isinstance(quantity.type, Set) else quantity.type
    return kind + ",".join(restrictions(quantity, TEXT, calls))


def _objectives(model: Model, calls: Calls) -> Iterator[Block]:
    yield Heading("Objectives")
    if not model.objectives:
        yield Sentence("There is none: any plan that meets the constraints will do.")
    for turn, weighted in enumerate(model.priorities, start=1):
        for objective, weight in weighted:
            notes = [f"turn {turn} of {len(model.priorities)}"] * (len(model.priorities) > 1)
            notes += [f"weight {precise(weight)}"] * (len(weighted) > 1)
            yield caption(objective, ", ".join(notes))
            yield formula(objective, calls)
    if len(model.priorities) > 1:
        yield Sentence("A later turn may not worsen an earlier one.", "aside")
    if any(len(weighted) > 1 for weighted in model.priorities):
        yield Sentence(
            "Weighted objectives become one score to maximise: "
            "the sum of weight × (value - worst) / (best - worst).",
            "aside",
        )


def _inputs(model: Model, params: Sequence[Param], calls: Calls) -> Iterator[Block]:
    if not params:
        return
    valuation, rows = model.at(model.baseline), []
    for param in params:
        name = signature(param)
        if not param.domain.indices and param.member_of is None:
            with suppress(SpecError):  # One that a guard excludes needs no value.
                name += f" = {amount(valuation.value(param), param.unit)}"
        rows.append([name, type_of(param, calls), param.description])
    yield Heading("Inputs")
    yield Table(["Input", "Type", "Meaning"], rows)
