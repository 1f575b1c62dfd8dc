"""Decisions, figures and rules in the analyst's words: labels and descriptions, not names."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from ...compiler.amounts import amount, counted
from ...grammar.diagnostics import listing
from ..results import Conflict, Figure, Member, Result, Roster
from ..results.changes import Choice
from .blocks import Heading

if TYPE_CHECKING:
    from ..results.study import Study

_THING, _PLACE = "Measure", "Site"
"""Two of the sets that every spec has."""
_LONGEST_NOUN = 44
_MOST_PLACES = 3
_YES_OR_NO = (
    (re.compile(r"whether (?:an?|the|each) \w+ (?:has|gets|runs) (.+)"), r"\1"),
    (re.compile(r"whether ((?:an?|the) \w+) is (?:bought|built|funded|hired|installed)"), r"\1"),
    (re.compile(r"whether ((?:an?|the) \w+) is (.+)"), r"\1 \2"),
    (re.compile(r"whether to (?:buy|build|fund|hire|install|add) (.+)"), r"\1"),
)
"""From the description of a yes-or-no decision to the thing that a yes brings."""


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def noun(name: str, description: str) -> str:
    """The head of a description, if that is short enough for a sentence, and else the name."""
    head = re.split(r"[:;,(]|\.\s|\.$", description, maxsplit=1)[0].strip()
    if head[1:2].islower() or head[1:2] == " ":
        head = head[0].lower() + head[1:]
    for pattern, thing in _YES_OR_NO:
        if found := pattern.fullmatch(head):
            head = found.expand(thing)
    if not head or len(head) > _LONGEST_NOUN or head.startswith(("whether ", "how ")):
        return spelled(name)
    return head


def spelled(name: str) -> str:
    """A name as words, for what has no description."""
    return name.rpartition(".")[2].replace("_", " ")


def described(name: str, description: str) -> str:
    return description.rstrip(".") or spelled(name)


def heading_of(name: str, figure: Figure, note: str = "") -> Heading:
    head, _, more = described(name, figure.description).partition(": ")
    return Heading(head, 3, f"{more} {note}".strip(), name)


def aim_of(result: Result, name: str) -> str:
    return f"{'maximize' if result.goals[name].maximize else 'minimize'} {goal_noun(result, name)}"


def members_of(of: str, count: int) -> str:
    """Such as `3 sites`."""
    one = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", spelled(of)).lower()
    several = re.sub(r"(?<=[^aeiou])y$", "ie", re.sub(r"(s|x|ch|sh)$", r"\1e", one)) + "s"
    return counted(count, one, several)


def numbered(of: str, label: str) -> str:
    """A bare number says nothing, so it has its set's name before it."""
    return f"{of} {label}" if label.lstrip("-").isdigit() else label


def identified(roster: Roster, member: Member) -> str:
    """Its label, and its id too unless the label gives that away."""
    label, words = roster.label(member), str(member).replace("_", " ").removesuffix("s")
    shared = list(roster.labels.values()).count(label) > 1
    is_plain = str(member) == label or words.casefold() in label.casefold()
    return label if is_plain and not shared else f"{label} [{member}]"


def goal_noun(result: Result, name: str) -> str:
    """That of an objective or a figure, unless another would be called the same."""
    about = {each: it.description for each, it in (result.figures | result.goals).items()}
    own = noun(name, about.get(name, ""))
    rivals = (noun(each, text) for each, text in about.items() if each != name)
    return name.replace("_", " ") if own in rivals else own


def title_in(study: "Study", name: str) -> str:
    """What heads an objective's or a figure's column."""
    for point in study.points:
        if about := point.goals.get(name) or point.figures.get(name):
            words = goal_noun(point, name)
            return capital(words) if about.description else words
    return spelled(name)


def entry_words(
    result: Result, name: str, index: Sequence[Member | None], figure: Figure | None = None
) -> str:
    """Such as `Cargo scanner at North Quay`. An index that is None is left unsaid."""
    thing, place = _thing_and_place(result, name, index, figure or result.figures[name])
    return f"{thing} at {place}" if place else thing


def choice_words(result: Result, choices: Iterable[Choice], most: int | None = None) -> str:
    """Each thing once, with its places. With `most`, long lists are counted."""
    places: dict[str, list[str]] = {}
    for name, index in choices:
        thing, place = _thing_and_place(result, name, index, result.figures[name])
        places.setdefault(thing, []).extend(filter(None, [place]))
    groups = []
    for thing, own in places.items():
        where = (
            f"{len(own):,} sites" if most and len(own) > _MOST_PLACES else listing(own, len(own))
        )
        groups.append(f"{thing} at {where}" if own else thing)
    return series(groups, most)


def series(parts: Sequence[str], most: int | None = None) -> str:
    """A list whose parts may be lists themselves."""
    if most and len(parts) > most + 1:
        parts = [*parts[:most], f"{len(parts) - most:,} more"]
    if len(parts) < 2 or not any(" and " in part or ", " in part for part in parts):
        return listing(parts, len(parts))
    mark = ";" if any(", " in part for part in parts) else ","
    return f"{mark} ".join([*parts[:-1], f"and {parts[-1]}"])


def rule_words(result: Result, entries: Iterable[Conflict]) -> str:
    """Constraints by their descriptions, with their members if those are proven to be to blame."""
    statements = result.causes.statements if result.causes else {}
    members: dict[str, list[str]] = {}
    minimal = bool(result.causes and result.causes.minimal)
    for entry in entries:
        labels = _labels(result, statements[entry.constraint].sets, entry.index) * minimal
        members.setdefault(entry.constraint, []).extend(filter(None, [", ".join(labels)]))
    rules = []
    for name, own in members.items():
        text = statements[name].description.rstrip(".") or name.replace("_", " ")
        rules.append(f"“{text}”" + (f" for {series(own, _MOST_PLACES)}" if own else ""))
    return series(rules, _MOST_PLACES)


def from_to(before: float, after: float, unit: str | None) -> str:
    """With enough digits to tell the two apart."""
    for digits in range(4, 16):
        old, new = (str(amount(value, unit, digits)) for value in (before, after))
        if old != new:
            break
    return f"from {old} to {new}"


def _labels(result: Result, sets: Sequence[str], index: Sequence[Member | None]) -> list[str]:
    labels = []
    for of, member in zip(sets, index, strict=True):
        if member is not None:
            label = result.sets[of].label(member) if of in result.sets else str(member)
            labels.append(label if of == _PLACE else numbered(of, label))
    return labels


def _thing_and_place(
    result: Result, name: str, index: Sequence[Member | None], figure: Figure
) -> tuple[str, str]:
    sets, what = figure.sets, noun(name, figure.description)
    placed = [sets.count(_PLACE) == 1 and of == _PLACE for of in sets]
    here = [member if at else None for member, at in zip(index, placed, strict=True)]
    rest = [None if at else member for member, at in zip(index, placed, strict=True)]
    place, labels = "".join(_labels(result, sets, here)), _labels(result, sets, rest)
    if not labels:
        return what, place
    verb = spelled(name)
    named = [of for of, member in zip(sets, rest, strict=True) if member is not None]
    counts_by_number = figure.kind != "truth" and all(isinstance(m, int | None) for m in rest)
    if figure.role != "decision" or counts_by_number:
        return f"{what} ({', '.join(labels)})", place
    if len(labels) > 1 and _THING not in named:
        return f"{verb} ({', '.join(labels)})", place
    thing = labels.pop(named.index(_THING) if _THING in named else 0)
    rivals = (other for each, other in result.figures.items() if each != name and other.entries)
    if any(other.role == "decision" and set(named) & set(other.sets) for other in rivals):
        labels.insert(0, verb)
    return (f"{thing} ({', '.join(labels)})" if labels else thing), place
