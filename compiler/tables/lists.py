"""Cells that list members: `theft; fire`, or `theft, fire` where that can only be a list."""

import re
from collections.abc import Callable

import numpy as np

from ...grammar.diagnostics import Diagnostic, warning
from ..arrays import starts_of, take_runs
from ..ir.members import Members, loosely
from ..ir.spec import Load, Set
from .grid import shortened
from .keys import Names, refuse_unreadable
from .table import Block
from .words import EMPTY_LIST

_BETWEEN_MEMBERS = re.compile(r"[;\n]")
_QUOTED = "'[^']*'|\"[^\"]*\""
_PRINTED = re.compile(rf"(?:\[|\{{|c?\()\s*(?:(?:{_QUOTED})[,\s]*)*[\]}})]|character\(0\)")
"""A list as Python, JSON or R writes it."""
_BULLET = re.compile(r"^(?:[•·▪◦]\s*|[-*–]\s+)(?=\S)")
_CONJUNCTION = re.compile(r"^(?:and|&) ")
_OTHER_MARKS = (" and ", " & ", "|", "/", "+")


def read_lists(load: Load, block: Block, members: Members) -> Names:
    """A member that has a comma in its name, or is called `none`, is taken as it stands."""
    lists = _lists(load, block, members)
    items = list({item for items in lists for item in items})
    known = {item for item, at in zip(items, members.match(items), strict=True) if at >= 0}

    def meant(item: str) -> list[str]:
        if item in known:
            return [item]
        if item.lower() in EMPTY_LIST:
            return []
        parts = _by_commas(item, members)
        return parts if not load.separator and (members.match(parts) >= 0).any() else [item]

    return _names(block, lists, meant)


def collect_lists(load: Load, block: Block, of: Set) -> tuple[Names, list[Diagnostic]]:
    """With no members to go by, commas part a list if its parts also fill cells by themselves."""
    lists = _lists(load, block)
    alone = {loosely(item) for items in lists for item in items}
    commas = {item: _by_commas(item) for items in lists for item in items if "," in item}
    commas = {} if load.separator else {item: parts for item, parts in commas.items() if parts}
    split = {item for item, parts in commas.items() if alone.issuperset(map(loosely, parts))}
    shared = alone.intersection(loosely(part) for parts in commas.values() for part in parts)
    has_semicolons = any(";" in text for text in block.texts)
    if not has_semicolons and (split or len(shared) > 1):
        split = set(commas)

    def meant(item: str) -> list[str]:
        return commas[item] if item in split else [item] * (item.lower() not in EMPTY_LIST)

    names = _names(block, lists, meant)
    doubtful = {
        item: ","
        for item, parts in commas.items()
        if item not in split and not (has_semicolons and alone.isdisjoint(map(loosely, parts)))
    }
    for item in () if load.separator else names.texts:
        for mark in _OTHER_MARKS:
            if mark in item and alone.issuperset(map(loosely, item.split(mark))):
                doubtful[item] = mark
    firsts = [at for at in names.firsts().tolist() if names.text(at) in doubtful]
    return names, [
        warning(
            f"`{shortened(names.text(at))}` was read as one member of {of.name}",
            names.place(at),
            hint=f'if it is a list, add `{{ separator: "{doubtful[names.text(at)]}" }}` '
            'to the load; if not, `{ separator: ";" }`',
        )
        for at in firsts[:1]
    ]


def _split(text: str, separator: str | None) -> list[str]:
    parts = text.replace(separator, "\n").split("\n") if separator else _BETWEEN_MEMBERS.split(text)
    return list(filter(None, map(str.strip, parts)))


def _by_commas(text: str, members: Members | None = None) -> list[str]:
    """The `and` of `theft, fire, and flood` is no part of a name."""
    parts = _split(text, ",")
    return parts[:-1] + [_without(_CONJUNCTION, last, members) for last in parts[-1:]]


def _without(lead: re.Pattern[str], item: str, members: Members | None) -> str:
    return item if members and members.position(item) >= 0 else lead.sub("", item)


def _lists(load: Load, block: Block, members: Members | None = None) -> list[list[str]]:
    refuse_unreadable(block)

    def items(text: str) -> list[str]:
        if _PRINTED.fullmatch(text) and not (members and members.position(text) >= 0):
            return list(filter(None, (each[1:-1].strip() for each in re.findall(_QUOTED, text))))
        return [_without(_BULLET, item, members) for item in _split(text, load.separator)]

    return list(map(items, block.texts))


def _names(block: Block, lists: list[list[str]], meant: Callable[[str], list[str]]) -> Names:
    lists = [[name for item in items for name in meant(item)] for items in lists]
    counts = np.array(list(map(len, lists)), dtype=np.int64)
    code_of: dict[str, int] = {}
    codes = [code_of.setdefault(text, len(code_of)) for texts in lists for text in texts]
    items, _ = take_runs(starts_of(counts), block.which)
    cells = np.repeat(np.arange(len(block.which)), counts[block.which])
    return Names(block, list(code_of), np.array(codes, dtype=np.int64)[items], cells)
