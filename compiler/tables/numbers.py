"""Numbers as a spec or a spreadsheet writes them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..arrays import Bools, Floats
from .grid import Content

_WORDS = {"yes": 1.0, "no": 0.0, "true": 1.0, "false": 0.0, "pi": math.pi}
_WORDS |= {"inf": math.inf, "infinity": math.inf, "∞": math.inf}
TICKS = {"x": 1.0, "✓": 1.0, "✔": 1.0, "y": 1.0, "n": 0.0}
"""These mean a number only among truths: in a column of costs, an `x` is no cost of 1."""
_POWERS = {"": 0, "%": -2, "k": 3, "K": 3, "M": 6, "B": 9}

_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[£¥€₹₩₽₺₪₫₱₴₦฿]|zł|Kč|kr\.?"
    r"|USD|EUR|GBP|CHF|JPY|CAD|AUD|NZD|CNY|INR|SEK|NOK|DKK|PLN|MXN|BRL|ZAR)"
)
_DRESSED = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+(]?) ?"
    r"(?P<digits>[0-9.,](?:[0-9.,_' ]*[0-9.,])?)(?:[eE](?P<exponent>[-+]?[0-9]{1,4}))?"
    rf" ?(?P<power>[%kKMB]?)(?P<close>\)?) ?(?P<after>{_CURRENCY})?"
)
_ACCOUNTING_ZERO = re.compile(rf"{_CURRENCY} ?-|- ?{_CURRENCY}")
_SAME_MARKS = str.maketrans("−–’％", "--'%")
_NO_GROUPS = str.maketrans("", "", ".,_' ")
_PLAIN = re.compile(r"-?[0-9]{1,40}(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]{1,2})?")
_ONE_GROUP = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_LONGEST = 400


def _digits(decimal: str, thousands: str) -> re.Pattern[str]:
    run = "[0-9]+(?:_[0-9]+)*"
    grouped = rf"[1-9][0-9]{{0,2}}(?P<by>[{thousands}' ])[0-9]{{3}}(?:(?P=by)[0-9]{{3}})*"
    if decimal == ".":
        grouped += "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}"  # The Indian way: 12,34,567.
    return re.compile(rf"(?P<whole>{run}|{grouped})?(?:[{decimal}](?P<part>{run})?)?")


_DIGITS = {".": _digits(".", ","), ",": _digits(",", ".")}


def read_number(text: str, decimal: str = ".") -> float:
    """The number that `text` shows, or NaN."""
    return _both_readings(text)[decimal == ","]


def _both_readings(text: str) -> tuple[float, float]:
    """With a decimal dot, and with a decimal comma."""
    text = " ".join(text.translate(_SAME_MARKS).split())
    word = text.lower().removeprefix("-").removeprefix("+")
    if word in _WORDS and (word == text.lower() or _WORDS[word] > 1):
        value = -_WORDS[word] if text.startswith("-") else _WORDS[word]
        return value, value
    bracketed = text.startswith("(") and text.endswith(")")
    found = len(text) <= _LONGEST and _DRESSED.fullmatch(text[1:-1].strip() if bracketed else text)
    if not found:
        return (0.0, 0.0) if _ACCOUNTING_ZERO.fullmatch(text) else (math.nan, math.nan)
    sign, before, inner, digits, exponent, power, close, after = found.groups("")
    signs = "(" * bracketed + sign + inner
    if len(signs) > 1 or (inner == "(") != bool(close) or (before and after):
        return math.nan, math.nan
    if power == "%" and (before or after):
        return math.nan, math.nan

    def reading(decimal: str) -> float:
        parts = _DIGITS[decimal].fullmatch(digits)
        if not parts or not (parts["whole"] or parts["part"]):
            return math.nan
        whole = (parts["whole"] or "").translate(_NO_GROUPS)
        if exponent and whole != (parts["whole"] or "").replace("_", ""):
            return math.nan
        # Scaling in decimal keeps `7%` and `0.07` the same float.
        value = float(f"{whole}.{parts['part'] or 0}e{int(exponent or 0) + _POWERS[power]}")
        return math.nan if math.isinf(value) else 0.0 - value if signs in ("-", "(") else value

    return reading("."), reading(",")


@dataclass(frozen=True)
class Readings:
    """What some cells mean under each decimal mark; NaN where they mean no number."""

    dot: Floats
    comma: Floats

    def under(self, decimal: str) -> Floats:
        return self.dot if decimal == "." else self.comma

    def showing(self, decimal: str) -> Bools:
        """The cells that are numbers under this mark only."""
        other = self.comma if decimal == "." else self.dot
        return np.logical_and(~np.isnan(self.under(decimal)), np.isnan(other))

    @property
    def is_number(self) -> Bools:
        return ~(np.isnan(self.dot) & np.isnan(self.comma))

    @property
    def ambiguous(self) -> Bools:
        return ~np.isnan(self.dot) & ~np.isnan(self.comma) & (self.dot != self.comma)


def read_numbers(contents: Sequence[Content]) -> Readings:
    """Bare digits are read in bulk, and only the rest one by one."""
    size = len(contents)
    texts = [content if isinstance(content, str) else "" for content in contents]
    plain = np.fromiter(map(bool, map(_PLAIN.fullmatch, texts)), bool, size)
    dot, comma = np.full(size, np.nan), np.full(size, np.nan)
    dot[plain], comma[plain] = _read_plain(list(compress(texts, plain.tolist())))
    for at in np.flatnonzero(~plain).tolist():
        content = contents[at]
        if isinstance(content, float):
            dot[at] = comma[at] = content
        elif texts[at]:
            dot[at], comma[at] = _both_readings(texts[at])
    return Readings(dot, comma)


def _read_plain(texts: list[str]) -> tuple[Floats, Floats]:
    size = len(texts)
    has_dot = np.fromiter(["." in text for text in texts], bool, size)
    has_comma = np.fromiter(["," in text for text in texts], bool, size)
    dotted = [text.replace(",", ".") for text in texts] if has_comma.any() else texts
    values = np.fromiter(map(float, dotted), np.float64, size)
    # Under the other mark, `1.200` is a thousand times as much, and `1.25` is nothing.
    scaled = np.round(values * 1000)
    grouped = (has_dot | has_comma) & (scaled / 1000 == values) & (np.abs(values) < 1000)
    grouped[grouped] = list(map(bool, map(_ONE_GROUP.fullmatch, compress(texts, grouped.tolist()))))
    other = np.where(grouped, scaled, np.nan)
    return np.where(has_comma, other, values), np.where(has_dot, other, values)
