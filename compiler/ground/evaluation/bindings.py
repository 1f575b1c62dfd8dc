"""What the evaluator asks of a model's data, which in turn has its formulas evaluated."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ....grammar.diagnostics import Place
from ...arrays import Floats, Ints
from ...ir.expressions import Expr, NamedMember
from ...ir.members import Members
from ...ir.outcomes import Outcomes
from ...ir.spec import Constraint, Decision, InnerProblem, Param, Quantity, Set, Spec
from ...ir.subproblem import Move, Subproblem
from .blocks import Block
from .frame import Frame
from .values import Columns, Entries, Estimated, Table

if TYPE_CHECKING:
    from .evaluator import Evaluator
    from .uncertainty import Uncertainty

Declaration = Quantity | Constraint


class Bindings(Protocol):
    spec: Spec
    evaluator: Evaluator
    uncertainty: Uncertainty

    @property
    def decisions(self) -> Mapping[Decision, Columns]: ...
    def members(self, set_: Set) -> Members: ...
    def place_of(self, set_: Set, position: int) -> Place | None: ...
    def position_of(self, member: NamedMember) -> int: ...
    def entries(self, declaration: Declaration) -> Entries: ...
    def frame(self, declaration: Declaration) -> Frame: ...
    def entry_name(
        self, declaration: Declaration, positions: Sequence[int | np.integer]
    ) -> str: ...
    def table(self, param: Param) -> Table: ...
    def estimated(self, param: Param) -> Estimated | None: ...
    def given_at(self, param: Param, entry: Sequence[int]) -> Place | None: ...
    def formulas_without_value(self, param: Param) -> list[tuple[Expr, Frame]]: ...
    def block(self, problem: InnerProblem) -> Block: ...
    def best(self, subproblem: Subproblem) -> Move: ...
    def minima(
        self, evaluator: Evaluator, problem: InnerProblem, outcomes: Outcomes, states: Ints
    ) -> Floats | None: ...
