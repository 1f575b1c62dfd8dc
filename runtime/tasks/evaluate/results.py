"""A plan from a result file, which may be of another scenario or an older spec."""

from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel, ValidationError

from ....compiler.ground.model import Model
from ....compiler.ir.spec import Decision
from ....grammar.diagnostics import Diagnostic, Faults, error, listing, warning
from ....grammar.source import Span
from ...results import Member, Role, Value
from .proposal import Proposal, decisions_hint, unknown_decision, wrong_indices


class _Meaning(BaseModel):
    role: Role
    sets: list[str] = []


class _Roster(BaseModel):
    members: list[Member]


class _Saved(BaseModel):
    """The little that is needed of a result, so that one written by hand will do."""

    values: dict[str, Value]
    figures: dict[str, _Meaning] = {}
    sets: dict[str, _Roster] = {}
    status: str = "unknown"
    scenario: str | None = None


def read_result(proposal: Proposal, text: str, file: Span) -> None:
    model, saved = proposal.model, _parsed(text, file)
    if not saved.values and model.decisions:
        raise error(f"`{file.text}` holds no plan: its status is {saved.status}")
    decisions = {decision.name: decision for decision in model.decisions}
    figures = {quantity.name for quantity in (*model.spec.params, *model.spec.lets)}
    faults = Faults()
    for name, value in saved.values.items():
        meaning = saved.figures.get(name)
        with faults.gather():
            if name in decisions:
                if meaning and meaning.sets != [of.name for of in decisions[name].domain.sets]:
                    raise wrong_indices(decisions[name], file)
                _read_decision(proposal, decisions[name], value, file)
            elif meaning.role == "decision" if meaning else name not in figures:
                raise unknown_decision(model, name, file)
    faults.raise_any()
    if decisions and decisions.keys().isdisjoint(saved.values):
        raise error(f"`{file.text}` gives no decision of this spec", hint=decisions_hint(model))
    proposal.warnings += _other_sets(model, saved)
    if "scenario" in saved.model_fields_set and saved.scenario != model.scenario:
        made, judged = (
            f"scenario `{name}`" if name else "the base case"
            for name in (saved.scenario, model.scenario)
        )
        proposal.warnings.append(
            warning(f"the plan was made for {made}, and is judged in {judged}")
        )


def _other_sets(model: Model, saved: _Saved) -> Iterator[Diagnostic]:
    """A member may mean something else in a longer or shorter set, as level 1 of 2 and of 7 do."""
    for of in model.spec.sets:
        if of.name not in saved.sets:
            continue
        members, theirs = model.members(of), [str(each) for each in saved.sets[of.name].members]
        found = members.match(theirs)
        sides = {
            "the spec": [members.names[at] for at in np.setdiff1d(np.arange(len(members)), found)],
            "the plan": [theirs[at] for at in np.flatnonzero(found < 0)],
        }
        if only := [
            f"only {side} has {listing([f'`{name}`' for name in names], most=4)}"
            for side, names in sides.items()
            if names
        ]:
            yield warning(
                f"the plan was made with another `{of.name}`: {', and '.join(only)}",
                hint="members are matched by name alone, and what the plan does not give is 0",
            )


def _parsed(text: str, file: Span) -> _Saved:
    try:
        return _Saved.model_validate_json(text)
    except ValidationError as fault:
        first = fault.errors()[0]
        where = ".".join(map(str, first["loc"][:2]))
        cause = f"its `{where}` is missing or malformed" if where else first["msg"]
        hint = "a result file is what `vallum solve --json FILE` writes"
        raise error(f"`{file.text}` is not the result of one solve: {cause}", hint=hint) from None


def _read_decision(proposal: Proposal, decision: Decision, value: Value, file: Span) -> None:
    sets = decision.domain.sets
    rows = value if isinstance(value, list) else [[value]]
    if any(len(row) != len(sets) + 1 for row in rows):
        raise wrong_indices(decision, file)
    positions = []
    for axis, of in enumerate(sets):
        members, keys = proposal.model.members(of), [str(row[axis]) for row in rows]
        positions.append(members.match(keys))
        for at in np.flatnonzero(positions[-1] < 0)[:1].tolist():
            raise members.unknown(keys[at], file.label(f"in `{decision.name}`"))
    try:
        values = np.array([float(row[-1]) for row in rows])
    except (ValueError, OverflowError):
        raise error(f"`{decision.name}` has a value that is not a number", file) from None
    proposal.give(decision, positions, values, lambda _: file)
