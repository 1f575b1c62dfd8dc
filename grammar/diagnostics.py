"""Faults as data: what is wrong, where, and what to try."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, Literal, Protocol, Self


class _Record:
    """The methods of a pydantic model, without the cost of importing pydantic for every spec."""

    @classmethod
    def _adapter(cls) -> Any:
        from pydantic import TypeAdapter

        return TypeAdapter(cls)

    @classmethod
    def model_validate(cls, fields: object) -> Any:
        return cls._adapter().validate_python(fields)

    @classmethod
    def model_validate_json(cls, text: str | bytes) -> Any:
        return cls._adapter().validate_json(text)

    @classmethod
    def model_json_schema(cls, **how: Any) -> Any:
        return cls._adapter().json_schema(**how)

    def __iter__(self) -> Iterator[tuple[str, Any]]:
        return iter(vars(self).items())

    def model_dump(self, **how: Any) -> Any:
        return self._adapter().dump_python(self, **how)

    def model_dump_json(self, **how: Any) -> Any:
        return self._adapter().dump_json(self, **how).decode()

    def model_copy(self, *, update: dict[str, Any] | None = None, deep: bool = False) -> Self:
        """Nothing in a record can change, so every copy is as good as a `deep` one."""
        return type(self)(**vars(self) | (update or {}))


@dataclass(frozen=True, kw_only=True)
class Label(_Record):
    """A marked stretch of one line of a spec, or one cell of a table."""

    file: str
    line: int
    column: int
    width: int
    text: str
    """The whole line, or the row as it would be typed. `column` counts its characters from 1."""
    note: str = ""
    sheet: str | None = None
    cell: str | None = None
    in_library: bool = False

    def __post_init__(self) -> None:
        for name in ("line", "column", "width"):  # JSON has no place for numpy's integers.
            object.__setattr__(self, name, int(getattr(self, name)))


class Place(Protocol):
    """Anything that a diagnostic can point at."""

    def label(self, note: str = "") -> Label: ...


@dataclass(frozen=True, kw_only=True)
class Diagnostic(_Record):
    """One error or warning. Its first label is the place to mend."""

    severity: Literal["error", "warning"]
    message: str
    labels: tuple[Label, ...] = ()
    hint: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "labels", tuple(self.labels))

    def __str__(self) -> str:
        places = [
            ":".join(filter(None, [label.file, label.sheet, label.cell or str(label.line)]))
            for label in self.labels[:1]
        ]
        hints = [f" ({self.hint})"] if self.hint else []
        return "".join([": ".join([*places, self.severity, self.message]), *hints])


class SpecError(Exception):
    """A fault in a spec, a table or an option. `diagnostics` holds all that were found."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = list(dict.fromkeys(diagnostics))
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(map(str, self.diagnostics))


def _labels(places: Iterable[Place | Label | None]) -> tuple[Label, ...]:
    labels = [p if isinstance(p, Label) else p.label() for p in places if p is not None]
    # The analyst cannot edit the library, so their own lines come first.
    return tuple(sorted(dict.fromkeys(labels), key=lambda label: label.in_library))


def error(message: str, *places: Place | Label | None, hint: str | None = None) -> SpecError:
    """An exception that holds one error."""
    found = Diagnostic(severity="error", message=message, labels=_labels(places), hint=hint)
    return SpecError([found])


def warning(message: str, *places: Place | Label | None, hint: str | None = None) -> Diagnostic:
    return Diagnostic(severity="warning", message=message, labels=_labels(places), hint=hint)


class Faults:
    """Gathers independent errors, so that one run reports them all."""

    def __init__(self) -> None:
        self.diagnostics: list[Diagnostic] = []
        self.failed = False

    def add(self, fault: SpecError) -> None:
        self.failed = True
        self.diagnostics += fault.diagnostics

    @contextmanager
    def gather(self) -> Iterator[None]:
        try:
            yield
        except SpecError as fault:
            self.add(fault)

    def raise_any(self) -> None:
        if self.failed:
            raise SpecError(self.diagnostics)


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` is most likely a slip for, if any is close."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.65)
    return by_folded[close[0]] if close else None


def did_you_mean(word: str, choices: Iterable[str]) -> str | None:
    choice = nearest(word, choices)
    return None if choice is None else f"did you mean `{choice}`?"


def listing(
    items: Sequence[str], most: int = 6, total: int | None = None, last: str = "and"
) -> str:
    """`a, b and c`, or `a, b and 7 more`. Give `total` when `items` is only the first few."""
    shown = list(items[:most])
    left = (len(items) if total is None else total) - len(shown)
    if left:
        shown.append(f"{left:,} more")
    return f" {last} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))
