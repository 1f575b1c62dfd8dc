"""Members that may be one thing spelt in two ways."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from ...grammar.diagnostics import Diagnostic, warning
from ..ir.dates import readings
from ..ir.members import Members
from .given import Listing
from .grid import shortened
from .numbers import read_number

_MOST_MEMBERS, _MOST_FOR_SLIPS, _MOST_SHOWN = 100_000, 500, 3
_FOOTNOTE = re.compile(r"(?<=\w)(?:[¹²³⁴⁵⁶⁷⁸⁹]+| ?\[\w\])$", re.MULTILINE)
_ACCENTS = re.compile("[\u0300-\u036f]")
# A mark between digits, or a sign at either end, tells members apart: 1.1 and 11, A and A-.
_MARKS = re.compile(r"(?<!\d)[ .,_/:;]|[ .,_/:;](?!\d)|(?<=[^\d\n])[-–](?=.)|['’\"*†‡()\u200b\xad]")
_NUMERAL = re.compile(r"[\d.,]+%?")
_LONG_WORD = re.compile(r"[^\W\d_]{5,30}")


def near_matches(listing: Listing, members: Members, *, collected: bool) -> list[Diagnostic]:
    """Warn of the listing's members that are nearly an earlier one.

    A set's own table is taken at its word on `3.1` and `3.10`, and on `Carlton` and `Charlton`.
    """
    if len(members) > _MOST_MEMBERS:
        return []
    names = members.names
    pairs = dict(_alike(_skeletons(names)))
    if collected:
        pairs |= _alike([read_number(n) if _NUMERAL.fullmatch(n) else n for n in names])
        for dates in readings(names):
            pairs |= _alike([dates.get(at, name) for at, name in enumerate(names)])
        if len(names) <= _MOST_FOR_SLIPS:
            pairs |= _slips(names)
    row_of = {name: row for row, name in enumerate(listing.names)} if pairs else {}
    ours = [(later, first) for later, first in sorted(pairs.items()) if names[later] in row_of]
    advice = f"list the members of {members.set.name}" if collected else "name them further apart"
    return [
        warning(
            f"`{shortened(names[later])}` and `{shortened(names[first])}` were read as two "
            f"members of {members.set.name}",
            listing.place(row_of[names[later]]),
            hint=f"if they are one, spell them alike; if not, {advice}",
        )
        for later, first in ours[:_MOST_SHOWN]
    ]


def _skeletons(names: Sequence[str]) -> list[str]:
    """Each name without its case, accents, width, punctuation and footnote marks."""
    text = _FOOTNOTE.sub("", "\n".join(name.replace("\n", " ") for name in names))
    text = _ACCENTS.sub("", unicodedata.normalize("NFKD", text)).casefold()
    bare = _MARKS.sub("", text).split("\n")
    return [skeleton or name for skeleton, name in zip(bare, names, strict=False)]


def _alike(forms: Sequence[object]) -> Iterator[tuple[int, int]]:
    """Each position that has the form of an earlier one, with that one."""
    first: dict[object, int] = {}
    for at, form in enumerate(forms):
        if first.setdefault(form, at) != at:
            yield at, first[form]


def _slips(names: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Names that differ by a letter left out of a long word, or by two letters exchanged."""
    position = {name.casefold(): at for at, name in enumerate(names) if len(name) <= 100}
    for name, at in position.items():
        for word in _LONG_WORD.finditer(name):
            for cut in range(word.start() + 1, word.end()):
                head, tail = name[:cut], name[cut + 1 :]
                slips = [head + tail[:1] + name[cut] + tail[1:]] * (cut + 1 < word.end())
                # `siteA` and `siteAB` are two, but `fence` and `fences` hardly are.
                slips += [head + tail] * (cut + 1 < word.end() or name[cut] == "s")
                for other in (position.get(slip, at) for slip in slips):
                    if other != at:
                        yield max(at, other), min(at, other)
