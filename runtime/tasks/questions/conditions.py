"""From a question about a plan to the condition that answers it the other way."""

from dataclasses import dataclass, replace

import numpy as np

from ....compiler.amounts import precise
from ....compiler.arrays import Floats
from ....compiler.ground.evaluation.frame import Frame
from ....compiler.ground.model import Model
from ....compiler.ir import expressions as ex
from ....compiler.ir.spec import Constraint, Decision
from ....compiler.resolve.overrides import as_constraint, read_formula
from ....compiler.resolve.statements.constraints import is_claim
from ....grammar.diagnostics import error
from ...results import Figure
from ...results.why import Comparison, Condition
from ..recording.limits import MIRRORED, index_of, unit_of

_OPPOSITE = {"<=": ">", "<": ">=", ">=": "<", ">": "<=", "==": "!=", "!=": "=="}
_DUAL = {"and": "or", "or": "and", "all": "any", "any": "all"}


@dataclass(frozen=True)
class Reading:
    """One way to put a condition to a method. A plan must meet one of `sides`."""

    condition: Condition
    sides: list[Constraint]


@dataclass(frozen=True)
class Question:
    model: Model
    text: str
    formula: ex.Expr

    @classmethod
    def read(cls, model: Model, text: str) -> "Question":
        """Raises for what cannot be asked, so that no search is spent on it."""
        formula = read_formula(model.spec, text, "the question")
        for part in formula.walk():
            if isinstance(part, ex.NamedMember):
                model.data.position_of(part)
        question = cls(model, text.strip(), formula)
        if not formula.decisions:
            hint = "ask about a decision; to try another value of an input, use --set"
            raise error("no plan changes this, since it reads no decision", formula.span, hint=hint)
        if question.decision:
            if question.column is None:
                declared = question.decision.span.label("declared here")
                message = f"no plan can choose this: the `where` of `{question.decision.name}`"
                raise error(f"{message} leaves it out", formula.span, declared)
        elif not is_claim(formula):
            hint = f"compare it with a number, as in '{text.strip()} <= 10'"
            raise error("this is neither a decision nor a condition", formula.span, hint=hint)
        return question

    @property
    def decision(self) -> Decision | None:
        """The decision, if it names one entry and no more."""
        read = self.formula.quantity if isinstance(self.formula, ex.Read) else None
        return read if isinstance(read, Decision) else None

    @property
    def column(self) -> int | None:
        if not (self.decision and isinstance(self.formula, ex.Read)):
            return None
        row = _row_of(self.model, self.formula)
        return None if row < 0 else self.model.decisions[self.decision].first + row

    def holds_at(self, plan: Floats) -> bool | None:
        if not self.formula.is_truth:
            return None
        asked = Constraint("", self.formula.span, "", ex.Domain(), self.formula)
        return bool(self.model.at(plan).standing(asked).holds.all())

    def other_way(self, plan: Floats) -> tuple[list[Reading], Floats | None]:
        """Readings to try in turn, and for a lone decision, the plan with only that changed."""
        holds, column, start = self.holds_at(plan), self.column, plan.copy()
        if holds is None:
            assert column is not None
            relation, start[column] = self._moved(column, float(plan[column]))
            limit = ex.Constant(self.formula.span, float(start[column]))
            claim: ex.Expr = ex.Compare(self.formula.span, relation, self.formula, limit)
            text = f"{self.text} {relation} {precise(limit.value).replace(',', '')}"
        else:
            claim = _negated(self.formula) if holds else self.formula
            text = f"not ({self.text})" if holds else self.text
            if column is not None:
                start[column] = not holds
        return self._readings(claim, text), None if column is None else start

    def _moved(self, column: int, value: float) -> tuple[str, float]:
        """Any other integer. A real is left out if the plan has it, and else is given one unit."""
        model = self.model
        if model.integer[column]:
            return "!=", value
        low, high = float(model.lower[column]), float(model.upper[column])
        none = min(max(0.0, low), high)
        if value != none:
            return "==", none
        if low < none == high:
            return "<=", max(none - 1, low)
        return ">=", min(none + 1, high) if none < high else none + 1

    def _readings(self, claim: ex.Expr, text: str) -> list[Reading]:
        def reading(whole: ex.Expr, *sides: ex.Expr, closed: bool = False) -> Reading:
            model = self.model
            made = [as_constraint(model.spec, side, text, "question") for side in sides or [whole]]
            simple = _comparison(model, whole)
            condition = Condition(
                text=text, constraint=made[0].name, comparison=simple, closed=closed
            )
            return Reading(condition, made)

        readings = [reading(claim)]
        if (closure := _closure(claim)) is not claim:
            readings.append(reading(closure, closed=True))
        elif isinstance(claim, ex.Compare) and claim.relation == "!=":
            # Without a bound on it, each side of an integer takes a search of its own.
            readings.append(reading(claim, *(replace(claim, relation=each) for each in "<>")))
        return readings


def _negated(claim: ex.Expr) -> ex.Expr:
    """With the `not` moved inwards, where it can meet a comparison."""
    match claim:
        case ex.Compare():
            return replace(claim, relation=_OPPOSITE[claim.relation])
        case ex.Logic(connective="not"):
            return claim.operands[0]
        case ex.Logic(connective="implies"):
            return ex.Logic(claim.span, "and", (claim.operands[0], _negated(claim.operands[1])))
        case ex.Logic():
            operands = tuple(map(_negated, claim.operands))
            return ex.Logic(claim.span, _DUAL[claim.connective], operands)
        case ex.Aggregate(kind="all" | "any"):
            return replace(claim, kind=_DUAL[claim.kind], body=_negated(claim.body))
    return ex.Logic(claim.span, "not", (claim,))


def _closure(claim: ex.Expr) -> ex.Expr:
    """With each strict comparison of reals widened to its limit. Itself, if it has none."""
    match claim:
        case ex.Compare(relation="<" | ">") if _reads_reals(claim):
            return replace(claim, relation=f"{claim.relation}=")
        case ex.Logic(connective="not") if not isinstance(claim.operands[0], ex.Read | ex.If):
            inner = _negated(claim.operands[0])
            if not _is_denial(inner) and (closed := _closure(inner)) is not inner:
                return closed
        case ex.Logic(connective="and" | "or"):
            if (operands := tuple(map(_closure, claim.operands))) != claim.operands:
                return replace(claim, operands=operands)
        case ex.Aggregate(kind="all" | "any") if (body := _closure(claim.body)) is not claim.body:
            return replace(claim, body=body)
    return claim


def _is_denial(claim: ex.Expr) -> bool:
    return isinstance(claim, ex.Logic) and claim.connective == "not"


def _reads_reals(formula: ex.Expr) -> bool:
    return any(isinstance(each, Decision) and each.type == "real" for each in formula.decisions)


def _comparison(model: Model, claim: ex.Expr) -> Comparison | None:
    match claim:
        case ex.Read():
            read, relation, value = claim, "==", 1.0
        case ex.Logic(connective="not", operands=[ex.Read() as read]):
            relation, value = "==", 0.0
        case ex.Compare(left=ex.Read() as read, right=ex.Constant(value=value)):
            relation = claim.relation
        case ex.Compare(left=ex.Constant(value=value), right=ex.Read() as read):
            relation = MIRRORED.get(claim.relation, claim.relation)
        case _:
            return None
    quantity, row = read.quantity, _row_of(model, read)
    if row < 0 or quantity.member_of:
        return None
    if quantity.is_truth and relation == "!=" and value in (0, 1):
        relation, value = "==", 1 - value
    figure = Figure(
        role="decision" if isinstance(quantity, Decision) else "formula",
        kind="truth" if quantity.is_truth else "number",
        description=quantity.description,
        unit=unit_of(read),
        sets=[each.name for each in quantity.domain.sets],
    )
    index = index_of(model, quantity, row)
    return Comparison(
        name=quantity.name, index=index, figure=figure, relation=relation, value=value
    )


def _row_of(model: Model, read: ex.Read) -> int:
    """Which of its quantity's entries is read, or -1 if there is no such entry."""
    positions = [model.data.required(each, Frame()).astype(np.int64) for each in read.members]
    return int(model.data.entries(read.quantity).find(positions).item())
