"""A covering problem without the customers and sites that others make needless."""

from dataclasses import dataclass

import numpy as np

from ....compiler.arrays import Bools, Floats, Ints, owners_of
from .radius import Customers
from .sites import Sites

_SAMPLES = 6
_PAIRS_AT_ONCE = 1 << 16


@dataclass(frozen=True, eq=False)
class Core:
    """It has a solution exactly when the problem that it came from has one."""

    customers: Ints
    sites: Ints
    near: Bools
    """By customer and site."""
    need: Floats
    """What the sites' gains must add up to."""
    heir: Ints
    """For every site, the one that stands in for it, which may be itself."""


def core_of(customers: Customers, sites: Sites, chosen: Ints, radius: float) -> Core | None:
    """None if a site makes one customer several offers."""
    offers, starts = customers.offers(chosen, radius)
    site = sites.of_offer[offers]
    near = np.zeros((len(chosen), len(sites)), dtype=bool)
    near[owners_of(starts)[site >= 0], site[site >= 0]] = True
    if near.sum() < (site >= 0).sum():
        return None
    given = customers.strengths.take(offers).summed(starts).at(sites.groups.base)
    need = customers.need[chosen] - given
    kept, heir = np.arange(len(sites)), np.arange(len(sites))
    wanted, shape = need > 0, None
    while True:
        chosen, need, near = chosen[wanted], need[wanted], near[wanted]
        if near.shape == shape or not near.size:
            return Core(chosen, kept, near, need, heir)
        shape = near.shape
        lesser, greater = _inclusions(np.ascontiguousarray(near.T), np.zeros(len(kept)))
        able = sites.absorbs(kept[greater], kept[lesser], need.max())
        heir[kept[lesser[able]]] = kept[greater[able]]
        while (heir != heir[heir]).any():
            heir = heir[heir]
        near, kept = near[:, heir[kept] == kept], kept[heir[kept] == kept]
        # Serving a customer also serves one who has all the same sites and needs no more.
        lesser, greater = _inclusions(near, -need)
        wanted = np.ones(len(need), dtype=bool)
        wanted[greater[need[lesser] >= need[greater]]] = False


def _inclusions(sets: Bools, ties: Floats) -> tuple[Ints, Ints]:
    """Pairs of a row and a row that includes it. Equal rows pair one way only, by `ties`."""
    sizes = sets.sum(axis=1)
    rank = np.argsort(np.lexsort((ties, sizes)))
    possible = rank[:, None] < rank
    filled = np.flatnonzero(sizes)
    # An empty row lies in every other, and one pair is enough to say so.
    possible[sizes == 0] &= rank == len(rank) - 1
    # A few members of each row rule out most pairs, before any is compared in full.
    members, holders = np.nonzero(sets)[1], np.ascontiguousarray(sets.T)
    firsts = (np.cumsum(sizes) - sizes)[filled]
    for share in np.linspace(0, 1, _SAMPLES):
        possible[filled] &= holders[members[firsts + (share * (sizes[filled] - 1)).astype(int)]]
    lesser, greater = np.nonzero(possible)
    padded = np.pad(sets, ((0, 0), (0, -sets.shape[1] % 64)))
    bits = np.ascontiguousarray(np.packbits(padded, axis=1)).view(np.uint64)
    inside = np.zeros(len(lesser), dtype=bool)
    for first in range(0, len(lesser), _PAIRS_AT_ONCE):
        part = slice(first, first + _PAIRS_AT_ONCE)
        inside[part] = ~(bits[lesser[part]] & ~bits[greater[part]]).any(axis=1)
    return lesser[inside], greater[inside]
