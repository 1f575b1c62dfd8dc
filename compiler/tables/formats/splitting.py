"""Splits a text file into cells all at once, where its quotes are simple enough."""

from typing import cast

import numpy as np

from ...arrays import Ints
from ..grid import EMPTY, Codes, Content
from ..interning import representatives

_QUOTE, _LINE_END = b'"\n'
_SPACES = " \t\v\f\x1c\x1d\x1e\x1f"


def split_cells(text: str, delimiter: str) -> tuple[list[Content], Codes, Ints] | None:
    """The distinct contents, the code of each cell, and how many cells each line has.

    None unless every quote opens or closes a whole cell on one line.
    """
    if not delimiter.isascii() or delimiter == " ":
        return None
    # An empty line in front makes the empty cell the first content.
    data = b"".join([b"\n", text.encode(), b"" if text.endswith("\n") else b"\n"])
    characters, has_quotes = np.frombuffer(data, np.uint8), '"' in text
    ends = np.flatnonzero((characters == ord(delimiter)) | (characters == _LINE_END)).astype(
        np.int32
    )
    if has_quotes:
        quotes = np.flatnonzero(characters == _QUOTE).astype(np.int32)
        inside = np.searchsorted(quotes, ends) % 2 == 1
        if (characters[ends[inside]] == _LINE_END).any():
            return None
        ends = ends[~inside]
    widths = np.diff(np.flatnonzero(characters[ends] == _LINE_END))
    starts = np.concatenate([np.zeros(1, dtype=np.int32), ends[:-1] + 1])
    spans = ends + 1 - starts
    sizes = spans - 1
    if has_quotes:
        quoted = (characters[starts] == _QUOTE) & (characters[ends - 1] == _QUOTE)
        if 2 * quoted.sum() != len(quotes):
            return None
        starts += quoted
        sizes[quoted] -= 2

    firsts = representatives(data, starts, sizes)
    is_first = firsts == np.arange(len(firsts), dtype=np.int32)
    kept = characters[np.repeat(is_first, spans)]
    kept[np.cumsum(spans[is_first]) - 1] = 0
    distinct = kept.tobytes().replace(b'"', b"").decode()
    texts = distinct.split("\0")
    texts.pop()
    codes = (np.cumsum(is_first, dtype=np.int32) - 1).take(firsts[1:])
    if (not distinct.isascii() or any(map(distinct.__contains__, _SPACES))) and (
        stripped := list(map(str.strip, texts))
    ) != texts:
        code_of = {"": EMPTY}
        merged = [code_of.setdefault(each, len(code_of)) for each in stripped]
        texts, codes = list(code_of), np.array(merged, dtype=np.int32).take(codes)
    return cast("list[Content]", texts), codes, widths
