"""Cuts the text of a spec into words, numbers, strings and signs."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, cast

from .source import Source, Span

RESERVED = frozenset(
    {"if", "then", "else", "and", "or", "not", "implies", "in", "where", "yes", "no", "inf", "pi"}
)
TAB_WIDTH = 4

Kind = Literal["name", "reserved", "number", "string", "sign", "stray"]

_TYPESET = {"≤": "<=", "≥": ">=", "≠": "!=", "×": "*", "÷": "/", "−": "-", "–": "-"}
"""What a word processor makes of each sign."""

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_WORD = r"[^\W\d](?:\w|[^\x00-\x7f\s])*"
_TOKEN = re.compile(
    rf"""
      (?P<space>(?:[^\S\n]|\u200b)+)
    | (?P<newline>\n)
    | (?P<comment>\#.*)
    | (?P<number>(?>(?:{_DIGITS}(?:\.{_DIGITS})?|\.{_DIGITS})(?:[eE][+-]?[0-9]+)?[%kMB]?)(?!\w))
    | (?P<name>{_WORD}(?:\.{_WORD})?)
    | (?P<string>"(?:[^"\\\n]|\\.)*"|[“”„](?:[^"“”\\\n]|\\.)*["“”])
    | (?P<sign>\.\.|[<>=!]=|[-+*/^<>=:,;()\[\]{{}}{"".join(_TYPESET)}])
    | (?P<stray>".*|'[^'\n]*'|\d(?:\w|\.\d)*|.)
    """,
    re.VERBOSE,
)


@dataclass(frozen=True, slots=True)
class Token:
    """A `stray` token is text that has no meaning: the parser says so when it gets there."""

    kind: Kind
    text: str
    span: Span
    column: int
    starts_line: bool
    description: str = ""

    def __str__(self) -> str:
        return self.text


def tokenize(source: Source) -> Iterator[Token]:
    text = source.text
    position = column = 0
    starts_line, blank = True, True
    described: list[str] = []
    while match := _TOKEN.match(text, position):
        kind, typed = match.lastgroup, match.group()
        if kind == "name":
            typed = _name_prefix(typed)
            if not typed:
                kind, typed = "stray", text[position]
            elif typed in RESERVED:
                kind = "reserved"

        if kind == "newline":
            if blank:
                described.clear()
            column, starts_line, blank = 0, True, True
        elif kind == "space":
            column += len(typed.expandtabs(TAB_WIDTH))
        elif kind == "comment":
            blank = False
            if starts_line and typed.startswith("##"):
                described.append(typed.lstrip("#").strip())
        else:
            span = Span(source, position, position + len(typed))
            spelling = _spelling(kind, typed)
            description = " ".join(filter(None, described))
            yield Token(cast(Kind, kind), spelling, span, column, starts_line, description)
            described.clear()
            column += len(typed)
            starts_line = blank = False
        position += len(typed)


def _spelling(kind: str | None, typed: str) -> str:
    if kind == "string":
        typed = f'"{typed[1:-1]}"'
    if kind in ("name", "string"):
        return unicodedata.normalize("NFC", typed)
    return _TYPESET.get(typed, typed)


def _name_prefix(word: str) -> str:
    """The name that `word` starts with. A pattern cannot tell accents from other symbols."""
    if word.isascii():
        return word
    for length, letter in enumerate(word):
        if letter != "." and not (f"_{letter}" if length else letter).isidentifier():
            return word[:length]
    return word
