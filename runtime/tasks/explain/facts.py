"""What the compiler makes of a model: its linear form, its blocks and the methods that fit."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from pydantic import BaseModel

from ....compiler.analysis.analyse import analyse
from ....compiler.analysis.blocks import OUTSIDE
from ....compiler.analysis.problem import Goal, Problem
from ....compiler.arrays import Ints
from ....compiler.emit.typeset.calls import Calls
from ....compiler.emit.typeset.statements import reached
from ....compiler.functions import PRODUCT
from ....compiler.ground.grounding import Ground
from ....compiler.ground.model import Model
from ....compiler.ir.program import Program
from ....compiler.ir.rows import Rows
from ....compiler.ir.subproblem import has_optima
from ....compiler.reformulate import lower
from ....compiler.reformulate.inner.single import single_level
from ....compiler.reformulate.simplify import find_blocks, simplify
from ....grammar.diagnostics import Diagnostic, SpecError
from ....grammar.source import Span
from ...methods import METHODS, method_named
from ...methods.auto import choose
from ..check import every_objective
from .uncertainty import Drawn, Staged, draws, stages, treatments, without_solving

_CHECKING_MOVES = 10.0
"""Seconds to find out whether an adversary has any move, on which its dual depends."""


class Rewritten(BaseModel):
    """All that one rewriting made of one formula."""

    name: str
    file: str | None
    line: int | None
    source: str
    rows: int = 0
    columns: int = 0
    exact: bool = True


class Stated(BaseModel):
    """What became of the rows of one constraint."""

    constraint: str
    rows: int
    settled_by_bounds: int
    in_tables: int
    by_logarithms: int


class LinearForm(BaseModel):
    rows: int
    columns: int
    whole_columns: int
    exact: bool
    impossible: bool
    rewritings: list[Rewritten]
    constraints: list[Stated]


class Split(BaseModel):
    count: int
    how: str
    largest: int
    outside: int
    """Decisions that are in no block."""
    linking: dict[str, int]


class Facts(BaseModel):
    format: int = 1
    title: str
    scenario: str | None
    sets: dict[str, int]
    decisions: dict[str, int]
    draws: list[Drawn] = []
    recourses: list[Staged] = []
    treatments: dict[str, list[str]] = {}
    """How `minimax` takes each inner problem that reads the plan."""
    unsettled: list[str] = []
    """What cannot be told without solving a recourse: `linear form`, `blocks` or a method."""
    linear_form: LinearForm | None = None
    no_linear_form: Diagnostic | None = None
    blocks: Split | None = None
    no_blocks: Diagnostic | None = None
    method: str | None = None
    reason: str = ""
    objections: dict[str, Diagnostic | None] = {}


def facts_of(model: Model) -> Facts:
    used = reached(model, Calls(model.spec))
    facts = Facts(
        title=model.spec.title,
        scenario=model.scenario,
        sets={over.name: len(model.members(over)) for over in model.spec.sets if over in used},
        decisions={decision.name: at.count for decision, at in model.decisions.items()},
        draws=draws(model, used),
    )
    with without_solving(facts.unsettled, "linear form", "blocks", "auto"):
        facts.recourses = stages(model, used)
        _add_findings(facts, analyse(model))
    return facts


def _add_findings(facts: Facts, grounded: Ground) -> None:
    problems = every_objective(grounded)
    attempt = partial(without_solving, facts.unsettled)
    if answered := has_optima(grounded.circuit):
        attempt = partial(without_solving, facts.unsettled, seconds=_CHECKING_MOVES)
    for name in METHODS:
        with attempt(name):
            facts.objections[name] = _objection(name, problems)
    try:
        with attempt("auto"):
            method, facts.reason = choose(problems, "auto")
            facts.method = method.name
    except SpecError as refusal:
        facts.reason = refusal.diagnostics[0].message
    weights = {q: w for problem in problems for q, w in problem.goal.weights.items()}
    try:
        with attempt("linear form"):
            together = problems[0] if len(problems) == 1 else Problem.of(grounded, Goal(weights))
            eager = facts.method is not None and method_named(facts.method).prefers_tables
            if answered:
                facts.treatments = treatments(together)
            program = (
                single_level(together).program
                if answered
                else lower(together, trials=(), eager=eager)
            )
            facts.linear_form = _linear_form(together, program)
    except SpecError as refusal:
        facts.no_linear_form = refusal.diagnostics[0]
    try:
        with attempt("blocks"):
            facts.blocks, *_ = [_split(problem) for problem in problems]
    except SpecError as refusal:
        facts.no_blocks = refusal.diagnostics[0]


def _objection(name: str, problems: Sequence[Problem]) -> Diagnostic | None:
    try:
        choose(problems, name)
    except SpecError as refusal:
        return refusal.diagnostics[0]
    return None


def _linear_form(problem: Problem, program: Program) -> LinearForm:
    rows, columns = (
        np.bincount(made.origin, minlength=len(program.origins)).tolist()
        for made in (program.row_from, program.column_from)
    )
    merged: dict[tuple[str, Span | None], Rewritten] = {}
    kept = {}
    for origin, height, width in zip(program.origins, rows, columns, strict=True):
        if origin.stated or origin.declaration:
            kept[origin.declaration] = height
        elif origin.span or height or width:
            found = merged.setdefault((origin.name, origin.span), _at(origin.name, origin.span))
            found.rows += height
            found.columns += width
            found.exact &= origin.exact
    remaining = [kept.get(constraint, 0) for constraint in problem.model.constraints]
    return LinearForm(
        rows=len(program.rows),
        columns=program.width,
        whole_columns=int(program.integer.sum()),
        exact=program.exact,
        impossible=program.impossible,
        rewritings=list(merged.values()),
        constraints=[]
        if program.impossible or has_optima(problem.circuit)
        else _stated(problem, remaining),
    )


def _at(name: str, span: Span | None) -> Rewritten:
    if span is None:
        return Rewritten(name=name, file=None, line=None, source="")
    source = span.label().text.strip() if "\n" not in span.text else span.text
    return Rewritten(name=name, file=span.source.name, line=span.line, source=source)


def _per_constraint(model: Model, rows: Rows) -> Ints:
    return np.bincount(rows.statement[rows.statement >= 0], minlength=len(model.constraints))


def _stated(problem: Problem, remaining: Sequence[int]) -> list[Stated]:
    model, simple, written = problem.model, simplify(problem), problem.rows
    products = np.zeros(max(problem.circuit.size, simple.circuit.size), dtype=bool)
    for layer in simple.circuit.layers:
        products[layer.ids] = (layer.function is PRODUCT) & ~simple.bounds.fixed[layer.ids]

    def entries(rows: Rows) -> Ints:
        return rows.entry * len(model.constraints) + rows.statement

    # A limit on one product that is still there, but has no product left, went through logarithms.
    limits = written.take((written.forms.counts == 1) & written.forms.has(products))
    curved = simple.rows.take(simple.rows.forms.has(products))
    named = entries(limits)
    logged = limits.take(np.isin(named, entries(simple.rows)) & ~np.isin(named, entries(curved)))
    counts = (_per_constraint(model, rows).tolist() for rows in (written, simple.rows, logged))
    return [
        Stated(
            constraint=constraint.name,
            rows=rows,
            settled_by_bounds=max(rows - unmet, 0),
            in_tables=unmet - left,
            by_logarithms=logarithms,
        )
        for constraint, left, rows, unmet, logarithms in zip(
            model.constraints, remaining, *counts, strict=True
        )
    ]


def _split(problem: Problem) -> Split:
    blocks, model = find_blocks(problem), problem.model
    links = zip(model.constraints, _per_constraint(model, blocks.linking).tolist(), strict=True)
    return Split(
        count=int((blocks.sizes > 0).sum()),
        how=blocks.how,
        largest=int(blocks.sizes.max(initial=0)),
        outside=int((blocks.labels == OUTSIDE).sum()),
        linking={constraint.name: rows for constraint, rows in links if rows},
    )
