"""How much of a name fits on a sheet's tab."""

LONGEST_NAME = 31
"""In UTF-16 units, of which an emoji or a rare Chinese character takes two."""


def sheet_name(name: str, longest: int = LONGEST_NAME) -> str:
    return name.encode("utf-16-le", "replace")[: 2 * longest].decode("utf-16-le", "ignore")
