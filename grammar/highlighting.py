"""How a spec is coloured: one list of rules, as a Pygments lexer and as a TextMate grammar.

An editor colours a line at a time, and text that does not yet parse, so these rules go by a word's
neighbours. Each pattern must mean the same to Python's `re` and to Oniguruma.
"""

import json
from collections.abc import Iterable
from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, this, using
from pygments.token import (
    Comment,
    Error,
    Keyword,
    Name,
    Number,
    Operator,
    Punctuation,
    String,
    Whitespace,
)

from .layout import KEYWORDS
from .tokens import RESERVED

CONSTANTS = ("yes", "no", "inf", "pi")
CLAUSES = ("unit", "default", "weight", "priority", "from", "sheet", "as", "hint")
TYPES = ("number", "integer", "probability", "flag", "real", "binary")
FUNCTIONS = (
    *("sum", "prod", "min", "max", "any", "all", "size", "reach", "draw", "expected"),
    *("abs", "ceil", "floor", "sqrt", "exp", "log", "logistic", "sin", "cos", "asin", "choose"),
    *("mod", "position", "first", "last", "previous", "next"),
    *("between", "pert", "uniform", "events", "quantile", "tail_mean"),
)
VIEWS = (
    *("map", "network", "before_after", "distribution"),
    *("exceedance", "timeline", "graph", "tree"),
)

_SIGNS = "≤≥≠×÷−–"
_LETTER = rf"(?:\w|[^\x00-\x7f\s{_SIGNS}“”„\u200b])"
_WORD = rf"[^\W\d]{_LETTER}*"
_DIGITS = "[0-9]+(?:_[0-9]+)*"
_GAP = r"[ \t]"


def _one_of(words: Iterable[str]) -> str:
    return rf"(?:{'|'.join(sorted(words))})(?!{_LETTER}|\.[^\W\d])"


_INFIX = _one_of(RESERVED - {*CONSTANTS, "if", "not"})
_START = rf"(?:^|(?<=[{{;,]))({_GAP}*)"
_SUBJECT = rf'(?!{_INFIX}|from{_GAP}+"|as{_GAP}+{_one_of(VIEWS)})(?=[\w"“”„])'
_DOMAIN = r"\[(?:[^\[\]\n]|\[[^\[\]\n]*\])*\]"
_NESTED = using(this)

# Each rule is a pattern, and what each of its groups is. The first to match is taken.
# A keyword takes the space after it, so that the next word does not seem to follow a value.
_RULES: list[tuple[Any, ...]] = [
    (rf"^({_GAP}*)(##.*)", Whitespace, Comment.Special),
    (r"(#.*)", Comment.Single),
    (
        rf"{_START}(param|var)({_GAP}+)({_WORD})((?:{_DOMAIN})?{_GAP}*:{_GAP}*)({_one_of(TYPES)})",
        *(Whitespace, Keyword, Whitespace, Name, _NESTED, Keyword.Type),
    ),
    (
        rf"{_START}(decompose{_GAP}+(?:by|across))({_GAP}+)({_WORD})",
        *(Whitespace, Keyword, Whitespace, Name),
    ),
    (
        rf"{_START}({_one_of(KEYWORDS)})({_GAP}+){_SUBJECT}((?:{_WORD}(?:\.{_WORD})?)?)",
        *(Whitespace, Keyword, Whitespace, Name),
    ),
    # A record, whose key may be any word.
    (
        rf'^(?!{_one_of(RESERVED)})({_WORD})({_GAP}+)({_WORD})(?={_GAP}*(?:["{{#]|$))',
        *(Name.Class, Whitespace, Name),
    ),
    (
        rf"(?<=\w)({_GAP}+)(as)({_GAP}+)({_one_of(VIEWS)})",
        *(Whitespace, Keyword, Whitespace, Name.Builtin),
    ),
    # Two values never stand side by side, so a clause's word is a keyword next to either.
    (rf'(?<=[\w)\]"”%])({_GAP}+)({_one_of(CLAUSES)})({_GAP}*)', Whitespace, Keyword, Whitespace),
    (
        rf"(?:^|(?<=,))({_GAP}*)({_one_of(CLAUSES)})({_GAP}+)(?:{_SUBJECT}|(?=\(|[-.]\w))",
        *(Whitespace, Keyword, Whitespace),
    ),
    (rf"({_one_of(CONSTANTS)})", Keyword.Constant),
    (rf"({_one_of(RESERVED - set(CONSTANTS))})({_GAP}*)", Keyword.Reserved, Whitespace),
    (rf"({_one_of(FUNCTIONS)})(?={_GAP}*\()", Name.Builtin),
    (rf"({_WORD}(?:\.{_WORD})?)", Name),
    (r"(\.\.)", Operator),
    (rf"((?:{_DIGITS}(?:\.{_DIGITS})?|\.{_DIGITS})(?:[eE][+-]?[0-9]+)?[%kMB]?)(?!\w)", Number),
    (r'("(?:[^"\\\n]|\\.)*"|[“”„](?:[^"“”\\\n]|\\.)*["“”])', String),
    (rf"([<>=!]=|[-+*/^<>={_SIGNS}])", Operator),
    (r"([:,;()\[\]{}])", Punctuation),
    (r'(".*|\d\w*)', Error),
]

_SCOPES = {
    Comment.Special: "comment.line.documentation",
    Comment.Single: "comment.line.number-sign",
    Keyword: "keyword.other",
    Keyword.Reserved: "keyword.control",
    Keyword.Constant: "constant.language",
    Keyword.Type: "storage.type",
    Name: "variable.other",
    Name.Class: "entity.name.type",
    Name.Builtin: "support.function",
    Number: "constant.numeric",
    String: "string.quoted.double",
    Operator: "keyword.operator",
    Punctuation: "punctuation.separator",
    Error: "invalid.illegal",
}


class VallumLexer(RegexLexer):  # type: ignore[misc]
    """For Vallum specs."""

    name = "Vallum"
    aliases: ClassVar = ["vallum", "vlm"]
    filenames: ClassVar = ["*.vlm"]
    tokens: ClassVar = {
        "root": [
            *((pattern, bygroups(*kinds)) for pattern, *kinds in _RULES),
            (r"\n|(?:[^\S\n]|\u200b)+", Whitespace),
        ]
    }


def textmate_grammar() -> str:
    """The text of `vallum.tmLanguage.json`."""

    def capture(kind: Any) -> dict[str, Any]:
        if kind is _NESTED:
            return {"patterns": [{"include": "$self"}]}
        return {"name": f"{_SCOPES[kind]}.vallum"}

    patterns = [
        {
            "match": pattern,
            "captures": {
                group: capture(kind)
                for group, kind in enumerate(kinds, start=1)
                if kind is not Whitespace
            },
        }
        for pattern, *kinds in _RULES
    ]
    grammar = {"name": "Vallum", "scopeName": "source.vallum", "fileTypes": ["vlm"]}
    return json.dumps(grammar | {"patterns": patterns}, indent=2, ensure_ascii=False) + "\n"
