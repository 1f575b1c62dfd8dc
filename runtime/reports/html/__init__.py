"""A report as one HTML file, which holds no script and asks for nothing outside itself."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib.resources import files
from typing import TYPE_CHECKING

from ...results import Result
from ...results.simulation import Simulation
from ...results.stress import Stress
from ...results.study import Study
from ..blocks import Block, Heading, Sentence, Table
from ..stress import GUESSES
from .elements import element, escaped, folded

if TYPE_CHECKING:
    from ..charts.choice import Chart

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def html_page(blocks: Sequence[Block], answer: Result | Study | Simulation | Stress | None) -> str:
    """The blocks in order, with the charts of `answer` in the sections where they belong."""
    title = next((block.text for block in blocks if isinstance(block, Heading)), "")
    style = files(__name__).joinpath("page.css").read_text(encoding="utf-8")
    lines = [
        "<!doctype html>",
        '<html lang="en">',
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<link rel="icon" href="data:,">',
        f"<title>{escaped(title or 'Vallum')}</title>",
        f"<style>\n{style}</style>",
        "<main>",
        *_body(blocks, answer),
        "</main>",
        "</html>",
    ]
    return "\n".join(lines) + "\n"


def _body(
    blocks: Sequence[Block], answer: Result | Study | Simulation | Stress | None
) -> Iterator[str]:
    before: dict[int, list[str]] = defaultdict(list)
    charted = set()
    if answer is not None:
        from ..charts.choice import charts_of  # matplotlib is slow to import.
        from .plans import point_plans

        for chart in charts_of(answer):
            at, heading = _place(chart, blocks)
            before[at] += [*([element(heading)] if heading else []), _figure(chart)]
            if chart.topic == "figure":
                charted.add(chart.name)
        if isinstance(answer, Study) and answer.kind == "frontier":
            before[_end_of_words(blocks)] += point_plans(answer)
    drawn = {at: b for at, b in enumerate(blocks) if isinstance(b, Table) and b.figure in charted}
    _frame_the_brief(blocks, before)
    for at, block in enumerate(blocks):
        yield from before[at]
        if at in drawn:
            yield folded(drawn[at])
        elif isinstance(block, Sentence) and at + 1 in drawn and block.text.endswith(":"):
            # A colon would lead to nothing, now that the table is folded.
            yield element(replace(block, text=f"{block.text[:-1]}.", tone="aside"))
        else:
            yield element(block)
    yield from before[len(blocks)]


def _frame_the_brief(blocks: Sequence[Block], before: dict[int, list[str]]) -> None:
    """Its sections are set side by side, to fit one screen."""
    starts = [at for at, b in enumerate(blocks) if isinstance(b, Heading) and b.in_brief]
    if not starts:
        return
    for at in starts:
        before[at].append(
            '<div class="brief"><section>' if at == starts[0] else "</section><section>"
        )
    ends = (
        at
        for at, block in enumerate(blocks)
        if at > starts[-1]
        and (isinstance(block, Heading) or getattr(block, "tone", "") == "footer")
    )
    before[next(ends, len(blocks))].insert(0, "</section></div>")


def _place(chart: "Chart", blocks: Sequence[Block]) -> tuple[int, Heading | None]:
    """Which block a chart goes before, and the heading that it needs if it has none there."""
    if chart.topic == "study":
        return _end_of_words(blocks), None
    own = {
        "figure": Heading(chart.name, 3),
        "limits": Heading("Limits"),
        "guesses": Heading(GUESSES),
        "search": Heading("The search"),
    }[chart.topic]
    for at, block in enumerate(blocks):
        if isinstance(block, Heading) and (block.name or block.text, block.level) == (
            own.text,
            own.level,
        ):
            return (
                _end_of_words(blocks, at) if chart.topic in ("limits", "guesses") else at + 1
            ), None
    footers = (at for at, b in enumerate(blocks) if isinstance(b, Sentence) and b.tone == "footer")
    return next(footers, len(blocks)), own


def _end_of_words(blocks: Sequence[Block], heading: int = 0) -> int:
    """Where the sentences that follow a heading end."""
    ends = (at for at in range(heading + 1, len(blocks)) if not isinstance(blocks[at], Sentence))
    return next(ends, len(blocks))


def _figure(chart: "Chart") -> str:
    return (
        f"<figure><div>{chart.svg}</div><figcaption>{escaped(chart.caption)}</figcaption></figure>"
    )
