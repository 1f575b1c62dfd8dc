"""Estimates as they are given: in a cell such as `50% to 70%`, in columns, or from Python."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...grammar.records import record
from ..arrays import Floats, Ints
from ..ir.expressions import ESTIMATES
from .numbers import read_number

FORMS = (None, *ESTIMATES)
"""What the codes in `Ranges.forms` stand for. The first is a plain number."""

_TO = re.compile(r"\s+to\s+", re.IGNORECASE)
_CALL = re.compile(rf"({'|'.join(ESTIMATES)})\s*\((.*)\)", re.IGNORECASE)
_UNIT = re.compile(r"(?<=[\d.,]) ?[%kKMB](?![A-Za-z])")
_LONGEST = 400


@dataclass(frozen=True, repr=False)
class Range:
    """One estimate."""

    form: str
    arguments: tuple[float, ...]

    def __repr__(self) -> str:
        return f"{self.form}({', '.join(map(repr, self.arguments))})"


def between(low: float, high: float) -> Range:
    """An estimate that is 90% sure to lie between two values."""
    return Range("between", (low, high))


def pert(least: float, likely: float, most: float) -> Range:
    """A three-point estimate, with the Beta-PERT distribution."""
    return Range("pert", (least, likely, most))


def uniform(least: float, most: float) -> Range:
    """An estimate that is as likely anywhere between two values."""
    return Range("uniform", (least, most))


@record
class Ranges:
    """For each of some entries, its form and its low, likely and high points."""

    forms: Ints
    points: Floats

    @staticmethod
    def of_form(form: str, arguments: Sequence[Floats]) -> Ranges:
        points = np.column_stack([arguments[0], arguments[len(arguments) - 2], arguments[-1]])
        return Ranges(np.full(len(points), FORMS.index(form)), points)

    @staticmethod
    def among(count: int, found: dict[int, Range]) -> Ranges:
        """Plain numbers, but for the entries that were found to be estimates."""
        ranges = Ranges(np.zeros(count, dtype=np.int64), np.zeros((count, 3)))
        for at, each in found.items():
            ranges.forms[at] = FORMS.index(each.form)
            ranges.points[at] = each.arguments[0], each.arguments[-2], each.arguments[-1]
        return ranges

    def take(self, entries: Ints) -> Ranges:
        return Ranges(self.forms[entries], self.points[entries])


def read_range(text: str, number: Callable[[str], float] = read_number) -> Range | None:
    """The estimate that `text` shows, if it shows one beyond doubt."""
    text = text.strip()
    if len(text) > _LONGEST or shares_a_unit(text):
        return None
    form, parts = "between", _TO.split(text)
    if call := _CALL.fullmatch(text):
        form = call[1].lower()
        splits = (call[2].split(mark) for mark in (";", ", ", ","))
        parts = next((each for each in splits if len(each) > 1), [])
    arguments = tuple(map(number, parts)) if len(parts) == len(ESTIMATES[form]) else ()
    return Range(form, arguments) if arguments and not any(map(math.isnan, arguments)) else None


def shares_a_unit(text: str) -> bool:
    """Whether it is like `1 to 5M`, which may start at one or at a million."""
    low, *high = _TO.split(text[:_LONGEST])
    if len(high) != 1 or _UNIT.search(low) or not _UNIT.search(high[0]):
        return False
    return 0 < abs(read_number(low)) <= abs(read_number(_UNIT.sub("", high[0])))
