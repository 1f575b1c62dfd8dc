"""Curves as straight pieces that binaries choose among: a relaxation, tighter with each cut."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, starts_of
from ..ir.affine import Affine
from ..ir.program import Origin, Program


@np.errstate(all="ignore")
def piecewise(program: Program, cuts: Sequence[Floats], tangents: int) -> Program:
    """`cuts` has, for each curve, the points inside its argument's range where pieces meet.

    Piece k has a binary zₖ and a share uₖ of the argument, which is 0 unless zₖ = 1. The value is
    at least Σ (slopeₖ·uₖ + interceptₖ·zₖ).
    """
    curves, lower, upper = program.curves, program.lower, program.upper
    program = program.extended(
        Origin("envelope", exact=False), curves.envelope(lower, upper, tangents)
    )
    low, high = lower[curves.argument], upper[curves.argument]
    ends = [np.unique(np.clip([a, *at, b], a, b)) for a, at, b in zip(low, cuts, high, strict=True)]
    split = np.flatnonzero(
        np.array([len(each) > 2 for each in ends], dtype=bool) & ~curves.convex(low, high)
    )
    if not len(split):
        return program
    counts = np.array([len(ends[at]) - 1 for at in split])
    firsts = np.concatenate([ends[at][:-1] for at in split])
    lasts = np.concatenate([ends[at][1:] for at in split])
    starts, total, owners = starts_of(counts), len(firsts), np.repeat(split, counts)
    picks, shares, parts = (
        Affine.of(program.width + np.arange(total) + at * total) for at in range(3)
    )
    pieces, whole = curves.take(owners), curves.take(split)
    rows = [picks * firsts - shares, shares - picks * lasts]
    middle = pieces.tangents((firsts + lasts) / 2, firsts, lasts)
    for slopes, intercepts in (*pieces.secants(firsts, lasts), middle):
        usable = (np.abs(slopes) < 1e9) & (np.abs(intercepts) < 1e12)
        line = shares * np.where(usable, slopes, 0) + picks * np.where(usable, intercepts, 0)
        rows.append((line - parts).take(usable))
    rows.append(parts.summed(starts) - Affine.of(whole.value) * whole.sign)
    one_each = Affine.stack(
        [picks.summed(starts) - 1.0, shares.summed(starts) - Affine.of(whole.argument)]
    )
    zeros, endless = np.zeros(total), np.full(total, np.inf)
    columns = (
        np.concatenate([zeros, np.minimum(firsts, 0), -endless]),
        np.concatenate([zeros + 1, np.maximum(lasts, 0), endless]),
        np.arange(3 * total) < total,
    )
    origin = Origin("pieces", exact=False)
    program = program.extended(origin, Affine.stack(rows), columns=columns)
    return program.extended(replace(origin, name="one_piece"), one_each, equal=True)


def even_cuts(program: Program, pieces: int) -> list[Floats]:
    ends = program.lower[program.curves.argument], program.upper[program.curves.argument]
    return list(np.linspace(*ends, pieces + 1).T[:, 1:-1])
