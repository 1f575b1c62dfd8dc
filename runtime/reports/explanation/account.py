"""The report of `vallum explain`."""

from collections.abc import Iterator, Sequence

from ....compiler.amounts import amount, counted, many
from ....grammar.diagnostics import Diagnostic
from ...methods import METHODS
from ...tasks.explain.facts import Facts, LinearForm
from ..blocks import Block, Cell, Code, Heading, Sentence, Table

DOES = {
    "curve": "Two columns stand for a smooth function and its argument. Tangents and secants "
    "hold them together, ever more tightly as the search narrows the argument's range.",
    "table": "Each legal setting of a small group of decisions gets a binary column, and "
    "the group's formulas are computed for each setting beforehand. "
    "The line shown is one of those formulas.",
    "lookup": "Binary columns pick one of the values that the arguments can take, "
    "and with it the function's value.",
    "product": "The factors are multiplied in one at a time, "
    "each step held in place by rows made from the factors' bounds.",
    "layers": "The factors are multiplied in one at a time. Pricing works with their logarithms "
    "instead, which add up.",
    "power": "A whole power becomes a product of equal factors.",
    "tangents": "A very small product is held up by tangents to its logarithm, "
    "and more are added at each plan that is tried.",
    "logarithms": "The greatest of some products is found among their logarithms, which add up. "
    "Tangents turn it back into a product, and more are added at each plan that is tried.",
    "extreme": "A column stands for the greatest or least of the arguments; "
    "where need be, binary columns pick which one it equals.",
    "absolute": "An absolute value becomes the greater of a number and its negative.",
    "logic": "A column stands for the truth of the whole, and rows tie it to each part.",
    "conditional": "A column equals one branch where the condition holds, and the other elsewhere.",
    "comparison": "A binary column stands for the truth of the comparison, "
    "tied to it by constants made from bounds.",
    "mean": "Each outcome's chance is built up one draw at a time, in a chain of columns, "
    "and weighs the value in that outcome. A column stands for the sum.",
    "rounding": "A whole-number column is held within one step of what is rounded.",
}

_TREATMENTS = {
    "dual": "It is linear, or a product that is linear in logarithms, and its best move lies at a "
    "vertex. It is replaced by its dual, whose prices are chosen along with the plan.",
    "attacks": "Each plan that is tried is answered by a best move, and the next plan must stand "
    "up to all of the moves found so far.",
    "copies": "It is written out once for each outcome, and its decisions are chosen along with "
    "the plan.",
    "cuts": "It is solved at each plan that is tried, and its prices there give a bound on it "
    "that holds at every plan (Benders' cuts).",
}

_UNSOLVED = "the optimum of the recourse in each outcome, which explain does not compute"


def account(facts: Facts, mathematics: Sequence[Block]) -> Iterator[Block]:
    yield Heading(facts.title, 1, f"scenario {facts.scenario}" if facts.scenario else "")
    sizes: list[list[Cell]] = [[name, "set", amount(size)] for name, size in facts.sets.items()]
    sizes += [[name, "decision", amount(size)] for name, size in facts.decisions.items()]
    if sizes:
        yield Heading("Sets and sizes")
        yield Table(["Name", "Kind", "Size"], sizes)
    yield from mathematics
    yield from _outcomes(facts)
    for at, (name, used) in enumerate(facts.treatments.items()):
        if not at:
            yield Heading("Inner problems")
        lead = f"{name}, in part:" if len(used) > 1 else f"{name}:"
        yield from (Sentence(_TREATMENTS[treatment], lead=lead) for treatment in used)
    yield Heading("Linear form")
    if "linear form" in facts.unsettled:
        yield Sentence(f"It is built from {_UNSOLVED}.")
    if facts.linear_form:
        yield from _linear_form(facts.linear_form)
    if facts.no_linear_form:
        yield from _refusal("There is none:", facts.no_linear_form)
        if facts.no_linear_form.hint:
            yield Sentence(f"{facts.no_linear_form.hint}.", lead="Hint:")
    yield from _blocks(facts)
    yield from _methods(facts)


def _outcomes(facts: Facts) -> Iterator[Block]:
    if not facts.draws and not facts.recourses:
        return
    yield Heading("Outcomes")
    if facts.draws:
        yield Table(
            ["Random value", "Draws", "States of each", "Outcomes"],
            [
                [one.name, amount(one.draws), amount(one.states), many(one.states**one.draws)]
                for one in facts.draws
            ],
        )
    for stage in facts.recourses:
        size = (
            f"{counted(stage.decisions, 'decision')} and {counted(stage.constraints, 'constraint')}"
        )
        if stage.outcomes == 1:
            turns = "It is solved once."
        elif stage.listed:
            turns = f"It is solved once for each of {stage.outcomes:,} outcomes."
        else:
            turns = (
                f"Its {many(stage.outcomes)} outcomes are too many to list, so they are sampled."
            )
        yield Sentence(f"{size}. {turns}", lead=f"{stage.name}:")


def _linear_form(form: LinearForm) -> Iterator[Block]:
    if form.impossible:
        yield Sentence("The bounds alone show that no plan meets the constraints.", "bad")
        return
    size = (
        f"It has {counted(form.rows, 'row')} and {counted(form.columns, 'column')}, "
        f"{form.whole_columns:,} of them whole numbers."
    )
    if form.exact:
        yield Sentence(size, "good", "Exact.")
    else:
        checked = "Its optimum is a bound, and each plan is checked against the formulas above."
        yield Sentence(f"{size} {checked}", "caution", "A relaxation.")
    for made in form.rewritings:
        size = f"{counted(made.rows, 'row')}, {counted(made.columns, 'column')}"
        yield Heading(made.name.capitalize(), 3, f"{size}, {'exact' if made.exact else 'relaxed'}")
        if made.file:
            yield Code(made.source, f"{made.file}:{made.line}")
        if made.name in DOES:
            yield Sentence(DOES[made.name])
    if any(one.by_logarithms for one in form.constraints):
        yield Heading("Logarithms", 3, "no new rows or columns, exact")
        yield Sentence("A limit on one product becomes a limit on the sum of its logarithms.")
    if stated := [one for one in form.constraints if one.rows]:
        counts = {
            "Rows": [one.rows for one in stated],
            "Settled by bounds": [one.settled_by_bounds for one in stated],
            "Absorbed in tables": [one.in_tables for one in stated],
            "Linear by logarithms": [one.by_logarithms for one in stated],
        }
        counts = {header: column for header, column in counts.items() if any(column)}
        yield Heading("What became of the constraints", 3)
        yield Table(
            ["Constraint", *counts],
            [
                [one.constraint, *(amount(column[at]) for column in counts.values())]
                for at, one in enumerate(stated)
            ],
        )


def _refusal(lead: str, refusal: Diagnostic) -> Iterator[Block]:
    yield Sentence(f"{refusal.message}.", "caution", lead)
    for label in refusal.labels[:1]:
        yield Code(label.text.strip(), f"{label.file}:{label.line}")


def _blocks(facts: Facts) -> Iterator[Block]:
    yield Heading("Blocks")
    if "blocks" in facts.unsettled:
        yield Sentence(f"They depend on {_UNSOLVED}.")
    elif facts.no_blocks:
        yield from _refusal("There are none:", facts.no_blocks)
    elif not (split := facts.blocks) or not split.count:
        yield Sentence("There are none.")
    else:
        outside = f" Outside them: {counted(split.outside, 'decision')}." * bool(split.outside)
        yield Sentence(
            f"The model splits {split.how}: {counted(split.count, 'block')}, "
            f"the largest with {counted(split.largest, 'decision')}.{outside}"
        )
        if split.linking:
            rows = [(name, amount(count)) for name, count in split.linking.items()]
            yield Table(["Linking constraint", "Rows"], rows)
        else:
            yield Sentence("No constraint links them.")


def _methods(facts: Facts) -> Iterator[Block]:
    yield Heading("Method")
    if "auto" in facts.unsettled:
        yield Sentence(f"The choice depends on {_UNSOLVED}.")
    elif facts.method:
        yield Sentence(f"{facts.reason}.", "good", f"auto takes {facts.method}:")
    else:
        yield Sentence(f"{facts.reason}.", "bad", "auto has no method:")
    for name, objection in facts.objections.items():
        if objection:
            yield Sentence(f"{objection.message}.", lead=f"{name} does not fit:")
        elif name != facts.method:
            yield Sentence(f"ask for it with --method {name}.", lead=f"{name} fits:")
    for name in facts.unsettled:
        if name in METHODS:
            yield Sentence("that shows once the recourse is solved.", lead=f"{name} may fit:")
