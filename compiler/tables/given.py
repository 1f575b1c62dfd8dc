"""What a table, a statement or a Python input contributes, in one form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...grammar.diagnostics import Place
from ..arrays import Floats, Ints
from ..ir.expressions import Expr
from ..ir.spec import Assignment
from .ranges import Ranges


@dataclass(frozen=True)
class Listing:
    """Distinct members of a set, in order, from one table."""

    names: Sequence[str]
    labels: dict[str, str]
    place: Callable[[int], Place | None]


@dataclass(frozen=True)
class Given:
    """Some entries of one param. Types, bounds and repeats have not been checked yet."""

    positions: tuple[Ints, ...]
    """For each index of the param, the position of each entry's member in its set."""
    values: Floats | Expr
    """One for each entry (a position, if the param's type is a set), or one formula for all."""
    place: Callable[[int], Place | None]
    """Where an entry was given."""
    ranges: Ranges | None = None
    """The estimates among the entries. If `values` is an estimate, the points that columns give."""
    assignment: Assignment | None = None
    """The statement whose formula was worked out for `values`."""
