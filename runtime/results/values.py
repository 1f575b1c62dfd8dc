"""Numbers, members and values, as strict JSON can hold them."""

import math
from typing import Annotated, Literal

from pydantic import (
    PlainSerializer,
)


def _strict(value: object) -> object:
    """A value as strict JSON can hold it, with whole numbers written without a point."""
    if isinstance(value, list):
        return [_strict(item) for item in value]
    if not isinstance(value, float):
        return value
    if math.isinf(value):
        return "inf" if value > 0 else "-inf"
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


Number = Annotated[float, PlainSerializer(_strict, when_used="json")]
Role = Literal["decision", "formula", "input"]
Kind = Literal["truth", "number", "member"]
Member = str | int
Row = list[str | int | float]
"""The members of an entry, and then its value."""
Value = Annotated[list[Row] | str | int | float, PlainSerializer(_strict, when_used="json")]
"""A scalar, or the rows of the entries that are not zero."""
