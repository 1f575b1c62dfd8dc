"""The draws and the recourses of a model, measured without solving any recourse."""

from collections.abc import Container, Iterator
from contextlib import contextmanager

from pydantic import BaseModel

from ....compiler.analysis.problem import Problem
from ....compiler.ground.model import Model
from ....compiler.ir.spec import Draw
from ...backends.deadline import OutOfTimeError
from ...methods.minimax import Minimax
from ...search.clock import Clock
from ...search.recourse import solving_recourses


class Drawn(BaseModel):
    name: str
    draws: int
    states: int


class Staged(BaseModel):
    name: str
    decisions: int
    constraints: int
    outcomes: int
    listed: bool
    """False if the outcomes are too many, so that they are sampled."""


@contextmanager
def without_solving(unsettled: list[str], *subjects: str, seconds: float = 0) -> Iterator[None]:
    """Gives up the block if it needs a recourse solved, and adds `subjects` to `unsettled`."""
    try:
        with solving_recourses(Clock(seconds)):
            yield
    except OutOfTimeError:
        unsettled += subjects


def draws(model: Model, used: Container[object]) -> list[Drawn]:
    return [
        Drawn(
            name=random.name,
            draws=len(model.data.entries(random)),
            states=len(model.members(random.drawn.set)),
        )
        for random in model.spec.randoms
        if random in used and isinstance(random, Draw)
    ]


def treatments(problem: Problem) -> dict[str, list[str]]:
    found = Minimax().master(problem).treatments
    return {inner.name: sorted(used) for inner, used in found.items()}


def stages(model: Model, used: Container[object]) -> list[Staged]:
    data = model.data
    return [
        Staged(
            name=recourse.name,
            decisions=sum(len(data.entries(variable)) for variable in recourse.variables),
            constraints=sum(len(data.entries(constraint)) for constraint in recourse.constraints),
            outcomes=outcomes.count,
            listed=outcomes.listed,
        )
        for recourse in model.spec.inner_problems
        if recourse in used and not recourse.decisions
        for outcomes in [data.uncertainty.outcomes(recourse.randoms)]
    ]
