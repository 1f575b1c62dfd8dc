"""Giving a model the solver for its recourse, which the compiler must not have of its own."""

from collections.abc import Iterator
from contextlib import contextmanager

from ...compiler.model import Model
from ..recourse import RecourseSolver
from .clock import Clock


def solver_of(model: Model) -> RecourseSolver:
    """The model's solver, which it is given if it has none."""
    uncertainty = model.data.uncertainty
    if not isinstance(uncertainty.solver, RecourseSolver):
        uncertainty.solver = RecourseSolver()
    return uncertainty.solver


def equipped(model: Model) -> Model:
    solver_of(model)
    return model


@contextmanager
def timed_recourse(model: Model, clock: Clock) -> Iterator[None]:
    solver = solver_of(model)
    solver.clock = clock
    try:
        yield
    finally:
        solver.clock = None
