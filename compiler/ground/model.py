"""A spec in one scenario, with its data read and checked."""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import groupby

import numpy as np

from ...grammar.diagnostics import Diagnostic, SpecError, did_you_mean, error, listing
from ..arrays import Bools, Floats
from ..ir.dependencies import Declared
from ..ir.expressions import Expected, Expr
from ..ir.members import Members
from ..ir.spec import (
    Assignment,
    Case,
    Constraint,
    Decision,
    InnerProblem,
    Objective,
    Param,
    Set,
    Spec,
)
from ..tables import Tables
from ..tables.given import Given
from .cautions import cautions
from .data.binding import Data
from .data.estimates import Drawn, Estimates
from .data.inner import Oracle, solvable
from .evaluation.bindings import Declaration
from .evaluation.evaluator import Evaluator
from .evaluation.faults import Tracer
from .evaluation.frame import Frame
from .evaluation.guard import evaluating
from .evaluation.uncertainty import Sampling
from .evaluation.valuation import Valuation, whole_read
from .percentages import mistaken_shares
from .suspects import suspects


class Model:
    """A plan for it is a flat array: the entries of its decisions, end to end."""

    @evaluating
    def __init__(
        self,
        spec: Spec,
        scenario: str | None = None,
        overrides: Sequence[Assignment] = (),
        inputs: Mapping[str, object] | None = None,
        tables: Tables | None = None,
        oracle: Oracle | None = None,
        drawn: Drawn | None = None,
        requirements: Sequence[Constraint] = (),
        doubted: Mapping[Param, Given] | None = None,
    ) -> None:
        """The compiler solves nothing: it asks `oracle` for the optimum of an inner problem."""
        self.oracle = oracle
        self.spec = spec
        self.scenario = scenario
        self.overrides = tuple(overrides)
        self.requirements = tuple(requirements)
        self.inputs = dict(inputs or {})
        self.tables = tables or Tables()
        variant = _scenario(spec, scenario)
        self.constraints = [*spec.base.constraints, *variant.constraints, *requirements]
        self.objectives = variant.objectives or spec.base.objectives
        this_run = Case(assignments=list(overrides), constraints=list(requirements))
        cases = [spec.base, variant, this_run]
        given = {_param(spec, name): value for name, value in self.inputs.items()}
        self.data = Data(spec, cases, given, self.tables, oracle, drawn, doubted)
        self.constraints += self._implied()
        self.decisions = self.data.decisions
        self.size = sum(columns.count for columns in self.decisions.values())
        self.priorities = self._priorities()

    def members(self, set_: Set) -> Members:
        return self.data.members(set_)

    def entry_name(self, declaration: Declaration, positions: Sequence[int]) -> str:
        return self.data.entry_name(declaration, positions)

    def row_name(self, declaration: Declaration, row: int) -> str:
        positions = self.data.entries(declaration).positions_of(np.array([row]))
        return self.data.entry_name(declaration, [at[0] for at in positions])

    def decision_at(self, column: int) -> Decision:
        return next(d for d, at in self.decisions.items() if column < at.first + at.count)

    def column_name(self, column: int) -> str:
        decision = self.decision_at(column)
        return self.row_name(decision, column - self.decisions[decision].first)

    def at(self, plan: Floats, sampling: Sampling | None = None) -> Valuation:
        return Valuation(self.data, plan, sampling)

    @cached_property
    def estimates(self) -> Estimates:
        return Estimates.of(self.data)

    def drawn_at(self, values: Floats, doubted: Mapping[Param, Given] | None = None) -> "Model":
        """The model with one of `values` for each of `estimates`, in place of its mean.

        It has the same entries, so plans carry over. `events` and `quantile` still read the
        distributions. `doubted` replaces entries that are plain figures.
        """
        given = self.spec, self.scenario, self.overrides, self.inputs, self.tables, self.oracle
        return Model(*given, self.estimates.at(values), doubted=doubted).under(self.constraints)

    def under(self, constraints: Sequence[Constraint]) -> "Model":
        """The same model, with these constraints in place of its own."""
        other = copy(self)
        other.constraints = list(constraints)
        return other

    def holding(self, plan: Floats, held: Bools) -> "Model":
        """The same model, with some entries fixed at a plan's values, whatever their bounds."""
        other = copy(self)
        other.lower, other.upper = (np.where(held, plan, end) for end in (self.lower, self.upper))
        other.baseline = np.where(held, plan, self.baseline)
        other.integer = self.integer & ~(held & (plan != np.round(plan)))
        return other

    @cached_property
    def lower(self) -> Floats:
        return np.concatenate([[], *(columns.lower for columns in self.decisions.values())])

    @cached_property
    def upper(self) -> Floats:
        return np.concatenate([[], *(columns.upper for columns in self.decisions.values())])

    @cached_property
    def baseline(self) -> Floats:
        return np.concatenate([[], *(columns.baseline for columns in self.decisions.values())])

    @cached_property
    def integer(self) -> Bools:
        kinds = np.array([decision.type != "real" for decision in self.decisions], dtype=bool)
        return np.repeat(kinds, [columns.count for columns in self.decisions.values()])

    @cached_property
    def inner_problems(self) -> list[InnerProblem]:
        """Those that a constraint, an objective or a report reads."""
        if not self.spec.inner_problems:
            return []
        roots: list[Declared] = [*self.constraints, *(goal.quantity for goal in self.objectives)]
        reached = self.data.dependencies.reached([*roots, *(r.quantity for r in self.spec.reports)])
        return [problem for problem in self.spec.inner_problems if problem in reached]

    @cached_property
    def sampled(self) -> bool:
        """Whether some mean has too many outcomes to be exact."""
        if not self.spec.randoms:
            return False
        roots: list[Declared] = [*self.constraints, *(goal.quantity for goal in self.objectives)]
        roots += [report.quantity for report in self.spec.reports]
        dependencies = self.data.dependencies
        return any(
            isinstance(part, Expected)
            and not self.data.uncertainty.outcomes(part.body.randoms).listed
            for part in dependencies.parts(dependencies.reached(roots))
        )

    @cached_property
    @evaluating
    def warnings(self) -> list[Diagnostic]:
        about_tables = [
            found for load in self.data.loads for found in self.tables.loader.warnings(load)
        ]
        return [
            *self.spec.warnings,
            *about_tables,
            *mistaken_shares(self.data, self.overrides),
            *suspects(self.data, self.constraints),
            *cautions(self.data, self.constraints, self.objectives),
        ]

    @evaluating
    def check_reports(self) -> None:
        """Find what the reports lack before any time is spent on solving."""
        evaluator = Evaluator(self.data, self.baseline, dry=True)
        tracer, found = Tracer(evaluator, data_only=True), []
        for report in self.spec.reports:
            for quantity in (report.quantity, *report.arguments):
                found = tracer.causes(whole_read(quantity), self.data.frame(quantity))
        if found:
            raise SpecError(found)

    def _implied(self) -> list[Constraint]:
        """One for each inner problem that reads the plan, and that the choice of a plan reads."""
        problems = [problem for problem in self.spec.inner_problems if problem.decisions]
        if not problems:
            return []
        roots: list[Declared] = [*self.constraints, *(goal.quantity for goal in self.objectives)]
        reached = self.data.dependencies.reached(roots)
        return [solvable(problem) for problem in problems if problem in reached]

    def _priorities(self) -> list[list[tuple[Objective, float]]]:
        def number(expr: Expr | None) -> float:
            return 1.0 if expr is None else self.data.required(expr, Frame()).item()

        for objective in self.objectives:
            if objective.weight is not None and not 0 <= number(objective.weight) < np.inf:
                hint = "to turn an objective round, swap `maximize` and `minimize`"
                raise error(
                    "a weight must be 0 or more, and finite", objective.weight.span, hint=hint
                )
        ordered = sorted(self.objectives, key=lambda objective: number(objective.priority))
        groups = groupby(ordered, key=lambda objective: number(objective.priority))
        return [
            [(objective, number(objective.weight)) for objective in group] for _, group in groups
        ]


def _scenario(spec: Spec, name: str | None) -> Case:
    if name is None:
        return Case()
    if name not in spec.scenarios:
        known = listing([f"`{known}`" for known in spec.scenarios], most=12)
        otherwise = f"the spec has {known}" if known else "the spec has no scenarios"
        raise error(
            f"there is no scenario `{name}`", hint=did_you_mean(name, spec.scenarios) or otherwise
        )
    return spec.scenarios[name]


def _param(spec: Spec, name: str) -> Param:
    params = {param.name: param for param in spec.params}
    if name not in params:
        raise error(f"there is no param `{name}`", hint=did_you_mean(name, params))
    return params[name]
