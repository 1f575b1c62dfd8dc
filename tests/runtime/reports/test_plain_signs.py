import io

import pytest
from rich.console import Console

from vallum.compiler.emit.typeset.notations import TEXT
from vallum.runtime.reports.blocks import Formula, Sentence, Table
from vallum.runtime.reports.formats.terminal import draw


def drawn(encoding, *blocks):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, newline="")  # Strict about what it lacks.
    draw(Console(file=stream, width=80), blocks)
    return stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("utf-8", "∑{k∈Site} ⌈a · b⌉ ≤ 3"),
        ("cp1252", "sum{k in Site} ceil(a · b) <= 3"),
        ("ascii", "sum{k in Site} ceil(a * b) <= 3"),
    ],
)
def test_only_the_signs_that_are_lacking_are_spelled_out(encoding, shown):
    assert drawn(encoding, Formula("∑{k∈Site} ⌈a · b⌉ ≤ 3", "", "")).strip() == shown


def test_every_sign_of_the_notation_has_a_spelling():
    signs = [*TEXT.signs.values(), *TEXT.forms.values()]
    assert "?" not in drawn("ascii", *map(Sentence, signs))


def test_columns_stay_aligned():
    lines = drawn("cp1252", Table(["Type", "Name"], [["x ≥ 0", "one"], ["x > 0", "two"]]))
    first, second = lines.splitlines()[-2:]
    assert first.index("one") == second.index("two")
