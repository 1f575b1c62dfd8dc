"""Phrases of other modelling languages that Vallum leaves out, and how to write each instead."""

from collections.abc import Sequence

from .layout import keyword_of, open_brackets
from .tokens import Token

Advice = tuple[str, str]
"""A message and a hint."""

_PAIRS = (
    "a set cannot hold pairs",
    (
        "mark them with `param linked[Site, Site]: flag default no`, "
        "and write `i in Site, j in Site where linked[i, j]`"
    ),
)


def phrase_left_out(tokens: Sequence[Token], position: int) -> Advice | None:
    """What was tried, if the parser stopped at `position` because of such a phrase."""
    before = [token.text for token in tokens[:position]]
    after = [token.text for token in tokens[position:]]
    if len(before) < 2 or not after:
        return None
    if keyword_of(tokens) == "set":
        return _in_set(before, after)
    is_remainder = after[0] in ("%", "mod") and len(after) > 1
    if is_remainder and tokens[position + 1].kind in ("name", "number"):
        return f"`{after[0]}` is not an operator", "for a remainder, write `mod(a, b)`"
    if after[0] == "," and before[-2] == "(" and after[2:4] == [")", "in"]:
        return _PAIRS
    if open_brackets(tokens[:position]) and (advice := _in_binder(before, after)):
        return advice
    return _membership(tokens[position - 1], before, after)


def _in_set(before: list[str], after: list[str]) -> Advice | None:
    name, is_range = before[1], ".." in (*before, *after)
    if after[0] == "[" and len(before) == 2:
        flag = f"param {name.lower()}[Site, Measure]: flag default no"
        return "a set takes no indices", f"write `{flag}`, and test it in a `where`"
    if is_range:
        if after[0] in ("by", "step"):
            return "a range has no step", "select its members with `where mod(t, 2) == 0`"
        return None
    is_product = "*" in before or after[0] in ("*", "cross") or (after[0] == "," and "in" in before)
    if is_product or (after[0] == "(" and before[-1] in ("{", ",", "in")):
        return _PAIRS
    if after[0] == "where" or (after[0] == "in" and "{" in before):
        hint = (
            f"name the condition, as in `let is_{name.lower()}[k in Site] = …`, "
            f"and write `k in Site where is_{name.lower()}[k]`"
        )
        return "the members of a set cannot come from a condition", hint
    if after[0] in ("within", "subset", "of"):
        return f"`{after[0]}` has no meaning here", f"a subset is written `set {name} in Site`"
    return None


def _in_binder(before: list[str], after: list[str]) -> Advice | None:
    """A range or a list where an index needs the name of a set."""
    if "in" not in before[-2:]:
        return None
    start = len(before) - 1 - before[::-1].index("in")
    index, rest = before[start - 1], [*before[start + 1 :], *after]
    if before[start - 2] not in ("(", "[", ","):
        return None
    end = next((at for at, text in enumerate(rest) if text in (":", "where", ",", "]")), len(rest))
    message = "an index runs over a set that has a name"
    if rest[0] in ("{", "["):
        return message, f"declare `set Few in Site = {{…}}`, and write `{index} in Few`"
    if ".." not in rest[:end]:
        return None
    dots = rest.index("..")
    low, high = ("".join(part) for part in (rest[:dots], rest[dots + 1 : end]))
    return message, (
        f"with a range such as `set Year = 1..10`, "
        f"write `{index} in Year where {low} <= {index} <= {high}`"
    )


def _membership(subject: Token, before: list[str], after: list[str]) -> Advice | None:
    denied = after[:2] == ["not", "in"]
    if not (denied or after[0] == "in") or subject.kind != "name" or len(after) < 2 + denied:
        return None
    if before[-2] not in ("where", "if", "and", "or", "not", "implies", "(", ":", "="):
        return None
    member, among = subject.text, after[1 + denied]
    other = "q" if member == "p" else "p"
    test = f"any({other} in {among}: {other} == {member})"
    if not among.isidentifier():
        test = f"({member} == … or {member} == …)"
    return "`in` introduces an index, and is not a test", f"write `{'not ' * denied}{test}`"
