"""The language's arithmetic where it departs from IEEE's. NaN stands for "has no value"."""

import numpy as np

from .arrays import Bools, Floats

TOLERANCE = 1e-9
"""Two numbers this close, relatively, are equal."""
REAL_TOLERANCE = 1e-7
"""The same, in a comparison that has a real decision."""
ROUNDING = 1e-14
"""What is left of a sum, relative to its terms, when they cancel but for rounding."""
NOISE = 1e-12
"""What a longer computation leaves of a 0, relative to the numbers in it."""
TINY = 1e-300
"""Stands for 0 as a divisor."""
_UNDER_A_WHOLE = 0.4
_NEARLY_WHOLE = 1e-6
_NEARLY_CERTAIN = 1e-6


def slack(size: Floats | float) -> Floats:
    """How far apart two numbers of this size may be, and be equal. Whole amounts never are."""
    return np.asarray(
        np.minimum(TOLERANCE * size, np.maximum(_UNDER_A_WHOLE, ROUNDING / 10 * size))
    )


def times(left: Floats, right: Floats) -> Floats:
    """A product in which `0 * inf` is 0."""
    product = np.asarray(left * right)
    clash = np.isnan(product)
    if clash.any():
        product = np.where(clash & ~np.isnan(left) & ~np.isnan(right), 0.0, product)
    return product


def divide(numerator: Floats, denominator: Floats) -> Floats:
    return np.asarray(numerator / np.where(denominator == 0, np.nan, denominator))


def finite_size(values: Floats) -> Floats:
    return np.where(np.isfinite(values), np.abs(values), 0.0)


@np.errstate(invalid="ignore")
def excess(left: Floats, right: Floats) -> Floats:
    """`left - right`, in which equal infinities cancel."""
    return np.where(left == right, 0.0, left - right)


def compare(relation: str, difference: Floats, slack: Floats) -> Floats:
    """The truth of `difference RELATION 0`, where anything within `slack` of 0 is 0."""
    above, below = difference > slack, difference < -slack
    if relation in ("==", "!="):
        strictly = above | below
    else:
        strictly = above if relation in (">", "<=") else below
    truth = strictly if relation in ("<", ">", "!=") else ~strictly
    return np.where(np.isnan(difference), np.nan, truth)


def integer_slack(values: Floats) -> Floats:
    """How far from an integer a value may be, and still be that integer."""
    return np.minimum(_NEARLY_WHOLE, TOLERANCE * np.maximum(1.0, np.abs(values)))


def is_integer(values: Floats) -> Bools:
    return np.asarray(np.abs(values - np.round(values)) <= integer_slack(values))


def is_distribution(chances: Floats, axis: int = 0) -> Bools:
    """Whether the chances along an axis add up to 1, with none below 0."""
    whole = np.abs(chances.sum(axis=axis) - 1) <= _NEARLY_CERTAIN
    return np.asarray(whole & (chances >= -TOLERANCE).all(axis=axis))


def ceil(values: Floats) -> Floats:
    return np.where(is_integer(values), np.round(values), np.ceil(values)) + 0.0


def floor(values: Floats) -> Floats:
    return 0.0 - ceil(-values)


def onto_bounds(values: Floats, lower: Floats, upper: Floats) -> Floats:
    """Put each value that is within the tolerance of a bound on it."""
    for bound in (lower, upper):
        near = np.abs(values - bound) <= TOLERANCE * np.maximum(1.0, finite_size(bound))
        values = np.where(near, bound, values)
    return values
