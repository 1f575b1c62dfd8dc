"""The meaning of a resolved spec, one number at a time, as the language reference words it.

A member is its text, or its integer in a range. Data comes from assignments and defaults.
"""

import itertools
import math
from functools import reduce

from vallum.compiler.ir import expressions as tree
from vallum.compiler.ir.spec import Decision, Let

from .terms import FUNCTIONS, RELATIONS


class UndefinedError(Exception):
    """The formula has no value here."""


def _times(a, b):
    return 0.0 if a == 0 or b == 0 else a * b


def _finite_only(function):
    return lambda x: x if math.isinf(x) else function(x)


def _exp(x):
    return math.inf if x > 709.78 else math.exp(x)


NUMERIC = {
    "min": lambda *numbers: min(numbers),
    "max": lambda *numbers: max(numbers),
    "abs": abs,
    "ceil": _finite_only(FUNCTIONS["ceil"]),
    "floor": _finite_only(FUNCTIONS["floor"]),
    "sqrt": math.sqrt,
    "exp": _exp,
    "log": math.log,
    "logistic": lambda x: 1 / (1 + _exp(-x)),
    "sin": math.sin,
    "cos": math.cos,
    "asin": math.asin,
    "choose": lambda n, k: math.comb(int(n), int(k)),
    "power": math.pow,
}
AGGREGATES = {
    "sum": sum,
    "prod": lambda numbers: reduce(_times, numbers, 1),
    "min": lambda numbers: min(numbers, default=math.inf),
    "max": lambda numbers: max(numbers, default=-math.inf),
    "any": any,
    "all": all,
}


class NaiveReading:
    def __init__(self, spec, plan):
        self.spec = spec
        self.plan = plan
        self._known = {}

    def members(self, of):
        if of.ends:
            first, last = (int(self.value(end, {})) for end in of.ends)
            return range(first, last + 1)
        return [word.text for word in of.listed or [record.member for record in of.records]]

    def entries(self, quantity):
        """Every entry that exists, by its members."""
        indices = quantity.domain.indices
        keys = [tuple(bound[index] for index in indices) for bound in self._over(quantity.domain)]
        return {key: self._entry(quantity, key) for key in keys}

    def value(self, formula, bound):
        try:
            value = self._value(formula, bound)
        except (ValueError, ZeroDivisionError) as fault:
            raise UndefinedError(formula.span.text) from fault
        if isinstance(value, float) and math.isnan(value):
            raise UndefinedError(formula.span.text)
        return value

    def _over(self, domain, outer=None):
        for members in itertools.product(*map(self.members, domain.sets)):
            bound = (outer or {}) | dict(zip(domain.indices, members, strict=True))
            if domain.where is None or self.value(domain.where, bound):
                yield bound

    def _entry(self, quantity, key):
        """The value of an entry, or None if a `where` excludes it."""
        if (quantity, key) not in self._known:
            self._known[quantity, key] = self._work_out(quantity, key)
        return self._known[quantity, key]

    def _work_out(self, quantity, key):
        domain = quantity.domain
        bound = dict(zip(domain.indices, key, strict=True))
        if domain.where is not None and not self.value(domain.where, bound):
            return None
        if isinstance(quantity, Decision):
            return self.plan[quantity.name, *key]
        if isinstance(quantity, Let):
            return self.value(quantity.body, bound)
        for given in self.spec.base.assignments:
            if given.param is quantity:
                for inner in self._over(given.domain):
                    if tuple(self.value(member, inner) for member in given.members) == key:
                        return self.value(given.value, inner)
        return self.value(quantity.default, bound)

    def _value(self, formula, bound):
        def of(part):
            return self.value(part, bound)

        match formula:
            case tree.Constant(value=value):
                return value
            case tree.Size(set=counted):
                return len(self.members(counted))
            case tree.IndexValue(index=index):
                return bound[index]
            case tree.NamedMember(set=among, name=name):
                return int(name) if among.ends else name
            case tree.NumberOf(member=member):
                return of(member)
            case tree.MemberAt(set=among, number=number):
                members = self.members(among)
                return members[members.index(of(number))]
            case tree.Read(quantity=quantity, members=members, in_sum=in_sum):
                value = self._entry(quantity, tuple(map(of, members)))
                if value is None and not (in_sum or isinstance(quantity, Decision)):
                    raise UndefinedError(formula.span.text)
                return 0 if value is None else value
            case tree.Add(terms=terms, signs=signs):
                return sum(sign * of(term) for sign, term in zip(signs, terms, strict=True))
            case tree.Multiply(factors=factors):
                return reduce(_times, list(map(of, factors)))
            case tree.Divide(numerator=numerator, denominator=denominator):
                return of(numerator) / of(denominator)
            case tree.Apply(function=function, arguments=arguments):
                return NUMERIC[function](*map(of, arguments))
            case tree.Compare(relation=relation, left=left, right=right):
                a, b = of(left), of(right)
                if left.member_of:
                    a, b = map(self.members(left.member_of).index, (a, b))
                return int(RELATIONS[relation](b if math.isclose(a, b, rel_tol=1e-9) else a, b))
            case tree.Logic(connective="not", operands=[operand]):
                return int(not of(operand))
            case tree.Logic(connective="and", operands=operands):
                return int(all(map(of, operands)))
            case tree.Logic(connective="or", operands=operands):
                return int(any(map(of, operands)))
            case tree.Logic(connective="implies", operands=[*premises, conclusion]):
                return int(not all(map(of, premises)) or bool(of(conclusion)))
            case tree.If(condition=condition, then=then, otherwise=otherwise):
                return of(then if of(condition) else otherwise)
            case tree.Aggregate(kind=kind, domain=domain, body=body):
                terms = [self.value(body, inner) for inner in self._over(domain, bound)]
                return 0 + AGGREGATES[kind](terms)
        raise TypeError(f"no naive reading of {formula}")
