"""Finds the equal ones among millions of stretches of bytes, with no Python object for each."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools

Places = NDArray[np.int32]
Words = NDArray[np.uint64]

_WORD = 8
_MASKS = np.array([256**size - 1 for size in range(_WORD + 1)], dtype=np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
"""2^64 over the golden ratio, for multiplicative hashing (Knuth, 1973)."""
_BATCH = 1 << 15
"""Few enough that the arrays of one step stay in the processor's cache."""
_LONGEST = 256
"""Longer stretches, and those that keep colliding, go into a dict."""
_ROUNDS = 12


def representatives(data: bytes, starts: Places, sizes: Places) -> Places:
    """For each stretch, the first one with the same bytes. No stretch may hold a NUL.

    Each round hashes the stretches into a table and compares each with the first in its slot.
    Equal stretches always share a slot, so they are settled together; the rest go round again.
    """
    padded = data + bytes(_WORD)
    words: Words = np.ndarray(len(data) + 1, "<u8", padded, strides=(1,))
    found = np.full(len(starts), -1, dtype=np.int32)
    waiting = np.flatnonzero(sizes <= _LONGEST).astype(np.int32)
    for seed in range(_ROUNDS):
        if not len(waiting):
            break
        bits = len(waiting).bit_length()
        firsts, left = np.full(1 << bits, len(starts), dtype=np.int32), []
        for batch in np.split(waiting, range(_BATCH, len(waiting), _BATCH)):
            start, size = starts.take(batch), sizes.take(batch)
            slots = (_hashes(words, start, size, seed) >> np.uint64(64 - bits)).view(np.int64)
            np.minimum.at(firsts, slots, batch)
            first = firsts.take(slots)
            same = _equal(words, start, size, starts.take(first), sizes.take(first))
            found[batch] = np.where(same, first, -1)
            left.append(batch[~same])
        waiting = np.concatenate(left)
    rest, first_of = np.flatnonzero(found < 0), dict[bytes, int]()
    places = zip(rest.tolist(), starts[rest].tolist(), sizes[rest].tolist(), strict=True)
    found[rest] = [first_of.setdefault(data[at : at + size], each) for each, at, size in places]
    return found


def _word(words: Words, starts: Places, sizes: Places) -> Words:
    return np.asarray(words[starts] & _MASKS.take(sizes, mode="clip"))


def _hashes(words: Words, starts: Places, sizes: Places, seed: int) -> Words:
    mixed = (_word(words, starts, sizes) + np.uint64(seed)) * _MIXER
    for offset in range(_WORD, int(sizes.max()), _WORD):
        at = np.flatnonzero(sizes > offset)
        word = _word(words, starts[at] + offset, sizes[at] - offset)
        mixed[at] = (mixed[at] ^ (mixed[at] >> np.uint64(32)) ^ word) * _MIXER
    return np.asarray((mixed ^ (mixed >> np.uint64(32))) * _MIXER)


def _equal(
    words: Words, starts: Places, sizes: Places, other_starts: Places, other_sizes: Places
) -> Bools:
    same = (sizes == other_sizes) & (
        _word(words, starts, sizes) == _word(words, other_starts, sizes)
    )
    for offset in range(_WORD, int(sizes.max()), _WORD):
        at = np.flatnonzero(same & (sizes > offset) & (starts != other_starts))
        ours, theirs = (
            _word(words, s[at] + offset, sizes[at] - offset) for s in (starts, other_starts)
        )
        same[at] = ours == theirs
    return np.asarray(same)
