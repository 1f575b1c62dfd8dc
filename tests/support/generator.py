"""Small specs from a seed, each with a meaning that owes nothing to the compiler."""

import math
from fractions import Fraction

from .brute_force import every_plan
from .drafts import NUMBERS, Draft, bound_to, keys
from .terms import RELATIONS, aggregate, branch, call, compare, connect, constant, negate

MOST_PLANS = 2000
MEASURES = ("fence", "alarm", "guard", "camera")
SITES = ("north", "south", "east")
BOUNDS = ((0, 2), (0, 3), (1, 4), (-1, 1), (-2, 1), (-2, 3), (-3, -1))
SCALES = (None, None, "1e-6")


def discrete_case(seed):
    """Every construct, over a few binaries and bounded integers."""
    draft = Draft(seed)
    draft.add_set("Measure", MEASURES[: draft.pick([2, 3, 3, 4])])
    draft.binaries.append(draft.decision("x", ["Measure"], sparse=draft.chance(0.25)))
    draft.integers.append(draft.decision("n", bounds=draft.pick(BOUNDS)))
    if draft.chance(0.5):
        draft.binaries.append(draft.decision("b"))
    if draft.chance(0.3):
        draft.add_set("Site", SITES[:2])
        draft.integers.append(draft.decision("m", ["Site"], draft.pick([(0, 2), (-1, 1)])))
    elif draft.chance(0.5):
        draft.integers.append(draft.decision("m", bounds=draft.pick(BOUNDS)))
    _add_lets(draft, lambda: (draft.index(),) if draft.chance(0.5) else ())
    limits = Limits(draft)
    for _ in range(draft.pick([0, 1, 1, 2, 2, 3])):
        limits.add((draft.index(),) if draft.chance(0.3) else ())
    return draft.finish(draft.number((), 3) + draft.number((), 2) + draft.number((), 0))


def block_case(seed):
    """A block for each site, one or two constraints that link them, and a decision outside."""
    draft = Draft(seed)
    sites = draft.pick([2, 2, 3])
    draft.add_set("Site", SITES[:sites])
    draft.add_set("Measure", MEASURES[: 2 if sites == 3 else draft.pick([2, 3])])
    draft.block_set = "Site"
    draft.binaries.append(draft.decision("x", ["Site", "Measure"], sparse=draft.chance(0.25)))
    if sites == 2:
        draft.integers.append(draft.decision("n", ["Site"], draft.pick([(0, 2), (-1, 1)])))
    elif draft.chance(0.5):
        draft.binaries.append(draft.decision("b", ["Site"]))
    outside = draft.decision("shared", bounds=draft.pick([None, (0, 2), (-1, 1)]))(())
    _add_lets(draft, lambda: (draft.index("Site"),))

    def across_sites(formula, depth, coefficients):
        site = (draft.index("Site"),)
        local = formula(site, depth) + draft.data(site, (-2, 1, 3)) * draft.whole(site, 0)
        return aggregate("sum", site, local) + constant(draft.pick(coefficients)) * outside

    limits = Limits(draft)
    for _ in range(draft.pick([0, 1, 1, 2])):
        limits.add((draft.index("Site"),))
    for _ in range(draft.pick([1, 2])):
        formula = draft.pick([draft.whole, draft.number])
        total = across_sites(formula, 1, (0, -2, -1, 1, 3))
        limits.bound(total, (), whole=formula == draft.whole)
    draft.lines.append("decompose by Site")
    return draft.finish(across_sites(draft.number, 2, NUMBERS))


def mixed_case(seed):
    """One or two bounded reals, in piecewise-linear formulas and behind gates."""
    draft = Draft(seed)
    draft.add_set("Measure", MEASURES[:2])
    draft.binaries.append(draft.decision("x", ["Measure"]))
    if draft.chance(0.4):
        draft.integers.append(draft.decision("n", bounds=draft.pick([(0, 2), (-1, 1)])))
    boxes = [(0, 4), (-3, 5), (-6, -1), (Fraction(1, 2), 10), (0, 100)]
    reals = [draft.real(name, *draft.pick(boxes)) for name in draft.pick(["u", "uv"])]
    witness = draft.pick(list(every_plan(draft.choices)))
    for entry, (low, high) in draft.reals.items():
        witness[entry] = low + (high - low) * Fraction(draft.random.randint(0, 8), 8)

    def bent(depth):
        if depth <= 0:
            return draft.data((), NUMBERS) * draft.pick(reals) + draft.number((), 0)
        forms = [
            lambda: bent(depth - 1) - bent(0),
            lambda: draft.truth((), draft.pick([0, 0, 1])) * bent(depth - 1),
            lambda: draft.count(()) * bent(depth - 1),
            lambda: call(draft.pick(["min", "max"]), bent(depth - 1), bent(0)),
            lambda: call(draft.pick(["min", "max"]), bent(depth - 1), draft.number((), 0)),
            lambda: draft.data((), NUMBERS) * call("abs", bent(depth - 1)),
            lambda: branch(draft.truth((), 0), bent(depth - 1), bent(0)),
        ]
        return draft.pick(forms)()

    def limit(depth):
        left, relation = bent(depth), draft.pick(["<=", "<=", ">=", ">=", "=="])
        room = draft.pick([0, 1, 1, Fraction(5, 2), -4, -30]) * (-1 if relation == ">=" else 1)
        return compare(relation, left, constant(left.at(witness) + room), draft.pick(SCALES))

    forms = [
        lambda: limit(draft.pick([0, 1, 2])),
        lambda: limit(1),
        lambda: connect("implies", draft.truth((), draft.pick([0, 1])), limit(1)),
        lambda: connect("implies", negate(draft.binary(())), limit(0)),
        lambda: compare("<=", draft.pick(reals), constant(1000) * draft.binary(())),
    ]
    for _ in range(draft.pick([1, 2, 2, 3])):
        draft.constrain(draft.pick(forms)())
    return draft.finish(bent(2) + bent(draft.pick([0, 1])))


def _add_lets(draft, make_scope):
    for _ in range(draft.pick([0, 1, 2])):
        kind, scope = draft.pick(list(draft.lets)), make_scope()
        draft.lets[kind].append(draft.let(scope, getattr(draft, kind)(scope, 1)))


class Limits:
    """Writes constraints that cut through the plans, most of them sparing one chosen plan."""

    def __init__(self, draft):
        self.draft = draft
        self.plans = list(every_plan(draft.choices))
        assert len(self.plans) <= MOST_PLANS
        self.witness = draft.pick(self.plans)

    def add(self, scope):
        draft = self.draft
        where = draft.flag(scope) if scope and draft.chance(0.3) else None
        if draft.chance(0.25):
            truth = draft.truth(scope, 2)
            spared = aggregate("all", scope, truth, where).at(self.witness)
            draft.constrain(truth if spared else negate(truth), scope, where)
        else:
            formula = draft.pick([draft.whole, draft.number, draft.number])
            left = formula(scope, 2) + formula(scope, draft.pick([0, 1]))
            self.bound(left, scope, where, whole=formula == draft.whole)

    def bound(self, left, scope, where=None, *, whole):
        draft = self.draft
        relation = draft.pick(list(RELATIONS) if whole else ["<=", "<=", ">=", ">=", "=="])
        given = {key: self._limit(left, bound_to(scope, key), relation) for key in keys(scope)}
        right = draft.table(scope, given) if scope else constant(given[()])
        draft.constrain(compare(relation, left, right, draft.pick(SCALES)), scope, where)

    def _limit(self, left, members, relation):
        """A limit that every plan either meets exactly or misses by more than rounding."""
        draft = self.draft
        reached = {left.at(plan | members) for plan in self.plans}
        value = left.at(self.witness | members)
        if draft.chance(0.2):
            value = draft.pick([min(reached) - 1, max(reached) + 1, *sorted(reached)[:4]])
        if relation in ("<", ">", "!="):
            return value + (-1 if relation == ">" else 1)

        def is_clear(limit):
            if limit == 0 and not all(isinstance(other, int) for other in reached):
                # No relative tolerance covers the rounding of a fraction that should be zero.
                return all(abs(other) > 1e-4 for other in reached)
            size = max(1, *map(abs, reached))
            return (limit == 0 or abs(limit) > 1e-4) and all(
                math.isclose(other, limit, rel_tol=1e-13) or abs(other - limit) > 1e-6 * size
                for other in reached
            )

        step = Fraction(-1 if relation == ">=" else 1, 8)
        if relation != "==" and draft.chance(0.5):
            value += step
        while not is_clear(value):
            value += step
        return value
