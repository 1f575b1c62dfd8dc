"""A covering problem without the customers and sites that others make needless."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....compiler.analysis.sites import Sites
from ....compiler.arrays import Bools, Floats, Ints, owners_of, reduce_runs, starts_of
from ....compiler.ir.reaches import batches
from .radius import Customers

Bits = NDArray[np.uint8]
"""Rows of bits, eight to a byte, the lowest first."""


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
    reaches = customers.reaches.within(radius, chosen)
    starts, site = reaches.starts, sites.of_strength[reaches.offered]
    near = np.zeros((len(chosen), len(sites)), dtype=bool)
    near[owners_of(starts)[site >= 0], site[site >= 0]] = True
    if near.sum() < (site >= 0).sum():
        return None
    given = reaches.strengths.at(sites.groups.base)[reaches.offered]
    need = reaches.need - reduce_runs(np.add, given, starts, 0)
    kept, heir = np.arange(len(sites)), np.arange(len(sites))
    wanted, shape = need > 0, None
    while True:
        chosen, need, near = chosen[wanted], need[wanted], near[wanted]
        if near.shape == shape or not near.size:
            return Core(chosen, kept, near, need, heir)
        shape = near.shape
        lesser, greater = _heirs(near, kept, sites, need.max())
        heir[lesser] = greater
        while (heir != heir[heir]).any():
            heir = heir[heir]
        near, kept = near[:, heir[kept] == kept], kept[heir[kept] == kept]
        # Serving a customer also serves one who has all the same sites and needs no more.
        order, above = _inclusions(near, -need)
        lesser, greater = (order[side] for side in _set_bits(above))
        wanted = np.ones(len(need), dtype=bool)
        wanted[greater[need[lesser] >= need[greater]]] = False


def _heirs(near: Bools, kept: Ints, sites: Sites, most: float) -> tuple[Ints, Ints]:
    """Pairs of a site and one that can stand in for it."""
    order, above = _inclusions(np.ascontiguousarray(near.T), np.zeros(len(kept)))
    named, lesser = kept[order], np.flatnonzero(above.any(axis=1))
    # Most sites lie within very many others, and the largest of those will usually do.
    byte = above.shape[1] - 1 - (above[lesser, ::-1] > 0).argmax(axis=1)
    largest = 8 * byte + np.frexp(above[lesser, byte].astype(np.float32))[1] - 1
    settled = sites.absorbs(named[largest], named[lesser], most)
    rest = lesser[~settled]
    rows, greater = _set_bits(above[rest])
    able = sites.absorbs(named[greater], named[rest[rows]], most)
    lesser = np.append(lesser[settled], rest[rows[able]])
    return named[lesser], named[np.append(largest[settled], greater[able])]


def _inclusions(sets: Bools, ties: Floats) -> tuple[Ints, Bits]:
    """The rows in rising order of size and `ties`, and for each, the later ones that include it."""
    sizes = sets.sum(axis=1)
    order = np.lexsort((ties, sizes))
    sets, sizes, places = sets[order], sizes[order], np.arange(len(order))
    padded = np.pad(sets.T, ((0, 0), (0, -len(order) % 64)))
    holders = np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<u8")
    word, own = np.arange(holders.shape[1]), places[:, None] // 64
    later = ~np.uint64(1) << (places[:, None] % 64).astype(np.uint64)
    above = np.where(word == own, later, np.where(word > own, ~np.uint64(0), np.uint64(0)))
    # An empty row lies in every other, and one is enough to say so.
    above[sizes == 0] &= np.where(
        word == own[-1], np.uint64(1 << int(places[-1] % 64)), np.uint64(0)
    )
    filled = np.flatnonzero(sizes)
    for part in batches(sizes[filled] * len(word)):
        rows = filled[part]
        holding = holders[np.nonzero(sets[rows])[1]]
        above[rows] &= np.bitwise_and.reduceat(holding, starts_of(sizes[rows])[:-1])
    return order, above.astype("<u8").view(np.uint8)


def _set_bits(bits: Bits) -> tuple[Ints, Ints]:
    rows, byte = np.nonzero(bits)
    which, bit = np.nonzero(np.unpackbits(bits[rows, byte][:, None], axis=1, bitorder="little"))
    return rows[which], 8 * byte[which] + bit
