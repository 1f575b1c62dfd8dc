"""The number formats that make a code of a number: `0.00`, `00000`, `000-00` or `"C"000`.

Formats of quantities, with thousands, a currency or a percent sign, leave a key as it is stored.
"""

import re
from functools import lru_cache

from ..grid import Formatted, text_of

BUILT_IN = {2: "0.00"}
"""Those that xlsx and xls know by a number alone."""

_LITERAL = r'"[^"]*"|\\.|[- ()]'
_CODE = re.compile(rf"(?P<whole>(?:{_LITERAL}|[0#])*0)(?:\.(?P<part>0+))?(?:;.*)?")
_PIECE = re.compile(rf"{_LITERAL}|[0#]")
_UNSHOWN = re.compile(r"_.|\[[A-Za-z]{3,}\]")
"""Padding and colours."""
_CURRENCY = re.compile("[$£¥€]")


@lru_cache(maxsize=256)
def _parsed(pattern: str) -> tuple[tuple[str, ...], int] | None:
    """What stands before the decimal point, and how many places follow it."""
    found = _CODE.fullmatch(_UNSHOWN.sub("", pattern))
    if not found or _CURRENCY.search(pattern) or found[0] == "0":
        return None
    return tuple(_PIECE.findall(found["whole"])), len(found["part"] or "")


def coded_styles(styles: list[int], patterns: dict[int, str]) -> dict[int, str]:
    """The pattern of each style that makes codes. A style holds the number of its pattern."""
    used = enumerate(patterns.get(number, "") for number in styles)
    return {style: pattern for style, pattern in used if _parsed(pattern)}


def formatted(value: float, pattern: str) -> float | Formatted:
    """The number with what its cell shows, unless that says less or the same."""
    parsed = _parsed(pattern)
    if parsed is None or not 0 <= value < 1e15:
        return value
    pieces, places = parsed
    numeral = f"{value:.{places}f}"
    if float(numeral) != value:
        return value
    whole, point, part = numeral.partition(".")
    digits, shown = list(whole), list[str]()
    slots = sum(piece in ("0", "#") for piece in pieces)
    for piece in reversed(pieces):
        if piece not in ("0", "#"):
            shown.append(piece.strip('"').removeprefix("\\"))
            continue
        slots -= 1
        shown.append(digits.pop() if digits else piece.strip("#"))
        if not slots:
            shown.append("".join(digits))
    text = ("".join(reversed(shown)) + point + part).strip()
    return value if text == text_of(value) else Formatted(value, text)
