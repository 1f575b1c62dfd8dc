"""How large a model may be. Each limit is checked before the memory is taken."""

from math import log10

from ..grammar.diagnostics import Place, error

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
INDICES = 32
"""Indices in scope at once."""


def require(
    count: float, limit: int, what: str, place: Place | None, hint: str | None = None
) -> None:
    """Refuse `count` of `what` if that is past the limit. A float is an estimate."""
    if count > limit:
        if count >= 1e15:
            shown = f"about 10^{round(log10(count))}"
        elif isinstance(count, float):
            shown = f"about {float(f'{count:.3g}'):,.0f}"
        else:
            shown = f"{count:,}"
        raise error(
            f"this asks for {shown} {what}, and the limit is {limit:,}",
            place,
            hint=hint
            or "use smaller sets, or list the entries that matter and select them with `where`",
        )
