"""A large yes-or-no plan in brief: what most sites have, and the groups that depart from that."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ...compiler.amounts import amount
from ...grammar.diagnostics import listing
from ..results import Member, Result, Roster
from .blocks import Block, Cell, Sentence, Table
from .wording import capital, identified, members_of, series

_MOST_GROUPS = 6
_MOST_NAMED = 3
_MOST_ITEMS = 40

Item = tuple[Member, ...]
"""The members of an entry, other than the first."""


def portfolio_blocks(
    result: Result, name: str, chosen: Iterable[Item], rest: str | None
) -> Iterator[Block]:
    (sites, *others), of = result.rosters_of(name), result.figures[name].sets[0]
    held: dict[Member, set[Item]] = {site: set() for site in sites.members}
    for site, *item in chosen:
        held[site].add(tuple(item))
    counts = Counter(item for own in held.values() for item in own)
    usual = {item for item, count in counts.items() if 2 * count > len(held)}
    groups: dict[frozenset[Item], list[Member]] = defaultdict(list)
    for site, own in held.items():
        groups[frozenset(own)].append(site)
    ranked = sorted(groups.items(), key=lambda pair: -len(pair[1]))
    kinds = "the same portfolio" if len(ranked) == 1 else f"{len(ranked):,} different portfolios"
    yield Sentence(
        f"The {members_of(of, len(held))} have {kinds}. "
        f"The usual one is {_words(usual, others) or 'nothing'}."
    )
    if len(ranked) == 1:
        return
    shown = ranked[: _MOST_GROUPS if rest else None]
    rows: list[list[Cell]] = [
        [
            amount(len(members)),
            _words(own - usual, others),
            _words(usual - own, others),
            listing(
                [identified(sites, site) for site in members[: _MOST_NAMED if rest else None]],
                len(members),
                len(members),
            ),
        ]
        for own, members in shown
    ]
    yield Table([capital(members_of(of, 2)[2:]), "Also have", "Lack", "Which"], rows)
    if left := sum(len(members) for _, members in ranked[len(shown) :]):
        yield Sentence(f"And {members_of(of, left)} in smaller groups. {rest}", "aside")


def _words(items: Iterable[Item], rosters: Sequence[Roster]) -> str:
    """Each member of the last set once, with those of the others unless it has them all."""
    *middle, last = rosters
    within: dict[Member, list[str]] = defaultdict(list)
    for *members, thing in sorted(items, key=str):
        within[thing].append(" ".join(map(Roster.label, middle, members)))
    whole = len(middle[0].members) if len(middle) == 1 else int(not middle)
    words = [
        last.label(thing) + ("" if len(own) == whole else f" ({listing(own, _MOST_NAMED)})")
        for thing in last.members
        if (own := within.get(thing))
    ]
    return series(words, _MOST_ITEMS)
