"""Which things hang together."""

import numpy as np

from ..arrays import Ints
from ..ir.affine import Affine


def components(links: Affine, width: int) -> Ints:
    """A label for each column. Columns that share a form, at any remove, share a label.

    Hooking and pointer jumping (Shiloach and Vishkin, 1982), since SciPy takes longer to import
    than a small spec does to solve. Labels count from 0, in the order of their first columns.
    """
    roots = np.arange(width)
    left, right = links.columns[links.starts[:-1][links.owners]], links.columns
    while (apart := left != right).any():
        left, right = left[apart], right[apart]
        np.minimum.at(roots, np.maximum(left, right), np.minimum(left, right))
        while not np.array_equal(jumped := roots[roots], roots):
            roots = jumped
        left, right = roots[left], roots[right]
    labels: Ints = np.cumsum(roots == np.arange(width)) - 1
    return labels[roots]
