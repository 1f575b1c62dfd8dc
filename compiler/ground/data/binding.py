"""A spec's declarations, bound to their members and values. Each is worked out once, on demand."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from math import prod

import numpy as np

from ....grammar.diagnostics import Faults, Place, SpecError, error, listing
from ....grammar.source import Span
from ... import limits
from ...arrays import Floats, Ints
from ...ir.dependencies import Dependencies
from ...ir.expressions import Domain, Estimate, Expr, IndexValue, NamedMember
from ...ir.members import Members
from ...ir.outcomes import Outcomes
from ...ir.spec import Assignment, Case, Decision, InnerProblem, Load, Param, Set, Spec, Tabulated
from ...ir.subproblem import Move, Subproblem
from ...tables import Tables
from ...tables.given import Given
from ...tables.ranges import Ranges
from ..evaluation.bindings import Declaration
from ..evaluation.blocks import Block
from ..evaluation.evaluator import Evaluator
from ..evaluation.faults import Tracer, require_value
from ..evaluation.frame import Frame
from ..evaluation.selection import select
from ..evaluation.uncertainty import Uncertainty
from ..evaluation.values import Columns, Entries, Estimated, Table, flat_keys, spread_numbers
from . import params
from .audit import audit
from .decisions import lay_out
from .estimates import Drawn, check_structure
from .inner import Oracle, block_of
from .recourse import SecondStage, stage_at_plan
from .sets import Sets


class Data:
    def __init__(
        self,
        spec: Spec,
        cases: Sequence[Case],
        inputs: Mapping[Param, object],
        tables: Tables,
        oracle: Oracle | None,
        drawn: Drawn | None = None,
        doubted: Mapping[Param, Given] | None = None,
        *,
        audited: bool = True,
    ) -> None:
        """Each of `cases` overrides those before it, `inputs` them all, and `doubted` those."""
        self.spec = spec
        self.inputs = inputs
        self.tables = tables
        self.drawn = drawn or {}
        self.doubted = doubted or {}
        self.loads = [load for case in cases for load in case.loads]
        self.evaluator: Evaluator = Evaluator(self)
        self.uncertainty: Uncertainty = Uncertainty(self)
        self.dependencies = Dependencies(cases)
        self._oracle = oracle
        self._stages: dict[InnerProblem, SecondStage] = {}
        self._blocks: dict[InnerProblem, Block] = {}
        self.cases = cases
        self._sets = Sets(self)
        self._entries: dict[Declaration, Entries] = {}
        self._loaded: dict[Load, dict[Param, Given]] = {}
        self._stated: dict[Param, params.Stated] = {}
        self._tables: dict[Param, Table] = {}
        self._without_value: dict[Param, list[tuple[Expr, Frame]]] = defaultdict(list)
        self._stating: list[Param] = []
        if audited:
            audit(self, cases)
            check_structure(self, cases)

    def before(self, override: Assignment) -> "Data":
        """The data that an override replaces. Relative overrides apply in the order given."""
        *cases, last = self.cases
        at = last.assignments.index(override)
        later = [
            each
            for each in last.assignments[at:]
            if each.param is not override.param and not each.is_relative
        ]
        cases.append(Case(assignments=[*last.assignments[:at], *later]))
        drawn = {param: each for param, each in self.drawn.items() if param is not override.param}
        doubted = {param: v for param, v in self.doubted.items() if param is not override.param}
        given = self.spec, cases, self.inputs, self.tables, self._oracle
        return Data(*given, drawn, doubted, audited=False)

    def members(self, set_: Set) -> Members:
        return self._sets.members(set_)

    def place_of(self, set_: Set, position: int) -> Place | None:
        return self._sets.place_of(set_, position)

    def position_of(self, member: NamedMember) -> int:
        members = self.members(member.set)
        position = members.position(member.name)
        if position < 0:
            raise members.unknown(member.name, member.span)
        return position

    def entry_name(self, declaration: Declaration, positions: Sequence[int | np.integer]) -> str:
        sets = declaration.domain.sets
        members = [
            self.members(set_).names[int(at)] for set_, at in zip(sets, positions, strict=True)
        ]
        return f"{declaration.name}[{', '.join(members)}]" if members else declaration.name

    def required(self, expr: Expr, frame: Frame) -> Floats:
        """The value of a formula of data, which must have one."""
        return np.asarray(require_value(self.evaluator, expr, frame))

    def shape(self, declaration: Declaration) -> tuple[int, ...]:
        shape = tuple(self.evaluator.sizes(declaration.domain.indices))
        if prod(shape) >= 2**62:
            limits.require(prod(shape), limits.ENTRIES, "entries", declaration.span)
        return shape

    def entries(self, declaration: Declaration) -> Entries:
        if declaration not in self._entries:
            shape, keys = self.shape(declaration), None
            frame = self._select(declaration.domain, declaration.span)
            if declaration.domain.where is not None and frame.size < prod(shape):
                positions = [frame.positions[index] for index in declaration.domain.indices]
                keys = np.sort(np.broadcast_to(flat_keys(positions, shape), frame.shape), axis=None)
            self._entries[declaration] = Entries(shape, keys)
        return self._entries[declaration]

    def frame(self, declaration: Declaration) -> Frame:
        """The combinations of members that it has entries for, in their order."""
        entries, indices = self.entries(declaration), declaration.domain.indices
        if entries.keys is None:
            return Frame().extended(indices, entries.shape)
        return Frame.listing(indices, entries.positions, len(entries))

    @cached_property
    def decisions(self) -> dict[Decision, Columns]:
        faults, laid_out, first = Faults(), {}, 0
        for decision in self.spec.decisions:
            with faults.gather():
                dense = decision.domain.where is None
                count = prod(self.shape(decision)) if dense else len(self.entries(decision))
                limits.require(first + count, limits.DECISIONS, "decisions", decision.span)
                laid_out[decision] = lay_out(self, decision, first)
                first += count
        faults.raise_any()
        return laid_out

    def table(self, param: Param) -> Table:
        if isinstance(param, Tabulated):
            return Table(self.entries(param), param.values)
        if param not in self._tables:
            self._tables[param] = params.complete(self, param, self.stated(param))
        return self._tables[param]

    def stated(self, param: Param) -> params.Stated:
        """The entries of a param that were given, checked against its type and bounds."""
        if param in self._stating:
            raise self._loop(self._stating[self._stating.index(param) :])
        if param not in self._stated:
            self._stating.append(param)
            try:
                self._stated[param] = params.state(self, param, self._layers(param))
            finally:
                self._stating.pop()
        return self._stated[param]

    def estimated(self, param: Param) -> Estimated | None:
        """The entries of a param that are estimates, if any are."""
        return self.stated(param).estimated

    def givens(self, param: Param) -> list[Given]:
        """All that gives it values. Each overrides those before it."""
        return [given for layer in self._layers(param) for given in layer]

    def given_at(self, param: Param, entry: Sequence[int]) -> Place | None:
        """The line or cell that has the last word on one entry."""
        for given in reversed(self.givens(param)):
            same = [at == wanted for at, wanted in zip(given.positions, entry, strict=True)]
            for row in np.flatnonzero(np.all(same, axis=0))[:1]:
                return given.place(int(row))
        return None

    @cached_property
    def given_params(self) -> list[Param]:
        named = {assignment.param for case in self.cases for assignment in case.assignments}
        named.update(param for param in self.spec.params if isinstance(param.default, Estimate))
        for load in self.loads:
            named.update(self.loaded(load))
        return [param for param in self.spec.params if param in named or param in self.inputs]

    def loaded(self, load: Load) -> dict[Param, Given]:
        if load not in self._loaded:
            given = self.tables.loader.given(load, self.members)
            self._loaded[load] = self._sets.widened(load, given)
        return self._loaded[load]

    def targets(self, assignment: Assignment) -> tuple[Frame, tuple[Ints, ...]]:
        """The combinations that a statement runs over, and the entry that each gives a value."""
        frame = self._select(assignment.domain, assignment.span)
        return frame, tuple(
            spread_numbers(self.required(member, frame), frame.shape).astype(np.int64)
            for member in assignment.members
        )

    def formulas_without_value(self, param: Param) -> list[tuple[Expr, Frame]]:
        """Formulas that were given for a param and have no value: a fault only if it is needed."""
        return self._without_value[param]

    def block(self, problem: InnerProblem) -> Block:
        if problem not in self._blocks:
            self._blocks[problem] = block_of(self, problem)
        return self._blocks[problem]

    def best(self, subproblem: Subproblem) -> Move:
        return self._solver.best(subproblem)

    def minima(
        self, evaluator: Evaluator, problem: InnerProblem, outcomes: Outcomes, states: Ints
    ) -> Floats | None:
        """The minimum in each of these states of its draws, if they can be solved as a batch."""
        if problem.is_adversary or problem.within or problem.domain.indices:
            return None
        if not problem.decisions and problem not in self._stages:
            self._stages[problem] = SecondStage(self, problem, self.evaluator)
        stage = self._stages.get(problem) or stage_at_plan(self, problem, evaluator)
        if stage is None:
            return None
        if outcomes.listed and (evaluator.drawn is None or evaluator.drawn[0].listed):
            return self._solver(stage, None)[outcomes.numbers(states)]
        return self._solver(stage, states)

    @property
    def _solver(self) -> Oracle:
        if self._oracle is None:
            raise ValueError("a model with an inner problem needs an oracle for its optima")
        return self._oracle

    def _layers(self, param: Param) -> list[list[Given]]:
        faults = Faults()
        layers = [layer for case in self.cases for layer in self._given(param, case, faults)]
        faults.raise_any()
        if isinstance(default := param.default, Estimate):
            members = tuple(IndexValue(index.span, index) for index in param.domain.indices)
            every = Assignment(param, default.span, param.domain, members, default)
            layers.insert(0, [self._assigned(every)])
        if param in self.inputs:
            from ...tables.inputs import given_input

            value = self.inputs[param]
            given = given_input(
                param, value, self.members, lambda at: self.entries(param).find(at) >= 0
            )
            layers.append([given])
        if param in self.doubted:
            layers.append([self.doubted[param]])
        return layers

    def _loop(self, loop: Sequence[Param]) -> SpecError:
        """A loop that only overrides close: the spec's own were refused when it was read."""
        names = listing([f"`{param.name}`" for param in self.spec.params if param in loop])
        given = [one for case in self.cases for one in case.assignments if one.param in loop]
        return error(
            f"the values given for {names} depend on themselves",
            *[one.span for one in given if one.value.reads][-4:],
            hint="give one of them a number",
        )

    def _given(self, param: Param, case: Case, faults: Faults) -> list[list[Given]]:
        """One layer, and one more from each relative override on."""
        loaded = [self.loaded(load) for load in case.loads if param in load.params]
        layers = [[filled[param] for filled in loaded if param in filled]]
        for assignment in case.assignments:
            if assignment.param is param:
                with faults.gather():
                    if assignment.is_relative:
                        layers.append([self.before(assignment)._relative(assignment)])
                    else:
                        layers[-1].append(self._assigned(assignment))
        return layers

    def _relative(self, assignment: Assignment) -> Given:
        """What has no value is traced now, since later it would be looked for in other data."""
        given = self._assigned(assignment)
        for formula, frame in self._without_value[assignment.param]:
            if formula.span.source is assignment.span.source:
                self.required(formula, frame)
        return given

    def _assigned(self, assignment: Assignment) -> Given:
        frame, positions = self.targets(assignment)
        value, numbers = assignment.value, []
        for part in value.arguments if isinstance(value, Estimate) else [value]:
            numbers.append(spread_numbers(self.evaluator.numbers(part, frame), frame.shape))
            if np.isnan(numbers[-1]).any():
                self._without_value[assignment.param].append((part, frame))
        ranges = Ranges.of_form(value.form, numbers) if isinstance(value, Estimate) else None
        return Given(positions, numbers[0], lambda _: assignment.span, ranges, assignment)

    def _select(self, domain: Domain, span: Span) -> Frame:
        chosen = select(self.evaluator, domain, Frame(), span)
        if chosen.unsettled is not None and domain.where is not None:
            raise SpecError(Tracer(self.evaluator).causes(domain.where, chosen.frame))
        return chosen.frame
