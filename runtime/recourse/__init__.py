"""The optimum of a recourse in each outcome."""

from .single import OutOfTimeError
from .solver import RecourseSolver

__all__ = ["OutOfTimeError", "RecourseSolver"]
