"""A report as a file, in the format that its name ends with."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from ...grammar.diagnostics import error, listing
from ..files import check_output, write_atomically
from ..results import Origin, Result
from ..results.brief import Assumption
from .assumptions import assumption_blocks
from .blocks import Block, Code, Heading, Sentence, Table
from .evaluation import evaluation_report
from .solution import solution_report

if TYPE_CHECKING:
    from ..results.simulation import Simulation
    from ..results.stress import Stress
    from ..results.study import Study
    from ..results.why import Why

    Answer = Result | Study | Simulation | Stress | Why

ENDINGS = (".html", ".xlsx", ".md", ".tex")


def answer_report(answer: "Answer", rest: str | None = None) -> list[Block]:
    """`rest` says where the full figures are. With it, long tables are cut short."""
    title, *body = _body(answer, rest)
    introduction = answer.origin.introduction
    return [title, *([Sentence(introduction, "opening")] if introduction else []), *body]


def _body(answer: "Answer", rest: str | None) -> list[Block]:
    if isinstance(answer, Result):
        report = solution_report if answer.broken is None else evaluation_report
        return report(answer, rest)
    if answer.kind == "why":
        from .why import why_report

        return why_report(answer, rest)
    if answer.kind == "stress":
        from .stress import stress_report

        return stress_report(answer, rest)
    if answer.kind == "simulate":
        from .simulation import simulation_report

        return simulation_report(answer, rest)
    from .studies import study_report

    return study_report(answer, rest)


def answer_document(
    answer: "Answer",
    mathematics: Sequence[Block] = (),
    command: str = "",
    assumptions: Sequence[Assumption] | None = None,
) -> list[Block]:
    """The whole report, its assumptions, the mathematics, and what it takes to repeat the run."""
    if assumptions is None and isinstance(answer, Result):
        assumptions = answer.assumptions
    assumed = list(assumption_blocks(assumptions or [], answer.origin.caveats))
    if assumptions and getattr(answer, "kind", None) in ("compare", "sweep"):
        assumed.insert(1, Sentence("These are the inputs before the study varies them.", "aside"))
    only_judged = isinstance(answer, Result) and answer.broken is not None and not answer.best
    steps = reproduction(answer.origin, command, searched=not only_judged)
    within = [replace(b, level=3) if isinstance(b, Heading) else b for b in mathematics]
    title = [Heading("The mathematics")] if mathematics else []
    return [*answer_report(answer), *assumed, *title, *within, *steps]


def reproduction(origin: Origin, command: str = "", *, searched: bool = True) -> Iterator[Block]:
    """What it takes to repeat a run. The options of a search matter only if there was one."""
    yield Heading("To reproduce")
    if command:
        yield Code(command, is_spec=False)
    options = origin.options.model_dump(exclude_none=True) if searched else {}
    settings = [[name.replace("_", " "), str(value)] for name, value in options.items()]
    settings += [["set", override] for override in origin.overrides]
    settings += [["require", text] for text in origin.requirements]
    for caption, headers, rows in (
        ("Options", ["Option", "Value"], settings),
        ("Input files", ["File", "SHA-256"], list(origin.files.items())),
        ("Versions", ["Software", "Version"], list(origin.versions.items())),
    ):
        if rows:
            yield Heading(caption, 3)
            yield Table(headers, rows)


def check_ending(path: Path) -> None:
    if path.suffix.lower() not in ENDINGS:
        endings = listing([f"`{ending}`" for ending in ENDINGS], last="or")
        raise error(f"cannot tell the format of `{path}`", hint=f"end its name with {endings}")


def write_report(path: Path, blocks: Sequence[Block], answer: "Answer | None") -> None:
    check_ending(path)
    content = _rendered(path.suffix.lower(), blocks, answer)
    if isinstance(content, str):
        content = content.encode(errors="replace")
    write_atomically(path, content)


def write_answer(path: Path, answer: "Answer") -> None:
    """Without the model at hand, its inputs are known by their hashes alone."""
    check_ending(path)
    check_output(path, [path] if _digest(path) in answer.origin.files.values() else [])
    write_report(path, answer_document(answer), answer)


def _digest(path: Path) -> str | None:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else None
    except OSError:
        return None


def notebook_frame(answer: "Answer") -> str:
    """The page in a frame of its own, so that its styles and the notebook's do not meet."""
    from html import escape

    from .html import html_page

    page = html_page(
        answer_report(answer, 'Call .report("report.html") for them all.'), _drawn(answer)
    )
    # Otherwise a link within the page would be resolved against the notebook's address.
    page = page.replace("<title>", '<base href="about:srcdoc"><title>', 1)
    return (
        f'<iframe title="{escape(answer.title)}" sandbox="" srcdoc="{escape(page)}" '
        'style="width: 100%; height: 40rem; border: 0; resize: vertical"></iframe>'
    )


def _drawn(answer: "Answer | None") -> "Result | Study | Simulation | Stress | None":
    """What has charts and sheets of its own. The answer to a question is all in its blocks."""
    if answer is None or isinstance(answer, Result):
        return answer
    return None if answer.kind == "why" else answer


def _rendered(ending: str, blocks: Sequence[Block], answer: "Answer | None") -> str | bytes:
    match ending:
        case ".html":
            from .html import html_page

            return html_page(blocks, _drawn(answer))
        case ".xlsx":
            from ..results.stress import Stress
            from .formats.workbook import workbook

            drawn = _drawn(answer)
            return workbook(blocks, drawn.plan if isinstance(drawn, Stress) else drawn)
        case ".md":
            from .formats.markdown import markdown

            return markdown(blocks)
        case _:
            from .formats.latex import latex

            return latex(blocks)
