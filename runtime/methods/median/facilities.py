"""A goal that is a sum of reaches and of the sites' own costs: a facility location problem."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....compiler.analysis.problem import Goal, Problem
from ....compiler.analysis.sites import Sites, find_sites
from ....compiler.arrays import Bools, Floats, Ints
from ....compiler.functions import REACH
from ....compiler.ir.affine import Affine
from ....compiler.ir.program import Program
from ....compiler.ir.reaches import Reaches
from ....compiler.numbers import TOLERANCE
from ....compiler.reformulate import lower
from ....compiler.reformulate.expansions.coverings import limits_on_reaches


def limited_sum(problem: Problem) -> Affine | None:
    """The inequality that adds up the most reaches, if any adds up several."""
    summed, rows = np.zeros(problem.circuit.size, dtype=bool), problem.rows
    for layer in problem.circuit.layers:
        summed[layer.ids] = layer.function is REACH
    counts = rows.forms.total(summed[rows.forms.columns] & (rows.forms.weights > 0)) * ~rows.equal
    tightest = np.lexsort((-rows.forms.constant, -counts))[:1]
    if not (counts[tightest] > 1).any():
        return None
    return rows.forms.take(tightest) - TOLERANCE * rows.size[tightest]


@dataclass(frozen=True, eq=False)
class Facilities:
    """Of the rows that read a reach, it keeps only the limits on single ones."""

    nodes: Ints
    weights: Floats
    reaches: Reaches
    """Of those nodes, with distances times weights."""
    sites: Sites
    program: Program
    """The other rows, and the rest of the goal."""

    @staticmethod
    def of(problem: Problem, goal: Affine) -> Facilities | None:
        """None if the goal is anything else, or the strengths are not those of sites."""
        circuit, ground = problem.circuit, problem.ground
        weights = np.bincount(goal.columns, goal.weights, circuit.size).astype(np.float64)
        limits = limits_on_reaches(circuit, problem.rows)
        reaching, ids, parts = np.zeros(circuit.size, dtype=bool), [], []
        for layer in circuit.layers:
            if layer.function is REACH:
                reaching[layer.ids] = True
                summed = np.flatnonzero(weights[layer.ids] > 0)
                if len(summed):
                    ids.append(nodes := layer.ids[summed])
                    reaches = Reaches.of(layer).within(limits[nodes], summed)
                    parts.append(reaches.scaled(weights[nodes], np.zeros(len(nodes))))
        if not parts or not problem.goal.weights:
            return None
        nodes, above = np.concatenate(ids), circuit.above(reaching)
        rest = goal.keep_terms(~np.isin(goal.columns, nodes))
        reaches = Reaches.stack(parts).with_distinct_strengths()
        plain = (reaches.strengths.columns < circuit.decisions).all() and reaches.counts.all()
        if not plain or rest.has(above)[0] or not np.isfinite(rest.constant[0]):
            return None
        name, rows = next(iter(problem.goal.weights)), problem.rows
        others = Problem(
            replace(ground, objectives={name: rest}),
            Goal({name: 1.0}),
            problem.lower,
            problem.upper,
            rows.take(~rows.forms.has(above)),
        )
        program = lower(others, trials=())
        sites = None if program.impossible else find_sites(program, reaches.strengths)
        if sites is None or (sites.of_strength >= 0).sum() > len(sites):
            return None
        return Facilities(nodes, weights[nodes], reaches, sites, program)

    @cached_property
    def strength_of(self) -> Ints:
        """The strength that each site has."""
        return np.argsort(self.sites.of_strength)[-len(self.sites) :]

    @cached_property
    def base(self) -> Floats:
        """The strengths when every site takes option 0."""
        return self.reaches.strengths.at(self.sites.groups.base)

    @cached_property
    def costs(self) -> Floats:
        """By site and option: what it adds to the rest of the goal."""
        return self.sites.groups.settings.at(self.program.costs).reshape(self.sites.gains.shape)

    @property
    def separable(self) -> bool:
        """Whether the sites' options are all that there is to choose."""
        program = self.program
        return bool(((self.sites.of_column >= 0) | (program.lower == program.upper)).all())

    def open_in(self, plan: Floats | None) -> Ints:
        """The sites that give more at a plan than at option 0."""
        strengths = self.base if plan is None else self.reaches.strengths.at(plan)
        return np.flatnonzero((strengths > self.base)[self.strength_of])

    def plan(self, options: Ints) -> Floats:
        return self.sites.solution(options)[: self.program.decisions]

    def keeping(self, problem: Problem, hopeful: Bools) -> Problem:
        """The problem with every other site held to option 0."""
        count = self.program.decisions
        owner, base = self.sites.of_column[:count], self.sites.groups.base[:count]
        closed = (owner >= 0) & ~hopeful[owner]
        return problem.within(
            *(np.where(closed, base, end) for end in (problem.lower, problem.upper))
        )
