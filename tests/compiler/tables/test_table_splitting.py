"""Splitting a file in bulk, against the csv module and a dict."""

import csv
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vallum.compiler.tables import interning
from vallum.compiler.tables.formats.splitting import split_cells

PIECES = st.sampled_from(["a", "b", "é", " ", "\xa0", ",", ",", "\n", '"', '"a,b"', '""', "x" * 8])


@settings(max_examples=400)
@given(st.lists(PIECES, min_size=1, max_size=14).map("".join))
def test_what_is_split_in_bulk_is_what_the_csv_module_reads(text):
    split = split_cells(text, ",")
    assert split or '"' in text
    if split:
        contents, codes, widths = split
        rows = csv.reader(text.splitlines(), skipinitialspace=True, strict=True)
        rows = [[cell.strip() for cell in row or [""]] for row in rows]
        assert [contents[code] for code in codes] == [cell for row in rows for cell in row]
        assert widths.tolist() == list(map(len, rows))
        assert (contents[0], len(set(contents))) == ("", len(contents))


def test_plain_quotes_are_split_in_bulk():
    contents, codes, _ = split_cells('a,"$1,200"\n"a",""', ",")
    assert [contents[code] for code in codes] == ["a", "$1,200", "a", ""]


@pytest.mark.parametrize("rounds", [1, 12])
def test_equal_stretches_are_found_as_a_dict_finds_them(monkeypatch, rounds):
    monkeypatch.setattr(interning, "_ROUNDS", rounds)
    monkeypatch.setattr(interning, "_BATCH", 1000)
    draw = random.Random(0)
    heads = [b"x" * size for size in (0, 0, 5, 7, 8, 15, 30, 300)]
    texts = [draw.choice(heads) + b"%d" % draw.randrange(900) for _ in range(6000)] + [b"", b""]
    sizes = np.array(list(map(len, texts)), dtype=np.int32)
    found = interning.representatives(b"".join(texts), sizes.cumsum(dtype=np.int32) - sizes, sizes)
    first = {}
    assert found.tolist() == [first.setdefault(text, at) for at, text in enumerate(texts)]
