"""The report of a study: the answer first, then its points side by side, then their plans."""

from collections.abc import Iterator

from ....compiler.amounts import counted, duration, percent
from ....grammar.diagnostics import listing
from ...results.study import Study
from ..blocks import Block, Heading, Sentence, Tone
from .columns import estimate_blocks
from .comparison import comparison_blocks
from .front import front_blocks
from .methods import method_blocks
from .sweep import sweep_blocks

_BLOCKS = {"frontier": front_blocks, "compare": comparison_blocks, "sweep": sweep_blocks}
_NOUNS = {"frontier": "point", "compare": "case", "sweep": "point"}
_LACKS = {"infeasible": "infeasible", "unbounded": "unbounded", "unknown": "with no plan found"}


def study_report(study: Study, rest: str | None = None) -> list[Block]:
    """`rest` says where the full figures are. With it, long tables and lists are cut short."""
    return list(_blocks(study, rest))


def _blocks(study: Study, rest: str | None) -> Iterator[Block]:
    variant = [f"scenario {study.scenario}"] if study.scenario else []
    yield Heading(study.title, 1, ", ".join([*variant, *study.origin.departures]))
    if study.stopped == "interrupted":
        yield Sentence("Only the finished points are shown.", "caution", "Interrupted.")
    elif study.stopped:
        yield Sentence("The time limit cut the search short.", "caution")
    if study.kind != "frontier" and study.points:
        yield _verdict(study)
    if any(point.estimates is not None for point in study.points):
        text = "Expected values come from samples, so a small difference may be chance."
        yield Sentence(text, "caution", "Estimated.")
    if study.points or study.kind == "frontier":
        yield from (method_blocks if study.of_methods else _BLOCKS[study.kind])(study, rest)
    yield from estimate_blocks(study)
    methods = listing(list(dict.fromkeys(point.method for point in study.points)))
    seconds = duration(study.seconds)
    yield Sentence(f"Method {methods}, {seconds}." if methods else f"{seconds}.", "footer")


def _verdict(study: Study) -> Sentence:
    statuses = [point.status for point in study.points]
    words = {"optimal": "optimal", "feasible": "feasible but not proven the best", **_LACKS}
    parts = [f"{statuses.count(key):,} {text}" for key, text in words.items() if key in statuses]
    proven = [point for point in study.points if point.status == "optimal"]
    gap = max((stage.gap or 0 for point in proven for stage in point.stages), default=0)
    proof = f" Each optimal plan is proven within {percent(gap)} of the best." if gap else ""
    tone: Tone = "good" if len(proven) == len(statuses) else "caution"
    if not any(point.has_plan for point in study.points):
        tone = "bad"
    lead = f"{counted(len(statuses), 'method' if study.of_methods else _NOUNS[study.kind])}:"
    return Sentence(f"{listing(parts)}.{proof}", tone, lead)
