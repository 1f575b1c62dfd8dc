"""Warns of an override such as `budget=80%`, which is 0.8 and not a share of the budget."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...grammar.diagnostics import Diagnostic, warning
from ..amounts import amount, is_money, precise
from ..ir.expressions import Constant
from ..ir.spec import Assignment
from .data.binding import Data

_NO_SHARE = 20
"""A param without a unit is taken for an amount if its values were all at least this."""


def mistaken_shares(data: Data, overrides: Sequence[Assignment]) -> Iterator[Diagnostic]:
    for given in overrides:
        value, param = given.value, given.param
        if not (isinstance(value, Constant) and value.span.text.endswith("%") and value.value):
            continue
        if is_money(param.unit) or (param.unit is None and _was_large(data, given)):
            share, members = value.span.text, _members(given)
            yield warning(
                f"{share} here is {_in_words(value.value, param.unit)}, "
                f"not {share} of what `{param.name}` was",
                value.span,
                hint=f"for that, write --set '{members[0]}={members[1]}*{share}'",
            )


def _was_large(data: Data, given: Assignment) -> bool:
    values = data.before(given).stated(given.param).values
    return bool(len(values)) and bool((np.abs(values) >= _NO_SHARE).all())


def _in_words(value: float, unit: str | None) -> str:
    if unit in ("$", "€") and value < 1:
        return f"{precise(value * 100)} cent{'s' * (value != 0.01)}"
    return str(amount(value, unit))


def _members(given: Assignment) -> tuple[str, str]:
    """The entries that it sets, as they are written left and right of the `=`."""
    name = given.param.name
    if not given.domain.indices:
        target = given.span.text.rpartition("=")[0].strip()
        return target, target
    pairs = list(zip("kdijmn", given.param.domain.sets, strict=False))
    binders = ", ".join(f"{index} in {over.name}" for index, over in pairs)
    return f"{name}[{binders}]", f"{name}[{', '.join(index for index, _ in pairs)}]"
