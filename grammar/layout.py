"""Groups tokens into statements, by indentation and brackets."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from difflib import get_close_matches

from .diagnostics import error
from .tokens import Token

CLOSERS = {"(": ")", "[": "]", "{": "}"}
_DEPTH = dict.fromkeys(CLOSERS, 1) | dict.fromkeys(CLOSERS.values(), -1)

KEYWORDS = (
    *("model", "use", "set", "param", "var", "let", "def", "constraint", "maximize", "minimize"),
    *("load", "report", "decompose", "scenario", "random", "recourse", "adversary", "warn"),
)
"""The words that can begin a statement."""

_THIRD_TOKEN = {"warn": ("[", ":")}
"""Keywords that may also begin a record, and what follows the name when they do not."""

BLOCK_KEYWORDS = ("scenario", "recourse", "adversary")
"""Those whose braces hold statements."""

_SYNONYMS = {
    "parameter": "param",
    "variable": "var",
    "function": "def",
    "import": "use",
    "include": "use",
    "max": "maximize",
    "min": "minimize",
}

_LIST_KEYWORDS = ("param", "var", "report", "decompose")

_JOINTS = frozenset(
    {"+", "-", "*", "=", ":", "<=", ">=", "==", "{", "then", "else", "and", "or", "implies"}
)
"""What can neither begin a statement nor end one."""


def keyword_of(statement: Sequence[Token]) -> str | None:
    """The word that says what kind of statement it is. A record or an assignment has none."""
    first, second, third, *_ = (*(token.text for token in statement[:3]), "", "")
    if first in _THIRD_TOKEN and third not in _THIRD_TOKEN[first]:
        return None
    if first == "adversary" and not _opens_problem(statement[2:5]):
        return None
    return first if first in KEYWORDS and second not in ("=", "[") else None


def _opens_problem(after_name: Sequence[Token]) -> bool:
    """A record's braces open with `key:`, and a block's with two words, as in `var tries`."""
    if not after_name or after_name[0].text != "{":
        return bool(after_name) and after_name[0].text in ("[", "unit")
    return [token.kind for token in after_name[1:]] == ["name", "name"]


def keyword_meant(word: str) -> str | None:
    """The keyword that `word` is a slip for. Only a close one: any word can start a record."""
    close = get_close_matches(word.casefold(), KEYWORDS, n=1, cutoff=0.8)
    return close[0] if close else _SYNONYMS.get(word)


def split_statements(tokens: Sequence[Token], in_block: bool = False) -> list[list[Token]]:
    """In a block, a comma or a semicolon also ends a statement."""
    statements: list[list[Token]] = []
    current: list[Token] = []
    depth = 0
    for position, token in enumerate(tokens):
        if current and token.starts_line and not _continues(current, token, depth):
            current = []
        following = tokens[position + 1] if position + 1 < len(tokens) else None
        if in_block and current and depth == 0 and _separates(current, token, following):
            current = []
            continue
        if not current:
            statements.append(current)
            depth = 0
        current.append(token)
        depth += _DEPTH.get(token.text, 0)
    return _rejoin(statements)


def _continues(statement: list[Token], token: Token, depth: int) -> bool:
    first, last = statement[0], statement[-1]
    if token.column > first.column or (depth > 0 and token.text in CLOSERS.values()):
        return True
    # These are taken in so that `check_indentation` reports one fault, not two halves.
    cut_short = (
        last.text in _JOINTS - {"{"} and keyword_of(statement) and token.text not in KEYWORDS
    )
    if cut_short or token.text in _JOINTS:
        return True
    # A statement that begins in mid-line, after a brace, has no indentation to go by.
    return not first.starts_line and (depth > 0 or not (_ends_value(last) or last.text == ","))


def _separates(statement: list[Token], token: Token, following: Token | None) -> bool:
    if token.text != ",":
        return token.text == ";"
    keyword = keyword_of(statement)
    if keyword == "load":
        return any(earlier.kind == "string" for earlier in statement)
    return keyword not in _LIST_KEYWORDS and (following is None or following.kind != "number")


def _rejoin(statements: list[list[Token]]) -> list[list[Token]]:
    """Joins a statement that opens a bracket to a later one that closes it: they are one fault."""
    joined: list[list[Token]] = []
    opened: int | None = None
    for statement in statements:
        joined.append(statement)
        depth = sum(_DEPTH.get(token.text, 0) for token in statement)
        if depth < 0 and opened is not None:
            joined[opened:] = [[token for part in joined[opened:] for token in part]]
        if depth:
            opened = len(joined) - 1 if depth > 0 else None
    return joined


def check_indentation(statement: Sequence[Token]) -> None:
    """Raises for a line that must belong to the statement, but is not indented."""
    first = statement[0]
    for token in statement[1:]:
        shallow = first.starts_line and token.starts_line and token.column <= first.column
        if shallow and token.text not in CLOSERS.values():
            raise error(
                "this line continues a statement, but it is not indented",
                token.span,
                first.span.label("the statement starts here"),
                hint="indent the lines that continue a statement deeper than its first",
            )


def open_brackets(tokens: Sequence[Token]) -> list[Token]:
    """The brackets that are still open after `tokens`, the innermost last."""
    opened: list[Token] = []
    for token in tokens:
        if token.text in CLOSERS:
            opened.append(token)
        elif opened and token.text == CLOSERS[opened[-1].text]:
            opened.pop()
    return opened


def closing_position(tokens: Sequence[Token], opening: int) -> int | None:
    """Where the brace at `opening` is closed, whatever other brackets do in between."""
    depth = 0
    for position in range(opening, len(tokens)):
        depth += {"{": 1, "}": -1}.get(tokens[position].text, 0)
        if depth == 0:
            return position
    return None


def with_commas(statement: Sequence[Token]) -> Iterator[Token]:
    """The tokens, with a comma for each line break that separates fields or members."""
    in_list = [False]
    for position, token in enumerate(statement):
        before = statement[position - 1]
        if in_list[-1] and token.starts_line and _ends_value(before):
            ahead = [following.text for following in statement[position : position + 3]]
            if token.kind in ("name", "number", "string") or ahead[::2] == ["-", ":"]:
                yield replace(token, kind="sign", text=",", starts_line=False)
        yield token
        if token.text in CLOSERS:
            in_list.append(token.text == "{" or (token.text == "[" and before.text == ":"))
        elif token.text in CLOSERS.values() and len(in_list) > 1:
            in_list.pop()


def _ends_value(token: Token) -> bool:
    if token.kind == "sign":
        return token.text in CLOSERS.values()
    return token.kind != "reserved" or token.text in ("yes", "no", "inf", "pi")
