"""Forms over integers take values a fixed step apart, which makes `>` as exact as `>=`."""

import numpy as np

from ..arrays import Bools, Floats
from ..numbers import ROUNDING, slack
from .affine import Affine

_DIVISIBLE = 720_720
"""A multiple of every number up to 16, so that thirds and sevenths come out whole."""


def steps(forms: Affine, integer: Bools) -> Floats:
    """The distance between the values of each form, or 0 where none is found."""
    step = np.zeros(len(forms))
    sizes = np.abs(forms.weights)
    open_ = (forms.counts > 0) & ~forms.has(~integer)
    if not open_.any():
        return step
    largest, smallest = forms.largest(sizes), 1 / forms.largest(1 / sizes)
    decade = 10.0 ** np.ceil(np.log10(largest))
    for scale in (1e9 / decade, 1e3 * _DIVISIBLE / decade, _DIVISIBLE / smallest):
        scaled = sizes * scale[forms.owners]
        units = np.round(scaled)
        exact = (np.abs(scaled - units) <= ROUNDING * units) & (units > 0) & (units < 1e11)
        found = open_ & (forms.total(exact) == forms.counts)
        if found.any():
            chosen = Affine(forms.starts, forms.columns, units, forms.constant).take(found)
            step[found] = (
                np.gcd.reduceat(chosen.weights.astype(np.int64), chosen.starts[:-1]) / scale[found]
            )
            open_ &= ~found
    return step


def in_steps(forms: Affine, size: Floats, integer: Bools) -> tuple[Affine, Bools]:
    """Whole-number forms that are at least 1 just where `forms` are positive, and which exist.

    `size` is that of the constants in each form: a value within the tolerance of it is 0.
    """
    step = steps(forms, integer)
    found = (step > 0) & np.isfinite(forms.constant)
    step = np.where(found, step, 1.0)
    room = np.minimum(slack(np.maximum(size, np.abs(forms.constant))), step / 2)
    weights = forms.weights / step[forms.owners]
    weights = np.where(found[forms.owners], np.round(weights), weights)
    constant = np.where(found, np.ceil((forms.constant - room) / step), forms.constant)
    return Affine(forms.starts, forms.columns, weights, constant), found
