"""Formulas that carry both their text and their meaning in plain Python.

A meaning is a function of a *state*: a dictionary from entries of decisions to their values, and
from index names to members. It is an integer or a fraction unless a function forces a float.
"""

import itertools
import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from .pieces import Pieces

SLACK = object()
"""The key, in a state, of how far a comparison of floats may miss."""

RELATIONS = {
    "<=": operator.le,
    "<": operator.lt,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}


@dataclass(frozen=True)
class Term:
    text: str
    at: Callable

    def __add__(self, other):
        return combine("({} + {})", operator.add, self, other)

    def __sub__(self, other):
        return combine("({} - {})", operator.sub, self, other)

    def __mul__(self, other):
        return combine("({} * {})", operator.mul, self, other)

    def __truediv__(self, other):
        return combine("({} / {})", _divide, self, other)

    def __pow__(self, other):
        return combine("({} ^ {})", lambda a, b: Fraction(a) ** b, self, other)

    def __neg__(self):
        return combine("(-{})", operator.neg, self)


def spell(value):
    """A number as a spec would have it, without loss."""
    if isinstance(value, Fraction):
        decimal = Decimal(value.numerator) / value.denominator
        if Fraction(decimal) != value:
            return f"({value.numerator} / {value.denominator})"
        value = decimal
    return f"({value})" if value < 0 else f"{value}"


def constant(value):
    return Term(spell(value), lambda state: value)


def combine(pattern, function, *operands):
    terms = [each if isinstance(each, Term) else constant(each) for each in operands]
    return Term(
        pattern.format(*(term.text for term in terms)),
        lambda state: function(*[term.at(state) for term in terms]),
    )


def _divide(numerator, denominator):
    return numerator * (Fraction(1) / denominator)


def _rounding(function):
    def rounded(x):
        near = round(x)
        return near if abs(x - near) <= min(1e-6, 1e-9 * max(1, abs(x))) else function(x)

    return rounded


def _extreme(function):
    def choose(a, b):
        bends = isinstance(a, Pieces) or isinstance(b, Pieces)
        return Pieces.either(a, b) if bends else function(a, b)

    return choose


FUNCTIONS = {
    "min": _extreme(min),
    "max": _extreme(max),
    "abs": abs,
    "ceil": _rounding(math.ceil),
    "floor": _rounding(math.floor),
    "sqrt": math.sqrt,
    "exp": math.exp,
    "log": math.log,
    "logistic": lambda x: (1 + math.tanh(x / 2)) / 2,
}
CONNECTIVES = {
    "and": lambda a, b: a & b,
    "or": lambda a, b: a | b,
    "implies": lambda a, b: (1 - a) | b,
}
AGGREGATES = {"sum": sum, "prod": math.prod, "min": min, "max": max, "any": any, "all": all}


def call(name, *arguments):
    return combine(f"{name}({', '.join(['{}'] * len(arguments))})", FUNCTIONS[name], *arguments)


def connect(connective, left, right):
    return combine(f"({{}} {connective} {{}})", CONNECTIVES[connective], left, right)


def negate(truth):
    return combine("(not {})", lambda a: 1 - a, truth)


def branch(condition, then, otherwise):
    return Term(
        f"(if {condition.text} then {then.text} else {otherwise.text})",
        lambda state: (then if condition.at(state) else otherwise).at(state),
    )


def compare(relation, left, right, scale=None):
    """A truth. `scale` multiplies both sides in the text, which leaves the meaning as it is."""

    def holds(state):
        a, b = left.at(state), right.at(state)
        if isinstance(a, Pieces) or isinstance(b, Pieces):
            Pieces.either(a, b)
            return 1
        inexact = isinstance(a, float) or isinstance(b, float)
        if inexact and math.isclose(a, b, rel_tol=1e-9, abs_tol=state.get(SLACK, 0)):
            a = b
        return int(RELATIONS[relation](a, b))

    factor = f"{scale} * " if scale else ""
    return Term(f"({factor}{left.text} {relation} {factor}{right.text})", holds)


@dataclass(frozen=True)
class Index:
    name: str
    set: str
    members: tuple

    def __str__(self):
        return f"{self.name} in {self.set}"

    @property
    def term(self):
        return Term(self.name, lambda state: state[self.name])


def states(state, indices, where=None):
    """`state` with each combination of members that `where` admits."""
    names = [index.name for index in indices]
    for members in itertools.product(*(index.members for index in indices)):
        inner = state | dict(zip(names, members, strict=True))
        if where is None or where.at(inner):
            yield inner


def spell_domain(indices, where=None):
    return ", ".join(map(str, indices)) + (f" where {where.text}" if where else "")


def aggregate(kind, indices, body, where=None):
    return Term(
        f"{kind}({spell_domain(indices, where)}: {body.text})",
        lambda state: 0 + AGGREGATES[kind](body.at(s) for s in states(state, indices, where)),
    )


def lookup(name, members, find):
    """An entry of a quantity, whose value is `find(state, members)`."""
    text = f"{name}[{', '.join(member.text for member in members)}]" if members else name
    return Term(text, lambda state: find(state, tuple([member.at(state) for member in members])))
