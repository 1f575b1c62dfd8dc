"""Which things hang together."""

import numpy as np

from ..arrays import Ints
from ..ir.affine import Affine


def components(links: Affine, width: int) -> Ints:
    """A label for each column. Columns that share a form, at any remove, share a label."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    firsts = links.columns[links.starts[:-1][links.owners]]
    graph = coo_array(
        (np.ones(len(firsts), dtype=bool), (firsts, links.columns)), shape=(width, width)
    )
    return np.asarray(connected_components(graph, directed=False)[1], dtype=np.int64)
