"""What holds for every module of the library."""

import itertools
import re
from pathlib import Path

import pytest

import vallum

MODULES = sorted((Path(__file__).parents[2] / "stdlib").glob("*.vlm"))
DECLARATION = re.compile(r"(set|param|var|let|def|constraint) ")


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.stem)
def test_every_declaration_is_described(module):
    lines = ["", *module.read_text(encoding="utf-8").splitlines()]
    undescribed = [
        line
        for above, line in itertools.pairwise(lines)
        if DECLARATION.match(line) and not above.startswith("## ")
    ]
    assert undescribed == []


def test_what_is_not_used_needs_no_input(write):
    text = """
        use common
        use geo
        use taxonomy
        site s
        measure m
        risk a { parent: b }
        risk b { parent: a }
        var x: integer <= 3
        maximize x
    """
    assert vallum.solve(write(text)).objective == 3
