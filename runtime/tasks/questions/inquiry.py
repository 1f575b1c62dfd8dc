"""The plan in hand, and the best plans under further constraints."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress

from ....compiler.arrays import Floats
from ....compiler.ground.evaluation.valuation import Valuation
from ....compiler.ground.model import Model
from ....compiler.ir.spec import Constraint
from ....grammar.diagnostics import SpecError
from ...backends.deadline import OutOfTimeError
from ...search.campaign import Campaign, Ranges
from ...search.check import check
from ...search.clock import Clock, command_clock
from ...search.neighbours import better_neighbours
from ...search.options import Options
from ...search.outcome import Progress
from ...search.recourse import solving_recourses
from ..solve import campaign_for, conclude, out_of_time
from .nearest import nearest_tie
from .trials import Trial

_PLANS_KEPT = 4
_SMALL = 200


class Inquiry:
    """All of its searches share one time limit, of which the first takes at most half."""

    def __init__(
        self,
        model: Model,
        options: Options,
        on_progress: Callable[[Progress], None] | None = None,
        start: Floats | None = None,
    ) -> None:
        self.model, self.options = model, options
        self.clock = command_clock(options.time_limit)
        self._on_progress = on_progress
        self._known: deque[Floats] = deque(maxlen=_PLANS_KEPT)
        self._ranges: Ranges = {}
        self._memory: dict[object, object] = {}
        self.first = self._solve((), self.clock.lap(self.clock.remaining / 2), start)
        if self.first.outcome.status == "unknown" and self.first.outcome.stopped:
            self.first = self._solve((), self.clock.share(), start)
        # Every later plan is scored on the scale of the first, or no two could be compared.
        ends = {
            name: at for stage in self.first.outcome.stages for name, at in stage.ranges.items()
        }
        self._ranges = {each: ends[each.name] for each in model.objectives if each.name in ends}

    @property
    def plan(self) -> Floats:
        assert self.first.outcome.plan is not None
        return self.first.outcome.plan

    @property
    def _is_easy(self) -> bool:
        """Whether a proof is likely to be quicker than repairing a plan that may be past repair."""
        return self.model.size <= _SMALL and self.first.outcome.status == "optimal"

    def lap(self, left: int, within: Clock | None = None) -> Clock:
        """A clock for the first of `left` searches. A few that end beat many that do not."""
        clock = within or self.clock
        fair = clock.remaining * 2 / (left + 1)
        return clock.lap(max(fair, 3 * self.first.outcome.seconds))

    def under(
        self,
        added: Sequence[Constraint],
        clock: Clock,
        *,
        start: Floats | None = None,
        diagnosis_seconds: float = 0.0,
        nearest: bool = False,
    ) -> Trial:
        """The best plan that also meets `added`. Raises if no method takes those constraints.

        The search begins at the plan in hand, or at `start`, and repairs it if it must.
        `nearest` breaks ties towards the plan in hand, so that every change is one that matters.
        """
        start = self.plan if start is None else start
        return self._solve(added, clock, start, diagnosis_seconds, nearest=nearest)

    def _solve(
        self,
        added: Sequence[Constraint],
        clock: Clock,
        start: Floats | None,
        diagnosis_seconds: float = math.inf,
        *,
        nearest: bool = False,
    ) -> Trial:
        model = self.model.under([*self.model.constraints, *added])
        try:
            with solving_recourses(clock, self.options.workers):
                if added and clock.over:
                    raise OutOfTimeError
                campaign = self._campaign(model, clock, may_change_method=bool(added))
                campaign.start = None if added and self._is_easy else start
                if added:
                    campaign.plans += self._starts(campaign, start)
        except OutOfTimeError:
            return Trial(model, tuple(added), out_of_time(self.options, clock))
        outcome = conclude(campaign, diagnosis_seconds)
        if nearest and outcome.status == "optimal":
            outcome = nearest_tie(campaign, outcome, self.plan)
        if outcome.plan is not None:
            self._known.append(outcome.plan)
        return Trial(model, tuple(added), outcome)

    def _campaign(self, model: Model, clock: Clock, *, may_change_method: bool) -> Campaign:
        method = self.options.method
        try:
            campaign = campaign_for(model, self.options, clock)
        except SpecError:
            if method == "auto" or not may_change_method:
                raise
            campaign = campaign_for(
                model, self.options.model_copy(update={"method": "auto"}), clock
            )
            campaign.reason = f"method `{method}` does not suit the further condition"
        campaign.on_progress, campaign.memory = self._on_progress, self._memory
        campaign.ranges = self._ranges
        return campaign

    def _starts(self, campaign: Campaign, start: Floats | None) -> Iterator[Valuation]:
        """Those that hold, of `start`, the plan in hand's best neighbours, and the latest plans."""
        model = campaign.ground.model
        lead = model.objectives.index(model.priorities[0][0][0]) if model.objectives else 0
        problem = campaign.problems[lead]
        plans = [start, *better_neighbours(problem, self.plan, math.inf)[:1], *self._known]
        for plan in {each.tobytes(): each for each in plans if each is not None}.values():
            with suppress(SpecError):  # Some formula has no value there.
                # Most fail on the newest constraint, which is far cheaper to try than them all.
                hopeful = model.at(plan).standing(model.constraints[-1]).holds.all()
                if hopeful and (known := check(problem, plan)):
                    yield known.valuation
