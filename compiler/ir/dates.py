"""Members that are dates, matched however each table spells them."""

import datetime as dt
import re
from collections.abc import Sequence
from itertools import product

import numpy as np

from ..arrays import Ints

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)
_TIME = r"(?:[ T](?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d))?)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_FORMS = (
    r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
    r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
    rf"(?P<one>\d\d?)/(?P<other>\d\d?)/{_YEAR}",
    r"(?P<one>\d\d?)-(?P<other>\d\d?)-(?P<year>\d{4})",
    rf"(?P<day>\d\d?)[- ](?P<month>[a-z]{{3,9}})\.?[- ]{_YEAR}",
    r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
)
_PATTERNS = [re.compile(form + _TIME, re.ASCII | re.IGNORECASE) for form in _FORMS]
_MAYBE = re.compile(r"\d[-/. ]\w+[-/. ]+\d|\d,? \d{4}")
_CENTURY_TURNS = 30
"""Spreadsheets read a year of two digits as the 2000s below this, and the 1900s from it on."""

Dates = dict[int, dt.datetime]


def readings(texts: Sequence[str]) -> list[Dates]:
    """The dates among some texts, by position: twice, if day or month may come first."""
    if not _MAYBE.search("\n".join(texts)):
        return []
    found = {at: parts for at, text in enumerate(texts) if (parts := _parts(text))}
    orders = [
        {at: date for at, parts in found.items() if (date := _date(parts, day_first=day_first))}
        for day_first in (False, True)
    ]
    most = max(map(len, orders))
    orders = [dates for dates in orders if dates and len(dates) == most]
    return orders[:1] if orders[:1] == orders[1:] else orders


def match_dates(keys: Sequence[str], names: Sequence[str]) -> Ints:
    """The name that is the same date as each key, or -1.

    Where `1/5/2026` could be either, the order that matches more keys is meant, and a tie is none.
    """
    found = np.full(len(keys), -1, dtype=np.int64)
    ours = readings(keys)
    theirs = readings(names) if ours else []
    # Two tables that both leave the order open are taken to have the same one.
    pairs = zip(ours, theirs, strict=True) if len(ours) == len(theirs) else product(ours, theirs)
    matches = []
    for asked, offered in pairs:
        name_of = {date: at for at, date in reversed(offered.items())}
        matches.append({at: name_of[date] for at, date in asked.items() if date in name_of})
    best = [match for match in matches if len(match) == max(map(len, matches))]
    if best and best[0] == best[-1]:
        found[list(best[0])] = list(best[0].values())
    return found


def month_number(word: str) -> int:
    """Of the month whose name starts so, or 0."""
    return next((at for at, name in enumerate(_MONTHS, 1) if name.startswith(word.lower())), 0)


def _parts(text: str) -> dict[str, str] | None:
    return next((m.groupdict("0") for form in _PATTERNS if (m := form.fullmatch(text))), None)


def _date(parts: dict[str, str], *, day_first: bool) -> dt.datetime | None:
    day = parts.get("day") or parts["one" if day_first else "other"]
    month = parts.get("month") or parts["other" if day_first else "one"]
    if month.isalpha():
        month = str(month_number(month))
    year = int(parts["year"])
    if len(parts["year"]) == 2:
        year += 2000 if year < _CENTURY_TURNS else 1900
    hour, minute, second = (int(parts[unit]) for unit in ("hour", "minute", "second"))
    try:
        return dt.datetime(year, int(month), int(day), hour, minute, second, tzinfo=dt.UTC)
    except ValueError:
        return None
