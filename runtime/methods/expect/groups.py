"""A problem as one pick from each group of decisions, where no two groups move the same draw."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from ....compiler.analysis.bounds import Bounds, ImpossibleError, tighten
from ....compiler.analysis.components import components
from ....compiler.analysis.options import OptionGroups, exactly_one
from ....compiler.analysis.problem import Problem
from ....compiler.analysis.unfolding import Pairs
from ....compiler.arrays import Bools, Floats, Ints, starts_of
from ....compiler.ground.evaluation.expectation import Expectation, with_infinities
from ....compiler.ir.affine import Affine
from ....compiler.ir.circuit import Circuit, Layer
from ....compiler.ir.rows import Rows
from ....compiler.numbers import TOLERANCE, finite_size, is_distribution
from ....compiler.reformulate.assignments import assignments
from ....grammar.diagnostics import error

MOST_OPTIONS = 2**18
_MOST_GROUPS = 400
_FIXED, _COUPLED = -1, -2
"""In place of a group: for a constant node, and for one that depends on several groups."""

Means = Callable[[Ints], Floats]
"""From picks (plans, groups) to the value of each expectation (expectations, plans)."""


def expectations(problem: Problem) -> list[Layer]:
    """Those that the goal or a row reads."""
    circuit = problem.circuit
    layers = [layer for layer in circuit.layers if isinstance(layer.function, Expectation)]
    if not layers:
        return []
    live = circuit.beneath(np.concatenate([problem.objective.columns, problem.rows.forms.columns]))
    return [layer for layer in layers if live[layer.ids[0]]]


@dataclass(frozen=True, eq=False)
class Mean:
    """One expectation, and how the options move its draws."""

    node: int
    function: Expectation
    owners: Ints
    """The group that moves each draw. The first group stands in for none."""
    chances: list[Floats]
    """For each draw, (its group's options, its states)."""

    def chances_at(self, picks: Ints) -> list[Floats]:
        return [
            each[picks[..., owner]] for each, owner in zip(self.chances, self.owners, strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Groups:
    """Form 0 is the goal, and each other form must be at most its slack.

    A form is its constant, the costs of the picks, its weights times the means, and coupled terms.
    The first group has one option, and holds the decisions that are fixed.
    """

    circuit: Circuit
    options: OptionGroups
    means: list[Mean]
    constant: Floats
    costs: list[Floats]
    """For each group, (options, forms)."""
    weights: Floats
    """(forms, means)."""
    coupled: Affine
    coupled_least: Floats
    sizes: Floats
    """How large the terms of each form can be, leaving out the means."""
    unsound: list[Bools]
    """The options under which some draw's chances are not a distribution."""

    @cached_property
    def counts(self) -> list[int]:
        return list(self.options.counts.tolist())

    @cached_property
    def slack(self) -> Floats:
        """Generous: the check of a plan has the last word."""
        largest = [finite_size(m.function.table).max() if self.listed else 0.0 for m in self.means]
        return np.asarray(2 * TOLERANCE * (self.sizes + np.abs(self.weights) @ largest))

    @property
    def plans(self) -> int:
        return math.prod(self.counts)

    @property
    def listed(self) -> bool:
        return all(mean.function.outcomes.listed for mean in self.means)

    @cached_property
    def moving(self) -> Bools:
        """The groups that move some draw."""
        return np.isin(np.arange(len(self.counts)), np.concatenate([m.owners for m in self.means]))

    @cached_property
    def certain(self) -> Bools:
        """The rows that hold no mean of their own."""
        return np.asarray(~self.weights.any(axis=1) & (np.arange(len(self.weights)) > 0))

    def plan(self, picks: Ints) -> Floats:
        """Picks (plans, groups) give a batch, (decisions, plans)."""
        return self.options.point(self.options.firsts + picks)

    def spent(self, picks: Ints) -> Floats:
        """The constants and the costs, (plans, forms)."""
        return sum((costs[picks[:, at]] for at, costs in enumerate(self.costs)), self.constant)

    @np.errstate(all="ignore")
    def forms(self, picks: Ints, means: Floats, spent: Floats | None = None) -> Floats:
        """The value of each form, (plans, forms)."""
        forms = (self.spent(picks) if spent is None else spent) + with_infinities(
            self.weights @ means
        ).T
        if not len(self.coupled.columns):
            return forms
        known = {
            mean.node: values
            for mean, values in zip(self.means, with_infinities(means), strict=True)
        }
        values = np.zeros((self.circuit.size, len(picks)))
        values[: self.circuit.decisions] = self.plan(picks)
        for layer in self.circuit.layers:
            node = int(layer.ids[0])
            values[layer.ids] = known[node] if node in known else layer.at(values)
        rounding = 2 * TOLERANCE * self.coupled.size_at(values)
        rounding[0] = 0.0
        return forms + (self.coupled.at(values) - rounding).T


@np.errstate(all="ignore")
def group(problem: Problem, method: str) -> Groups:
    """Raises `SpecError` if options cannot be listed, and `ImpossibleError` if none is legal."""
    rows, layers = problem.rows.one_sided(), expectations(problem)
    forms = Affine.stack([problem.objective, rows.forms])
    circuit = problem.circuit.pruned(forms.columns)
    bounds = tighten(circuit, problem.rows, problem.lower, problem.upper, problem.model.integer)
    draws = [layer.arguments.summed(starts_of(np.array(_sizes(layer)))) for layer in layers]
    labels = _labels(problem, bounds, Affine.stack(draws), method)
    columns = [np.flatnonzero(labels == label) for label in range(labels.max(initial=0) + 1)]
    settings = _settings(problem, labels, rows, bounds, method)

    # Chances may read an expectation, which then has to be valued for every option.
    read = circuit.beneath(Affine.stack(draws).columns)
    apart = np.zeros(circuit.size, dtype=bool)
    apart[[layer.ids[0] for layer in layers]] = True
    owners = _groups_of_nodes(circuit, labels, apart & ~read)
    local = Circuit(circuit.decisions, list(circuit.within(owners != _COUPLED)), circuit.size)
    base = np.zeros(circuit.decisions)
    for at, options in zip(columns, settings, strict=True):
        base[at] = options[0]
    nodes = []
    for label, (at, options) in enumerate(zip(columns, settings, strict=True)):
        plans = np.repeat(base[:, None], len(options), axis=1)
        plans[at] = options.T
        nodes.append(local.at(plans))
        own = np.maximum(owners, 0) == label
        apart |= own & ~np.isfinite(nodes[-1]).all(axis=1)
    apart |= owners == _COUPLED

    bare = forms.with_constant(np.zeros(len(forms)))
    term_owners = np.where(apart, _COUPLED, np.maximum(owners, 0))[forms.columns]
    parts = [bare.keep_terms(term_owners == label) for label in range(len(columns))]
    costs = [part.at(values).T for part, values in zip(parts, nodes, strict=True)]
    mean_nodes = np.array([layer.ids[0] for layer in layers])
    weights = bare.matrix(circuit.size)[:, mean_nodes].toarray()
    coupled = bare.keep_terms((term_owners == _COUPLED) & ~np.isin(forms.columns, mean_nodes))
    coupled_least = bounds.of(coupled)[0]
    reach = np.maximum(np.abs(bounds.lower), np.abs(bounds.upper))
    sizes = np.concatenate([[0], rows.size]) + forms.size_at(reach)
    slack = 2 * TOLERANCE * sizes

    # An option is dropped if it breaks a row whatever the other groups pick.
    plain = ~weights.any(axis=1) & (np.arange(len(forms)) > 0)
    room = slack - forms.constant - coupled_least - sum(each.min(axis=0) for each in costs)
    legal = [~(each - each.min(axis=0) > room)[:, plain].any(axis=1) for each in costs]
    if not all(each.any() for each in legal):
        raise ImpossibleError
    costs = [each[kept] for each, kept in zip(costs, legal, strict=True)]
    nodes = [each[:, kept] for each, kept in zip(nodes, legal, strict=True)]
    settings = [each[kept] for each, kept in zip(settings, legal, strict=True)]
    most = forms.constant + sum(each.max(axis=0) for each in costs)
    open_ = np.flatnonzero(~(plain & (coupled.counts == 0) & (most <= slack)))
    means = [_mean(layer, owners, nodes) for layer in layers]
    return Groups(
        circuit,
        OptionGroups.of_tables(columns, settings, circuit.decisions),
        means,
        forms.constant[open_],
        [each[:, open_] for each in costs],
        weights[open_],
        coupled.take(open_),
        coupled_least[open_],
        sizes[open_],
        _unsound(means, [len(each) for each in costs]),
    )


def _sizes(layer: Layer) -> tuple[int, ...]:
    return cast(Expectation, layer.function).outcomes.sizes


def _labels(problem: Problem, bounds: Bounds, draws: Affine, method: str) -> Ints:
    """The group of each decision: 0 if it is fixed, then those that move draws, widest first."""
    model, count = problem.model, problem.model.size
    low, high = bounds.lower[:count], bounds.upper[:count]
    free = low < high
    for column in np.flatnonzero(free & ~(model.integer & (high - low < MOST_OPTIONS)))[:1]:
        raise error(
            f"method `{method}` needs whole decisions with modest bounds, "
            f"and `{model.column_name(column)}` is not one",
            model.decision_at(column).span,
            hint="declare it `integer` with both bounds, or leave the method to `auto`",
        )
    beneath = (problem.circuit.beneath(run) for run in np.split(draws.columns, draws.starts[1:-1]))
    movers = [Affine.row((free & nodes[:count]).astype(float)) for nodes in beneath]
    rows = problem.rows
    linear = ~rows.forms.has(np.arange(problem.circuit.size) >= count)
    picks = exactly_one(rows.forms.take(rows.equal & linear), low, high)
    found = components(Affine.stack([*movers, picks]), count)
    moved = np.bincount(found[Affine.stack(movers).columns], minlength=count)
    kinds = np.unique(found[free])
    if len(kinds) > _MOST_GROUPS:
        raise error(
            f"method `{method}` takes at most {_MOST_GROUPS} separate choices, "
            f"and the model has {len(kinds):,}",
            hint="leave the method to `auto`",
        )
    labels = np.zeros(count, dtype=np.int64)
    labels[kinds[np.argsort(-moved[kinds], kind="stable")]] = 1 + np.arange(len(kinds))
    return np.where(free, labels[found], 0)


def _settings(
    problem: Problem, labels: Ints, rows: Rows, bounds: Bounds, method: str
) -> list[Floats]:
    """Each group's assignments, less those that a linear row rules out."""
    size, count = len(labels), int(labels.max(initial=0))
    settings = [bounds.lower[:size][None, labels == 0]]
    rows = rows.take(~rows.forms.has(np.arange(problem.circuit.size) >= size))
    for label in range(1, count + 1):
        own = labels == label
        held = rows.take(rows.forms.has(own))
        inside = own[held.forms.columns]
        others = held.forms.keep_terms(~inside)
        least, size_of_others = bounds.of(others)[0], others.size_at(np.abs(bounds.lower))
        held = Rows.added(
            held.forms.keep_terms(inside).with_constant(least), held.size + size_of_others
        ).take(np.argsort(others.counts, kind="stable"))
        at = np.flatnonzero(own)
        pairs, first = Pairs.of(at, np.zeros_like(at), 1), np.zeros(len(held), dtype=np.int64)
        listed = list(assignments(pairs, held, first, bounds, np.array([MOST_OPTIONS])))
        if not listed or not len(listed[0].values):
            decision = problem.model.decision_at(int(at[0]))
            raise error(
                f"method `{method}` cannot list the options of the {len(at):,} decisions that "
                f"move chances together with `{problem.model.column_name(int(at[0]))}`",
                decision.span,
                hint=f"there must be from 1 to {MOST_OPTIONS:,}: let each move fewer draws",
            )
        settings.append(listed[0].values)
    return settings


def _groups_of_nodes(circuit: Circuit, labels: Ints, apart: Bools) -> Ints:
    """The one group whose decisions each node depends on."""
    owners = np.full(circuit.size, _COUPLED)
    owners[: len(labels)] = np.where(labels > 0, labels, _FIXED)
    for layer in circuit.layers:
        owners[layer.ids] = np.where(apart[layer.ids], _COUPLED, _group_of(layer.inputs, owners))
    return owners


def _group_of(forms: Affine, owners: Ints) -> Ints:
    moved = forms.keep_terms(owners[forms.columns] != _FIXED)
    last = moved.largest(owners[moved.columns].astype(float)).astype(np.int64)
    agreed = moved.total(owners[moved.columns] == last[moved.owners]) == moved.counts
    return np.where(moved.counts == 0, _FIXED, np.where(agreed, last, _COUPLED))


def _mean(layer: Layer, owners: Ints, nodes: Sequence[Floats]) -> Mean:
    starts = starts_of(np.array(_sizes(layer)))
    movers = np.maximum(_group_of(layer.arguments.summed(starts), owners), 0)
    chances = [
        layer.arguments.take(np.arange(starts[draw], starts[draw + 1])).at(nodes[owner]).T
        for draw, owner in enumerate(movers)
    ]
    return Mean(int(layer.ids[0]), cast(Expectation, layer.function), movers, chances)


def _unsound(means: Sequence[Mean], counts: Sequence[int]) -> list[Bools]:
    unsound = [np.zeros(count, dtype=bool) for count in counts]
    for mean in means:
        for owner, chances in zip(mean.owners, mean.chances, strict=True):
            unsound[owner] |= ~is_distribution(chances, axis=1)
    return unsound
