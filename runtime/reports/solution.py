"""The report of one solve: the brief first, then the plan, its figures and its limits."""

from collections.abc import Iterator

from ...compiler.amounts import amount, duration, percent, precise
from ...grammar.diagnostics import listing
from ..results import Priority, Result
from .alternatives import alternative_blocks, alternative_sentences
from .attacks import attack_blocks
from .blocks import Block, Cell, Heading, Sentence, Table
from .brief import brief_blocks
from .causes import cause_blocks
from .figures import figure_blocks
from .limits import limit_blocks
from .prices import price_blocks
from .wording import aim_of, capital, goal_noun, spelled

_FINEST_GAP = 1e-6
"""Nobody is helped by the digits of a smaller one."""


def solution_report(result: Result, rest: str | None = None) -> list[Block]:
    """`rest` says where the full figures are. With it, long tables are cut short."""
    return list(_blocks(result, rest))


def _blocks(result: Result, rest: str | None) -> Iterator[Block]:
    yield title_of(result)
    if not result.has_plan:
        yield _verdict(result)
        yield from means_note(result)
    else:
        yield from alternative_sentences(result)
        yield from brief_blocks(result, [_verdict(result), *means_note(result)])
        yield from _objectives(result)
        yield from alternative_blocks(result, rest)
        yield from plan_blocks(result, rest)
        yield from attack_blocks(result, rest)
        yield from limit_blocks(result, rest)
        yield from price_blocks(result, rest)
    yield from cause_blocks(result, rest)
    why = f" Chosen because {result.reason}." if result.reason else ""
    if result.default_time_limit:
        seconds = precise(result.default_time_limit)
        why += f" Its time limit is {seconds} s unless you give --time-limit."
    solver = f" with {result.solver}" if result.solver else ""
    yield Sentence(f"Method {result.method}{solver}, {duration(result.seconds)}.{why}", "footer")


def means_note(result: Result) -> Iterator[Block]:
    if result.at_means:
        names = [f"“{spelled(name)}”" for name in result.at_means]
        text = f"For {listing(names)}, the estimates were taken at their means."
        if result.has_plan:
            text += " To see how the plan fares when they vary, run `vallum stress`."
        yield Sentence(text, "aside")


def title_of(result: Result) -> Heading:
    variant = [f"scenario {result.scenario}"] if result.scenario else []
    return Heading(result.title, 1, ", ".join([*variant, *result.origin.departures]))


def plan_blocks(result: Result, rest: str | None) -> Iterator[Block]:
    """The decisions, and then the other figures."""
    shown = [name for name, figure in result.figures.items() if figure.shown]
    plan = [name for name in shown if result.figures[name].role == "decision"]
    others = [name for name in shown if name not in plan and name not in result.objectives]
    for title, names in (("Plan", plan), ("Figures", others)):
        if names:
            yield Heading(title)
            yield from figure_blocks(result, names, rest)


def _verdict(result: Result) -> Sentence:
    stop = {
        "time limit": "The time limit ended the search. ",
        "interrupted": "The search was interrupted. ",
        None: "",
    }[result.stopped]
    because = f", because {result.doubt}" if result.doubt else ""
    match result.status:
        case "infeasible" if result.causes and result.causes.infinite:
            text = "No plan that meets the constraints has a finite objective."
            return Sentence(text, "bad", "Infeasible.")
        case "infeasible":
            return Sentence("No plan meets all of the constraints.", "bad", "Infeasible.")
        case "unbounded":
            text = "The objective can improve without end, so a bound or a constraint is missing."
            return Sentence(text, "bad", "Unbounded.")
        case "unknown":
            return Sentence(
                f"{stop}None was found, though one may exist{because}.", "bad", "No plan."
            )
        case _ if result.estimates is not None:
            text = (
                f"{stop}There are too many outcomes to list, so expected values are estimates "
                "from samples. This plan meets every constraint on those, but is not proven best."
            )
            return Sentence(text, "caution", "Estimated.")
        case _ if not result.goals:
            text = "This plan meets every constraint, and the spec has no objective."
            return Sentence(text, "good", "Solved.")
        case "optimal":
            return Sentence(
                f"This plan meets every constraint, {_proof(result)}", "good", "Optimal."
            )
        case "feasible":
            text = f"{stop}This plan meets every constraint, but is not proven the best{because}."
            return Sentence(f"{text} {_open_gap(result)}".rstrip(), "caution", "Feasible.")


def _proof(result: Result) -> str:
    gap = max((stage.gap or 0 for stage in result.stages), default=0)
    if not gap:
        return "and none is better."
    return f"and is proven within {percent(max(gap, _FINEST_GAP))} of the best."


def _open_gap(result: Result) -> str:
    """What is known of the first priority that is not settled."""
    for stage in result.stages:
        subject = _subject(result, stage)
        if stage.bound is None or stage.gap is None:
            return f"There is no bound on {subject}, so a much better plan may exist."
        if stage.gap > result.gap_target:
            unit = result.goals[stage.objectives[0]].unit if len(stage.objectives) == 1 else None
            return (
                f"No plan can take {subject} past {amount(stage.bound, unit)}: a gap of "
                f"{percent(stage.gap)}, where the target is {_target(result)}."
            )
    left = [
        goal_noun(result, n) for n, goal in result.goals.items() if goal.rank > len(result.stages)
    ]
    return f"The search did not reach {listing(left)}." if left else ""


def _target(result: Result) -> str:
    return percent(result.gap_target, digits=3)


def _subject(result: Result, stage: Priority) -> str:
    names = listing([goal_noun(result, name) for name in stage.objectives])
    return names if len(stage.objectives) == 1 else f"the score of {names}"


def _objectives(result: Result) -> Iterator[Block]:
    if not result.goals:
        return
    names = sorted(result.goals, key=lambda name: result.goals[name].rank)
    cells = [_objective_cells(result, name) for name in names]
    headers = [header for header in cells[0] if any(row[header] is not None for row in cells)]
    yield Heading("Objectives" if len(names) > 1 else "Objective")
    yield Table(headers, [[row[header] for header in headers] for row in cells])
    for name, estimate in (result.estimates or {}).items():
        low, high = (amount(end, result.goals[name].unit) for end in (estimate.low, estimate.high))
        yield Sentence(
            f"The 95% confidence interval of {goal_noun(result, name)} is {low} to {high}, from "
            f"{estimate.samples:,} fresh samples that played no part in choosing the plan."
        )
    for stage in result.stages:
        if len(stage.objectives) > 1:
            yield Sentence(
                f"{capital(_subject(result, stage))} is {amount(stage.objective)}: the "
                "weighted sum of how far each has come from its worst (0) to its best (1).",
                "aside",
            )


def _objective_cells(result: Result, name: str) -> dict[str, Cell]:
    """One objective's row. A column that is None throughout is left out."""
    goal, goals = result.goals[name], result.goals.values()
    stage = next((stage for stage in result.stages if name in stage.objectives), None)
    payoff = stage.ranges.get(name) if stage else None
    bound = stage.bound if stage and stage.gap and len(stage.objectives) == 1 else None

    def shown(value: float | None) -> Cell:
        return None if value is None else amount(value, goal.unit)

    return {
        "Aim": aim_of(result, name),
        "Priority": amount(goal.rank) if any(other.rank > 1 for other in goals) else None,
        "Weight": amount(goal.weight) if payoff else None,
        "Before": shown(goal.baseline) if any(other.baseline for other in goals) else None,
        "Plan": shown(result.objectives[name]),
        "Bound": shown(bound),
        "Worst": shown(payoff.worst) if payoff else None,
        "Best": shown(payoff.best) if payoff else None,
    }
