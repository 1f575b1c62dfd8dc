"""What is done without SciPy for a quick start, held against SciPy and against sets."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from vallum.compiler.analysis.components import components
from vallum.compiler.analysis.unfolding import Pairs
from vallum.compiler.arrays import starts_of
from vallum.compiler.ir.affine import Affine
from vallum.compiler.reformulate.tabulation import _local_rows

WIDTH = 12
columns = st.integers(0, WIDTH - 1)
rows = st.lists(st.lists(columns, max_size=3, unique=True), max_size=12)


def flat(lists):
    return np.array([item for each in lists for item in each], dtype=np.int64)


def forms_of(lists):
    starts = starts_of(np.array([len(each) for each in lists], dtype=np.int64))
    return Affine(starts, flat(lists), flat(lists) + 1.0, np.arange(len(lists), dtype=float))


@given(rows)
def test_components_are_scipy_s(lists):
    matrix = forms_of(lists).matrix(WIDTH)
    _, labels = connected_components(matrix.T @ matrix, directed=False)
    assert components(forms_of(lists), WIDTH).tolist() == labels.tolist()


@given(rows)
def test_a_small_batch_is_valued_as_by_a_matrix(lists):
    forms, values = forms_of(lists), np.arange(WIDTH * 3.0).reshape(WIDTH, 3)
    assert np.array_equal(forms.at(values), forms.matrix(WIDTH) @ values + forms.constant[:, None])


@given(rows, st.lists(st.sets(columns, min_size=1), min_size=1, max_size=4))
def test_a_row_is_local_to_each_group_that_holds_it(lists, groups):
    owners = flat([at] * len(group) for at, group in enumerate(groups))
    found = _local_rows(Pairs.of(flat(groups), owners, len(groups)), forms_of(lists))
    assert list(zip(*found, strict=True)) == [
        (row, at)
        for row, held in enumerate(lists)
        for at, group in enumerate(groups)
        if held and group.issuperset(held)
    ]
