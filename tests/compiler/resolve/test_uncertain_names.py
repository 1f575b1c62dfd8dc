"""What names mean around `random` and `recourse`, and how those statements are typeset."""

from xml.etree import ElementTree as ET

import pytest

from vallum.compiler.emit.typeset.calls import Calls
from vallum.compiler.emit.typeset.notations import LATEX, MATHML, TEXT
from vallum.compiler.emit.typeset.statements import typeset
from vallum.compiler.resolve import read_spec

SPEC = """
minimize cost: expected(fix)
recourse fix {
  constraint enough: x + spare >= share[up]
  let spare = x / 2
  var x >= 0, <= 1 + up
  minimize cost: x
}
constraint enough: x <= 1
random up = draw(s in State where s < 2: if s == 1 then x else 1 - x)
set State = 0..2
param share[State]
var x: binary
"""


def test_a_recourse_keeps_its_names_to_itself_in_any_order(write):
    spec = read_spec(write(SPEC))
    [fix], [plan], [mean] = spec.inner_problems, spec.decisions, spec.lets
    assert fix.constraints[0].body.decisions == set(fix.variables) != {plan}
    assert fix.randoms == set(spec.randoms)
    assert (mean.decisions, mean.randoms) == ({plan}, set())
    assert not spec.warnings


@pytest.mark.parametrize("word", ["random", "recourse", "reach", "draw", "expected"])
def test_the_words_are_legal_names(write, word):
    spec = read_spec(write(f"param {word}\n{word} = 2\nlet twice = 2 * {word}"))
    assert spec.lets[0].body.reads == {spec.base.assignments[0].param}


def test_a_draw_is_typeset_as_its_chances(write):
    spec = read_spec(write("set S = 0..1\nrandom up[j in Site] = draw(s in S: 0.5)"))
    text, latex, mathml = (typeset(spec.randoms[0], n, Calls(spec)) for n in (TEXT, LATEX, MATHML))
    assert text == "Pr(up[j] = s) = 0.5  for j∈Site, s∈S"
    assert latex.startswith(r"\Pr\left( \mathrm{up}_{j} = s \right) = 0.5")
    assert "".join(ET.fromstring(mathml).itertext()).startswith("Pr(upj=s)=0.5")
