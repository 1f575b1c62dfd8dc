"""Says in plain words why a statement cannot be read, and guesses what was meant."""

import re
import unicodedata
from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass
from itertools import takewhile

from .diagnostics import SpecError, error, listing, nearest
from .layout import CLOSERS, keyword_meant, keyword_of, open_brackets
from .phrases import phrase_left_out
from .source import Span
from .tokens import RESERVED, Token

NAME, NUMBER, STRING, BLOCK, END = "a name", "a number", "text in quotes", "a block", "the end"

_OPERATORS = {"+", "-", "*", "/", "^", "<", "<=", "==", "!=", ">=", ">", "and", "or", "implies"}

_FORMS = {
    "model": 'model "Three ports"',
    "use": 'use portfolio` or `use "other.vlm"',
    "set": "set Area`, `set Class = {low, high}` or `set Level = 0..3",
    "param": 'param cost[Measure]: number >= 0 unit "$" default 0',
    "var": "var deploy[Site, Measure]: binary",
    "let": "let spend[k in Site] = FORMULA",
    "def": "def double(x) = 2 * x",
    "constraint": "constraint NAME: spend <= budget",
    "maximize": "maximize NAME` or `maximize NAME: FORMULA",
    "minimize": "minimize NAME` or `minimize NAME: FORMULA",
    "load": 'load Site from "sites.csv"',
    "report": "report deploy, spend",
    "decompose": "decompose by Site` or `decompose across CONSTRAINT",
    "scenario": "scenario austere { budget = 2M }",
    "random": "random state[j in Site] = draw(s in State: CHANCE)",
    "recourse": "recourse NAME { … }",
    "adversary": "adversary NAME { … }",
    "warn": 'warn NAME[k in Site]: CONDITION "message" hint "advice"',
}

_SPELLINGS = {
    "**": "write `^` for a power",
    "=<": "write `<=`",
    "=>": "write `>=` to compare, or `implies`",
    "<>": "write `!=`",
    "->": "write `implies`",
    ":=": "write `=`",
    "//": "a comment starts with `#`",
    "/*": "a comment starts with `#`",
    "< =": "write `<=` with no space",
    "> =": "write `>=` with no space",
}

_STRAYS = {
    "%": "a percent sign follows its number directly, as in `85%`",
    "&": "write `and`",
    "|": "write `or`",
    "!": "write `not`, or `!=` to compare",
    ".": "a decimal point has digits after it, and a member with a dot in it goes in quotes",
    "\\": "to continue a statement, indent its next line",
    **dict.fromkeys("\N{MULTIPLICATION SIGN}·", "write `*`"),
    **dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}", "write `-`"),
    **dict.fromkeys("'“”„\N{LEFT SINGLE QUOTATION MARK}", 'put text in plain double quotes: "…"'),
}


@dataclass(frozen=True)
class Stop:
    """Where the parser stopped in a statement."""

    tokens: Sequence[Token]
    position: int
    expected: Set[str]
    """The words and signs that could have come next, and kinds of them such as `NAME`."""

    @property
    def token(self) -> Token | None:
        return self.tokens[self.position] if self.position < len(self.tokens) else None

    @property
    def before(self) -> Token:
        return self.tokens[max(self.position - 1, 0)]

    @property
    def span(self) -> Span:
        end = self.before.span
        return self.token.span if self.token else Span(end.source, end.end, end.end)

    @property
    def wants_value(self) -> bool:
        return {NUMBER, "("} <= self.expected


def explain(stop: Stop) -> SpecError:
    """The first reading of the fault that fits it."""
    return next(filter(None, (reading(stop) for reading in _READINGS)), None) or _unexpected(stop)


def _stray(stop: Stop) -> SpecError | None:
    if stop.token is None or stop.token.kind != "stray":
        return None
    text, span = stop.token.text, stop.token.span
    first = text[0]
    if first == '"':
        return error("this text has no closing quote", span, hint='end it with `"` on this line')
    if first.isdigit():
        hint = "numbers look like `1_000`, `2.5e-9`, `85%`, `150k`, `1.2M` or `5B`"
        if suffix := {"K": "k", "m": "M", "b": "B"}.get(text[-1]):
            hint = f"did you mean `{text[:-1]}{suffix}`?"
        elif not stop.wants_value and STRING in stop.expected:
            hint = f'a member that starts with a digit goes in quotes: `"{text}"`'
        return error(f"`{text}` is not a number", span, hint=hint)
    if unicodedata.category(first) == "Sc":
        hint = f'leave it out; `unit "{first}"` on the param shows it in reports'
        return error("a number takes no currency sign", span, hint=hint)
    shown = f"`{first}`" if first.isprintable() else f"the unseen character U+{ord(first):04X}"
    return error(f"{shown} has no meaning here", span, hint=_STRAYS.get(first))


def _grouped_digits(stop: Stop) -> SpecError | None:
    for position in range(max(stop.position - 2, 1), min(stop.position + 1, len(stop.tokens) - 1)):
        left, comma, right = stop.tokens[position - 1 : position + 2]
        touching = left.span.end + 1 == right.span.start
        if comma.text == "," and left.kind == right.kind == "number" and touching:
            thousands = re.fullmatch(r"\d{3}(\.\d+)?[kMB]?", right.text)
            hint = (
                "group digits with `_`, as in `1_200`" if thousands else "the decimal mark is `.`"
            )
            return error("a number cannot hold a comma", left.span.to(right.span), hint=hint)
    return None


def _misspelt_keyword(stop: Stop) -> SpecError | None:
    first = stop.tokens[0]
    if keyword_of(stop.tokens) or first.kind != "name" or not 1 <= stop.position <= 3:
        return None
    texts = [token.text for token in stop.tokens[1:3]]
    if texts[:1] in (["="], ["["], [":"]) or texts[1:] == ["{"]:
        return None
    if keyword := keyword_meant(first.text):
        hint = f"did you mean `{keyword}`?"
        return error(f"no statement starts with `{first.text}`", first.span, hint=hint)
    return None


def _misspelt_sign(stop: Stop) -> SpecError | None:
    for start in (stop.position - 1, stop.position):
        if 0 <= start < len(stop.tokens) - 1:
            span = stop.tokens[start].span.to(stop.tokens[start + 1].span)
            if span.text in _SPELLINGS:
                return error(f"`{span.text}` has no meaning here", span, hint=_SPELLINGS[span.text])
    if stop.token and stop.token.text == "=" and "==" in stop.expected:
        return error("`=` gives a value, and does not compare", stop.span, hint="write `==`")
    return None


def _indented_statement(stop: Stop) -> SpecError | None:
    # Its first word may have been read as a name, so the fault can show a few tokens later.
    for position in range(max(stop.position - 2, 1), min(stop.position + 1, len(stop.tokens))):
        line = stop.tokens[position : position + 2]
        opens = keyword_of(line) and line[-1].kind in ("name", "string") and len(line) == 2
        follows_whole = position == stop.position and END in stop.expected
        if line[0].starts_line and line[0].kind == "name" and (opens or follows_whole):
            if opened := open_brackets(stop.tokens[:position]):
                unclosed = opened[-1] in open_brackets(stop.tokens)
                return _never_closed(opened[-1]) if unclosed else None
            return error(
                "this line is indented, so it continues the statement above",
                line[0].span,
                hint="to start a new statement, line it up with the one above",
            )
    return None


def _unfinished_if(stop: Stop) -> SpecError | None:
    missing = stop.expected & {"then", "else"}
    if not missing or (stop.token and nearest(stop.token.text, missing)):
        return None
    (word,) = missing
    unmatched: list[Token] = []
    for token in stop.tokens[: stop.position]:
        if token.text == "if":
            unmatched.append(token)
        elif token.text == "else":
            unmatched.pop()
    hint = "write `if CONDITION then A else B`"
    if word == "else" and keyword_of(stop.tokens) == "constraint":
        hint += ", or `CONDITION implies A`"
    return error(f"this `if` has no `{word}`", unmatched[-1].span, hint=hint)


def _never_closed(bracket: Token) -> SpecError:
    hint = f"add `{CLOSERS[bracket.text]}`, and indent any line that continues the statement"
    return error(f"this `{bracket.text}` is never closed", bracket.span, hint=hint)


def _unbalanced(stop: Stop) -> SpecError | None:
    opened = open_brackets(stop.tokens[: stop.position])
    if stop.token is None:
        return _never_closed(opened[-1]) if opened else None
    text = stop.token.text
    if text == "{" and BLOCK in stop.expected:
        return _never_closed(stop.token)
    if text not in CLOSERS.values() or stop.wants_value:
        return None
    if not opened:
        return error(f"this `{text}` closes nothing", stop.span)
    bracket = opened[-1]
    if CLOSERS[bracket.text] != text:
        message = f"expected `{CLOSERS[bracket.text]}` before this `{text}`"
        return error(message, stop.span, bracket.span.label("still open"))
    return None


def _reserved_word(stop: Stop) -> SpecError | None:
    if stop.token is None or stop.token.kind != "reserved" or NAME not in stop.expected:
        return None
    word = stop.token.text
    if stop.wants_value:
        if word not in ("if", "not"):
            return None
        return error(f"this `{word}` needs brackets", stop.span, hint=f"write `({word} …)`")
    if stop.position == 0:
        return None
    hint = f'as a member, write `"{word}"`' if STRING in stop.expected else "choose another name"
    return error(f"`{word}` is a reserved word", stop.span, hint=hint)


def _left_out(stop: Stop) -> SpecError | None:
    found = phrase_left_out(stop.tokens, stop.position)
    return found and error(found[0], stop.span, hint=found[1])


def _no_statement(stop: Stop) -> SpecError | None:
    if stop.position > 0:
        return None
    hint = "if this line continues the statement above, indent it"
    return error(f"a statement cannot start with `{stop.before.text}`", stop.span, hint=hint)


_READINGS: tuple[Callable[[Stop], SpecError | None], ...] = (
    _left_out,
    _stray,
    _grouped_digits,
    _misspelt_sign,
    _no_statement,
    _indented_statement,
    _misspelt_keyword,
    _reserved_word,
    _unfinished_if,
    _unbalanced,
)


def _unexpected(stop: Stop) -> SpecError:
    if keyword_of(stop.tokens) == "param" and stop.token and stop.token.text == "=":
        hint = "write `default` in place of `=`, or give the value in a statement of its own"
        return error("a `param` is declared without `=`", stop.span, hint=hint)
    wanted = _wanted(stop)
    if stop.token is None:
        message = f"expected {wanted} after `{stop.before.text}`"
    else:
        message = f"expected {wanted}, but found `{stop.token.text}`"
    return error(message, stop.span, hint=_hint(stop))


def _wanted(stop: Stop) -> str:
    if stop.wants_value:
        return "a value"
    options = set(stop.expected)
    if "^" in options:
        options -= {*_OPERATORS, "(", "["}
        options.add("an operator")
    elif {NAME, NUMBER, STRING} <= options:
        options -= {NAME, NUMBER, STRING, "-"}
        options.add("a name")
    if "default" in options:
        options -= {"<", "<=", ">", ">=", ","}
        options.add("a bound")
    words = {BLOCK: "`{`", END: "the end of the statement"}
    ordered = sorted(options, key=lambda option: (option == END, " " not in option, option))
    shown = [words.get(option, option if " " in option else f"`{option}`") for option in ordered]
    return listing(shown, most=len(shown), last="or")


def _hint(stop: Stop) -> str | None:
    token, expected = stop.token, stop.expected
    opened = open_brackets(stop.tokens[: stop.position])
    if token is None and (stop.wants_value or stop.before.text == ","):
        return "if the statement goes on below, indent that line"
    if token and token.kind == "name":
        if meant := nearest(token.text, filter(str.isalpha, expected - RESERVED)):
            return f"did you mean `{meant}`?"
        if stop.before.kind == "number" and token.text in ("k", "M", "B"):
            return f"write `{stop.before.text}{token.text}` with no space"
    if opened and opened[-1].text == "{":
        return "braces hold `name: value, name: value`; put a name with spaces or signs in quotes"
    if opened and opened[-1].text == "[" and token and (phrase := _phrase(stop)):
        return f'a member with spaces in its name goes in quotes: `"{phrase}"`'
    is_over_set = expected & {":", "in"} or (token and token.text == "for")
    if opened and opened[-1].text == "(" and is_over_set and not stop.wants_value:
        return "over a set, write `sum(k in Site where CONDITION: FORMULA)`"
    if token and token.text == "where":
        return "`where` goes inside the brackets, after the indices"
    if "^" in expected and token and (token.kind in ("name", "number") or token.text == "("):
        return "put an operator such as `*` between two values, or a line break between statements"
    return _hint_by_statement(stop)


def _phrase(stop: Stop) -> str | None:
    """The words around the stop, if they are all that stands in one place of an index."""
    start = stop.position - 1
    words = list(takewhile(lambda token: token.kind in ("name", "number"), stop.tokens[start:]))
    if len(words) < 2 or words[0].kind != "name" or stop.tokens[start - 1].text not in ("[", ","):
        return None
    if keyword_of(stop.tokens) in ("param", "var", "let", "constraint") and "in" in stop.expected:
        return None
    return words[0].span.to(words[-1].span).text


def _hint_by_statement(stop: Stop) -> str:
    keyword, first = keyword_of(stop.tokens), stop.tokens[0].text
    found = stop.token.text if stop.token else ""
    if keyword in ("param", "var") and ":" in stop.expected and found.isidentifier():
        return f"a type follows a colon; the form is `{_FORMS[keyword]}`"
    if keyword in ("maximize", "minimize") and stop.position <= 2:
        return f"a formula needs a name, as in `{keyword} total: FORMULA`"
    if keyword == "load" and stop.before.text == "sheet" and found:
        return 'the name of a sheet goes in quotes, as in `sheet "Sites"`'
    if keyword == "constraint" and stop.before.text == "]" and ":" in stop.expected:
        return "a constraint has a name of its own: `constraint NAME[k in Site]: FORMULA`"
    if keyword:
        return f"the form is `{_FORMS[keyword]}`"
    if "=" in stop.expected and found in (":", "=="):
        return f"to give `{first}` a value, write `=`"
    if "=" in stop.expected and found in _OPERATORS:
        return "a limit is written `constraint NAME: …`"
    if stop.position == 2 and STRING in stop.expected and found not in ("[", ":", "="):
        return "a label, or a member with spaces or signs in its name, goes in quotes"
    return 'a value is given as `budget = 4M`, and a member as `site north "North Quay" { … }`'
