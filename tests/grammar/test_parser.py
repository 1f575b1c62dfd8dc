import ast
import codecs
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vallum.grammar import syntax
from vallum.grammar.diagnostics import Faults, SpecError
from vallum.grammar.files import read_source
from vallum.grammar.parser import parse
from vallum.grammar.source import Source


def statements(text):
    faults = Faults()
    parsed = parse(Source("plan.vlm", text), faults)
    faults.raise_any()
    return parsed


def faults_in(text):
    with pytest.raises(SpecError) as caught:
        statements(text)
    return caught.value.diagnostics


def formula(text):
    return statements(f"let a = {text}")[0].body


def bracketed(node):
    parts = [bracketed(part) for part in node.parts]
    match node:
        case syntax.Name() | syntax.Number():
            return node.text
        case syntax.If():
            return "(if {} then {} else {})".format(*parts)
        case syntax.Logic(connective="not"):
            return f"(not {parts[0]})"
        case syntax.Sum(signs=(-1,)):
            return f"(-{parts[0]})"
        case syntax.Sum():
            joints = ["+" if sign > 0 else "-" for sign in node.signs[1:]]
        case syntax.Product():
            joints = node.operators
        case syntax.Comparison():
            joints = node.relations
        case syntax.Power():
            joints = ["^"]
        case syntax.Logic():
            joints = [node.connective] * (len(parts) - 1)
    rest = (f" {joint} {part}" for joint, part in zip(joints, parts[1:], strict=True))
    return f"({parts[0]}{''.join(rest)})"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a implies b implies c", "(a implies (b implies c))"),
        ("a or b and not c < d implies e", "((a or (b and (not (c < d)))) implies e)"),
        (
            "if a then b else if c then d else e + 1",
            "(if a then b else (if c then d else (e + 1)))",
        ),
        ("-2 ^ 2", "(-(2 ^ 2))"),
        ("1 <= a < 3", "(1 <= a < 3)"),
    ],
)
def test_precedence(text, expected):
    assert bracketed(formula(text)) == expected


@settings(derandomize=True, max_examples=150, deadline=None)
@given(
    st.recursive(
        st.sampled_from("abc"),
        lambda inner: (
            st.builds("{} {} {}".format, inner, st.sampled_from("+-*/^"), inner)
            | inner.map("-{}".format)
            | inner.map("({})".format)
        ),
    )
)
def test_arithmetic_groups_as_in_python(text):
    def python_tree(source):
        return ast.dump(ast.parse(source.replace("^", "**")))

    assert python_tree(bracketed(formula(text))) == python_tree(text)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.integers(0, 10**6), st.integers(0, 10**6), st.sampled_from(["%", "k", "M", "B", ""]))
def test_numbers_are_rounded_once(whole, decimals, suffix):
    scale = {"%": Fraction(1, 100), "k": 10**3, "M": 10**6, "B": 10**9, "": 1}[suffix]
    exact = Fraction(f"{whole}.{decimals}") * scale
    assert formula(f"{whole:_}.{decimals}{suffix}").value == float(exact)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("weight = 3", syntax.Assignment),
        ("set = 3", syntax.Assignment),
        ("report[a] = 1", syntax.Assignment),
        ("maximize weight weight 2", syntax.Objective),
        ("minimize a: weight * priority priority weight", syntax.Objective),
        ('param unit unit "$"', syntax.Param),
        ('param default default default unit "$" >= 0, <= 1', syntax.Param),
        ('load from, sheet from "a.xlsx" sheet "b"', syntax.Load),
        ("report as as map(as, by)", syntax.Report),
        ("area checked { unit: 1, model: 2 }", syntax.Record),
        ("set L = 0..levels - 1", syntax.Set),
        ("param मूल्य", syntax.Param),
    ],
)
def test_keywords_are_keywords_only_in_their_place(text, kind):
    assert [type(statement) for statement in statements(text)] == [kind]


def test_fields_are_separated_by_commas_or_lines():
    (record,) = statements(
        'site 007 "Bond" {\n\ta: 1\n\t\t- 2, "b c": [x\n\t\ty]\n\t-1: { d: 3 },\n}'
    )
    assert (record.member.text, record.label) == ("007", "Bond")
    assert [field.key.text for field in record.fields] == ["a", "b c", "-1"]
    assert bracketed(record.fields[0].value) == "(1 - 2)"
    assert [key.text for key in record.fields[1].value.keys] == ["x", "y"]


@pytest.mark.parametrize(
    "block",
    [
        '{ a = 1, load b, c from "d"; minimize e: f + 1 }',
        '{\n  a = 1\n  load b, c from "d"\n  minimize e:\n    f\n    + 1\n}',
        '{ a = 1\n  load b, c from "d", minimize e:\n  f + 1 }',
    ],
)
def test_a_scenario_holds_statements(block):
    (scenario,) = statements(f"scenario s {block}")
    kinds = [type(statement) for statement in scenario.statements]
    assert kinds == [syntax.Assignment, syntax.Load, syntax.Objective]


def test_a_description_is_the_lines_directly_above():
    text = "## far\n\n## one\n## two\nparam a ## beside\nparam b"
    assert [statement.description for statement in statements(text)] == ["one two", ""]


def test_accents_are_composed():
    assert statements("param cafe\u0301")[0].name.text == "caf\u00e9"


@pytest.mark.parametrize(
    ("text", "marked", "says"),
    [
        ("constraint c: x = 1", "=", "write `==`"),
        ("constraint c x <= 1", "x", "expected `:`"),
        ("let a = (x + 1\nlet b = 2", "(", "never closed"),
        ("let a = (x + 1]", "]", "expected `)`"),
        ("let a = if x then 1", "if", "no `else`"),
        ("let a = 1 + if x then 1 else 2", "if", "needs brackets"),
        ("parm cost[Site]", "parm", "`param`"),
        ("param a defualt 1", "defualt", "`default`"),
        ("budget = 1,200", "1,200", "`1_200`"),
        ("site a { cost: 1,200, b: 1 }", "1,200", "`1_200`"),
        ("budget = $5", "$", "currency"),
        ("budget = 4m", "4m", "`4M`"),
        ("budget = 1e999", "1e999", "too large"),
        ("budget: 4", ":", "write `=`"),
        ("let a = 2 ** 3", "**", "`^`"),
        ("let a = sum(x for k in Site)", "for", "sum(k in Site"),
        ("let a = 1\n+ 2", "+", "not indented"),
        ("site a {\ncost: 1\nb: 2\n}", "cost", "not indented"),
        ("set A\n  set B", "set", "is indented"),
        ("set A = {yes}", "yes", '`"yes"`'),
        ('model "Ports', '"Ports', "closing quote"),
        ("site North Quay", "Quay", "in quotes"),
        ("maximize a - b", "-", "needs a name"),
        ("param a = 3", "=", "`default`"),
        ('param a unit "x" unit "y"', "unit", "twice"),
        ("scenario s { var x }", "var", "cannot hold"),
    ],
)
def test_usual_slips_get_one_plain_error(text, marked, says):
    (fault,) = faults_in(text)
    label = fault.labels[0]
    assert label.text[label.column - 1 :][: label.width] == marked
    assert says in str(fault)


def test_one_run_reports_every_statement():
    text = "let a = (\nparam b\nlet c 1\nscenario s {\n  d = $\n  e = 1\n  f = *\n}"
    assert [fault.labels[0].line for fault in faults_in(text)] == [1, 3, 5, 7]


@pytest.mark.parametrize(
    "content",
    [
        "set É\r\nset B".encode(),
        codecs.BOM_UTF8 + "set É\rset B".encode(),
        "set É\nset B".encode("utf-16"),
        "set É\r\nset B".encode("utf-16-be"),
    ],
)
def test_encodings_and_line_ends(tmp_path, content):
    (tmp_path / "a.vlm").write_bytes(content)
    assert read_source(tmp_path / "a.vlm", "a.vlm", in_library=False).text == "set É\nset B"


@pytest.mark.parametrize(
    ("content", "says"),
    [(None, "no file"), (b"PK\x03\x04\0\0", "not a text file"), (b"\n\x81", "line 2")],
)
def test_unreadable_files(tmp_path, content, says):
    if content:
        (tmp_path / "a.vlm").write_bytes(content)
    with pytest.raises(SpecError, match=says):
        read_source(tmp_path / "a.vlm", "a.vlm", in_library=False)
