"""A discrete problem as one pick from each of many groups, with rows that add up the picks.

A group is a table, the binaries of an "exactly one" row, or the values of a small integer.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...compiler.analysis.blocks import OUTSIDE
from ...compiler.analysis.decomposition import Decomposition
from ...compiler.analysis.menus import list_menus
from ...compiler.analysis.problem import Problem
from ...compiler.arrays import Bools, Floats, Ints, owners_of, take_runs
from ...compiler.ir.affine import Affine
from ...compiler.ir.program import Program
from ...compiler.ir.rows import Rows
from ...compiler.reformulate import lower
from ...compiler.reformulate.simplify import simplify
from ...grammar.diagnostics import SpecError, error


@dataclass(frozen=True, eq=False)
class Choices:
    """Every form is over the options, and gives no weight to the first option of a group."""

    starts: Ints
    """The options of each group."""
    cost: Affine
    rows: Rows
    decisions: Affine

    @cached_property
    def group_of(self) -> Ints:
        return owners_of(self.starts)

    @cached_property
    def costs(self) -> Floats:
        return np.asarray(np.bincount(self.cost.columns, self.cost.weights, self.starts[-1]), float)

    def plan(self, picks: Ints) -> Floats:
        picked = np.zeros(self.starts[-1])
        picked[picks] = 1.0
        return self.decisions.at(picked)

    def distances(self, plan: Floats) -> Floats:
        """For each option, a figure that is least in its group if it agrees with the plan."""
        forms = self.decisions
        wanted = (plan - forms.constant)[forms.owners]
        terms = np.abs(forms.weights - wanted) - np.abs(wanted)
        return np.asarray(np.bincount(forms.columns, terms, self.starts[-1]), float)


def not_discrete(problem: Problem, method: str) -> SpecError | None:
    """An objection to a decision that is real or unbounded. Raises what `simplify` does."""
    model, bounds = problem.model, simplify(problem).bounds
    low, high = bounds.lower[: model.size], bounds.upper[: model.size]
    for column in np.flatnonzero(~model.integer & (low < high))[:1]:
        decision = model.decision_at(column)
        return error(
            f"method `{method}` needs whole decisions, and `{decision.name}` is real",
            decision.span,
            hint="declare it `integer` or `binary`, or leave the method to `auto`",
        )
    for column in np.flatnonzero(~(high - low < 2**53))[:1]:
        side, example = ("upper", "<= 100") if high[column] > -low[column] else ("lower", ">= 0")
        return error(
            f"method `{method}` needs a modest {side} bound on `{model.column_name(column)}`",
            model.decision_at(column).span,
            hint=f"give it one, such as `{example}`, or leave the method to `auto`",
        )
    return None


def exactly_one(equations: Affine, low: Floats, high: Floats) -> Affine:
    """The binaries of those equations that pick one of them. No two share a binary."""
    fixed = (low == high)[equations.columns]
    settled = equations.keep_terms(fixed).at(low)
    free = equations.keep_terms(~fixed)
    picking = ((low == 0) & (high == 1))[free.columns] & (free.weights == -settled[free.owners])
    free = free.take((free.total(picking) == free.counts) & (free.counts > 1))
    first = np.full(len(low), len(free))
    np.minimum.at(first, free.columns, free.owners)
    return free.take(free.total(first[free.columns] == free.owners) == free.counts)


def list_choices(problem: Problem) -> Choices | None:
    """None if some formula fits no table, or some integer has too many values to list."""
    try:
        program = lower(problem, eager=True)
    except SpecError:
        return None
    rewritten = (program.table < 0) & (program.lower < program.upper)
    if program.impossible or rewritten[program.decisions :].any():
        return None
    tabular = np.array([origin.name == "table" and not origin.stated for origin in program.origins])
    tabular = tabular[program.row_from.origin]
    whole = Decomposition(
        _with_picks(program, tabular),
        1,
        np.zeros(program.width, dtype=np.int64),
        np.where(tabular, 0, OUTSIDE),
    )
    listed = list_menus(whole, np.ones(1, dtype=bool))
    if not len(listed.blocks):
        return None
    starts = listed.menus.group_starts
    options, kept_starts = take_runs(starts, np.flatnonzero(np.diff(starts) > 1))
    firsts = listed.settings.take(starts[:-1])
    base = np.asarray(np.bincount(firsts.columns, firsts.weights, program.width), float)
    changes = listed.settings.take(options) - firsts.take(listed.menus.group_of[options])
    columns = changes.merged().transposed(program.width).with_constant(base)
    forms = program.rows.substituted(columns)
    size = np.maximum(np.abs(program.rows.constant), program.rows.size_at(base))
    rows = replace(Rows.added(forms, size), equal=program.equal)
    return Choices(
        kept_starts,
        program.cost.substituted(columns),
        rows.take(forms.counts > 0),
        columns.take(np.arange(program.decisions)),
    )


def _with_picks(program: Program, tabular: Bools) -> Program:
    """With the binaries of each "exactly one" row marked as a table of their own."""
    in_table = np.zeros(program.width, dtype=bool)
    in_table[program.rows.take(tabular).columns] = True
    equations = program.rows.take(program.equal & ~program.rows.has(in_table))
    groups = exactly_one(equations, program.lower, program.upper)
    table = program.table.copy()
    table[groups.columns] = groups.columns[groups.starts[groups.owners]]
    return replace(program, table=table)
