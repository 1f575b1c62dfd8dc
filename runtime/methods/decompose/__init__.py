"""Method `decompose`: column generation over a model's blocks (Dantzig and Wolfe, 1960)."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....compiler.analysis.blocks import Blocks
from ....compiler.analysis.decomposition import Decomposition, decompose
from ....compiler.analysis.problem import Problem
from ....compiler.analysis.scaling import Scaled, scaled
from ....compiler.arrays import Floats
from ....compiler.ir.affine import Affine
from ....compiler.ir.expressions import Compare
from ....compiler.ir.program import Program
from ....compiler.ir.rows import Rows
from ....compiler.ir.spec import Constraint
from ....compiler.numbers import ROUNDING
from ....compiler.reformulate import lower
from ....compiler.reformulate.simplify import find_blocks
from ....grammar.diagnostics import SpecError
from ...backends.tolerances import FINEST_GAP, INTEGRALITY
from ...search.clock import Clock
from ...search.options import Options
from ...search.outcome import Price
from ...search.search import Bound, Findings, Method, Plan, Prices, Search, quietly
from ..compact import Compact
from .closing import Closing
from .columns import Atoms, Columns
from .generation import Generation
from .levels import by_levels, is_largest_of_blocks
from .pool import Pool
from .pricing import Pricing, StuckError
from .rounding import with_own_rounded

_ROUNDED_GAP = 1e-3


class Decompose(Method):
    name = "decompose"
    prefers_tables = True

    def objection(self, problem: Problem) -> SpecError | None:
        try:
            blocks_to_price(problem)
            lower(problem, trials=(), eager=True)
        except SpecError as refusal:
            return refusal
        return None

    def run(self, problem: Problem, search: Search) -> Findings:
        yield from by_blocks(problem, search)
        # Whatever gap is left goes to the compact model, with the best plan and bound so far.
        yield from Compact().run(problem, search)


def blocks_to_price(problem: Problem) -> Blocks:
    """A model that is all one block is still worth pricing, if its products are past tables."""
    try:
        return find_blocks(problem)
    except SpecError:
        if problem.model.spec.split or not len(lower(problem, trials=(), eager=True).products):
            raise
    return Blocks(np.zeros(problem.model.size, dtype=np.int64), 1, Rows.stack([]), "as a whole")


def by_blocks(problem: Problem, search: Search) -> Findings:
    """As much as decomposition can find by itself."""
    if Decompose().objection(problem):  # A cap, or a penalty ruled out, may have left no blocks.
        return
    if is_largest_of_blocks(problem, blocks_to_price(problem)):
        yield from by_levels(problem, search, _until_stuck)
    else:
        yield from _until_stuck(problem, search)


def _until_stuck(problem: Problem, search: Search) -> Findings:
    with suppress(StuckError):
        yield from quietly(_by_columns(problem, search))


@np.errstate(all="ignore")
def converged(decomposition: Decomposition) -> tuple[Atoms, Columns, Floats] | None:
    """The columns and prices at which the master is optimal, if it is ever."""
    clock = Clock()
    pricing = Pricing(decomposition, Options(), clock)
    generation = Generation(
        decomposition.program, pricing, clock, gap=0.0, constant=0.0, swarm=False
    )
    with suppress(StuckError):
        if math.inf not in list(generation.bounds(Columns.stack([]))):
            while pricing.try_harder():
                list(generation.resumed())
            return pricing.atoms, generation.master.columns, generation.best.prices
    return None


def _by_columns(problem: Problem, search: Search) -> Findings:
    program = lower(problem, trials=(), eager=True)
    if program.impossible:
        yield Bound(math.inf)
        return
    scale = scaled(program)
    decomposition = decompose(scale.program, blocks_to_price(problem))
    aimless = not len(problem.objective.columns)
    if aimless:
        scale = replace(scale, program=_sparing(decomposition))
        decomposition = replace(decomposition, program=scale.program)
    if not decomposition.count and not len(decomposition.linking):
        return
    doubt = ROUNDING * 100 * float(np.abs(program.cost.weights).max(initial=0))
    least = float(program.cost.interval(program.lower, program.upper)[0][0])

    def bound(value: float) -> Bound:
        value /= scale.cost
        if search.refutes(value) or (aimless and value < math.inf):
            return Bound(-math.inf)
        value -= doubt * (doubt > FINEST_GAP * abs(search.value - problem.constant))
        return Bound(max(value, least))

    pricing = Pricing(decomposition, search.options, search.clock)
    if decomposition.count == 1 and pricing.needs_solver:
        return  # Each round would be about as hard as the compact model.
    swarm = search.options.pricing == "swarm"
    generation = Generation(
        scale.program, pricing, search.clock, search.gap, problem.constant * scale.cost, swarm=swarm
    )
    pool = Pool(search, pricing)
    yield from map(bound, generation.bounds(pool.columns()))
    if generation.best.bound < math.inf and generation.solution.infeasibility < INTEGRALITY:
        pool.keep(generation, scale.columns)
        if not aimless:
            yield _prices(decomposition, scale, generation)
        yield from _by_rounding(search, scale, pricing, generation)
        yield from Closing(search, scale, pricing, generation, bound).findings()
        while pricing.try_harder():
            yield from map(bound, generation.resumed())
            yield _prices(decomposition, scale, generation)
            yield from Closing(search, scale, pricing, generation, bound).findings()


def _by_rounding(search: Search, scale: Scaled, pricing: Pricing, relaxed: Generation) -> Findings:
    """Plans with the master's own binaries fixed. Their bounds say nothing of other plans."""
    own = pricing.atoms.own
    program = with_own_rounded(pricing.decomposition, own, relaxed.solution.own, search.clock)
    if program is None:
        return
    gap, constant = max(search.gap, _ROUNDED_GAP), search.problem.constant * scale.cost
    generation = Generation(program, pricing, search.clock, gap, constant, swarm=False)
    for bound in generation.bounds(relaxed.master.columns):
        if bound == math.inf:
            return
        yield Bound(-math.inf)
    if generation.solution.infeasibility >= INTEGRALITY:
        return
    part = replace(search, gap=gap)
    closing = Closing(
        part,
        replace(scale, program=program),
        pricing,
        generation,
        lambda at: Bound(at / scale.cost),
    )
    for finding in part.taking(closing.findings()):
        yield finding if isinstance(finding, Plan) else Bound(-math.inf)


def _sparing(decomposition: Decomposition) -> Program:
    """Where any plan will do, the one that takes least of the shared limits is easiest to find."""
    program = decomposition.program
    shared = program.rows.take(decomposition.linking[~program.equal[decomposition.linking]])
    bounded = np.isfinite(program.upper - program.lower)
    shares = shared * (
        1 / np.maximum(np.abs(shared.constant), shared.largest(np.abs(shared.weights)))
    )
    costs = np.bincount(shares.columns, shares.weights, program.width) * bounded
    return replace(program, cost=Affine.row(costs / (np.abs(costs).max(initial=0) or 1.0)))


def _prices(decomposition: Decomposition, scale: Scaled, generation: Generation) -> Prices:
    program, rows = scale.program, decomposition.linking
    gains = generation.solution.prices * scale.rows[rows] / scale.cost
    prices = []
    for origin, entry, gain in zip(
        program.row_from.origin[rows], program.row_from.entry[rows], gains, strict=True
    ):
        constraint = program.origins[origin].declaration
        # Only a plain comparison has a unit to have one more of.
        if isinstance(constraint, Constraint) and isinstance(constraint.body, Compare):
            prices.append(Price(constraint, int(entry), float(gain)))
    return Prices(tuple(prices))
