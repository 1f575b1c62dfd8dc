"""A plan from another solver's solution to an export."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....compiler.arrays import Floats, Ints
from ....compiler.ground.model import Model
from ....grammar.diagnostics import error
from ....grammar.source import Source, Span
from .proposal import Proposal

_SAME_EXPORT = "solve an export of this spec, with the same --scenario and --set"
_PAIR = re.compile(r"^(?P<name>[^#\s]\S*)[ \t]+(?P<value>\S+).*", re.MULTILINE)
_CBC_STATUS = re.compile(r"([A-Z].*?) - objective value +\S+")
_CBC_COLUMN = re.compile(
    r"^(?:\*\*)? *(?P<number>\d+) +(?P<name>\S+) +(?P<value>\S+).*", re.MULTILINE
)
_GLPK_STATUS = re.compile(r"(?:c.*\n)*s (mip|bas|ipt) \d+ (\d+) (\w) ")
_CPLEX_COLUMN = re.compile(r'<variable name="(?P<name>[^"]*)"[^<>]*? value="(?P<value>[^"]*)"')
_XPRESS_COLUMN = re.compile(r"^ +C +(?P<name>\S+) +(?P<value>\S+).*", re.MULTILINE)
_GUROBI_START = re.compile(
    r"# (?:Solution for model|Objective value)|[A-Za-z][\w.(),]* -?\d[\d.e+-]*\n"
)


@dataclass(frozen=True)
class Solution:
    solver: str
    lines: Sequence[re.Match[str]]
    """Each has a `value`, and a `name` unless the solver only numbers its columns."""
    failure: str | None = None
    """What the solver says, if it has no plan."""
    stated_count: int | None = None
    named: bool = True
    complete: bool = True
    """False if the text ends before the format's closing mark."""


def solution_in(text: str) -> Solution | None:
    """The solution that a text holds, if it is in any solver's format."""
    formats = (_highs, _cbc, _scip, _glpsol, _cplex, _xpress, _gurobi)
    return next(filter(None, (read(text) for read in formats)), None)


def _highs(text: str) -> Solution | None:
    head = re.match(r"(?:Model status\n)?(.*)\n+# Primal solution values\n(.*)", text)
    if not head:
        return None
    status, primal = head.groups()
    if primal != "Feasible" or status == "Infeasible":
        return Solution("HiGHS", [], "infeasible" if primal == "Infeasible" else status)
    section = re.search(r"^# Columns -?(\d+).*\n([^#]*)", text, re.MULTILINE)
    if not section:
        return Solution("HiGHS", [])
    return Solution("HiGHS", list(_PAIR.finditer(text, *section.span(2))), None, int(section[1]))


def _cbc(text: str) -> Solution | None:
    head = _CBC_STATUS.match(text)
    if not head:
        return None
    if re.search(r"infeasible|unbounded|no integer solution", head[1], re.IGNORECASE):
        return Solution("cbc", [], head[1])
    lines = list(_CBC_COLUMN.finditer(text))
    # If cbc is asked for the rows too, they come first, and the numbers then start again.
    restarts = np.flatnonzero(np.diff([int(line["number"]) for line in lines]) <= 0) + 1
    return Solution("cbc", lines[restarts.max(initial=0) :])


def _scip(text: str) -> Solution | None:
    head = re.match(r"(?:solution status: *(.*)\n)?(objective value:.*|no solution avail.*)", text)
    if not head:
        return None
    if head[2].startswith("no") or "infeasible" in (head[1] or ""):
        return Solution("SCIP", [], head[1] or head[2])
    return Solution("SCIP", list(_PAIR.finditer(text, head.end())))


def _glpsol(text: str) -> Solution | None:
    head = _GLPK_STATUS.match(text)
    if not head:
        return None
    kind, count, status = head.groups()
    if status not in "of":
        return Solution("glpsol", [], "undefined" if status == "u" else "infeasible")
    basis = r"\w " if kind == "bas" else ""
    lines = re.finditer(rf"^j \d+ {basis}(?P<value>\S+).*", text, re.MULTILINE)
    return Solution("glpsol", list(lines), None, int(count), named=False)


def _cplex(text: str) -> Solution | None:
    if not re.match(r"(?:<\?xml[^>]*>)?\s*<CPLEXSolutions?\b", text):
        return None
    # A file of the whole solution pool has the incumbent first.
    first, closed, _ = text.partition("</CPLEXSolution>")
    said = re.search(r'solutionStatusString="([^"]*)"', first)
    if 'primalFeasible="0"' in first:
        return Solution("CPLEX", [], said[1] if said else "infeasible")
    return Solution("CPLEX", list(_CPLEX_COLUMN.finditer(first)), complete=bool(closed))


def _xpress(text: str) -> Solution | None:
    if not re.match(r"NAME\b[^,\n]*\n(?: +[CSDR] |ENDATA)", text):
        return None
    first, closed, _ = text.partition("\nENDATA")
    return Solution("Xpress", list(_XPRESS_COLUMN.finditer(first)), complete=bool(closed))


def _gurobi(text: str) -> Solution | None:
    return Solution("Gurobi", list(_PAIR.finditer(text))) if _GUROBI_START.match(text) else None


def read_solution(proposal: Proposal, solution: Solution, source: Source) -> None:
    model, lines = proposal.model, solution.lines
    if solution.failure is not None:
        said = f"{solution.solver} says `{solution.failure.lower()}`"
        raise error(f"`{source.name}` holds no plan: {said}")
    if not solution.complete:
        raise error(f"`{source.name}` is damaged: its end is missing")
    if solution.stated_count not in (None, len(lines)):
        raise error(
            f"`{source.name}` is damaged: it has {len(lines):,} of its "
            f"{solution.stated_count:,} columns"
        )
    values = np.array([_number(line, source) for line in lines])
    if solution.named:
        columns = _by_name(model, solution, values, source)
    else:
        columns = _by_order(model, len(lines), source)
    kept = np.flatnonzero(columns >= 0)
    proposal.give_solved(
        columns[kept], values[kept], lambda at: Span(source, *lines[kept[at]].span())
    )


def _number(line: re.Match[str], source: Source) -> float:
    try:
        return float(line["value"])
    except ValueError:
        place = Span(source, *line.span("value"))
        raise error(f"`{line['value']}` is not a number", place) from None


def _by_order(model: Model, count: int, source: Source) -> Ints:
    if count < model.size:
        message = f"`{source.name}` has {count:,} columns, but the spec decides {model.size:,}"
        raise error(message, hint=_SAME_EXPORT)
    return np.where(np.arange(count) < model.size, np.arange(count), -1)


def _by_name(model: Model, solution: Solution, values: Floats, source: Source) -> Ints:
    """The plan's column for each line, or -1 for a column that the export added."""
    from ....compiler.emit.files.names import decision_names  # It loads polars, which is slow.

    names, lines = decision_names(model), solution.lines
    column_of = dict(zip(names, range(len(names)), strict=True))
    columns = np.array([column_of.get(line["name"], -1) for line in lines], dtype=np.int64)
    if names and (columns < 0).all():
        hint = f"its columns have names such as `{names[0]}`: {_SAME_EXPORT}"
        if solution.solver in ("cbc", "SCIP"):
            hint += f"; if every decision is 0, have {solution.solver} write its zeros"
        raise error(f"`{source.name}` names no decision of this spec", hint=hint)
    stems = {names[at.first].partition("(")[0] for at in model.decisions.values() if at.count}
    for at in np.flatnonzero((columns < 0) & (values != 0)).tolist():
        name = lines[at]["name"]
        if name.partition("(")[0] in stems:
            place = Span(source, *lines[at].span("name"))
            raise error(f"this spec has no entry `{name}`", place, hint=_SAME_EXPORT)
    return columns
