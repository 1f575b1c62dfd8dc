"""Random `let`s over made-up data, to be evaluated and never solved.

Most risky steps are guarded and a few are not, so that some formulas have no value.
A *scope* maps each set to the index names that range over it.
"""

import itertools
import random

from .terms import RELATIONS

SETS = {
    "Site": ["north", "south", "east"],
    "Class": ["low", "high"],
    "Week": ["1", "2", "3", "4"],
}
DECLARATIONS = """
site north
site south
site east
set Class = {low, high}
set Week = 1..4
set Nothing = 1..0
param weight[Site]
param rate[Site, Class]
param load_in[Week]
param cap[Site]
param far[Site, Site]
param near[Site, Site]: flag
param staffed[Site]: flag
param grade[Site]: Class
param backup[Site]: Site
param due[Class]: Week
param extra[k in Site, t in Week] default weight[k] * t
extra[k in Site, t in Week where staffed[k] and t > 2] = load_in[t - 2]
var open[Site]: binary
var link[i in Site, j in Site where near[i, j]]: binary
var ship[i in Site, j in Site where i != j] >= -4, <= 4
var stock[k in Site, t in Week where staffed[k] or t > 2]: integer >= -4, <= 4
"""
# Quarters add and multiply without rounding, so the order of a sum cannot flip a comparison.
QUARTERS = ["0", "0", "1", "2", "3", "-1", "-2", "0.5", "-1.5", "0.25"]
DATA = {
    "weight": (["Site"], QUARTERS),
    "rate": (["Site", "Class"], QUARTERS),
    "load_in": (["Week"], QUARTERS),
    "cap": (["Site"], ["inf", "inf", "-inf", "0", "2", "5"]),
    "far": (["Site", "Site"], [*QUARTERS, "inf"]),
    "near": (["Site", "Site"], ["yes", "no"]),
    "staffed": (["Site"], ["yes", "yes", "no"]),
    "grade": (["Site"], SETS["Class"]),
    "backup": (["Site"], SETS["Site"]),
    "due": (["Class"], SETS["Week"]),
}
NUMERIC_DATA = [(name, DATA[name][0]) for name in ("weight", "rate", "load_in")] * 2 + [
    ("cap", ["Site"]),
    ("far", ["Site", "Site"]),
    ("extra", ["Site", "Week"]),
]
NUMERIC_DECISIONS = [("ship", ["Site", "Site"]), ("stock", ["Site", "Week"])] * 3
MEMBER_DATA = {
    "Site": ("backup", ["Site"]),
    "Class": ("grade", ["Site"]),
    "Week": ("due", ["Class"]),
}
FLAGS = [("near", ["Site", "Site"]), ("staffed", ["Site"])]
BINARIES = [("link", ["Site", "Site"]), ("open", ["Site"])]


class Formulas:
    def __init__(self, seed, count=6):
        self.random = random.Random(seed)
        self.pick = self.random.choice
        self._counter = itertools.count(1)
        self.lets = []
        lines = [f"# Made up, from seed {seed}.", DECLARATIONS]
        for name, (sets, choices) in DATA.items():
            keys = itertools.product(*(SETS[each] for each in sets))
            lines += [f"{name}[{', '.join(key)}] = {self.pick(choices)}" for key in keys]
        lines += [self.let(f"f{number}") for number in range(count)]
        lines.append("report " + ", ".join(name for name, _ in self.lets))
        self.text = "\n".join(lines)

    def plan_value(self, name):
        if name in dict(BINARIES):
            return self.pick([0, 1])
        return self.random.randint(-4, 4) / (1 if name == "stock" else 2)

    def let(self, name):
        sets = [self.pick(["Site", *SETS]) for _ in range(self.pick([0, 1, 1, 2, 2, 3]))]
        domain, scope = self.domain(sets, {}, 1)
        body = self.number(scope, self.pick([1, 2, 3, 3]), decisions=True)
        self.lets.append((name, sets))
        return f"let {name}[{domain}] = {body}" if sets else f"let {name} = {body}"

    def domain(self, sets, scope, depth):
        indices = [(f"i{next(self._counter)}", each) for each in sets]
        inner = dict(scope)
        for index, each in indices:
            inner[each] = [*inner.get(each, []), index]
        text = ", ".join(f"{index} in {each}" for index, each in indices)
        if sets and self.random.random() < 0.4:
            text += f" where {self.truth(inner, depth, decisions=False)}"
        return text, inner

    def member(self, of, scope):
        draw = self.random.random()
        if draw < 0.15:
            return self.read([MEMBER_DATA[of]], scope)
        if of not in scope or draw < 0.22:
            return self.pick(SETS[of])
        index = self.pick(scope[of])
        if of == "Week" and draw < 0.45:
            forms = ["5 - {}", "5 - {}", "max(1, {} - 1)", "ceil({} / 2)", "{} + 1"]
            return self.pick(forms).format(index)
        return index

    def read(self, quantities, scope):
        name, sets = self.pick(quantities)
        return f"{name}[{', '.join(self.member(each, scope) for each in sets)}]" if sets else name

    def aggregate(self, kind, scope, depth, body):
        sets = [self.pick(["Site", *SETS] * 6 + ["Nothing"]) for _ in range(self.pick([1, 1, 2]))]
        domain, inner = self.domain(sets, scope, depth - 1)
        return f"{kind}({domain}: {body(inner)})"

    def truth(self, scope, depth, decisions):
        def truth(inner=scope):
            return self.truth(inner, depth - 1, decisions)

        def number():
            return self.number(scope, depth - 1, decisions)

        def relation():
            return self.pick(list(RELATIONS))

        def members(of, between):
            index = self.pick(scope[of]) if of in scope else None
            return f"({index} {between} {self.member(of, scope)})" if index else flag()

        def flag():
            return self.read(FLAGS + BINARIES * decisions, scope)

        forms = [
            flag,
            flag,
            lambda: members("Site", self.pick(["==", "!="])),
            lambda: members(self.pick(["Class", "Week"]), relation()),
        ]
        if depth > 0:
            forms += [
                lambda: f"({number()} {relation()} {number()})",
                lambda: f"({number()} {relation()} {number()})",
                lambda: f"({number()} <= {number()} < {number()})",
                lambda: f"(not {truth()})",
                lambda: f"({truth()} {self.pick(['and', 'or', 'implies'])} {truth()})",
                lambda: "({0} != 0 and 1 / {0} > 0)".format(number()),
                lambda: "({0} == 0 or 2 / {0} < 1)".format(number()),
                lambda: self.aggregate(self.pick(["any", "all"]), scope, depth, truth),
            ]
        return self.pick(forms)()

    def number(self, scope, depth, decisions):
        if depth <= 0:
            quantities = NUMERIC_DATA + (NUMERIC_DECISIONS + self.lets) * decisions
            forms = [
                *[lambda: self.read(quantities, scope)] * 8,
                lambda: self.truth(scope, 0, decisions),
                lambda: f"({self.pick([*QUARTERS, 'inf', 'size(Site)', 'size(Nothing)'])})",
                lambda: self.pick(scope.get("Week", ["2"])),
            ]
            return self.pick(forms)()

        def part(inner=scope):
            return self.number(inner, depth - self.pick([1, 1, 2]), decisions)

        def product(inner):
            return " * ".join(part(inner) for _ in range(self.pick([2, 2, 3])))

        def last_week():
            week = self.pick(scope.get("Week", ["3"]))
            earlier = f"stock[{self.member('Site', scope)}, " if decisions else "load_in["
            return f"(if {week} > 1 then {earlier}{week} - 1] else {part()})"

        functions = ["abs({})", "ceil({})", "floor({})", "(-{})", "({} ^ 2)", "({} ^ 0)"]
        curves = ["logistic({})", "exp(min({}, 3))", "sqrt(abs({}))", "cos({})", "sin({})"]
        guards = [
            "(if {0} != 0 then {1} / {0} else 7)",
            "(if {0} == 0 then 0 else {1} / {0})",
            "(if {0} > 0 then log({0}) else {1})",
            "(if {0} < 0 then {1} else sqrt({0}))",
            "(if abs({0}) <= 1 then asin({0}) else {1})",
        ]
        forms = [
            lambda: f"({part()} + {part()} - {part()})",
            lambda: f"({part()} {self.pick('+-')} {part()})",
            lambda: f"({product(scope)})",
            lambda: f"{self.pick(['min', 'max'])}({part()}, {part()}, {part()})",
            lambda: self.pick(functions).format(part()),
            lambda: self.pick(curves).format(part()),
            lambda: self.pick(guards).format(part(), part()),
            lambda: self.pick(["({} / {})", "(log({}) + {})"]).format(part(), part()),
            lambda: f"(if {self.truth(scope, depth - 1, decisions)} then {part()} else {part()})",
            lambda: self.truth(scope, depth, decisions),
            last_week,
            lambda: self.aggregate("sum", scope, depth, part),
            lambda: self.aggregate("sum", scope, depth, product),
            lambda: self.aggregate("sum", scope, depth, product),
            lambda: self.aggregate(self.pick(["min", "max"]), scope, depth, part),
            lambda: self.aggregate("prod", scope, depth, lambda s: self.number(s, 0, decisions)),
        ]
        return self.pick(forms)()
