"""Searches of one model under different constraints, and which of them found the best plan."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cmp_to_key

from ....compiler.ground.model import Model
from ....compiler.ir.spec import Constraint
from ...search.outcome import Outcome
from ...search.search import relative_gap


@dataclass(frozen=True, eq=False)
class Trial:
    model: Model
    added: tuple[Constraint, ...]
    """The model's constraints that are not the spec's."""
    outcome: Outcome

    @property
    def signs(self) -> list[float]:
        """For each priority, what makes its figure one to minimise."""
        levels = self.model.priorities
        return [-1.0 if len(level) > 1 or level[0][0].maximize else 1.0 for level in levels]

    def beats(self, other: "Trial") -> bool:
        """Figures that differ only by rounding tie, and leave it to the next priority."""
        stages = zip(self.signs, self.outcome.stages, other.outcome.stages, strict=False)
        for sign, own, rival in stages:
            ours, theirs = sign * own.objective, sign * rival.objective
            if ours != theirs and relative_gap(max(ours, theirs), min(ours, theirs)):
                return ours < theirs
        return False


def ranked(trials: Sequence[Trial]) -> list[Trial]:
    """Those that have a plan, best first. Ties keep their order."""
    planned = [trial for trial in trials if trial.outcome.plan is not None]
    return sorted(planned, key=cmp_to_key(_order))


def _order(one: Trial, other: Trial) -> int:
    return other.beats(one) - one.beats(other)


def best_of(regions: Sequence[Trial]) -> Trial:
    """The best of the searches of several regions, with only the proof that holds for them all."""
    unsettled = [each for each in regions if each.outcome.status not in ("optimal", "infeasible")]
    planned = ranked(regions)
    if not planned:
        return (unsettled or regions)[0]
    best, outcome = planned[0], planned[0].outcome
    if len(regions) == 1 or not outcome.stages:
        return best
    if unsettled:
        stages = tuple(replace(stage, bound=None, gap=None) for stage in outcome.stages)
        stopped = unsettled[0].outcome.stopped
        return replace(
            best, outcome=replace(outcome, status="feasible", stages=stages, stopped=stopped)
        )
    [sign, *_], [first, *later] = best.signs, outcome.stages
    bounds = (each.outcome.stages[0].bound for each in planned)
    least = min(sign * bound for bound in bounds if bound is not None)
    first = replace(first, bound=sign * least, gap=relative_gap(sign * first.objective, least))
    return replace(best, outcome=replace(outcome, stages=(first, *later)))
