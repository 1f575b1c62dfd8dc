"""One run of one method on one problem: the incumbent, the best bound, and their gap."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ...compiler.analysis.problem import Problem
from ...compiler.arrays import Floats
from ...compiler.ground.evaluation.valuation import Valuation
from ...compiler.ir.subproblem import has_optima
from ...compiler.numbers import NOISE, TOLERANCE
from ...grammar.diagnostics import SpecError
from ..backends.deadline import OutOfTimeError
from ..backends.tolerances import FINEST_GAP, allowance
from .check import Checked, check, passing, revalued, rounding
from .clock import Clock
from .local.heuristic import Heuristic, suits_local_search
from .neighbours import better_neighbours, plain_plans
from .outcome import Price, Status
from .recourse import solving_recourses
from .scout import Scout
from .watchdog import REWRITING, watching

if TYPE_CHECKING:
    from .options import Options  # `check` has no need of pydantic.

DEFAULT_GAP = 1e-4
REFUTED = "a plan was found that is better than the solver had said was possible"
_ATTEMPTS = 3
_UNDISTURBED = 5.0
"""Seconds in which only the method can end a search, so that timing does not pick the plan."""


@dataclass(frozen=True)
class Plan:
    """A plan to check. Its reals are already the best for its integers."""

    values: Floats


@dataclass(frozen=True)
class Bound:
    """No feasible plan has a goal below this. Infinity says that there is no feasible plan."""

    value: float


@dataclass(frozen=True)
class Unbounded:
    """If there is any feasible plan, there are ever better ones."""


@dataclass(frozen=True)
class Prices:
    """What loosening each shared limit would take off the goal."""

    prices: tuple[Price, ...]


@dataclass(frozen=True)
class HandedOver:
    """What follows is found by another method."""

    to: str
    because: str = "does not suit this model"
    """Said of the first method. Without it, the work is back with that method."""


@dataclass(frozen=True)
class Doubt:
    """Why a solver's verdict was not believed, as a clause."""

    reason: str


Finding = Plan | Bound | Unbounded | Prices | HandedOver | Doubt
Findings = Generator[Finding, None, None]


class Method(ABC):
    name: str
    default_gap = DEFAULT_GAP
    default_seconds: float | None = None
    """The limit on each search when the analyst gives none, if it might never end."""
    takes_any_solver = False
    prefers_tables = False
    proves = True
    """A heuristic gives its own plans. A method that proves has a scout beside it."""

    def suited_to(self, problems: Sequence[Problem]) -> Self:
        """The method, with defaults for these problems."""
        return self

    @abstractmethod
    def objection(self, problem: Problem) -> SpecError | None:
        """Why the method does not fit the problem, if it does not."""

    @abstractmethod
    def run(self, problem: Problem, search: "Search") -> Findings:
        """Yield plans and bounds, until there are no better ones or the search's clock is over."""


def relative_gap(value: float, bound: float, size: float = 0.0) -> float:
    """The gap of the language's contract. `size` is that of the goal's largest term."""
    if value - bound <= NOISE * size or value - bound <= TOLERANCE * abs(value):
        return 0.0
    return (value - bound) / max(abs(value), abs(bound)) if math.isfinite(bound) else math.inf


@dataclass
class Search:
    problem: Problem
    options: "Options"
    gap: float
    clock: Clock
    incumbent: Checked | None = None
    latest: Checked | None = None
    """The plan that the method yielded last, if it passed the check."""
    bound: float = -math.inf
    unbounded: bool = False
    prices: tuple[Price, ...] = ()
    handed_over: HandedOver | None = None
    doubt: str = ""
    memory: dict[object, Any] = field(default_factory=dict)
    """Shared by the searches of one study, across threads. A key must say all that its value
    depends on, since the next search may have other inputs."""
    scouted: bool = False
    """Whether local search runs beside a method that proves."""
    _origin: Floats | None = field(default=None, init=False, repr=False)
    _scout: Scout | None = field(default=None, init=False, repr=False)

    @property
    def value(self) -> float:
        return math.inf if self.incumbent is None else self.incumbent.value

    @property
    def best(self) -> Valuation:
        assert self.incumbent is not None
        return self.incumbent.valuation

    @property
    def leader(self) -> Checked | None:
        """The plan that would be given if the search were stopped now."""
        rival = self._scout.best if self._scout else None
        return rival if rival and rival.value < self.value and not self._decided else self.incumbent

    def begin_at(self, plan: Floats) -> None:
        """Take a plan from outside as the incumbent, or else a repair of it."""
        self._origin = plan
        heuristic = Heuristic(self.problem, plan, self.options.seed, self.clock.share(0.5))
        with suppress(OutOfTimeError), solving_recourses(self.clock, self.options.workers):
            self._keep(passing(self.problem, plan))
            if suits_local_search(self.problem):
                heuristic.repair()
        self._keep(heuristic.best)

    def warm_start(self) -> None:
        """Wait for the scout's opening, and take its plan if it beats the incumbent.

        For a method that faces hard work. It takes about a second at most on 20,000 decisions, and
        gives the same plan on every run. The scout's later plans depend on timing, so they are kept
        from the method, and used if it ends without a proof.
        """
        if self._scout is not None:
            self._keep(self._scout.opening())

    @property
    def status(self) -> Status:
        if self.incumbent is None:
            return "infeasible" if self.bound == math.inf else "unknown"
        if self.value == -math.inf and has_optima(self.problem.circuit):
            return "optimal"  # An adversary is shut out.
        if self.unbounded or self.value == -math.inf:
            return "unbounded"
        within = relative_gap(self.value, self.bound, self.incumbent.size) <= self.gap
        return "optimal" if within or self.settles(self.bound) else "feasible"

    @property
    def allowance(self) -> float:
        """How much better than the incumbent a plan must be, to be worth looking for.

        A constant in the goal narrows the gap that is reported, but must not end the search early.
        """
        if not math.isfinite(self.value):
            return 0.0
        return allowance(self.value, self.problem.constant, self.gap)

    def settles(self, bound: float) -> bool:
        """Whether plans that are no better than `bound` are not worth looking for."""
        if self.incumbent is None:
            return bound == math.inf
        if not len(self.problem.objective.columns) or self.value == -math.inf:
            return True
        return self.value - bound <= max(self.allowance, rounding(self.problem, self.incumbent))

    @property
    def _decided(self) -> bool:
        return self.status == "unbounded" or self.settles(self.bound)

    def run(
        self,
        method: Method,
        starts: Sequence[Valuation] = (),
        on_change: Callable[["Search"], None] = lambda _: None,
    ) -> None:
        """`starts` are plans that satisfy the spec's constraints, from earlier searches."""
        if self.options.time_limit is None and method.default_seconds:
            self.clock = self.clock.share(most=method.default_seconds)
        for start in starts:
            self._keep(revalued(self.problem, start))
        try:
            with (
                self._scouting(method),
                suppress(OutOfTimeError),
                solving_recourses(self.clock, self.options.workers),
            ):
                for _ in range(_ATTEMPTS):
                    with watching(self.clock, REWRITING):
                        while self._follow(method, on_change):
                            pass
                    if not self._refuted():
                        break
                    self.bound, self.doubt = -math.inf, REFUTED
        except KeyboardInterrupt:
            self.clock.interrupt()
        if self.refutes(self.bound):
            self.bound = -math.inf
        if not len(self.problem.objective.columns) and self.incumbent is not None:
            self.bound = self.value

    @contextmanager
    def _scouting(self, method: Method) -> Iterator[None]:
        problem, options = self.problem, self.options
        choosing = (problem.model.integer & (problem.lower < problem.upper)).any()
        if not (self.scouted and method.proves and choosing) or not suits_local_search(problem):
            yield
            return
        origin = problem.model.baseline if self._origin is None else self._origin
        origin = origin if self.incumbent is None else self.incumbent.plan
        scout = Scout(problem, origin, options.seed, self.clock, brief=options.workers == 1)
        self._scout = scout
        try:
            yield
            if not self._decided:
                self.warm_start()
        finally:
            self._scout = None
            scout.close()
            if not self._decided:
                self._keep(scout.best)
            if self.status == "unknown" and problem.model.integer.all():
                self._keep(passing(problem, origin))  # The scout may have had no time at all.

    def _follow(self, method: Method, on_change: Callable[["Search"], None]) -> bool:
        """Says whether the method must start again, on a sharper problem."""
        scout, undisturbed = self._scout, self.clock.elapsed + _UNDISTURBED
        seen = math.inf
        with closing(self.taking(method.run(self.problem, self))) as findings:
            for _ in findings:
                late = scout and scout.finished and self.clock.elapsed > undisturbed
                if late and replace(self, incumbent=self.leader).settles(self.bound):
                    self._keep(self.leader)
                on_change(self)
                if method.proves and -math.inf < self.value < seen:
                    seen = self.value
                    if self._sharpen():
                        return True
        return False

    def _sharpen(self) -> bool:
        before, self.problem = self.problem, self.problem.sharpened(self.value)
        if self.problem.ceiling < before.ceiling:
            self.bound = -math.inf  # It was found among numbers too far apart to be believed.
        return self.problem is not before

    def taking(self, findings: Findings) -> Findings:
        """Take in each finding and pass it on, until the problem is decided."""
        with closing(findings):
            for finding in () if self._decided else findings:
                self._take(finding)
                yield finding
                if self._decided:
                    return

    def refutes(self, bound: float) -> bool:
        return self.incumbent is not None and self.value < bound - self._blur

    @property
    def _blur(self) -> float:
        """How far below a true bound a plan can get, by the tolerances of its constraints."""
        assert self.incumbent is not None
        varying = self.incumbent.size - self.problem.goal.constant_size(self.problem.ground)
        reals = 0.0 if self.problem.model.integer.all() else 10 * FINEST_GAP * varying
        return max(self.allowance, reals, 10 * rounding(self.problem, self.incumbent))

    def _refuted(self) -> bool:
        """Whether some plan that is cheap to find shows the bound to be wrong."""
        rival = self._scout.best if self._scout else None
        if rival is not None and replace(self, incumbent=rival).refutes(self.bound):
            self._keep(rival)
            return True
        if self.status == "infeasible":
            rivals = plain_plans(self.problem)
        elif self.incumbent and self.status == "optimal" and math.isfinite(self.bound):
            rivals = better_neighbours(self.problem, self.incumbent.plan, self.bound - self._blur)
        else:
            return False
        for plan in rivals:
            self._keep(passing(self.problem, plan))
        return self.refutes(self.bound)

    def _take(self, finding: Finding) -> None:
        match finding:
            case Plan(values):
                self.latest = check(self.problem, values)
                self._keep(self.latest)
            case Bound(value):
                self.bound = max(self.bound, min(value, self.value))
            case Unbounded():
                self.unbounded = True
            case Prices(prices):
                self.prices = prices
            case HandedOver():
                self.handed_over = finding if finding.because else None
            case Doubt(reason):
                self.doubt = reason

    def _keep(self, checked: Checked | None) -> None:
        if checked is not None and checked.value < self.value:
            self.incumbent = checked


def quietly(findings: Findings) -> Findings:
    """For a method in whose arithmetic infinities are ordinary."""
    try:
        while True:
            with np.errstate(all="ignore"):
                finding = next(findings, None)
            if finding is None:
                return
            yield finding
    finally:
        findings.close()
