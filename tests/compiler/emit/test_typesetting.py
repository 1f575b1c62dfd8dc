import random
import re
from xml.etree import ElementTree as ET

import pytest

from vallum.compiler.emit.typeset.calls import Calls
from vallum.compiler.emit.typeset.notations import LATEX, MATHML, TEXT
from vallum.compiler.emit.typeset.statements import typeset
from vallum.compiler.resolve import read_spec

HEAD = """
set S = {"<b>$x_1 \\ {%}", other}
param a
param b
param c
param p[S]
def twice(x) = x + x
def total(x) = sum(k in S: p[k] * x)
def first(x, y) = sum(k in S: p[k] * x)
"""


@pytest.fixture
def spell(tmp_path):
    def spelt(formula, notation=TEXT):
        (tmp_path / "s.vlm").write_text(f"{HEAD}let y = {formula}\n")
        spec = read_spec(tmp_path / "s.vlm")
        return typeset(spec.lets[0], notation, Calls(spec)).removeprefix("y = ")

    return spelt


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        ("((a * b)) + (c)", "a · b + c"),
        ("sum(k in S: p[k] + 1) * a", "(∑{k∈S} (p[k] + 1)) · a"),
        ("a * (b < c)", "a · ⟦b < c⟧"),
        ("not (a < b or b < c)", "⟦not (a < b or b < c)⟧"),
        ("1 + (if a > 0 then b else c)", "1 + (b if a > 0, else c)"),
        ("reach(k in S where a > 0: p[k], 1, b)^2", "(reach{k∈S where a > 0}(p[k], 1, b))^2"),
        ("2 * expected(a + b)", "2 · E[a + b]"),
        ("a / 2.5e-9", "a / (2.5 · 10^−9)"),
        ("twice(twice(a) * b)", "twice(twice(a) · b)"),
        ("sum(k in S: total(p[k]))", "∑{k∈S} total(p[k])"),
        ("sum(k in S: first(p[k], 0))", "∑{k∈S} ∑{k′∈S} p[k′] · p[k]"),
    ],
)
def test_text(spell, formula, text):
    assert spell(formula) == text


def drawn(rng, depth):
    if not depth:
        return rng.choice("abc")
    left, right = drawn(rng, depth - 1), drawn(rng, rng.randrange(depth))
    return rng.choice(
        [f"(-{left})", f"({left} ^ 2)", *(f"({left} {sign} {right})" for sign in "+-*/")]
    )


@pytest.mark.parametrize("seed", range(40))
def test_python_reads_the_text_as_it_reads_the_fully_bracketed_source(spell, seed):
    def value(text):
        python = text.translate(str.maketrans({"−": "-", "·": "*", "^": "**"}))
        try:
            return eval(python, {"a": 1.3, "b": 2.9, "c": 0.47})
        except ZeroDivisionError:
            return None

    source = drawn(random.Random(seed), 4)
    assert value(spell(source)) == pytest.approx(value(source))


def test_a_member_stays_text(spell):
    formula = 'if a < b then p["<b>$x_1 \\ {%}"] / c else 2'
    tree = ET.fromstring(spell(formula, MATHML))
    assert "<b>$x_1 \\ {%}" in [node.text for node in tree.iter()]
    bare = re.sub(r"\\[$%{}_]", "", spell(formula, LATEX))
    assert not set(bare) & set("$%")
    assert bare.count("{") == bare.count("}")
