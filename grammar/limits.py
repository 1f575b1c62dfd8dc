"""How large a spec may be. Past these, it gets an error instead of exhausting Python."""

MAX_FILE_BYTES = 8 * 2**20
"""One file of a spec."""

MAX_NESTING = 100
"""Operators, calls and indices inside one another, counted with every `def` written out."""

MAX_PARTS = 200_000
"""Numbers, names and operators in one statement, counted with every `def` written out."""
