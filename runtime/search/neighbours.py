"""A cheap attempt to refute a verdict: plans one or two steps from a given one."""

from dataclasses import replace

import numpy as np

from ...compiler.analysis.problem import Problem
from ...compiler.arrays import Bools, Floats
from ...compiler.numbers import finite_size
from .check import is_costly

_MOST_CELLS = 2**18
_OFFERED = 3


@np.errstate(all="ignore")
def plain_plans(problem: Problem) -> list[Floats]:
    """Those that seem feasible, of doing nothing and of putting every decision at a bound."""
    if is_costly(problem):
        return []
    nothing = np.clip(0.0, problem.lower, problem.upper)
    plans = [
        nothing,
        *(np.where(np.isinf(end), nothing, end) for end in (problem.lower, problem.upper)),
    ]
    return [
        plan
        for plan in plans
        if np.isfinite(plan).all() and _holding(problem, problem.circuit.at(plan[:, None]))[0]
    ]


def _holding(problem: Problem, values: Floats) -> Bools:
    """A plan that leans on the tolerance of constants that cancel refutes nothing."""
    rows = replace(problem.rows, size=finite_size(problem.rows.forms.constant))
    return np.asarray(~rows.violation(values).any(axis=0))


@np.errstate(all="ignore")
def better_neighbours(problem: Problem, plan: Floats, below: float) -> list[Floats]:
    """The best few that seem feasible, and whose goal is below the given value."""
    circuit, rows = problem.circuit, problem.rows
    if is_costly(problem):
        return []
    cells = sum(len(each.columns) + len(each) for each in (rows.forms, problem.objective))
    most = _MOST_CELLS // (circuit.size + cells + sum(layer.size for layer in circuit.layers) + 1)
    integer = problem.model.integer
    rising, falling = (
        np.flatnonzero(integer & room) for room in (plan < problem.upper, plan > problem.lower)
    )
    columns = np.concatenate([rising, falling])
    steps = np.concatenate([np.ones(len(rising)), -np.ones(len(falling)), [0.0]])
    count = len(columns)
    if count > most:
        return []
    # Move `count` stays put, so the pairs hold every single move too.
    first, second = (
        np.triu_indices(count + 1, 1)
        if count**2 <= most
        else (np.arange(count), np.full(count, count))
    )
    plans, each = np.repeat(plan[:, None], len(first), axis=1), np.arange(len(first))
    for move in (first, second):
        plans[np.append(columns, 0)[move], each] += steps[move]
    values = circuit.at(plans)
    goals = problem.objective.at(values)[0]
    hopeful = np.flatnonzero((goals < below) & _holding(problem, values))
    return [plans[:, at] for at in hopeful[np.argsort(goals[hopeful])[:_OFFERED]]]
