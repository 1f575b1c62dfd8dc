"""The Pygments lexer and the TextMate grammar, against the real tokeniser and parser."""

import json
import os
import re
import tomllib
from pathlib import Path
from pkgutil import resolve_name

import pytest
from pygments.token import Comment, Error, Keyword, Name, Whitespace

from vallum.compiler.functions import FUNCTIONS
from vallum.compiler.ir.expressions import ESTIMATES, TAILS
from vallum.compiler.resolve.builtins import AGGREGATES, ENDS, OF_MEMBER
from vallum.compiler.resolve.statements.directives import VIEWS
from vallum.grammar import highlighting
from vallum.grammar.highlighting import VallumLexer, textmate_grammar
from vallum.grammar.layout import KEYWORDS
from vallum.grammar.source import Source
from vallum.grammar.tokens import RESERVED, tokenize

ROOT = Path(__file__).parents[2]
SHIPPED = ROOT / "grammar" / "vallum.tmLanguage.json"
SPECS = sorted([*ROOT.glob("specs/**/*.vlm"), *ROOT.glob("stdlib/**/*.vlm")])
PATTERNS = [
    (re.compile(p["match"]), p["captures"]) for p in json.loads(textmate_grammar())["patterns"]
]


def lexed(text):
    return [(kind, word) for kind, word in VallumLexer().get_tokens(text) if kind is not Whitespace]


def scoped(line):
    """As TextMate reads a line: the earliest match wins, and of those the first listed."""
    position = 0
    while found := [(m, c) for p, c in PATTERNS if (m := p.search(line, position))]:
        match, captures = min(found, key=lambda pair: pair[0].start())
        for group, capture in captures.items():
            if "patterns" in capture:
                yield from scoped(match[int(group)])
            elif match[int(group)]:
                yield capture["name"], match[int(group)]
        position = match.end()


def test_the_shipped_grammar_is_current():
    if os.environ.get("VALLUM_REFRESH"):
        SHIPPED.write_text(textmate_grammar(), encoding="utf-8")
    assert SHIPPED.read_text(encoding="utf-8") == textmate_grammar()


def test_the_entry_point_names_the_lexer():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert resolve_name(project["entry-points"]["pygments.lexers"]["vallum"]) is VallumLexer


def test_the_words_are_those_of_the_language():
    rules = re.sub("//.*", "", (ROOT / "grammar" / "vallum.lark").read_text(encoding="utf-8"))
    words = {*KEYWORDS, *RESERVED, *highlighting.CLAUSES, "by", "across"}
    assert words == set(re.findall(r'"([a-z]+)"', rules))
    public = {name for name, function in FUNCTIONS.items() if function.public}
    assert set(highlighting.FUNCTIONS) == {
        *public,
        *AGGREGATES,
        *ENDS,
        *OF_MEMBER,
        "size",
        "reach",
        "draw",
        "expected",
        "events",
        *ESTIMATES,
        *TAILS,
    }
    assert set(highlighting.VIEWS) == set(VIEWS)


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.relative_to(ROOT).as_posix())
def test_shipped_specs_are_cut_as_the_tokeniser_cuts_them(path):
    text = path.read_text(encoding="utf-8")
    pieces = lexed(text)
    assert Error not in {kind for kind, _ in pieces}
    words = [word for kind, word in pieces if kind not in Comment]
    real = [token.text for token in tokenize(Source(path.name, text))]
    assert " ".join(words) == " ".join(real)
    scopes = [pair for line in text.splitlines() for pair in scoped(line)]
    assert scopes == [(f"{highlighting._SCOPES[kind]}.vallum", word) for kind, word in pieces]


@pytest.mark.parametrize(
    "marked",
    [
        '«param» weight[i «in» Site «where» a[i]]: «number» >= 0, «unit» "kg" «default» unit',
        "«param» default «default» -1",
        "«maximize» priority: weight * load «weight» weight «priority» 2",
        "«minimize» cost: «if» weight «then» unit «else» default «weight» 2",
        "«constraint» report: number <= «sum»(set «in» Set: weight[set]) + sum",
        '«load» load, model «from» "a.csv" «sheet» "b" { sheet: "c", weight: «yes» }',
        "«report» map, load «as» «map»(unit, weight)",
        "«decompose across» by, weight",
        "«scenario» lean { report = 2, «constraint» var: x <= 1 }",
        'site weight "Label" { priority: 2, default: 1 }',
        "model = 3",
        "report[north] = 1",
        "«let» a =\n  load «and» weight\n  + unit",
        "«param» a\n  «default» 3",
    ],
)
def test_a_soft_keyword_is_one_only_in_its_place(marked):
    pieces = VallumLexer(ensurenl=False).get_tokens(re.sub("[«»]", "", marked))
    found = (f"«{w}»" if kind in Keyword or kind is Name.Builtin else w for kind, w in pieces)
    assert "".join(found) == marked


@pytest.mark.parametrize("text", ["a = 5x", 'model "open', "a = $3"])
def test_stray_text_is_an_error(text):
    assert Error in {kind for kind, _ in lexed(text)}
