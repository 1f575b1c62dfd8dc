"""Parses a source, one statement at a time, so that one run finds every syntax error."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import lark
from lark.parsers.lalr_analysis import Shift
from lark.parsers.lalr_interactive_parser import InteractiveParser

from . import layout, syntax, syntax_errors
from .builder import Block, Builder
from .diagnostics import Faults, SpecError, error
from .limits import MAX_NESTING
from .parse_tables import parser_for
from .source import Source, Span
from .tokens import Token, tokenize

_KINDS = {
    "NAME": syntax_errors.NAME,
    "NUMBER": syntax_errors.NUMBER,
    "STRING": syntax_errors.STRING,
    "BLOCK": syntax_errors.BLOCK,
    "$END": syntax_errors.END,
}

_IN_BLOCK = {
    "scenario": (None, "load", "constraint", "maximize", "minimize"),
    "recourse": ("var", "let", "constraint", "maximize", "minimize"),
    "adversary": ("var", "let", "constraint", "maximize", "minimize", "recourse"),
}
"""The keywords that may begin a statement in each kind of block. Values and records have none."""


def parse(source: Source, faults: Faults) -> list[syntax.Statement]:
    """Its statements. One that cannot be read adds to `faults`, and comes back `Unreadable`."""
    statements = layout.split_statements(list(tokenize(source)))
    return [_statement(tokens, faults, block=None) for tokens in statements]


def parse_formula(source: Source) -> syntax.Expr:
    """A formula that stands alone, as on the command line. It is parsed as a constraint's body."""
    tokens = [replace(token, starts_line=False) for token in tokenize(source)]
    start = Span(source, 0, 0)
    if not tokens:
        raise error("this is empty", start, hint="write a condition, such as `spend <= 3M`")
    opening = [replace(token, span=start) for token in tokenize(Source("", "constraint it:"))]
    faults = Faults()
    statement = _statement([*opening, *tokens], faults, block=None)
    faults.raise_any()
    assert isinstance(statement, syntax.Constraint)
    return statement.body


@cache
def _lark() -> lark.Lark:
    grammar = Path(__file__).with_name("vallum.lark").read_text(encoding="utf-8")
    return parser_for(grammar, Builder())


@cache
def _terminals() -> dict[str, str]:
    """Lark's name for each keyword and sign."""
    return {terminal.pattern.value: terminal.name for terminal in _lark().terminals}


def _statement(tokens: Sequence[Token], faults: Faults, block: str | None) -> syntax.Statement:
    keyword = layout.keyword_of(tokens)
    try:
        if block and keyword not in _IN_BLOCK[block]:
            raise _misplaced(tokens[0], keyword, block)
        layout.check_indentation(tokens)
        _check_depth(tokens)
        statement = _parse_tokens(tokens, keyword, faults)
    except SpecError as fault:
        faults.add(fault)
        return _unreadable(tokens)
    description = tokens[0].description
    return replace(statement, description=description) if description else statement


def _misplaced(first: Token, keyword: str | None, block: str) -> SpecError:
    allowed = ", ".join(f"`{word}`" if word else "values, records" for word in _IN_BLOCK[block])
    hint = f"move it outside the braces; they hold {allowed}"
    if keyword is None and (meant := layout.keyword_meant(first.text)) in _IN_BLOCK[block]:
        hint = f"did you mean `{meant}`?"
    what = f"a statement that starts with `{first}`"
    if keyword:
        what = f"{_article(keyword)} `{keyword}` statement"
    if keyword in ("adversary", "recourse") and block != "scenario":
        hint = "an adversary may hold a recourse, and nothing nests deeper"
    return error(f"{_article(block)} {block} cannot hold {what}", first.span, hint=hint)


def _article(keyword: str) -> str:
    return "an" if keyword == "adversary" else "a"


def _check_depth(tokens: Sequence[Token]) -> None:
    depth = 0
    for token in tokens:
        depth += (token.text in ("(", "[", "{")) - (token.text in (")", "]", "}"))
        if depth > MAX_NESTING:
            message = f"brackets are nested more than {MAX_NESTING} deep here"
            raise error(
                message, token.span, hint="give the inner parts names of their own, with `let`"
            )


def _parse_tokens(tokens: Sequence[Token], keyword: str | None, faults: Faults) -> syntax.Statement:
    opens_block = keyword in layout.BLOCK_KEYWORDS
    if not opens_block:
        tokens = list(layout.with_commas(tokens))
    parser = _lark().parse_interactive("")
    fed: list[lark.Token] = []
    position = 0
    try:
        while position < len(tokens):
            token = tokens[position]
            closing = None
            if opens_block and token.text == "{" and _accepts(parser, "BLOCK"):
                closing = layout.closing_position(tokens, position)
            if closing is None:
                is_name = position == 0 and keyword is None and token.kind == "name"
                following = lark.Token("NAME" if is_name else _terminal(token, parser, fed), token)
            else:
                inner = layout.split_statements(tokens[position + 1 : closing], in_block=True)
                block = Block(tuple(_statement(part, faults, keyword) for part in inner))
                following, position = lark.Token("BLOCK", block), closing
            parser.feed_token(following)
            fed.append(following)
            position += 1
        statement: syntax.Statement = parser.feed_token(lark.Token("$END", ""))
    except lark.UnexpectedToken:
        raise syntax_errors.explain(
            syntax_errors.Stop(tokens, position, _expected_after(fed))
        ) from None
    return statement


def _terminal(token: Token, parser: InteractiveParser, fed: Sequence[lark.Token]) -> str:
    """After the first word, a word is a keyword only where a name could not stand."""
    terminal = _terminals().get(token.text)
    if terminal is None:
        return token.kind.upper()
    if token.kind == "name" and fed and not _only_keyword_fits(terminal, parser):
        return "NAME"
    return terminal


def _only_keyword_fits(terminal: str, parser: InteractiveParser) -> bool:
    return terminal in parser.choices() and not _accepts(parser, "NAME")  # type: ignore[no-untyped-call]


def _accepts(parser: InteractiveParser, terminal: str) -> bool:
    """LALR merges states, so a terminal is known to fit only once the rules before it are closed.

    Lark's `accepts` does this for every terminal, on a copy of the parser for each.
    """
    states = parser.parser_state.parse_conf.states
    stack = list(parser.parser_state.state_stack)
    while terminal in states[stack[-1]]:
        action, rule = states[stack[-1]][terminal]
        if action is Shift:
            return True
        del stack[len(stack) - len(rule.expansion) :]
        stack.append(states[stack[-1]][rule.origin.name][1])
        if terminal == "$END" and stack[-1] == parser.parser_state.parse_conf.end_state:
            return True
    return False


def _expected_after(fed: Sequence[lark.Token]) -> set[str]:
    # A parser may close rules before it refuses a token, so ask one that has not met that token.
    parser = _lark().parse_interactive("")
    for token in fed:
        parser.feed_token(token)
    spellings = {terminal: text for text, terminal in _terminals().items()} | _KINDS
    return {text for terminal, text in spellings.items() if _accepts(parser, terminal)}


def _unreadable(tokens: Sequence[Token]) -> syntax.Unreadable:
    """Any line of it may have been meant as a declaration, whose name is its second word."""
    starts = [
        (first, second)
        for first, second in pairwise(tokens)
        if first.kind == "name" and (first.starts_line or first is tokens[0])
    ]
    names = tuple(second.text for _, second in starts if second.kind == "name")
    return syntax.Unreadable(names, is_use=any(first.text == "use" for first, _ in starts))
