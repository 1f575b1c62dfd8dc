"""ASCII for the signs that a terminal's encoding lacks, as cp1252 lacks most of mathematics."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ..blocks import Block

_ASCII = {
    " ∈ ": " in ",
    "∈": " in ",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "⇒": "=>",
    "−": "-",
    "·": "*",
    "×": "*",
    "÷": "/",
    "±": "+/-",
    "∑": "sum",
    "∏": "prod",
    "∃": "exists ",
    "∀": "for all ",
    "√": "sqrt",
    "⌈": "ceil(",
    "⌉": ")",
    "⌊": "floor(",
    "⌋": ")",
    "⟦": "[",
    "⟧": "]",
    "∞": "inf",
    "π": "pi",
    "ℝ": "reals",
    "ℤ": "integers",
    "′": "'",
    "…": "...",
}


def in_encoding(blocks: Iterable[Block], encoding: str) -> Iterator[Block]:
    """Signs are replaced before the blocks are laid out, so that columns stay aligned."""
    lacking = [sign for sign in _ASCII if b"?" in sign.encode(encoding, errors="replace")]

    def spelled(part: Any) -> Any:
        if isinstance(part, list | tuple):
            return [spelled(each) for each in part]
        if isinstance(part, str) and not part.isascii():
            for sign in lacking:
                part = part.replace(sign, _ASCII[sign])
        return part

    for block in blocks:
        if lacking:
            yield replace(block, **{name: spelled(part) for name, part in vars(block).items()})
        else:
            yield block
