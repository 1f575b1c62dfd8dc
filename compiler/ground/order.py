"""Warns where a formula goes by the order of members that a table gave out of their own."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ...grammar.diagnostics import Diagnostic, warning
from ..ir import expressions as ex
from ..ir.dates import month_number, readings
from ..ir.dependencies import Declared, Dependencies
from ..ir.spec import Set
from ..tables.numbers import are_years, read_numbers
from .data.binding import Data

_DIGITS = re.compile(r"[0-9]{1,18}")
_MOST_MEMBERS = 100_000


def misleading_orders(data: Data, used: set[Declared]) -> Iterator[Diagnostic]:
    """Tables often put the newest year first, or sort `Week 10` before `Week 2`."""
    uses: dict[Set, list[ex.Expr]] = {}
    for part in Dependencies(data.cases).parts(used):
        of = _ordered_by(part)
        if of and of.listed is None and of.ends is None and not part.span.source.in_library:
            uses.setdefault(of, []).append(part)
    for of in filter(uses.__contains__, data.spec.sets):
        names = data.members(of).names
        if not 1 < len(names) <= _MOST_MEMBERS:
            continue
        orders, are_times = _natural_orders(names)
        # Among ids, `i < j` only takes each pair once, in whatever order.
        spans = [part.span for part in uses[of] if are_times or not _pairs_up(part)]
        falls = [next((at for at, (a, b) in enumerate(pairwise(o)) if a > b), -1) for o in orders]
        if spans and falls and min(falls) >= 0:
            early, late = names[falls[0]], names[falls[0] + 1]
            yield warning(
                f"this goes by the order in which {of.name} was given, "
                f"where `{early}` comes before `{late}`",
                min(spans, key=lambda span: span.start),
                hint="sort the rows, or list the members in the order that you mean: "
                f"`set {of.name} = {{…}}`",
            )


def _ordered_by(part: ex.Expr) -> Set | None:
    match part:
        case ex.End() | ex.Neighbour():
            return part.member_of
        case ex.Position():
            return part.member.member_of
        case ex.Compare() if part.relation not in ("==", "!="):
            return part.left.member_of
    return None


def _pairs_up(part: ex.Expr) -> bool:
    return isinstance(part, ex.Compare) and all(side.free_indices for side in part.parts)


def _natural_orders(names: Sequence[str]) -> tuple[list[list[Any]], bool]:
    """Sort keys for each way to read the names, and whether they are plainly times."""
    if dates := [list(each.values()) for each in readings(names) if len(each) == len(names)]:
        return dates, True
    if all(months := [month_number(name) if len(name) > 2 else 0 for name in names]):
        return [[(month - months[0]) % 12 for month in months]], True  # A year may start in any.
    numbers = read_numbers(names).dot
    if not np.isnan(numbers).any():
        return [numbers.tolist()], are_years(numbers.tolist())
    if len({_DIGITS.sub("0", name) for name in names}) > 1:
        return [], False
    runs = [list(map(int, _DIGITS.findall(name))) for name in names]
    keys = [sorted(run, key=lambda number: not are_years([float(number)])) for run in runs]
    return [keys], are_years([float(key[0]) for key in keys])
