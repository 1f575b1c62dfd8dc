"""An unbounded ray of the linear relaxation, of least 1-norm so that it is sparse."""

from dataclasses import replace

import numpy as np

from ....compiler.analysis.problem import Problem
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program
from ....compiler.ir.subproblem import has_optima
from ....compiler.numbers import TOLERANCE
from ....compiler.reformulate import lower
from ....compiler.reformulate.inner.single import single_level
from ....grammar.diagnostics import SpecError
from ...backends import mip
from ...search.clock import Clock


def unbounded_ray(problem: Problem, clock: Clock) -> dict[int, bool]:
    """The decisions' columns that move along the ray, and whether each rises."""
    try:
        answered = has_optima(problem.circuit)
        program = single_level(problem).program if answered else lower(problem, trials=())
    except SpecError:
        return {}
    width = program.width
    low, high = (
        np.where(np.isinf(program.lower), -np.inf, 0),
        np.where(np.isinf(program.upper), np.inf, 0),
    )
    moves, lengths = Affine.of(np.arange(width)), Affine.of(width + np.arange(width))
    gain = replace(program.cost, constant=np.ones(1) * np.abs(program.cost.weights).max(initial=1))
    rows = Affine.stack(
        [
            program.rows.with_constant(np.zeros(len(program.rows))),
            gain,
            moves - lengths,
            -moves - lengths,
        ]
    )
    directions = Program.plain(
        cost=Affine.row(np.repeat([0.0, 1.0], width)),
        rows=rows,
        equal=np.append(program.equal, np.zeros(1 + 2 * width, dtype=bool)),
        lower=np.append(low, np.zeros(width)),
        upper=np.append(high, np.full(width, np.inf)),
        integer=np.zeros(2 * width, dtype=bool),
    )
    ray = mip.solve(directions, mip.Settings(), clock).plan
    if ray is None:
        return {}
    ray = ray[: program.decisions]
    moving = np.flatnonzero(np.abs(ray) > TOLERANCE * np.abs(ray).max(initial=0))
    return {int(column): bool(ray[column] > 0) for column in moving}
