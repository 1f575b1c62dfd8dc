"""The plans to simulate. Of a plan, only the requests that it funds matter."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from math import fsum
from pathlib import Path
from typing import Literal, TypeVar

import numpy as np

from ...compiler.amounts import precise
from ...compiler.arrays import Floats
from ...compiler.ground.model import Model
from ...compiler.ir.spec import Quantity
from ...compiler.numbers import TOLERANCE, is_integer
from ...grammar.diagnostics import Diagnostic, error, listing, warning
from ..results import Result
from ..results.simulation import Agreement
from ..search.clock import Clock
from ..search.options import Options
from ..tasks.evaluate import PlanSource, read_plan
from ..tasks.solve import solve_model
from .network import Network, network_at
from .portfolios import Portfolio, Portfolios

Named = TypeVar("Named", bound=Quantity)
NO_INVESTMENT, OPTIMISED = "No investment", "Optimised"
_LEAST_SECONDS = 1e-3
"""A time limit must be positive."""


@dataclass(eq=False)
class Candidate:
    name: str
    source: Literal["none", "optimised", "given", "portfolio"]
    funded: Portfolio
    runs: dict[int, Floats] = field(default_factory=dict)
    """The measures of each finished replication."""

    @property
    def done(self) -> int:
        """How many replications are finished, with none missing before them."""
        return next(number for number in count() if number not in self.runs)

    def samples(self, replications: int) -> Floats:
        return np.array([self.runs[number] for number in range(replications)])


class Requests:
    """What a spec may fund. It gathers the files that plans came from, and doubts about them."""

    def __init__(self, model: Model) -> None:
        network_at(model, np.zeros(model.size))  # Refuses a spec that has no trauma network.
        self._model, spec = model, model.spec
        self._fund = _named(spec.decisions, "fund")
        self._columns = model.decisions[self._fund].columns
        (places,) = model.decisions[self._fund].positions
        members = model.members(self._fund.domain.sets[0]).names
        self.names = [members[at] for at in places.tolist()]
        inputs, valuation = [*spec.params, *spec.lets], model.at(np.zeros(model.size))
        costs, regions = (_named(inputs, name) for name in ("request_cost", "request_region"))
        self._costs: list[float] = valuation.entries(costs).values[places].tolist()
        self._regions: list[int] = valuation.entries(regions).values[places].astype(int).tolist()
        kinds = _named(inputs, "request_kind")
        assert kinds.member_of is not None
        known = model.members(kinds.member_of).names
        self._kinds = [known[int(at)] for at in valuation.entries(kinds).values[places]]
        self.budget = valuation.value(_named(inputs, "budget"))
        self.currency = costs.unit
        self.files: dict[Path, str] = {}
        self.warnings: list[Diagnostic] = []

    def cost(self, funded: Portfolio) -> float:
        return fsum(self._costs[at] for at in funded)

    def agreement(self, portfolios: Sequence[Portfolio]) -> dict[str, Agreement]:
        votes = Counter(chain.from_iterable(portfolios))
        found = {kind: Agreement(by_all=[], by_some=[], by_none=[]) for kind in self._kinds}
        for at, (name, kind) in enumerate(zip(self.names, self._kinds, strict=True)):
            own = found[kind]
            {0: own.by_none, len(portfolios): own.by_all}.get(votes[at], own.by_some).append(name)
        return found

    def network(self, funded: Portfolio) -> Network:
        return network_at(self._model, self._plan(funded))

    def _plan(self, funded: Portfolio) -> Floats:
        plan = np.zeros(self._model.size)
        plan[self._columns[list(funded)]] = 1
        return plan

    def allowed(self, drawn: Iterable[Portfolio], clock: Clock) -> list[Portfolio]:
        """Those that meet the constraints on funding alone. Others need a routing to be judged."""
        rules = [each for each in self._model.constraints if self._fund in each.body.decisions]
        for rule in rules:
            if len(rule.body.decisions) > 1 and not rule.span.source.in_library:
                message = f"portfolios are not held to `{rule.name}`, which has other decisions too"
                self.warnings.append(warning(message, rule.span))
        breaches = {}
        for funded in drawn:
            if clock.over:
                return []
            breaches[funded] = self._breaches(funded)
        kept = [funded for funded, broken in breaches.items() if not broken]
        names = listing(sorted(set().union(*breaches.values())), last="or")
        if not kept:
            hint = "draw more with --portfolios, or give plans of your own with --plan"
            raise error(f"every portfolio that was drawn breaks {names}", hint=hint)
        if lost := len(breaches) - len(kept):
            message = (
                f"left out {lost:,} of the {len(breaches):,} portfolios drawn, for breaking {names}"
            )
            self.warnings.append(warning(message))
        return kept

    def _breaches(self, funded: Portfolio) -> list[str]:
        valuation = self._model.at(self._plan(funded))
        return [
            f"`{rule.name}`"
            for rule in self._model.constraints
            if set(rule.body.decisions) == {self._fund} and not valuation.standing(rule).holds.all()
        ]

    def portfolios(self) -> Portfolios:
        return Portfolios(self._costs, self._regions, self.budget)

    def optimised(self, options: Options, clock: Clock) -> list[Candidate]:
        """The best plan, unless none is found in half the time that is left."""
        seconds = None if options.time_limit is None else max(clock.remaining / 2, _LEAST_SECONDS)
        outcome = solve_model(self._model, options.model_copy(update={"time_limit": seconds}))
        if outcome.stopped == "interrupted":
            clock.interrupt()
            return []
        if outcome.status in ("infeasible", "unbounded"):
            message = f"the spec is {outcome.status}, so there is no optimised plan to simulate"
            raise error(message, hint="`vallum solve` says why; `--plan` takes a plan of your own")
        if outcome.plan is None:
            self.warnings.append(warning("no optimised plan was found in time"))
            return []
        if outcome.status != "optimal":
            self.warnings.append(warning("the optimised plan is not proven the best"))
        return [Candidate(OPTIMISED, "optimised", _funded(outcome.plan[self._columns]))]

    def given(self, sources: Sequence[PlanSource]) -> list[Candidate]:
        """Each source is a plan of its own."""
        found: dict[str, Candidate] = {}
        for number, source in enumerate(sources, start=1):
            funded = self._read(source)
            name = f"Plan {number}" if isinstance(source, Result) else Path(source).name
            name = name.encode(errors="replace").decode()
            while name in (*found, NO_INVESTMENT) or name.startswith("Portfolio "):
                name = f"Plan {number}: {name}"
            found[name] = Candidate(name, "given", funded)
            if self.cost(funded) > self.budget * (1 + TOLERANCE):
                self.warnings.append(warning(f"`{name}` costs more than the budget"))
            elif broken := self._breaches(funded):
                self.warnings.append(warning(f"`{name}` breaks {listing(broken)}"))
        return list(found.values())

    def _read(self, source: PlanSource) -> Portfolio:
        proposal = read_plan(self._model, [source])
        self.files |= proposal.files
        plan = "the plan" if isinstance(source, Result) else f"`{source}`"
        if self._fund in proposal.absent:
            hint = "a simulation needs to know which requests are funded"
            raise error(f"{plan} does not give `{self._fund.name}`", hint=hint)
        self.warnings += proposal.warnings
        values = proposal.values[self._columns]
        for at in np.flatnonzero(~is_integer(values) | ~np.isin(values.round(), (0, 1)))[:1]:
            name = self._model.column_name(self._columns[at])
            raise error(f"`{name}` must be 0 or 1, but {plan} gives {precise(values[at])}")
        return _funded(values)


def _funded(values: Floats) -> Portfolio:
    return tuple(np.flatnonzero(values > 0.5).tolist())


def _named(quantities: Iterable[Named], name: str) -> Named:
    """The library's own, whatever prefix it was brought in under."""
    return next(
        each
        for each in quantities
        if each.name.rpartition(".")[2] == name and each.span.source.in_library
    )
