"""A discrete problem as one pick from each of many groups, with rows that add up the picks.

A group is a table, the binaries of an "exactly one" row, or the values of a small integer.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...compiler.analysis.blocks import OUTSIDE
from ...compiler.analysis.decomposition import Decomposition
from ...compiler.analysis.knapsacks import list_knapsacks
from ...compiler.analysis.options import OptionGroups, exactly_one
from ...compiler.analysis.problem import Problem
from ...compiler.arrays import Bools, Floats
from ...compiler.ir.affine import Affine
from ...compiler.ir.program import Program
from ...compiler.ir.rows import Rows
from ...compiler.reformulate import lower
from ...compiler.reformulate.simplify import simplify
from ...grammar.diagnostics import SpecError, error


@dataclass(frozen=True, eq=False)
class Choices:
    """Every form is over the options, and gives no weight to the first option of a group."""

    groups: OptionGroups
    """Over the decisions."""
    cost: Affine
    rows: Rows

    @cached_property
    def costs(self) -> Floats:
        count = len(self.groups.settings)
        return np.asarray(np.bincount(self.cost.columns, self.cost.weights, count), float)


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


def list_choices(problem: Problem) -> Choices | None:
    """None if some formula fits no table, or some integer has too many values to list."""
    try:
        program = lower(problem, eager=True, joining=True)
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
    listed = list_knapsacks(whole, np.ones(1, dtype=bool))
    if not len(listed.blocks):
        return None
    groups = listed.groups
    varying, options = groups.take(np.flatnonzero(groups.counts > 1))
    base = groups.point(groups.firsts)
    changes = varying.settings - groups.settings.take(groups.firsts[groups.group_of[options]])
    changes = changes.merged()
    columns = changes.transposed(program.width).with_constant(base)
    forms = program.rows.substituted(columns)
    size = np.maximum(np.abs(program.rows.constant), program.rows.size_at(base))
    rows = replace(Rows.added(forms, size), equal=program.equal)
    settings = changes.keep_terms(changes.columns < program.decisions)
    groups = OptionGroups(varying.starts, settings, base[: program.decisions])
    return Choices(groups, program.cost.substituted(columns), rows.take(forms.counts > 0))


def _with_picks(program: Program, tabular: Bools) -> Program:
    """With the binaries of each "exactly one" row marked as a table of their own."""
    in_table = np.zeros(program.width, dtype=bool)
    in_table[program.rows.take(tabular).columns] = True
    equations = program.rows.take(program.equal & ~program.rows.has(in_table))
    groups = exactly_one(equations, program.lower, program.upper)
    table = program.table.copy()
    table[groups.columns] = groups.columns[groups.starts[groups.owners]]
    return replace(program, table=table)
