"""A recourse in its extensive form: a copy, whose variables the plan chooses with its own."""

import numpy as np

from ...analysis.bounds import imply
from ...functions import PRODUCT
from ...ir.affine import Affine
from ...ir.spec import Decision
from ...ir.subproblem import Subproblem, add_variables
from .workspace import Workspace


def extensive(space: Workspace, subproblem: Subproblem, parameters: Affine) -> Affine:
    """The copy's cost, which can be pushed down to the minimum."""
    cost, rows, _ = subproblem.copied(parameters, space.circuit)
    space.require_rows(rows)
    return cost


def fallible(space: Workspace, subproblem: Subproblem, parameters: Affine) -> tuple[Affine, Affine]:
    """The same, and a binary that lifts the copy's rows, for an outcome that may not occur."""
    cost, rows, variables = subproblem.copied(parameters, space.circuit)
    rows, bounds, ids = rows.one_sided(), space.bounds, variables.columns
    # Lifting a row takes bounds on its variables, and the rows may be all that gives any.
    least, most = bounds.lower.copy(), bounds.upper.copy()
    imply(rows.forms, rows.size, least, most, bounds.integer)
    if (least[ids] <= most[ids]).all():
        bounds.lower[ids], bounds.upper[ids] = least[ids], most[ids]
    failing = Decision(f"{subproblem.declared.name}.fails", subproblem.span, type="binary")
    fails = add_variables(space.circuit, failing, np.zeros(1), np.ones(1))
    holds = (-fails + 1.0).take(np.zeros(len(rows), dtype=np.int64))
    # They keep their sizes, or a solver's rounding would count as breaking them.
    lifted = space.algebra(subproblem.span).call(PRODUCT, rows.forms, holds)
    space.require_rows(rows.with_forms(lifted))
    return cost, fails
