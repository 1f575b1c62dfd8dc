"""The answer to one solve, as result files hold it. Every report is made from this alone."""

from .answer import Result
from .faults import (
    Best,
    Breach,
    Causes,
    Conflict,
    DecisionEntry,
    Difference,
    Infinite,
    Mend,
    Miss,
    Statement,
    Term,
)
from .parts import (
    Estimate,
    Figure,
    Goal,
    Limit,
    Moment,
    Origin,
    Payoff,
    Priority,
    Roster,
    Use,
    Worth,
)
from .saved import Saved
from .values import Kind, Member, Number, Role, Row, Value

__all__ = [
    "Best",
    "Breach",
    "Causes",
    "Conflict",
    "DecisionEntry",
    "Difference",
    "Estimate",
    "Figure",
    "Goal",
    "Infinite",
    "Kind",
    "Limit",
    "Member",
    "Mend",
    "Miss",
    "Moment",
    "Number",
    "Origin",
    "Payoff",
    "Priority",
    "Result",
    "Role",
    "Roster",
    "Row",
    "Saved",
    "Statement",
    "Term",
    "Use",
    "Value",
    "Worth",
]
