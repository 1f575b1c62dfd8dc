"""The tolerances that solvers work to, and those within which their answers are accepted."""

FEASIBILITY = 1e-7
"""HiGHS's own, absolute, for rows and reduced costs."""
INTEGRALITY = 1e-6
"""HiGHS's own, absolute. Its branch and bound also prunes by this much of the objective."""
TIGHT = 1e-9
"""In place of both, where they are too coarse."""
SMALLEST_COEFFICIENT = 1e-12
"""HiGHS drops any below this."""
ACCEPTED = 5e-8
"""How far a row with real columns may miss, relative to its terms: half what a spec allows."""
CANCELLED = 1e-11
"""A sum this small beside its terms is 0, in a certificate."""
FINEST_GAP = 1e-6
"""The relative resolution that stands for a gap of 0."""


def allowance(value: float, constant: float, gap: float) -> float:
    """How far a bound may lie below `value`. The objective's constant term buys no room."""
    return gap * min(abs(value), abs(value - constant))
