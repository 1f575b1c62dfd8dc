"""Decisions seen as sites, each with a few options, that share only a few constraints."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...grammar.records import record
from ..arrays import Bools, Floats, Ints, ranks_in, reduce_runs, starts_of
from ..ir.affine import Affine
from ..ir.program import Program
from ..numbers import TOLERANCE
from .options import OptionGroups

_MOST_COLUMNS = 4
_MOST_SHARED = 16
_MOST_SITES = 10_000


@record
class Sites:
    """Option 0 of a site is its weakest. Gains and uses are counted from there."""

    of_strength: Ints
    """The site behind each strength, or -1 if that is a constant."""
    of_column: Ints
    """The site of each column of the program, or -1."""
    groups: OptionGroups
    """A group for each site, over the program's columns. All have equally many options."""
    gains: Floats
    """By site and option: the strength."""
    uses: Floats
    """By site, option and shared row: how much of the row it takes."""
    room: Floats
    """What each shared row has left when every site takes option 0."""

    def __len__(self) -> int:
        return len(self.gains)

    def solution(self, options: Ints) -> Floats:
        """The program's columns when each site takes the given option."""
        return self.groups.point(self.groups.firsts + options)

    def options(self, solution: Floats) -> Ints:
        """Each site's option in a solution of the program."""
        return self.groups.nearest(solution) - self.groups.firsts

    @cached_property
    def _kinds(self) -> Ints:
        table = np.hstack([self.gains, self.uses.reshape(len(self), -1)])
        return np.asarray(np.unique(table, axis=0, return_inverse=True)[1].ravel())

    def absorbs(self, heirs: Ints, sites: Ints, most: float) -> Bools:
        """Whether each heir can stand in for itself and the site, whatever options they take.

        It needs an option with the gain of both, or else `most`, that uses no more than both.
        """
        kind = self._kinds
        _, first, pair = np.unique(
            kind[heirs] * len(self) + kind[sites], return_index=True, return_inverse=True
        )
        heirs, sites = heirs[first], sites[first]
        gains, uses = self.gains[heirs], self.uses[heirs]
        able = np.ones(len(first), dtype=bool)
        for own, other in np.ndindex(self.gains.shape[1], self.gains.shape[1]):
            gain = np.minimum(gains[:, own] + self.gains[sites, other], most)
            use = uses[:, own] + self.uses[sites, other]
            able &= ((gains >= gain[:, None]) & (uses <= use[:, None]).all(axis=2)).any(axis=1)
        return able[pair]


def find_sites(program: Program, strengths: Affine) -> Sites | None:
    """None unless each strength belongs to a few yes-or-no columns, and few rows join them."""
    found = _owners(strengths, program.width)
    if found is None:
        return None
    of_strength, forms = found
    count = len(forms)
    of_column = np.full(program.width, -1)
    of_column[forms.columns] = forms.owners
    rows = Affine.stack([program.rows, -program.rows.take(program.equal)])
    # A column such as `hardened` may add no strength, and yet be tied to one site.
    home = reduce_runs(np.maximum, of_column[rows.columns], rows.starts, -1).astype(np.int64)
    tied = (rows.counts == 2)[rows.owners] & (of_column[rows.columns] < 0)
    tied &= (home >= 0)[rows.owners] & program.integer[rows.columns]
    of_column[rows.columns[tied]] = home[rows.owners[tied]]
    local = (home >= 0) & (rows.total(of_column[rows.columns] != home[rows.owners]) == 0)

    owned = np.flatnonzero(of_column >= 0)
    owned = owned[np.argsort(of_column[owned], kind="stable")]
    sizes, spans = np.bincount(of_column[owned]), (program.upper - program.lower)[owned]
    if sizes.max() > _MOST_COLUMNS or (~local).sum() > _MOST_SHARED:
        return None
    if not (np.isin(spans, (0, 1)) & (program.integer[owned] | (spans == 0))).all():
        return None
    rest = np.clip(0.0, program.lower, program.upper)
    values = np.repeat(rest[:, None], 2 ** sizes.max(), axis=1)
    bits = np.arange(values.shape[1]) >> ranks_in(sizes)[:, None] & 1
    values[owned] = program.lower[owned, None] + spans[:, None] * bits

    own = rows.take(local)
    slack = TOLERANCE * np.maximum(own.size_at(values), np.abs(own.constant)[:, None])
    barred = np.zeros((count, values.shape[1]), dtype=bool)
    np.logical_or.at(barred, home[local], own.at(values) > slack)
    if barred.all(axis=1).any():
        return None
    # Allowed options come first, the weakest foremost. Copies of it fill the other places.
    gains = forms.at(values)
    order = np.lexsort((gains, barred), axis=1)[:, : (~barred).sum(axis=1).max()]
    order = np.where(np.take_along_axis(barred, order, axis=1), order[:, :1], order)
    gains = np.take_along_axis(gains, order, axis=1)
    values = np.take_along_axis(values, order[of_column], axis=1)

    shared = rows.take(~local)
    terms = shared.keep_terms(of_column[shared.columns] >= 0)
    uses = np.zeros((count, len(shared), order.shape[1]))
    extra = terms.weights[:, None] * (values - values[:, :1])[terms.columns]
    np.add.at(uses, (of_column[terms.columns], terms.owners), extra)
    room = -shared.at(values[:, 0])
    each = order.shape[1]
    held = Affine.of(owned).summed(starts_of(sizes)).take(np.arange(count).repeat(each))
    added = (values - values[:, :1])[held.columns, held.owners % each]
    settings = replace(held, weights=added).keep_terms(added != 0)
    groups = OptionGroups(np.arange(count + 1) * each, settings, values[:, 0])
    return Sites(of_strength, of_column, groups, gains - gains[:, :1], uses.swapaxes(1, 2), room)


def _owners(strengths: Affine, width: int) -> tuple[Ints, Affine] | None:
    """The site of each strength and the strength of each site, if no two sites share a column."""
    varying = np.flatnonzero(strengths.counts)
    leads = strengths.columns[strengths.starts[varying]]
    example = np.full(width, -1)
    example[leads] = varying
    forms = strengths.take(example[example >= 0])
    if not 0 < len(forms) <= _MOST_SITES or np.bincount(forms.columns).max() > 1:
        return None
    of_strength = np.full(len(strengths), -1)
    of_strength[varying] = (np.cumsum(example >= 0) - 1)[leads]
    expected = forms.take(of_strength[varying])
    same = (
        np.array_equal(expected.counts, strengths.counts[varying])
        and np.array_equal(expected.columns, strengths.columns)
        and np.array_equal(expected.weights, strengths.weights)
    )
    return (of_strength, forms) if same else None
