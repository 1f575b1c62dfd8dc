"""Method `buckets`: solve random parts of the options, pool what they pick, and solve the pool.

The first variant gives every block a bucket of its options. The second also deals the blocks into
buckets. Neither sees all options together, so there is no bound.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...compiler.analysis.blocks import OUTSIDE
from ...compiler.analysis.bounds import ImpossibleError
from ...compiler.analysis.problem import Problem
from ...compiler.arrays import Bools, Floats, Ints, ranks_in, starts_of
from ...compiler.ir.affine import Affine
from ...compiler.ir.program import Program
from ...compiler.reformulate import lower
from ...compiler.reformulate.simplify import find_blocks
from ...grammar.diagnostics import SpecError, error
from ..backends import mip
from ..search.clock import Clock
from ..search.search import Findings, Method, Plan, Search
from .choices import Choices, list_choices, not_discrete

_OPTIONS = 12
"""The most options that a bucket holds of one group."""
_BLOCKS = 40
"""The most blocks in a bucket of the second variant."""
_BUCKET_GAP, _POOL_GAP = 1e-2, 1e-3
_BUCKET_NODES, _POOL_NODES = 20, 200
"""Nodes are counted rather than seconds, so that a seed repeats its run."""
_PENALTY = 100.0
"""What breaking a row by its largest term costs in a bucket, in largest costs."""


class Buckets(Method):
    name = "buckets"
    proves = False

    def objection(self, problem: Problem) -> SpecError | None:
        try:
            if objection := not_discrete(problem, self.name):
                return objection
            find_blocks(problem)
        except ImpossibleError:
            return None
        except SpecError as refusal:
            return refusal
        if (
            list_choices(problem) is None
            and not lower(problem, eager=True, joining=True).impossible
        ):
            hint = problem.model.spec.split
            return error(
                "method `buckets` needs to list each block's options, and these have too many",
                None if hint is None else hint.span.label("the blocks are asked for here"),
                hint="use `--method swarm`, or leave the method to `auto`",
            )
        return None

    def run(self, problem: Problem, search: Search) -> Findings:
        choices = list_choices(problem)
        if choices is None:
            return
        if not choices.groups.starts[-1]:
            yield Plan(choices.groups.base)
            return
        rng = np.random.default_rng(search.options.seed)
        everything = [np.ones(len(choices.groups), dtype=bool)]
        variants = [everything, _deal_blocks(problem, choices, rng)]
        for done, parts in enumerate(variants):
            clock = search.clock.share(1 / (len(variants) - done))
            pool = _pool(choices, parts, rng, clock.share(0.6))
            if search.incumbent is not None:
                pool[choices.groups.nearest(search.incumbent.plan)] = True
            if search.clock.over or not np.logical_or.reduceat(pool, choices.groups.firsts).all():
                continue
            settings = mip.Settings(
                max(search.gap, _POOL_GAP), search.options.seed, nodes=_POOL_NODES
            )
            picks = _solve(_program(choices, pool), pool, settings, clock)
            if len(picks):
                yield Plan(choices.groups.point(picks))


def _deal_blocks(problem: Problem, choices: Choices, rng: np.random.Generator) -> list[Bools]:
    """The groups of each bucket of blocks. A group in several blocks goes with one of them."""
    settings, block_of = choices.groups.settings, np.full(len(choices.groups), OUTSIDE)
    labels = find_blocks(problem).labels
    np.maximum.at(block_of, choices.groups.group_of[settings.owners], labels[settings.columns])
    blocks, block_of = np.unique(block_of, return_inverse=True)
    count = max(2, math.ceil(len(blocks) / _BLOCKS))
    bucket = (rng.permutation(len(blocks)) % count)[block_of]
    return [bucket == number for number in np.unique(bucket)]


def _deal_options(choices: Choices, rng: np.random.Generator) -> Iterator[Bools]:
    """Buckets that hold every option between them. A group that runs out starts again."""
    counts, group_of = choices.groups.counts, choices.groups.group_of
    place = np.empty(len(group_of), dtype=np.int64)
    place[np.lexsort((rng.random(len(place)), group_of))] = ranks_in(counts)
    for first in range(0, counts.max(), _OPTIONS):
        yield (place - first) % counts[group_of] < _OPTIONS


def _pool(choices: Choices, parts: list[Bools], rng: np.random.Generator, clock: Clock) -> Bools:
    """The options that some bucket picks."""
    buckets = [(options, part) for options in _deal_options(choices, rng) for part in parts]
    settings = mip.Settings(_BUCKET_GAP, int(rng.integers(2**31)), nodes=_BUCKET_NODES)
    pool = np.zeros(choices.groups.starts[-1], dtype=bool)
    for done, (options, part) in enumerate(buckets):
        if clock.over:
            break
        offered = options & part[choices.groups.group_of]
        program = _elastic(_program(choices, offered), int(part.sum()))
        share = clock.share(1 / (len(buckets) - done))
        pool[_solve(program, offered, settings, share)] = True
    return pool


def _program(choices: Choices, offered: Bools) -> Program:
    """Pick among the offered options. The first rows say that each of their groups picks one.

    The groups that are left out are taken to use a row as they do on average, except that they
    leave the others a share of its spare room in proportion to their weight in it.
    """
    group_of, forms = choices.groups.group_of, choices.rows.forms
    counts = np.bincount(group_of[offered], minlength=len(choices.groups))
    present = (counts > 0)[group_of[forms.columns]]
    mean = forms.weights / choices.groups.counts[group_of[forms.columns]]
    left_out = forms.total(np.abs(mean) * ~present) / forms.total(np.abs(mean))
    excess = forms.total(mean) + forms.constant
    forms = forms + (forms.total(mean * ~present) - left_out * excess)
    touched = forms.total(present) > 0
    forms = forms.keep_terms(offered[forms.columns]).take(touched)
    forms = forms.renumbered((np.cumsum(offered) - 1)[forms.columns])
    width = int(offered.sum())
    picking = Affine.of(np.arange(width)).summed(starts_of(counts[counts > 0])) - 1.0
    return Program.plain(
        Affine.row(choices.costs[offered], choices.cost.constant[0]),
        Affine.stack([picking, forms]),
        np.concatenate([np.ones(len(picking), dtype=bool), choices.rows.equal[touched]]),
        np.zeros(width),
        np.ones(width),
        np.ones(width, dtype=bool),
    )


def _elastic(program: Program, firm: int) -> Program:
    """Let all but the first rows be broken at a price, since few buckets hold a feasible plan."""
    soft = np.arange(len(program.rows)) >= firm
    rows = Affine.stack([program.rows.take(soft), -program.rows.take(soft & program.equal)])
    rows = rows.take(rows.counts > 0)
    rows -= Affine.of(program.width + np.arange(len(rows))) * rows.largest(np.abs(rows.weights))
    price = _PENALTY * (np.abs(program.costs).max() or 1.0)

    def extended(values: Floats | Bools, added: float) -> Floats:
        return np.concatenate([values, np.full(len(rows), added)])

    return Program.plain(
        Affine.row(extended(program.costs, price), program.cost.constant[0]),
        Affine.stack([program.rows.take(~soft), rows]),
        extended(program.equal[:firm], 0) > 0,
        extended(program.lower, 0),
        extended(program.upper, np.inf),
        extended(program.integer, 0) > 0,
    )


def _solve(program: Program, offered: Bools, settings: mip.Settings, clock: Clock) -> Ints:
    """The options that the program picks, or none if no solution is found."""
    options = np.flatnonzero(offered)
    solution = mip.solve(program, settings, clock).answer.solution
    return options[:0] if solution is None else options[solution[: len(options)] > 0.5]
