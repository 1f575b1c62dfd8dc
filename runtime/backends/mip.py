"""A mixed-integer program solved in its own units, with a verdict that is earned.

A solver is believed if the scaled program is well conditioned, its solution holds, and its
tolerances are finer than the gap. Otherwise it is asked again, presolved and at the scale of the
best solution, and what is then still in doubt goes to a branch and bound with certified bounds.
"""

import math
from collections import deque
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from ...compiler.analysis.bounds import ImpossibleError
from ...compiler.analysis.presolve import presolved
from ...compiler.arrays import Floats
from ...compiler.ir.affine import Affine
from ...compiler.ir.program import Program
from . import lp
from .answer import Answer, Settings, Verdict
from .branching import branch_and_bound
from .deadline import Deadline, to_the_end
from .incumbent import Incumbent
from .opinions import Opinion, ask, cautious, is_small
from .tolerances import FINEST_GAP

__all__ = ["TOO_WIDE", "Settings", "Solved", "solve", "solving"]

_RESCALINGS = 6
_FEW_INTEGERS = 24
_CONFIRMING_NODES, _LINEAR_NODES, _MIXED_NODES = 200, 4_000, 100
TOO_WIDE = "the model's numbers differ too much in size for the solver to tell plans apart"
_BROKE_DOWN = "the solver broke down on this model"


@dataclass(frozen=True)
class Solved:
    answer: Answer
    """The last one's solution holds, and its bound is believed. An interim solution may not."""
    plan: Floats | None = None
    """The decisions in that solution."""
    doubt: str = ""
    """Why a solver's verdict was not believed, as a clause."""


def solve(
    program: Program, settings: Settings, clock: Deadline, start: Floats | None = None
) -> Solved:
    return deque(solving(program, settings, clock, start), maxlen=1)[0]


def solving(
    program: Program, settings: Settings, clock: Deadline, start: Floats | None = None
) -> Generator[Solved, None, None]:
    """Interim results, and then the final one. `start` holds the decisions of a feasible plan."""
    proof = _Proof(program, settings, clock)
    with closing(proof.answers(start)) as answers:
        for answer in answers:
            plan = None if answer.solution is None else answer.solution[: program.decisions]
            yield Solved(answer, plan, proof.doubt)


class _Proof:
    def __init__(self, program: Program, settings: Settings, clock: Deadline) -> None:
        own = float(np.nan_to_num(program.cost.constant[0], neginf=0))
        self._constant = own if settings.constant is None else settings.constant
        self._program, self._clock = program, clock
        self._settings = replace(settings, constant=self._constant)
        self._incumbent = Incumbent(program, 0.995 * settings.gap, self._constant, clock)
        self.doubt = ""

    def answers(self, start: Floats | None) -> Generator[Answer, None, None]:
        program = self._program
        free = program.lower < program.upper
        if program.impossible:
            yield Answer("infeasible")
        elif not free.any() or (
            self._settings.solver == "highs" and not program.integer[free].any()
        ):
            answer = lp.solve(program, self._clock)
            self.doubt = TOO_WIDE if answer.verdict == "failed" else ""
            yield answer
        else:
            last = yield from self._by_opinions(start)
            yield last

    def _by_opinions(self, start: Floats | None) -> Generator[Answer, None, Answer]:
        settings, incumbent, clock = self._settings, self._incumbent, self._clock
        program = self._program
        for asked in range(_RESCALINGS):
            before = incumbent.size or math.inf
            opinion = yield from ask(program, incumbent, settings, clock, start)
            if opinion.verdict in ("unbounded", "undecided") and lp.has_ray(self._program, clock):
                return self._unbounded()
            # Presolve can call a feasible program infeasible.
            unconfirmed = opinion.verdict == "infeasible" and settings.presolve
            if self._closes(opinion) and opinion.conditioned and not unconfirmed:
                return self._closed(opinion)
            if opinion.verdict == "stopped" or (settings.nodes and opinion.verdict == "solved"):
                return self._ended("stopped", cautious(opinion, settings, self._constant))
            if asked and not incumbent.size < before / 10:
                break
            if opinion.verdict == "solved" and not opinion.resolves(incumbent):
                self.doubt = TOO_WIDE  # The caller may know a better form of the program.
                yield Answer("stopped")
                self.doubt = ""
            try:
                program = presolved(self._program, incumbent.value + incumbent.rounding)
            except ImpossibleError:
                return self._ended("solved", incumbent.value)
            leaked = opinion.verdict == "solved" and not incumbent.settles(
                opinion.bound, opinion.noise
            )
            plain = is_small(program) or opinion.verdict != "solved"
            settings = replace(
                settings,
                careful=settings.careful or leaked,
                presolve=settings.presolve and not plain,
                seed=(settings.seed + 1) % 2**31,
            )
        return (yield from self._by_branching(program, opinion))

    def _closes(self, opinion: Opinion) -> bool:
        """Whether the solver's bound meets the incumbent, from below and beyond its noise."""
        incumbent = self._incumbent
        if opinion.verdict not in ("solved", "infeasible"):
            return False
        if incumbent.solution is None:
            return opinion.verdict == "infeasible"
        slack = min(opinion.noise, FINEST_GAP * incumbent.size) + incumbent.rounding
        refuted = opinion.bound > incumbent.value + opinion.noise + FINEST_GAP * incumbent.size
        return (
            incumbent.settles(opinion.bound, slack) and opinion.resolves(incumbent) and not refuted
        )

    def _closed(self, opinion: Opinion) -> Answer:
        incumbent = self._incumbent
        exact = incumbent.value - opinion.bound <= min(opinion.noise, FINEST_GAP * incumbent.size)
        return self._ended("solved", incumbent.value if exact else opinion.bound)

    def _by_branching(self, program: Program, last: Opinion) -> Generator[Answer, None, Answer]:
        """`last` is a second opinion. If it closes the gap, only a cheap proof is tried."""
        incumbent, clock, agreed = self._incumbent, self._clock, self._closes(last)
        integers = (program.integer & (program.lower < program.upper) & (program.table < 0)).sum()
        bound = -math.inf
        own = self._settings.solver == "highs"  # A named solver must do its own work.
        if own and is_small(program) and (integers <= _FEW_INTEGERS or not agreed):
            nodes = _CONFIRMING_NODES if agreed else _LINEAR_NODES
            bound = yield from branch_and_bound(
                self._program, incumbent, self._linear, nodes, clock
            )
        elif own and not agreed:
            bound = yield from branch_and_bound(
                self._program, incumbent, self._mixed, _MIXED_NODES, clock
            )
        if incumbent.settles(bound):
            return self._ended("solved", bound)
        if agreed and self._closes(last):
            return self._closed(last)
        if not clock.over:
            answered = last.verdict in ("solved", "infeasible")
            self.doubt = TOO_WIDE if answered else last.complaint or _BROKE_DOWN
        weak = cautious(last, self._settings, self._constant)
        return self._ended("stopped", max(bound, weak if weak < incumbent.value else -math.inf))

    def _linear(self, node: Program) -> Answer:
        return lp.solve(node, self._clock)

    def _mixed(self, node: Program) -> Answer:
        if not node.integer[node.lower < node.upper].any():
            return self._linear(node)
        settings = replace(self._settings, careful=True, presolve=False, gap=self._settings.gap / 2)
        opinion = to_the_end(ask(node, self._incumbent, settings, self._clock))
        sharp = opinion.resolves(self._incumbent) or opinion.verdict == "infeasible"
        return Answer(opinion.verdict, opinion.raw, opinion.bound - (0 if sharp else opinion.noise))

    def _unbounded(self) -> Answer:
        costless = replace(self._program, cost=Affine.constants(np.zeros(1)))
        found = solve(costless, replace(self._settings, constant=None), self._clock)
        verdict, self.doubt = found.answer.verdict, found.doubt
        return Answer("unbounded" if verdict == "solved" else verdict, found.answer.solution)

    def _ended(self, verdict: Verdict, bound: float) -> Answer:
        incumbent = self._incumbent
        if verdict == "solved" and incumbent.solution is None:
            return Answer("infeasible")
        return Answer(verdict, incumbent.solution, min(bound, incumbent.value))
