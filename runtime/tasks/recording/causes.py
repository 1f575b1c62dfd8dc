"""Why there is no best plan, in the spec's own names."""

from ....compiler.ground.model import Model
from ....compiler.ir.expressions import Compare
from ....compiler.ir.spec import Constraint
from ...results import Causes, Conflict, DecisionEntry, Infinite, Mend, Statement, Term
from ...search.outcome import Diagnosis, Remedy
from .limits import MIRRORED, index_of, unit_of

_MOST_DECISIONS = 100


def conflict_of(model: Model, diagnosis: Diagnosis) -> list[Conflict]:
    """Empty if the constraints can hold, and an infinite objective is the cause."""
    return [] if diagnosis.infinite else _entries(model, diagnosis)


def _entries(model: Model, diagnosis: Diagnosis) -> list[Conflict]:
    return [
        Conflict(constraint=c.name, index=index_of(model, c, entry))
        for c, entry in diagnosis.conflict
    ]


def causes_of(model: Model, diagnosis: Diagnosis) -> Causes:
    return Causes(
        minimal=diagnosis.minimal,
        infinite=_infinite(model, diagnosis) if diagnosis.infinite else None,
        statements={
            c.name: statement_of(c) for c in dict.fromkeys(c for c, _ in diagnosis.conflict)
        },
        remedies=[_mend(model, remedy) for remedy in diagnosis.remedies],
        crossed=[_entry(model, column) for column in diagnosis.crossed[:_MOST_DECISIONS]],
        runaways=[
            _entry(model, column, rises)
            for column, rises in list(diagnosis.unbounded_ray.items())[:_MOST_DECISIONS]
        ],
    )


def _infinite(model: Model, diagnosis: Diagnosis) -> Infinite:
    return Infinite(
        objectives=[objective.name for objective in diagnosis.infinite],
        terms=[
            Term(name=each.name, index=index_of(model, each, entry))
            for each, entry in diagnosis.infinite_entries[:_MOST_DECISIONS]
        ],
        limits=_entries(model, diagnosis),
    )


def statement_of(constraint: Constraint) -> Statement:
    name, body = constraint.span, constraint.body.span
    text = name.source.text
    end = text.find(
        "\n", body.end if body.source is name.source and body.end > name.end else name.end
    )
    return Statement(
        file=name.source.name,
        line=name.line,
        text=text[text.rfind("\n", 0, name.start) + 1 : None if end < 0 else end].strip(),
        description=constraint.description,
        sets=[of.name for of in constraint.domain.sets],
    )


def _mend(model: Model, remedy: Remedy) -> Mend:
    body = remedy.constraint.body
    assert isinstance(body, Compare)
    relation, needs, has = body.relation, remedy.left, remedy.right
    if body.right.decisions and not body.left.decisions:
        relation, needs, has = MIRRORED.get(relation, relation), has, needs
    return Mend(
        constraint=remedy.constraint.name,
        index=index_of(model, remedy.constraint, remedy.entry),
        relation=relation,
        needs=needs,
        has=has,
        unit=unit_of(body.left) or unit_of(body.right),
        complete=remedy.complete,
        least=remedy.least,
    )


def _entry(model: Model, column: int, rises: bool | None = None) -> DecisionEntry:
    decision = model.decision_at(column)
    return DecisionEntry(
        decision=decision.name,
        index=index_of(model, decision, column - model.decisions[decision].first),
        file=decision.span.source.name,
        line=decision.span.line,
        lower=model.lower[column],
        upper=model.upper[column],
        rises=rises,
    )
