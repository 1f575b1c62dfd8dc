"""Numbers as a spec or a spreadsheet writes them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats
from .grid import Content, Formatted
from .interning import representatives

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
_SAME_MARKS = str.maketrans("−–’％．，－０１２３４５６７８９", "--'%.,-0123456789")
_NO_GROUPS = str.maketrans("", "", ".,_' ")
_LONGEST = 400

_BATCH = 1 << 15
"""Positions within a batch fit in 16 bits, which numpy sorts by radix."""
_TO_PATTERN = bytes.maketrans(b"0123456789", b"9" * 10)
_SCIENTIFIC = re.compile(rb"-?9{1,40}(?:[.,]9+)?[eE][-+]?99?")
_IRREGULAR = re.compile(rb"[eE][-+]?9|\xef\xbc")
"""An exponent, or digits of full width."""
_POWERS_OF_TEN = np.array([float(10**power) for power in range(23)])
"""Those that a float holds exactly."""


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


def are_years(numbers: Sequence[float]) -> bool:
    return all(number.is_integer() and 1900 <= number <= 2200 for number in numbers)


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
        return np.logical_or(self.dot < self.comma, self.dot > self.comma)


def read_numbers(contents: Sequence[Content]) -> Readings:
    """No text may hold a NUL."""
    both = np.full((2, len(contents)), np.nan)
    for start in range(0, len(contents), _BATCH):
        batch, into = contents[start : start + _BATCH], both[:, start : start + _BATCH]
        if set(map(type, batch)) == {str}:
            texts = cast("Sequence[str]", batch)
        else:
            texts = [content if isinstance(content, str) else "" for content in batch]
            into[:] = list(map(_stored, batch))
        _read_texts(texts, into)
    return Readings(both[0], both[1])


def _stored(content: Content) -> float:
    if isinstance(content, float):
        return content
    return content.value if isinstance(content, Formatted) else math.nan


def _read_texts(texts: Sequence[str], into: Floats) -> None:
    """Texts of one pattern, such as `$9,999.99`, differ only in their digits: it is parsed once."""
    joined = "\0".join(texts).encode(errors="replace")
    patterns = joined.translate(_TO_PATTERN)
    characters = np.frombuffer(joined, np.uint8)
    starts = np.append(0, np.flatnonzero(characters == 0) + 1).astype(np.int32)
    sizes = np.diff(starts, append=np.int32(len(joined) + 1)) - 1
    firsts = representatives(patterns, starts, sizes)
    order = np.argsort(firsts.astype(np.uint16), kind="stable")
    for group in np.split(order, np.flatnonzero(np.diff(firsts[order])) + 1):
        pattern = patterns[starts[group[0]] : starts[group[0]] + sizes[group[0]]]
        if not pattern:
            continue
        length = pattern.count(b"9")
        if _SCIENTIFIC.fullmatch(pattern):
            values = [float(texts[at].replace(",", ".")) for at in group.tolist()]
            into[:, group] = np.where([[b"," in pattern], [b"." in pattern]], np.nan, values)
        elif len(group) == 1 or not 0 < length <= 40 or _IRREGULAR.search(pattern):
            into[:, group] = np.transpose([_both_readings(texts[at]) for at in group.tolist()])
        else:
            offsets = np.flatnonzero(np.frombuffer(pattern, np.uint8) == ord("9"))
            into[:, group] = _scaled(pattern, characters[starts[group, None] + offsets])


def _scaled(pattern: bytes, digits: NDArray[np.uint8]) -> Floats:
    """Both readings of each row of digits, when it is written into the pattern."""
    length = digits.shape[1]
    # `0.200` has the pattern of `1.200`, but no thousands start with a zero.
    zero_first = digits[:, 0] == ord("0")
    both = np.full((2, len(digits)), np.nan)
    for mark, unit in enumerate(_units(pattern)):
        if math.isnan(unit):
            continue
        power = round(math.log10(abs(unit))) - (length - 1)
        if length > 15:  # Too long for a float to hold the digits exactly.
            exponents = np.tile(np.frombuffer(b"e%d " % power, np.uint8), (len(digits), 1))
            numerals = np.hstack([digits, exponents]).tobytes().split()
            values = np.fromiter(map(float, numerals), np.float64, len(digits))
        else:
            wholes = (digits - ord("0")).astype(np.int64) @ 10 ** np.arange(length)[::-1]
            scale = _POWERS_OF_TEN[abs(power)]
            values = wholes * scale if power >= 0 else wholes / scale
        both[mark] = values if unit > 0 else 0.0 - values
        if math.isnan(_both_readings(pattern.replace(b"9", b"0").decode())[mark]):
            both[mark, zero_first] = np.nan
    return both


def _units(pattern: bytes) -> tuple[float, float]:
    """Both readings of a pattern whose digits are a one and then zeros."""
    return _both_readings(pattern.replace(b"9", b"1", 1).replace(b"9", b"0").decode())
