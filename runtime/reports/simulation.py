"""The report of a simulation: what changes first, then each plan, then the portfolios."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...compiler.amounts import Amount, amount, counted, decimals_for, duration
from ...grammar.diagnostics import listing
from ..results.simulation import Contrast, Gauge, Interval, Screening, Simulation, Trial
from .blocks import Block, Cell, Heading, Sentence, Table
from .wording import described, spelled

_MOST_SHOWN = 10


def simulation_report(simulation: Simulation, rest: str | None = None) -> list[Block]:
    """`rest` says where the full figures are. With it, long tables and lists are cut short."""
    return list(_blocks(simulation, rest))


def verdict(change: Interval, gauge: Gauge) -> str:
    if change.low == change.high == 0:
        return "same"
    if not (change.low > 0 or change.high < 0):
        return "unclear"
    return "better" if (change.mean > 0) == gauge.maximize else "worse"


def _blocks(simulation: Simulation, rest: str | None) -> Iterator[Block]:
    variant = [f"scenario {simulation.scenario}"] if simulation.scenario else []
    yield Heading(simulation.title, 1, ", ".join([*variant, *simulation.origin.departures]))
    if simulation.stopped:
        lead = "Interrupted." if simulation.stopped == "interrupted" else "Out of time."
        kept = "Only the finished replications are used."
        nothing = "No plan has the two replications that an interval needs."
        yield Sentence(kept if simulation.plans or simulation.points else nothing, "caution", lead)
    if simulation.plans:
        yield from _findings(simulation, rest)
    if simulation.points:
        yield from _sweep(simulation, rest)
    seed = simulation.origin.options.seed
    yield Sentence(f"Seed {seed}, {duration(simulation.seconds)}.", "footer")


def _findings(simulation: Simulation, rest: str | None) -> Iterator[Block]:
    featured, screening = simulation.featured, simulation.portfolios
    names = {trial.name for trial in featured}
    contrasts = [each for each in simulation.differences if {each.plan, each.against} <= names]
    if screening and screening.picks:
        yield from _pick(screening)
    for contrast in contrasts:
        if contrast.against == featured[0].name:
            yield _summary(simulation, contrast)
    yield Sentence(
        f"Means of {featured[0].replications:,} replications, ± a 95% confidence interval. "
        "Plans share their random numbers, and differences are paired.",
        "aside",
    )
    for contrast in contrasts:
        yield Heading(f"{contrast.plan} against {contrast.against}")
        yield _changes(simulation, contrast)
    yield Heading("Measures")
    yield _levels(simulation, featured)
    if featured[1:]:
        yield Heading("Funded")
    for trial in featured[1:]:
        yield _funding(simulation, trial, rest)
    if screening and screening.picks:
        yield from _portfolios(simulation, screening, rest)


def _sweep(simulation: Simulation, rest: str | None) -> Iterator[Block]:
    [(name, unit)] = simulation.units.items()
    values = [str(amount(setting[name], unit, 9)) for setting in simulation.settings]

    def table(figures: Sequence[dict[str, Interval]]) -> Table:
        rows = []
        for measure, gauge in simulation.measures.items():
            row = [each[measure] for each in figures]
            widest = max(row, key=lambda interval: interval.margin)
            means = [_cells(interval, gauge, [widest])[0] for interval in row]
            rows.append([_label(measure, gauge), *means, _cells(widest, gauge, [widest])[1]])
        return Table(["Measure", *values, "±"], rows)

    (nothing, base), *others = simulation.courses.items()
    fewest = min(trial.replications for trial in base)
    yield Sentence(
        f"Each column is a value of {name}. Figures are means of {fewest:,} replications, "
        "and ± is the widest 95% confidence interval in the row."
    )
    yield Heading(nothing)
    yield table([trial.measures for trial in base])
    for plan, trials in others:
        pairs = zip(simulation.points, trials, strict=True)
        yield Heading(f"{plan} against {nothing}", detail="the change in each measure")
        yield table([point.difference(trial.name, nothing) for point, trial in pairs])
    yield Heading("Funded")
    for plan, trials in others:
        is_steady = all(trial.funded == trials[0].funded for trial in trials)
        for point, trial, value in zip(simulation.points, trials, values, strict=True):
            lead = f"{plan}, at {'every value' if is_steady else value}:"
            yield replace(_funding(point, trial, rest), lead=lead)
            if is_steady:
                break


def _summary(simulation: Simulation, contrast: Contrast) -> Sentence:
    found = [verdict(contrast.measures[name], g) for name, g in simulation.measures.items()]
    words = {"better": "better", "worse": "worse", "same": "the same"}
    words["unclear"] = "not clearly different"
    parts = [f"{text} in {found.count(key)}" for key, text in words.items() if key in found]
    text = f"against no investment, {listing(parts)} of the {len(found)} measures."
    good = "better" in found and "worse" not in found
    return Sentence(text, "good" if good else "caution", f"{contrast.plan}:")


def _label(name: str, gauge: Gauge) -> str:
    words = described(name, gauge.description)
    is_said = gauge.unit in (None, "%") or words.lower().startswith(gauge.unit or "")
    return words if is_said else f"{words} ({gauge.unit})"


def _cells(interval: Interval, gauge: Gauge, beside: Sequence[Interval]) -> list[Cell]:
    """To the digits that the widest interval beside it leaves meaningful."""
    unit = "%" if gauge.unit == "%" else None
    margins = [each.margin for each in beside]
    means = [each.mean for each in beside]
    decimals = decimals_for(margins, unit, 2) if any(margins) else decimals_for(means, unit)
    return [Amount(interval.mean, unit, decimals), Amount(interval.margin, unit, decimals)]


def _changes(simulation: Simulation, contrast: Contrast) -> Table:
    rows = []
    for name, gauge in simulation.measures.items():
        change = contrast.measures[name]
        cells = _cells(change, gauge, [change])
        rows.append([_label(name, gauge), *cells, verdict(change, gauge)])
    return Table(["Measure", "Change", "±", "Verdict"], rows)


def _levels(simulation: Simulation, trials: Sequence[Trial]) -> Table:
    rows = []
    for name, gauge in simulation.measures.items():
        row = [trial.measures[name] for trial in trials]
        rows.append([_label(name, gauge), *(c for one in row for c in _cells(one, gauge, row))])
    return Table(["Measure", *(text for trial in trials for text in (trial.name, "±"))], rows)


def _funding(simulation: Simulation, trial: Trial, rest: str | None) -> Sentence:
    cost, budget = (amount(sum_, simulation.currency) for sum_ in (trial.cost, simulation.budget))
    text = f"{counted(len(trial.funded), 'request')}, for {cost} of {budget}"
    if rest and len(trial.funded) > _MOST_SHOWN:
        text += f": {listing(trial.funded, most=_MOST_SHOWN)}. {rest}"
    else:
        text += f": {', '.join(trial.funded)}." if trial.funded else "."
    return Sentence(text, lead=f"{trial.name}:")


def _pick(screening: Screening) -> Iterator[Sentence]:
    pick, *equals = screening.picks
    tried = screening.rounds[0].portfolios
    extent = "All were" if tried == screening.count else f"A random sample of {tried:,} was"
    yield Sentence(
        f"Portfolios that exhaust the budget and serve every region: {screening.count:,}. "
        f"{extent} simulated, leaving {len(screening.nondominated):,} nondominated.",
        lead=f"The pick is {pick}.",
    )
    if equals:
        yield Sentence(f"The rule ranks {listing(equals, most=_MOST_SHOWN)} level with it.")
    if screening.tied:
        yield Sentence(
            f"Chance could explain how {pick} differs from "
            f"{listing(screening.tied, most=_MOST_SHOWN)}. More replications may separate them.",
            "caution",
            "The leaders cannot be told apart.",
        )


def _portfolios(simulation: Simulation, screening: Screening, rest: str | None) -> Iterator[Block]:
    yield Heading("Portfolios")
    rounds = [f"{each.portfolios:,} had {each.replications:,}" for each in screening.rounds]
    yield Sentence(
        f"Replications, round by round: {listing(rounds, most=len(rounds))}. Of those on most "
        "fronts of two of the measures below, the pick is the cheapest.",
        "aside",
    )
    trials = {trial.name: trial for trial in simulation.plans if trial.source == "portfolio"}
    leaders = [trials[name] for name in screening.nondominated]
    yield Heading("Nondominated", 3)
    yield _standings(simulation, leaders[:_MOST_SHOWN] if rest else leaders, screening.criteria)
    if rest and len(leaders) > _MOST_SHOWN:
        yield Sentence(f"And {len(leaders) - _MOST_SHOWN:,} more. {rest}", "aside")
    if screening.shared:
        yield from _shared(screening, rest)
    if not rest:
        every = sorted(trials.values(), key=lambda trial: -trial.replications)
        table = _standings(simulation, every, screening.criteria)
        rows = [
            [*row, Amount(t.replications), amount(t.cost, simulation.currency), ", ".join(t.funded)]
            for row, t in zip(table.rows, every, strict=True)
        ]
        yield Heading("Every portfolio", 3)
        yield Table([*table.headers, "Replications", "Cost", "Funded"], rows)


def _shared(screening: Screening, rest: str | None) -> Iterator[Block]:
    which = f"the {len(screening.best):,} that are nondominated, or cannot be told from the pick"
    yield Heading("What the best portfolios share", 3, which)
    rows: list[list[Cell]] = [
        [kind, *(Amount(len(names)) for names in (own.by_all, own.by_some, own.by_none))]
        for kind, own in screening.shared.items()
    ]
    yield Table(["Kind of request", "Funded by all", "By some", "By none"], rows)
    if always := [name for own in screening.shared.values() for name in own.by_all]:
        names = listing(always, most=_MOST_SHOWN if rest else len(always))
        yield Sentence(f"{names}.", lead="Funded by all:")


def _standings(simulation: Simulation, trials: Sequence[Trial], criteria: Sequence[str]) -> Table:
    headers = ["Portfolio"]
    rows: list[list[Cell]] = [[trial.name.removeprefix("Portfolio ")] for trial in trials]
    for name in criteria:
        gauge, beside = simulation.measures[name], [t.measures[name] for t in trials[:_MOST_SHOWN]]
        headers += [spelled(name), "±"]
        for row, trial in zip(rows, trials, strict=True):
            row.extend(_cells(trial.measures[name], gauge, beside))
    return Table(headers, rows)
