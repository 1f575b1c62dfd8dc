"""How large a model may be. Each limit is checked before the memory is taken."""

from ..grammar.diagnostics import Place, error
from .amounts import many

MEMBERS = 10_000_000
"""Members of one range."""
ENTRIES = 100_000_000
"""Entries of one declaration, or terms of one formula, held at once."""
KEPT = 2**24
"""Entries past which a param is kept sparse, and a let is computed only where it is read."""
DECISIONS = 20_000_000
"""Entries of all decisions together."""
COMBINATIONS = 20_000_000_000
"""Combinations of members that one aggregate or `where` may go through."""
STEPS = 100_000
"""Entries in a row, each of which reads the one before."""
INDICES = 32
"""Indices in scope at once."""


def require(
    count: float, limit: int, what: str, place: Place | None, hint: str | None = None
) -> None:
    """Refuse `count` of `what` if that is past the limit. A float is an estimate."""
    if count > limit:
        raise error(
            f"this asks for {many(count)} {what}, and the limit is {limit:,}",
            place,
            hint=hint
            or "use smaller sets, or list the entries that matter and select them with `where`",
        )
