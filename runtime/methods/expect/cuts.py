"""Medal's L-shaped method: a master over the picks, and a cutting plane at each plan it offers.

Going from the plan at hand to another, one group at a time, changes the mean by a sum with a term
for each group. The paper's duals bound each term outcome by outcome, for costs that are not
negative. Here outcomes are added up first, which gives one deeper cut that holds for any table.
"""

import math

import numpy as np

from ....compiler.arrays import Floats, Ints, first_least
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program
from ...backends import mip
from ...search.search import Bound, Findings, Plan, Search
from .groups import Groups
from .tensors import Tensor


def cutting_planes(groups: Groups, tensors: list[Tensor], start: Ints, search: Search) -> Findings:
    """The master has a binary for each option, and a last column for the goal."""
    starts = groups.options.starts
    count, costs = int(starts[-1]), np.vstack(groups.costs).T
    one_each = Affine.of(np.arange(count)).summed(starts) - 1.0
    limits = groups.constant - np.concatenate([[0], groups.slack[1:]])
    rows = [one_each, *(Affine.row(costs[at], limits[at]) for at in np.flatnonzero(groups.certain))]
    lower, upper = np.append(np.zeros(count), -np.inf), np.append(np.ones(count), np.inf)
    constant, picks = search.problem.constant, start
    limits[0] -= constant
    settings = mip.Settings(search.gap / 2, search.options.seed)
    while not search.clock.over:
        yield Plan(groups.plan(picks))
        for form in np.flatnonzero(~groups.certain):
            slopes, level = costs[form].copy(), limits[form]
            for tensor, weight in zip(tensors, groups.weights[form], strict=True):
                if weight:
                    slopes += _slopes(tensor, weight, picks, groups.counts)
                    level += weight * tensor.at(picks)
            rows.append(Affine.row(np.append(slopes, -1.0 if form == 0 else 0.0), level))
        # The plan has been checked, so the solver's tolerances must not bring it back.
        rows.append(Affine.of(starts[:-1] + picks).summed(np.array([0, len(picks)])))
        rows[-1] -= len(picks) - 1.0
        stacked = Affine.stack(rows)
        equal, integer = np.arange(len(stacked)) < len(one_each), np.isfinite(upper)
        master = Program.plain(
            Affine.of(np.array([count])) + constant, stacked, equal, lower, upper, integer
        )
        solved = mip.solve(master, settings, search.clock)
        exhausted = solved.answer.verdict == "infeasible"
        yield Bound(min(math.inf if exhausted else solved.answer.bound, search.value))
        if solved.plan is None:
            return
        picks = first_least(-solved.plan[:count], starts) - starts[:-1]


def _slopes(tensor: Tensor, weight: float, picks: Ints, counts: list[int]) -> Floats:
    """For each option, the least that taking it adds, whatever the groups before it pick."""
    free = [np.zeros(count, dtype=np.int64) for count in counts]
    table, slopes = weight * tensor.table, []
    for group in reversed(range(len(picks))):
        options = tensor.joint(group) @ table.reshape(-1, tensor.sizes[group]).T
        table = options[picks[group]]
        slopes.append(tensor.least(options - table, range(group), free, 0)[0])
    return np.concatenate(slopes[::-1])
