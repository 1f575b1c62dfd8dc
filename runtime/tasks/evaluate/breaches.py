"""What a plan breaks, by the formulas as written."""

from collections.abc import Iterator

import numpy as np

from ....compiler.ground.evaluation.valuation import Valuation
from ....compiler.ground.model import Model
from ....compiler.ir.expressions import Compare
from ....compiler.ir.spec import Constraint, Decision
from ....grammar.diagnostics import SpecError, error
from ....grammar.source import Span
from ...results import Breach, Miss, Statement
from ..recording.causes import statement_of
from ..recording.limits import MIRRORED, index_of, unit_of

_MOST_NAMED = 5


def breaches_of(model: Model, valuation: Valuation) -> list[Breach]:
    """Raises if the plan leaves a constraint or an objective without a value."""
    declared = [b for decision in model.decisions for b in _of_decision(model, valuation, decision)]
    try:
        stated = [b for each in model.constraints for b in _of_constraint(model, valuation, each)]
        return [*declared, *stated, *_of_objectives(model, valuation)]
    except SpecError as undefined:
        # A value that its own declaration forbids is the likely cause.
        causes = [
            found
            for breach in declared[:_MOST_NAMED]
            for found in error(
                f"the plan breaks the declaration of `{breach.name}` "
                f"({breach.statement.file}, line {breach.statement.line})"
            ).diagnostics
        ]
        raise SpecError([*causes, *undefined.diagnostics]) from None


def _of_decision(model: Model, valuation: Valuation, decision: Decision) -> Iterator[Breach]:
    columns = model.decisions[decision]
    values = valuation.plan[columns.columns]
    allowed = np.clip(values, columns.lower, columns.upper)
    allowed = allowed if decision.type == "real" else np.round(allowed)
    below, above = values < columns.lower, values > columns.upper
    misses = [
        Miss(
            index=index_of(model, decision, row),
            value=values[row],
            relation=">=" if below[row] else "<=" if above[row] else "whole",
            limit=(limit := columns.lower[row] if below[row] else allowed[row]),
            by=abs(values[row] - limit),
        )
        for row in np.flatnonzero(below | above | (values != allowed)).tolist()
    ]
    if misses:
        statement = _line_of(decision.span, [of.name for of in decision.domain.sets])
        yield Breach(
            name=decision.name,
            kind="decision",
            statement=statement,
            unit=decision.unit,
            entries=misses,
        )


def _of_constraint(model: Model, valuation: Valuation, constraint: Constraint) -> Iterator[Breach]:
    standing, body = valuation.standing(constraint), constraint.body
    rows = np.flatnonzero(~standing.holds).tolist()
    if not rows:
        return
    relation, values, limits, unit = standing.relation, standing.left, standing.right, None
    if isinstance(body, Compare):
        unit = unit_of(body.left) or unit_of(body.right)
        if relation and body.right.decisions and not body.left.decisions:
            relation, values, limits = MIRRORED.get(relation, relation), limits, values

    def miss(row: int) -> Miss:
        index = index_of(model, constraint, row)
        if values is None or limits is None:
            return Miss(index=index)
        value, limit = float(values[row]), float(limits[row])
        by = 0.0 if value == limit else abs(value - limit)
        return Miss(index=index, value=value, relation=relation, limit=limit, by=by)

    yield Breach(
        name=constraint.name,
        kind="constraint",
        statement=statement_of(constraint),
        unit=unit,
        entries=list(map(miss, rows)),
    )


def _of_objectives(model: Model, valuation: Valuation) -> Iterator[Breach]:
    """A plan whose objective is infinitely bad is infeasible."""
    for objective in model.objectives:
        value = valuation.value(objective.quantity)
        if value == (-np.inf if objective.maximize else np.inf):
            yield Breach(
                name=objective.name,
                kind="objective",
                statement=_line_of(objective.span, []),
                entries=[Miss(index=[], value=value, relation="finite")],
            )


def _line_of(span: Span, sets: list[str]) -> Statement:
    label = span.label()
    return Statement(file=label.file, line=label.line, text=label.text.strip(), sets=sets)
