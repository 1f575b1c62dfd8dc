"""How large one formula may be. Past these, a spec gets an error instead of exhausting Python."""

MAX_NESTING = 100
"""Operators, calls and indices inside one another, counted with every `def` written out."""

MAX_PARTS = 200_000
"""Numbers, names and operators in one statement, counted with every `def` written out."""
