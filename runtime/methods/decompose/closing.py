"""Integer plans from a converged master, by column enumeration (Baldacci et al., 2008).

A plan that uses a column whose reduced cost is δ costs at least the Lagrangian bound plus δ. So
the best plan over all columns with δ ≤ Δ is optimal, or else no plan beats the bound plus Δ.
Δ grows until the gap closes, or there are too many columns to list.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....compiler.analysis.scaling import Scaled
from ....compiler.arrays import Bools, Floats, ranks_in
from ....compiler.numbers import NOISE
from ...backends import mip
from ...backends.incumbent import polished
from ...backends.tolerances import INTEGRALITY, TIGHT, allowance
from ...search.search import Finding, Findings, Plan, Search
from .clusters import ClusterPricing, narrow_links
from .columns import Columns
from .generation import Generation
from .master import master_program
from .pricing import Pricer, Pricing, StuckError

_FIRST_CHOICES = 250
"""How many columns beyond one for each block the first integer master gets."""
_MOST_CHOICES = 25_000
_GROWTH = 4
_FEWEST_CLUSTERS = 4
_FREED, _CHOICES_EACH, _PATIENCE = 30, 100, 6
_FINE_GAP = 5e-4
_NODES = 300
"""The effort spent on an integer master that cannot close the gap by itself."""


class Closing:
    def __init__(
        self,
        search: Search,
        scale: Scaled,
        pricing: Pricing,
        generation: Generation,
        bound: Callable[[float], Finding],
    ) -> None:
        self._search, self._scale, self._pricing, self._generation = (
            search,
            scale,
            pricing,
            generation,
        )
        self._bound = bound
        self._random = np.random.default_rng(search.options.seed)
        self._program, self._dual = scale.program, generation.best
        self._costs = pricing.atoms.priced(self._dual.prices)
        self._constant = search.problem.constant * scale.cost
        self._gap_width = allowance(self._dual.bound, self._constant, search.gap)

    def findings(self) -> Findings:
        master, known = self._generation.solution, self._generation.master.columns
        relaxed = self._pricing.atoms.solution(known, master.shares, master.own)
        settled = ~self._program.integer | (np.abs(relaxed - np.round(relaxed)) < INTEGRALITY)
        if settled.all():
            yield self._plan(relaxed)
        if self._pricing.has_products:
            yield from self._best_of(known)
        if self._pricing.shortfall > self._gap_width / 4:
            return
        if self._pricing.count and self._pricing.all_listed and math.isfinite(self._dual.bound):
            yield from self._by_clusters()
            yield from self._by_listing(known.take(master.shares > TIGHT))
        else:
            yield from self._integer_master(known, -math.inf, _NODES)
            yield from self._around(relaxed, settled & self._program.integer)

    def _plan(self, solution: Floats) -> Plan:
        program = self._program
        if not program.integer[: program.decisions].all():
            solution = polished(program, solution, self._search.clock)
        return Plan((solution * self._scale.columns)[: program.decisions])

    @property
    def _needed(self) -> float:
        """The Δ that would close the gap."""
        search = self._search
        return (search.value - 0.9 * search.allowance) * self._scale.cost - self._dual.bound

    def _best_of(self, columns: Columns) -> Findings:
        """One good plan before any dear listing. A wide gap is no reason to settle for less."""
        atoms, own = self._pricing.atoms, len(self._pricing.atoms.own)
        program = master_program(self._program, atoms, columns, self._pricing.count)
        settings = replace(self._settings(_NODES // 10), gap=min(self._search.gap / 2, _FINE_GAP))
        plan = mip.solve(program, settings, self._search.clock).plan
        if plan is not None:
            yield self._plan(atoms.solution(columns, np.round(plan[own:]), plan[:own]))

    def _by_clusters(self) -> Findings:
        """Price the blocks of each narrow link together, if that raises the bound by much."""
        search, dual, width = self._search, self._dual, self._gap_width
        narrow = narrow_links(self._pricing.decomposition, dual.prices)
        if len(narrow) < _FEWEST_CLUSTERS or not width:
            return
        clusters = ClusterPricing(self._pricing, dual, narrow, width / 4, search.clock)
        nested = Generation(
            self._program, clusters, search.clock, 5 * search.gap, self._constant, swarm=False
        )
        effects = abs(clusters.atoms.effects)
        usual = effects.sum(axis=0) / np.maximum((effects > 0).sum(axis=0), 1)
        spread = np.where(usual > 0, width / 10 / usual, 0.0)
        with suppress(StuckError):
            for bound in nested.around(np.delete(dual.prices, narrow), spread, self._random):
                yield self._bound(bound)
                if bound < dual.bound + width / 4:
                    return
            columns = clusters.atoms.distinct(nested.master.columns, clusters.atoms.costs)
            yield from self._solve_master(clusters, columns, -math.inf, _NODES)

    def _by_listing(self, mixed: Columns) -> Findings:
        count, wanted = self._pricing.count, _FIRST_CHOICES
        widest = 2 * np.abs(self._costs).sum()
        reach = max(self._gap_width / count, TIGHT * widest / count, NOISE)
        while not self._search.clock.over:
            listed, crowded = None, False
            while listed is None or (
                len(listed) < count + wanted and reach < min(self._needed, widest)
            ):
                further = reach if listed is None else min(reach * 1.6, self._needed, widest)
                more = self._list(further)
                crowded = more is None or len(more) > count + _MOST_CHOICES
                if crowded:
                    break
                listed, reach = more, further
            if listed is None:
                yield from self._integer_master(self._generation.master.columns, -math.inf, _NODES)
                return
            last = reach >= min(self._needed, widest)
            beyond = math.inf if reach >= widest else self._dual.bound + reach
            yield from self._integer_master(
                Columns.stack([listed, mixed]), beyond, None if last else _NODES
            )
            if not last and wanted > _FIRST_CHOICES and count > 2 * _FREED:
                yield from self._improve(mixed)
            if last or crowded:
                return
            wanted = _GROWTH * max(wanted, len(listed) - count)
            # A better plan may have brought the Δ that is needed below this one.
            reach = min(reach, max(self._needed, NOISE))

    def _improve(self, mixed: Columns) -> Findings:
        """Give a few blocks a wide choice, and hold the others, while that finds better plans.

        Where many blocks are nearly tied, a small Δ lists plenty of columns, and yet none that
        would use up what is left of a shared limit.
        """
        search, count = self._search, self._pricing.count
        undecided = np.bincount(mixed.blocks, minlength=count) > 1
        reach, patience = self._needed, _PATIENCE
        while patience and search.incumbent is not None and not search.clock.over:
            freed = undecided.copy()
            freed[self._random.choice(count, _FREED, replace=False)] = True
            reach = min(reach, self._needed + self._gap_width)
            listed = self._list(np.where(freed, reach, -np.inf))
            if listed is None:
                reach, patience = reach / 4, patience - 1
                continue
            # Mostly the nearest columns, but some far ones too, which differ more.
            excess = listed.atoms.at(self._costs) - self._dual.floor[listed.blocks]
            nearest = listed.take(
                np.lexsort((excess * self._random.random(len(listed)) ** 3, listed.blocks))
            )
            nearest = nearest.take(ranks_in(np.bincount(nearest.blocks)) < _CHOICES_EACH)
            before = self._needed
            yield from self._integer_master(
                Columns.stack([nearest, mixed]), -math.inf, _NODES // 10
            )
            patience -= self._needed > 0.9 * before

    def _list(self, reach: float | Floats) -> Columns | None:
        return self._pricing.all_within(self._costs, self._dual.floor + reach)

    def _integer_master(self, columns: Columns, beyond: float, nodes: int | None) -> Findings:
        """`beyond` is a bound on every plan that needs some other column."""
        search = self._search
        own, start = len(self._pricing.atoms.own), None
        if search.incumbent is not None and self._pricing.all_listed:
            best = self._pricing.columns_of(search.incumbent.plan)
            start = np.concatenate(
                [np.full(own, np.nan), np.zeros(len(columns)), np.ones(len(best))]
            )
            columns = Columns.stack([columns, best])
        yield from self._solve_master(self._pricing, columns, beyond, nodes, start)

    def _solve_master(
        self,
        pricer: Pricer,
        columns: Columns,
        beyond: float,
        nodes: int | None,
        start: Floats | None = None,
    ) -> Findings:
        search, atoms, own = self._search, pricer.atoms, len(pricer.atoms.own)
        program = master_program(self._program, atoms, columns, pricer.count)
        for solved in mip.solving(program, self._settings(nodes), search.clock, start):
            if solved.plan is not None:
                solution = atoms.solution(columns, np.round(solved.plan[own:]), solved.plan[:own])
                yield self._plan(solution)
            within = math.inf if solved.answer.verdict == "infeasible" else solved.answer.bound
            yield self._bound(min(within, beyond, search.value * self._scale.cost))

    def _settings(self, nodes: int | None) -> mip.Settings:
        search = self._search
        return mip.Settings(
            search.gap / 2, search.options.seed, nodes=nodes, constant=self._constant
        )

    def _around(self, relaxed: Floats, settled: Bools) -> Findings:
        """Keep the integers that the master solution agrees on, and solve for the rest."""
        program, search = self._program, self._search
        low, high = (
            np.where(settled, np.round(relaxed), ends) for ends in (program.lower, program.upper)
        )
        near = replace(program.within(low, high), decisions=program.width)
        for solved in mip.solving(near, self._settings(_NODES), search.clock):
            if solved.plan is not None:
                yield self._plan(solved.plan)
