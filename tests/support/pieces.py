"""Where a piecewise-linear formula of two reals can bend, found by evaluating it on symbols.

A continuous piecewise-linear function on a closed, bounded, piecewise-linear region is at its
best where two of these lines cross. A line `(c, a, b)` is `c + a·u + b·v = 0`.
"""

import itertools
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Pieces:
    """Every affine function that a formula may equal. `lines` is shared, and gathers the bends."""

    forms: frozenset
    lines: set

    def _forms_of(self, other):
        return other.forms if isinstance(other, Pieces) else {(other, 0, 0)}

    def __add__(self, other):
        pairs = itertools.product(self.forms, self._forms_of(other))
        return Pieces(frozenset(tuple(map(sum, zip(*p, strict=True))) for p in pairs), self.lines)

    def __mul__(self, factor):
        return Pieces(frozenset(tuple(factor * x for x in f) for f in self.forms), self.lines)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __abs__(self):
        return Pieces.either(self, -self)

    @staticmethod
    def either(one, other):
        """A formula that is one or the other, and changes over where they are equal."""
        if not isinstance(one, Pieces):
            one, other = other, one
        for c, a, b in (one - other).forms:
            if a or b:
                one.lines.add(tuple(Fraction(x) / (a or b) for x in (c, a, b)))
        return Pieces(one.forms | one._forms_of(other), one.lines)


def corners(formulas, state, reals):
    """`state` with each point of the reals' box at which two bends or edges cross."""
    boxes = [*reals.values(), (0, 0)][:2]
    (u_low, u_high), (v_low, v_high) = boxes
    lines = {(-u_low, 1, 0), (-u_high, 1, 0), (-v_low, 0, 1), (-v_high, 0, 1)}
    symbols = [Pieces(frozenset([form]), lines) for form in [(0, 1, 0), (0, 0, 1)]]
    for formula in formulas:
        formula.at(state | dict(zip(reals, symbols, strict=False)))
    points = set()
    for (c, a, b), (f, d, e) in itertools.combinations(lines, 2):
        if determinant := Fraction(a * e - b * d):
            u, v = (b * f - c * e) / determinant, (c * d - a * f) / determinant
            if u_low <= u <= u_high and v_low <= v <= v_high:
                points.add((u, v))
    return [state | dict(zip(reals, point, strict=False)) for point in points]
