"""A random spec in the writing: its declarations, and formulas over its discrete decisions.

A *scope* is the tuple of indices that a formula may use.
"""

import itertools
import random
from fractions import Fraction

from .brute_force import Case
from .terms import (
    RELATIONS,
    Index,
    Term,
    aggregate,
    branch,
    call,
    compare,
    connect,
    constant,
    lookup,
    negate,
    spell,
    spell_domain,
)

WHOLES = (-3, -2, -1, 1, 2, 3, 5)
NUMBERS = (*WHOLES, *map(Fraction, ["-2.5", "-0.7", "0.1", "0.25", "1.5", "4.2"]))
CHANCES = (0, 1, 1, *map(Fraction, ["0.1", "0.35", "0.5", "0.8", "0.9", "0.99"]))


class Draft:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self.lines = [f"# Made up, from seed {seed}."]
        self.sets = {}
        self.choices = {}
        self.reals = {}
        self.constraints = []
        self.binaries = []
        self.integers = []
        self.lets = {"truth": [], "whole": [], "number": []}
        self.block_set = None
        """A set that no formula ranges over or names a member of, so that blocks stay apart."""
        self._counter = itertools.count(1)

    def chance(self, probability):
        return self.random.random() < probability

    def name(self, stem):
        return f"{stem}{next(self._counter)}"

    # Declarations. Each quantity comes back as a function from a scope to a read of it.

    def add_set(self, name, members):
        self.sets[name] = tuple(members)
        self.lines += [f"{name.lower()} {member}" for member in members]

    def index(self, set_name=None):
        set_name = set_name or self.pick([s for s in self.sets if s != self.block_set])
        return Index(self.name("i"), set_name, self.sets[set_name])

    def member(self, set_name, scope):
        fitting = [index for index in scope if index.set == set_name]
        if fitting and (set_name == self.block_set or self.chance(0.85)):
            return self.pick(fitting).term
        member = self.pick(self.sets[set_name])
        return Term(member, lambda state: member)

    def table(self, indices, given, kind="number"):
        """A new param that holds `given`, read at `indices`."""
        name = self.name("p")
        self.lines.append(f"param {name}{_brackets(index.set for index in indices)}: {kind}")
        self.lines += [f"{name}{_brackets(key)} = {spell(value)}" for key, value in given.items()]
        return lookup(name, [index.term for index in indices], lambda state, key: given[key])

    def data(self, scope, choices, kind="number"):
        """One of `choices`: a literal, or a param over the innermost indices."""
        indices = scope[-self.pick([1, 1, 2]) :]
        if not indices and kind != "flag" and self.chance(0.85):
            return constant(self.pick(choices))
        return self.table(indices, {key: self.pick(choices) for key in keys(indices)}, kind)

    def flag(self, scope):
        return self.data(scope, (0, 1, 1), "flag")

    def _reader(self, name, indices, find):
        return lambda scope: lookup(name, [self.member(i.set, scope) for i in indices], find)

    def decision(self, name, set_names=(), bounds=None, sparse=False):
        """A binary, or an integer if it has `bounds`."""
        indices = tuple(map(self.index, set_names))
        where = self.flag(indices) if sparse else None
        kind = f"integer >= {bounds[0]}, <= {bounds[1]}" if bounds else "binary"
        self.lines.append(f"var {name}{heading(indices, where)}: {kind}")
        low, high = bounds or (0, 1)
        for key in keys(indices):
            if where is None or where.at(bound_to(indices, key)):
                self.choices[name, *key] = range(low, high + 1)
        return self._reader(name, indices, lambda state, key: state.get((name, *key), 0))

    def real(self, name, low, high):
        self.lines.append(f"var {name} >= {spell(low)}, <= {spell(high)}")
        self.reals[name,] = (low, high)
        return Term(name, lambda state: state[name,])

    def let(self, indices, body):
        name = self.name("f")
        self.lines.append(f"let {name}{heading(indices)} = {body.text}")
        return self._reader(name, indices, lambda s, key: body.at(s | bound_to(indices, key)))

    def constrain(self, body, indices=(), where=None):
        self.lines.append(f"constraint {self.name('c')}{heading(indices, where)}: {body.text}")
        self.constraints.append(aggregate("all", indices, body, where))

    def finish(self, objective):
        maximize = self.chance(0.5)
        scale = self.pick([1, 1, 1, 1e-6])
        text = objective.text if scale == 1 else f"{scale} * {objective.text}"
        lines = [*self.lines, f"{'maximize' if maximize else 'minimize'} goal: {text}"]
        constraints = tuple(self.constraints)
        return Case(
            "\n".join(lines), self.choices, self.reals, constraints, objective, maximize, scale
        )

    # Formulas, at most `depth` deep.

    def over(self, kind, scope, body):
        """An aggregate of `body(inner scope)`. A `min` or `max` is never over nothing."""
        index = self.index()
        inner = (*scope, index)
        where = self.flag(inner) if kind not in ("min", "max") and self.chance(0.3) else None
        return aggregate(kind, [index], body(inner), where)

    def binary(self, scope):
        return self.pick(self.binaries)(scope)

    def count(self, scope):
        return self.pick(self.integers + self.binaries[:1])(scope)

    def truth(self, scope, depth):
        if depth <= 0:
            return self.pick(self.binaries * 3 + self.lets["truth"])(scope)

        def truth(inner=scope):
            return self.truth(inner, depth - self.pick([1, 1, 2]))

        def comparison():
            right = self.whole(scope, 0) if self.chance(0.4) else self.data(scope, (-1, 0, 1, 2))
            return compare(self.pick(list(RELATIONS)), self.whole(scope, depth - 1), right)

        forms = [
            comparison,
            comparison,
            lambda: negate(truth()),
            lambda: connect("and", truth(), truth()),
            lambda: connect("or", truth(), truth()),
            lambda: connect("implies", truth(), truth()),
            lambda: connect(self.pick(["and", "or", "implies"]), self.flag(scope), truth()),
            lambda: self.over(self.pick(["any", "all"]), scope, truth),
        ]
        return self.pick(forms)()

    def _arithmetic(self, part, coefficients, scope, depth):
        """The forms that keep whole numbers whole."""
        return [
            lambda: part() + self.data(scope, coefficients) * part(),
            lambda: part() - part(),
            lambda: -part(),
            lambda: self.truth(scope, depth - 1) * part(),
            lambda: self.count(scope) * part(),
            lambda: call(self.pick(["min", "max"]), part(), part()),
            lambda: call(self.pick(["min", "max"]), part(), self.data(scope, coefficients)),
            lambda: call("abs", part() - self.data(scope, coefficients)),
            lambda: branch(self.truth(scope, depth - 1), part(), part()),
            lambda: self.over("sum", scope, lambda s: self.data(s, coefficients) * part(s)),
            lambda: self.over(self.pick(["min", "max"]), scope, part),
        ]

    def whole(self, scope, depth):
        if depth <= 0:
            return self.pick((self.integers * 2 + self.binaries) * 2 + self.lets["whole"])(scope)

        def part(inner=scope):
            return self.whole(inner, depth - self.pick([1, 1, 2]))

        forms = [
            *self._arithmetic(part, WHOLES, scope, depth),
            lambda: self.truth(scope, depth),
            lambda: call("ceil", self.number(scope, depth - 1)),
            lambda: call("floor", self.number(scope, depth - 1)),
            lambda: call(self.pick(["ceil", "floor"]), part() / self.data(scope, (-2, 2, 3, 10))),
        ]
        return self.pick(forms)()

    def number(self, scope, depth):
        if depth <= 0:
            if self.lets["number"] and self.chance(0.3):
                return self.pick(self.lets["number"])(scope)
            return self.data(scope, NUMBERS) * self.whole(scope, 0)

        def part(inner=scope):
            return self.number(inner, depth - self.pick([1, 1, 2]))

        forms = [
            *self._arithmetic(part, NUMBERS, scope, depth),
            *[lambda: self.whole(scope, depth)] * 3,
            *[lambda: self.undetected(scope)] * 2,
            lambda: (constant(1) - self.undetected(scope)) * part(),
            *[lambda: self.curved(scope)] * 3,
            lambda: self.guarded_quotient(scope, part()),
        ]
        return self.pick(forms)()

    def undetected(self, scope):
        def layer(inner):
            return constant(1) - self.data(inner, CHANCES, "probability") * self.binary(inner)

        return self.over("prod", scope, layer)

    def curved(self, scope):
        """A formula of one or two decisions that only a table can make linear."""
        x = self.count(scope)
        if self.chance(0.6):
            x = x + self.data(scope, (-2, -1, 1)) * self.binary(scope)
        forms = [
            lambda: call("sqrt", call("abs", x)),
            lambda: call("exp", x / 3),
            lambda: call("log", call("abs", x) + Fraction(1, 2)),
            lambda: call("logistic", x),
            lambda: x ** self.pick([2, 3]),
            lambda: constant(self.pick([Fraction(1, 2), Fraction(3, 2)])) ** x,
            lambda: self.count(scope) / (x + Fraction(1, 2)),
        ]
        return self.pick(forms)()

    def guarded_quotient(self, scope, numerator):
        if self.chance(0.5):
            divisor = self.data(scope, (0, 0, -2, 4))
        else:
            numerator, divisor = self.number(scope, 0), self.count(scope)
        guard = compare("!=", divisor, constant(0))
        return branch(guard, numerator / divisor, self.data(scope, NUMBERS))


def keys(indices):
    return itertools.product(*(index.members for index in indices))


def bound_to(indices, key):
    return {index.name: member for index, member in zip(indices, key, strict=True)}


def heading(indices, where=None):
    return f"[{spell_domain(indices, where)}]" if indices else ""


def _brackets(words):
    inside = ", ".join(words)
    return f"[{inside}]" if inside else ""
