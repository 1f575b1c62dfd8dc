"""Matrices whose linear programs have whole vertices, by Heller and Tompkins (1956)."""

import numpy as np

from ...analysis.components import components
from ...arrays import Floats
from ...ir.affine import Affine


def row_units(matrix: Affine) -> Floats | None:
    """The one size that each row's coefficients have, if they do."""
    sizes = np.abs(matrix.weights)
    units = matrix.largest(sizes)
    return np.where(units > 0, units, 1.0) if (sizes == units[matrix.owners]).all() else None


def orientation(matrix: Affine, width: int) -> Floats | None:
    """Factors for the rows that make it the incidence matrix of a directed graph, if any do.

    Each column then has at most one 1 and one -1. An arc that lacks an end meets the root.
    """
    units, columns, count = row_units(matrix), matrix.transposed(width), len(matrix)
    if units is None or (columns.counts > 2).any():
        return None
    arcs = columns.take(columns.counts == 2)
    tails, heads = arcs.columns[::2], arcs.columns[1::2]
    # Row r stands as it is at r, and turned round at r + count. An arc ties two of those.
    turned = count * (np.sign(arcs.weights[::2]) == np.sign(arcs.weights[1::2]))
    ties = Affine.of(np.append(tails, tails + count))
    ties += Affine.of(np.append(heads + turned, heads + count - turned))
    plain, reverse = components(ties, 2 * count).reshape(2, -1)
    return None if (plain == reverse).any() else np.where(plain < reverse, 1.0, -1.0) / units


def is_unimodular(matrix: Affine, width: int) -> bool:
    """Whether it is seen to be totally unimodular, once each row is divided by its unit."""
    units = row_units(matrix)
    if units is None:
        return False
    signs = (matrix * (1 / units)).take(matrix.counts > 1)
    signs = Affine(signs.starts, signs.columns, np.sign(signs.weights), signs.constant)
    return (
        orientation(signs, width) is not None
        or orientation(signs.transposed(width), len(signs)) is not None
    )
