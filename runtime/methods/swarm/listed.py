"""The landscape of a problem whose options are listed, where every change is priced at once."""

import numpy as np

from ....compiler.arrays import Floats, Ints, first_least, places_in_groups
from ....compiler.numbers import NOISE, TOLERANCE
from ..choices import Choices


def reach(choices: Choices) -> int:
    """The most rows that one group touches."""
    return int(np.bincount(_touches(choices)[0]).max(initial=0))


def _touches(choices: Choices) -> tuple[Ints, Ints, Ints]:
    """The pairs of a group and a row that it touches, and the pair of each term of the rows."""
    forms = choices.rows.forms
    keys = choices.groups.group_of[forms.columns] * len(forms) + forms.owners
    pairs, pair_of = np.unique(keys, return_inverse=True)
    groups, rows = np.divmod(pairs, max(1, len(forms)))
    return groups, rows, pair_of


class ListedLandscape:
    """Each group has slots for the rows that it touches. A spare slot holds a row of zeros."""

    def __init__(self, choices: Choices) -> None:
        self._choices = choices
        rows, forms = choices.rows, choices.rows.forms
        self._counts = choices.groups.counts
        self.top, self.rows = self._counts - 1, len(rows)
        groups, touched, pair_of = _touches(choices)
        slots = places_in_groups(groups)
        self._row_at = np.full((slots.max(initial=-1) + 1, len(self.top)), len(rows))
        self._row_at[slots, groups] = touched
        unit = forms.total(np.abs(forms.weights)) / forms.counts
        self._usage = np.zeros((len(self._row_at), choices.groups.starts[-1]))
        self._usage[slots[pair_of], forms.columns] = forms.weights / unit[forms.owners]
        self._constant = np.append(forms.constant / unit, 0)
        self._slack = np.append(TOLERANCE * np.maximum(rows.size / unit, 1) / 2, 0)
        self._equal = np.append(rows.equal, False)
        sizes = np.abs(choices.cost.weights)
        self._costs = choices.costs / (sizes.mean() if len(sizes) else 1.0)
        self.effort = self._usage.size + 2 * len(self._costs)

    def plan(self, position: Ints) -> Floats:
        return self._choices.groups.point(position + self._choices.groups.firsts)

    def position(self, plan: Floats) -> Ints:
        return self._choices.groups.nearest(plan) - self._choices.groups.firsts

    def measure(self, positions: Ints) -> tuple[Floats, Floats]:
        choices = self._choices
        picks = positions.T + choices.groups.firsts
        violation = self._missed(self._activity(picks), np.arange(self.rows + 1))
        return violation.T[:-1], choices.costs[picks].sum(axis=1) + choices.cost.constant[0]

    def step(self, positions: Ints, penalties: Floats, rng: np.random.Generator) -> Ints:
        starts, counts = self._choices.groups.starts, self._counts
        picks = positions.T + starts[:-1]
        activity, penalty = self._activity(picks), np.pad(penalties.T, ((0, 0), (0, 1)))
        merit = np.tile(self._costs, (len(picks), 1))
        for rows, usage in zip(self._row_at, self._usage, strict=True):
            level = (activity[:, rows] - usage[picks]).repeat(counts, axis=1)
            level += usage
            if self._equal[rows].any():
                np.abs(level, out=level, where=self._equal[rows].repeat(counts))
            np.maximum(level, 0, out=level)
            level *= penalty[:, rows].repeat(counts, axis=1)
            merit += level
        wanted = first_least(merit, starts)
        gain = np.take_along_axis(merit, picks, 1) - np.take_along_axis(merit, wanted, 1)
        particle, group = np.nonzero(gain > NOISE)
        order = np.argsort(-gain[particle, group] * rng.uniform(0.5, 1.0, len(group)))
        particle, group = particle[order], group[order]
        old, new = picks[particle, group], wanted[particle, group]
        kept = self._still_gain(particle, old, new, activity, penalty)
        picks[particle[kept], group[kept]] = new[kept]
        return (picks - starts[:-1]).T

    def _still_gain(
        self, particle: Ints, old: Ints, new: Ints, activity: Floats, penalty: Floats
    ) -> Ints:
        """The changes that are worth making even after all that come before them."""
        shifts = (self._usage[:, new] - self._usage[:, old]).T
        change, slot = np.nonzero(shifts)
        row = self._row_at[slot, self._choices.groups.group_of[new[change]]]
        cell = particle[change] * (self.rows + 1) + row
        order = np.argsort(cell, kind="stable")
        change, slot, row, cell = change[order], slot[order], row[order], cell[order]
        shift = shifts[change, slot]
        earlier = np.cumsum(shift) - shift
        before = activity.ravel()[cell] + earlier - earlier[np.searchsorted(cell, cell)]
        worse = penalty.ravel()[cell] * (
            self._missed(before + shift, row) - self._missed(before, row)
        )
        loss = self._costs[new] - self._costs[old] + np.bincount(change, worse, len(new))
        return np.flatnonzero(loss < 0)

    def _activity(self, picks: Ints) -> Floats:
        """The value of each row, for picks that have one row for each particle."""
        width = self.rows + 1
        cells = self._row_at[:, None] + width * np.arange(len(picks))[:, None]
        used = np.bincount(cells.ravel(), self._usage[:, picks].ravel(), width * len(picks))
        return np.asarray(used.reshape(-1, width) + self._constant)

    def _missed(self, activity: Floats, rows: Ints) -> Floats:
        missed = np.where(self._equal[rows], np.abs(activity), activity)
        return np.where(missed > self._slack[rows], missed, 0.0)
