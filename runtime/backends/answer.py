"""What a solver is given, and what it says."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from ...compiler.arrays import Bools, Floats
from ...compiler.ir.affine import Affine

if TYPE_CHECKING:
    from ...compiler.ir.program import Program

Option = float | str | bool
Verdict = Literal["solved", "infeasible", "unbounded", "undecided", "stopped", "failed"]
"""`undecided` is infeasible or unbounded. `stopped` may still have a solution and a bound."""


class Matrices(NamedTuple):
    """A program's arrays alone, without the constant of its cost."""

    costs: Floats
    rows: Affine
    equal: Bools
    lower: Floats
    upper: Floats
    integer: Bools

    @staticmethod
    def of(program: Program, *, relaxed: bool = False) -> Matrices:
        rows = program.rows.with_constant(program.rows.constant)  # Without its cached arrays.
        integer = np.zeros(program.width, dtype=bool) if relaxed else program.integer
        return Matrices(program.costs, rows, program.equal, program.lower, program.upper, integer)


@dataclass(frozen=True)
class Settings:
    gap: float = 0.0
    seed: int = 0
    careful: bool = False
    """Use the tightest tolerances."""
    presolve: bool = True
    solver: str = "highs"
    nodes: int | None = None
    """Stop after this many nodes of the search tree."""
    constant: float | None = None
    """The part of the cost that the gap leaves out, if it is not the program's own constant."""


@dataclass(frozen=True)
class Answer:
    verdict: Verdict
    solution: Floats | None = None
    bound: float = -math.inf
    prices: Floats | None = None
    """The duals of a linear program's rows, or a Farkas ray if it is infeasible."""
    complaint: str = ""
    """What a solver that `failed` had to say, as a clause."""
