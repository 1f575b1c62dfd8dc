"""Numbers as people read them, in every message, table and chart."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

_CURRENCIES = frozenset("$€£¥₹")
_CURRENCY_CODE = re.compile(r"\b(USD|EUR|GBP|JPY|CNY|INR|CHF|CAD|AUD|dollars|euros)\b")
_MOST_DECIMALS = 8
_LARGEST_IN_FULL = 1e15


@dataclass(frozen=True)
class Amount:
    """A number with the way to show it. A spreadsheet keeps `value`; other formats print it."""

    value: float
    unit: str | None = None
    decimals: int = 0

    def __str__(self) -> str:
        if math.isinf(self.value):
            return "infinite" if self.value > 0 else "minus infinity"
        size = abs(_scaled(self.value, self.unit))
        if size >= _LARGEST_IN_FULL or (size and not round(size, self.decimals)):
            digits = f"{size:.3g}"  # What is not zero never looks it.
        else:
            digits = f"{size:,.{self.decimals}f}"
        sign = "-" if self.value < 0 else ""
        if self.unit in _CURRENCIES:
            return f"{sign}{self.unit}{digits}"
        space = "" if self.unit == "%" else " "
        return f"{sign}{digits}{space}{self.unit}" if self.unit else f"{sign}{digits}"


def amount(value: float, unit: str | None = None, digits: int = 6) -> Amount:
    """A number that stands alone."""
    return Amount(value, unit, decimals_for([value], unit, digits))


def decimals_for(values: Iterable[float], unit: str | None, digits: int = 4) -> int:
    """The fewest decimals that show a column's largest value to so many significant digits."""
    sizes = {abs(_scaled(value, unit)) for value in values if value and math.isfinite(value)}
    if not sizes:
        return 0
    decimals = max(0, digits - 1 - math.floor(math.log10(max(sizes))))
    if decimals > _MOST_DECIMALS + digits - 1:
        return 0
    if unit in _CURRENCIES and max(sizes) >= 1:
        decimals = min(decimals, 2)
    if unit == "%":
        # A likely thing must not be rounded into a certain one.
        highest = max((size for size in sizes if size < 100), default=0)
        while round(highest, decimals) == 100 and decimals < _MOST_DECIMALS:
            decimals += 1
    while decimals and all(round(size, decimals) == round(size, decimals - 1) for size in sizes):
        decimals -= 1
    return 2 if unit in _CURRENCIES and decimals == 1 else decimals


def brief(value: float, unit: str | None = None, digits: int = 3) -> str:
    """A number in little room: $1.2M."""
    if unit != "%" and math.isfinite(value):
        for size, letter in ((1e9, "B"), (1e6, "M"), (1e3, "k")):
            if max(size, 1e4) <= abs(value) < _LARGEST_IN_FULL:
                scaled = f"{abs(value) / size:.{digits}g}"
                sign = unit if is_sign(unit) else ""
                return f"{'-' if value < 0 else ''}{sign}{precise(float(scaled))}{letter}"
    return str(amount(value, unit if is_sign(unit) else None, digits))


def precise(value: float) -> str:
    """A number that a message is about. Only the noise of floating point is rounded away."""
    return f"{value:,.12g}"


def many(count: float) -> str:
    """A count, which may be past the range of a float. One that is a float is an estimate."""
    if count >= _LARGEST_IN_FULL:
        return f"about 10^{round(math.log10(count))}"
    return f"about {float(f'{count:.3g}'):,.0f}" if isinstance(count, float) else f"{count:,}"


def percent(share: float, digits: int = 2) -> str:
    return str(amount(share, "%", digits))


def is_sign(unit: str | None) -> bool:
    """Whether a unit is short enough to repeat in every cell."""
    return unit == "%" or unit in _CURRENCIES


def is_money(unit: str | None) -> bool:
    """Whether a unit names a currency, as `$`, `€ a year` and `USD` do."""
    return bool(unit and (_CURRENCIES.intersection(unit) or _CURRENCY_CODE.search(unit)))


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def duration(seconds: float) -> str:
    if seconds < 59.95:
        return f"{seconds:.1f} s"
    minutes, seconds = divmod(round(seconds), 60)
    return f"{minutes} min {seconds} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def _scaled(value: float, unit: str | None) -> float:
    return value * 100 if unit == "%" else value
