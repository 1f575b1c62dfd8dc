"""Array types, and the few operations on ragged arrays that numpy lacks.

A ragged array is a flat array with `starts`: run `i` is `flat[starts[i]:starts[i + 1]]`.
"""

import hashlib

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def digest(*arrays: NDArray[np.generic]) -> bytes:
    """The same only for the same arrays."""
    hashed = hashlib.sha256()
    for array in arrays:
        hashed.update(array.size.to_bytes(8, "little") + array.tobytes())
    return hashed.digest()


def starts_of(counts: Ints) -> Ints:
    starts = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def owners_of(starts: Ints) -> Ints:
    """The run that each item belongs to."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def ranks_in(counts: Ints) -> Ints:
    """0, 1, 2, … within each run."""
    return spread(np.zeros(len(counts), dtype=np.int64), counts)


def spread(firsts: Ints, counts: Ints) -> Ints:
    """The ranges `first, …, first + count - 1`, one after another."""
    starts = starts_of(counts)
    items = np.repeat(firsts - starts[:-1], counts)
    items += np.arange(starts[-1])
    return items


def take_runs(starts: Ints, runs: Ints) -> tuple[Ints, Ints]:
    """The items of the chosen runs, and where each run starts among them."""
    firsts = starts[runs]
    counts = starts[runs + 1] - firsts
    return spread(firsts, counts), starts_of(counts)


def reduce_runs(how: np.ufunc, items: NDArray[np.generic], starts: Ints, empty: float) -> Floats:
    """Reduce each run along the first axis. A run with no items gives `empty`."""
    filled = starts[1:] > starts[:-1]
    if len(filled) and filled.all():
        return np.asarray(how.reduceat(items, starts[:-1], axis=0, dtype=np.float64))
    reduced = np.full((len(starts) - 1, *items.shape[1:]), empty, dtype=np.float64)
    if filled.any():
        reduced[filled] = how.reduceat(items, starts[:-1][filled], axis=0, dtype=np.float64)
    return reduced


def any_in_runs(items: Bools, starts: Ints) -> Bools:
    return reduce_runs(np.maximum, items, starts, 0) > 0


def order_in_runs(items: Floats, starts: Ints) -> Ints:
    """The order that sorts each run. No item may be infinity or NaN."""
    counts = np.diff(starts)
    width = int(counts.max(initial=0))
    if width * len(counts) > 4 * len(items):
        return np.lexsort((items, owners_of(starts)))
    filled = np.arange(width) < counts[:, None]
    padded = np.full(filled.shape, np.inf)
    padded[filled] = items
    return np.asarray((np.argsort(padded, axis=1) + starts[:-1, None])[filled])


def find_sorted(keys: Ints, wanted: Ints) -> Ints:
    """Where each wanted key stands among the sorted `keys`, or -1."""
    if not len(keys):
        return np.full(np.shape(wanted), -1)
    at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[at] == wanted, at, -1)


def places_in_groups(groups: Ints) -> Ints:
    """For each item, how many earlier ones share its group."""
    order = np.argsort(groups, kind="stable")
    places = np.empty_like(order)
    places[order] = ranks_in(np.bincount(groups))
    return places


def first_least(scores: Floats, starts: Ints) -> Ints:
    """The first least item of each run, along the last axis. No run may be empty."""
    least = np.minimum.reduceat(scores, starts[:-1], axis=-1)
    tied = scores == least.repeat(np.diff(starts), axis=-1)
    items = np.where(tied, np.arange(starts[-1]), starts[-1])
    return np.asarray(np.minimum.reduceat(items, starts[:-1], axis=-1))
