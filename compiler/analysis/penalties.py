"""Terms so heavy that a limit on their sum settles them, such as a penalty of a billion.

Left in, they drown the other terms: a solver cannot see those, and where a constant cancels the
penalty, neither can a float.
"""

import math

import numpy as np

from ...grammar.records import record
from ..arrays import Floats, Ints
from ..ir.affine import Affine
from ..ir.rows import Rows
from ..numbers import ROUNDING, finite_size
from .bounds import Bounds

HEAVY = 1e4
"""How many times a term must outweigh the room that is left."""


@record
class Settled:
    """Integer nodes, each held at one of its bounds."""

    nodes: Ints
    values: Floats
    signs: Floats
    """1 at a lower bound, and -1 at an upper one."""

    @staticmethod
    def none() -> "Settled":
        return Settled(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros(0))

    @property
    def rows(self) -> Rows:
        return Rows.added((Affine.of(self.nodes) - self.values) * self.signs)

    def folded(self, form: Affine) -> Affine:
        held = np.isin(form.columns, self.nodes)
        if not held.any():
            return form
        order = np.argsort(self.nodes)
        values = self.values[order[np.searchsorted(self.nodes[order], form.columns[held])]]
        constant = math.fsum([*form.constant, *form.weights[held] * values])
        return form.keep_terms(~held).with_constant(np.array([constant]))

    @np.errstate(all="ignore")
    def under(self, form: Affine, limit: float, bounds: Bounds) -> "Settled":
        """With the nodes that no plan can move, if `form` is to stay within the limit."""
        form = self.folded(form)
        least, _ = form.term_intervals(bounds.least, bounds.most)
        room = limit - (least.sum() + form.constant[0]) + ROUNDING * finite_size(least).sum()
        sizes = np.abs(form.weights)
        heavy = bounds.integer[form.columns] & (
            sizes > HEAVY * max(room, sizes.min(initial=np.inf))
        )
        if not (0 <= room < np.inf and heavy.any()):
            return self
        nodes, signs = form.columns[heavy], np.sign(form.weights[heavy])
        values = np.where(signs > 0, bounds.least[nodes], bounds.most[nodes])
        return Settled(
            np.append(self.nodes, nodes),
            np.append(self.values, values),
            np.append(self.signs, signs),
        )
