"""What a name means in the analyst's files, in a library module, or in a block."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from ...grammar import syntax
from ...grammar.diagnostics import SpecError, did_you_mean, error, listing
from ...grammar.source import Span
from .spec import (
    Constraint,
    Decision,
    Draw,
    Events,
    InnerProblem,
    Let,
    Param,
    Quantity,
    Response,
    Set,
)


@dataclass(eq=False)
class Function:
    """A `def`. It is written out at each call, so no later stage meets one."""

    name: str
    span: Span
    parameters: tuple[str, ...]
    body: syntax.Expr
    namespace: Namespace
    ignored: frozenset[str] = frozenset()
    """The parameters that its body never names."""


Declaration = Set | Quantity | Function
Named = TypeVar("Named", bound=Declaration | Constraint)


def already_reported() -> SpecError:
    """Gives up on a statement because of a fault in another one."""
    return SpecError([])


def kind_of(declaration: Declaration) -> str:
    if isinstance(declaration, InnerProblem):
        return "an adversary" if declaration.is_adversary else "a recourse"
    kinds = {
        Set: "a set",
        Param: "a param",
        Decision: "a decision",
        Let: "a `let`",
        Draw: "a random value",
        Events: "a random value",
        Response: "a best response",
    }
    return kinds.get(type(declaration), "a function")


def twice(what: str, second: Span, first: Span | None, hint: str | None = None) -> SpecError:
    return error(f"{what} twice", second, first.label("first here") if first else None, hint=hint)


@dataclass
class Damage:
    """What earlier faults have spoilt. Nothing more is said about any of it."""

    declarations: set[Declaration] = field(default_factory=set)
    names: set[str] = field(default_factory=set)
    any_name: bool = False

    def explains(self, name: str) -> bool:
        return self.any_name or name.rpartition(".")[2] in self.names


@dataclass(eq=False)
class Table(Generic[Named]):
    """One kind of name. A table's own names hide its parent's, and those hide the modules'."""

    parent: Table[Named] | None = None
    own: dict[str, Named] = field(default_factory=dict)
    modules: dict[str, Table[Named]] = field(default_factory=dict)
    """Every module in sight, whether it is used directly or through another."""

    def meanings(self, text: str) -> dict[str, Named]:
        """What `text` could mean, each by a name that means nothing else."""
        module, _, bare = text.rpartition(".")
        if module:
            return self.modules[module].meanings(bare) if module in self.modules else {}
        for table in self._outwards():
            if text in table.own:
                return {text: table.own[text]}
        return {
            f"{module}.{text}": table.own[text]
            for module, table in self.modules.items()
            if text in table.own
        }

    def find(self, name: syntax.Key) -> Named | None:
        meanings = self.meanings(name.text)
        if len(meanings) > 1:
            choices = listing([f"`{qualified}`" for qualified in meanings], last="or")
            message = f"more than one module declares `{name.text}`"
            raise error(message, name.span, hint=f"write {choices}")
        return next(iter(meanings.values()), None)

    def items(self) -> Iterator[tuple[str, Named]]:
        for table in (*self._outwards(), *self.modules.values()):
            yield from table.own.items()

    def _outwards(self) -> list[Table[Named]]:
        return [self, *(self.parent._outwards() if self.parent else ())]

    def check_free(self, name: syntax.Name) -> None:
        if "." in name.text:
            raise error("a new name cannot hold a dot", name.span, hint="use `_` instead")
        if name.text in self.own:
            raise twice(f"`{name.text}` is declared", name.span, self.own[name.text].span)


@dataclass(eq=False)
class Namespace:
    module: str | None
    damage: Damage
    names: Table[Declaration]
    constraints: Table[Constraint]
    home_of: Callable[[str], str | None]
    """The library module that declares a name, whether or not it is in sight."""

    def for_block(self) -> Namespace:
        """A namespace in which what a scenario or an inner problem declares is its own."""
        names = Table(self.names, modules=self.names.modules)
        constraints = Table(self.constraints, modules=self.constraints.modules)
        return Namespace(self.module, self.damage, names, constraints, self.home_of)

    def find(self, name: syntax.Key) -> Declaration | None:
        found = self.names.find(name)
        if found is None and (problem := self._problem_in(name)):
            found = problem.responses.get(name.text.rpartition(".")[2])
        if found in self.damage.declarations:
            raise already_reported()
        return found

    def _problem_in(self, name: syntax.Key) -> InnerProblem | None:
        """The `smuggler` of `smuggler.tries`."""
        qualifier = name.text.rpartition(".")[0]
        found = self.find(syntax.Name(name.span, qualifier)) if qualifier else None
        return found if isinstance(found, InnerProblem) else None

    def visible(self, *kinds: type) -> list[str]:
        return [name for name, found in self.names.items() if isinstance(found, kinds)]

    def params_over(self, first: Set) -> list[Param]:
        return [
            found
            for _, found in self.names.items()
            if isinstance(found, Param) and found.domain.sets[:1] == (first,)
        ]

    def set(self, name: syntax.Name) -> Set:
        found = self.find(name)
        if found is None:
            advice = f"declare it with `set {name.text}`"
            raise self.unknown(f"there is no set `{name.text}`", name, self.visible(Set), advice)
        if not isinstance(found, Set):
            hint = did_you_mean(name.text, self.visible(Set))
            raise error(f"`{name.text}` is {kind_of(found)}, not a set", name.span, hint=hint)
        return found

    def quantity(self, name: syntax.Name, also: Iterable[str] = ()) -> Quantity:
        """`also` holds other names that the analyst may have meant."""
        found = self.find(name)
        if found is None:
            choices = [*self.visible(Quantity), *also]
            raise self.unknown(f"`{name.text}` is not declared", name, choices)
        if not isinstance(found, Quantity):
            hint = f"call it as `{name.text}(…)`"
            if isinstance(found, Set):
                hint = f"`size({name.text})` counts its members"
            raise error(f"`{name.text}` is {kind_of(found)}, not a value", name.span, hint=hint)
        return found

    def param(self, name: syntax.Name) -> Param:
        found = self.find(name)
        if found is None:
            advice = f"declare an input with `param {name.text}`, or a formula with `let`"
            message = f"there is no param `{name.text}`"
            raise self.unknown(message, name, self.visible(Param), advice)
        if not isinstance(found, Param):
            hints = {
                Decision: "to fix a decision, write a constraint with `==`",
                Set: f"list its members with `set {name.text} = {{…}}`, as records, or in a table",
            }
            raise error(
                f"`{name.text}` is {kind_of(found)}, and only a param can be given values",
                name.span,
                found.span.label("declared here") if found.span else None,
                hint=hints.get(type(found)),
            )
        return found

    def unknown(
        self, message: str, name: syntax.Key, choices: Iterable[str], advice: str | None = None
    ) -> SpecError:
        """The error for a name that means nothing here, with the likeliest remedy."""
        if self.damage.explains(name.text):
            return already_reported()
        qualifier, _, bare = name.text.rpartition(".")
        home = self.home_of(bare)
        hint = did_you_mean(bare, choices) or _OTHER_LANGUAGES.get(bare.lower()) or advice
        owners = (found for _, found in self.names.items() if isinstance(found, InnerProblem))
        owner = next((each.name for each in owners if bare in each.responses), None)
        if problem := self._problem_in(name):
            known = listing([f"`{each}`" for each in problem.responses], most=12)
            hint = did_you_mean(bare, problem.responses) or f"`{qualifier}` has {known}"
        elif owner and not qualifier:
            hint = f"it is `{owner}`'s own; a report can show it as `{owner}.{bare}`"
        elif home and home not in self.names.modules:
            elsewhere = f"is in the module `{home}`: add `use {home}`"
            slip = did_you_mean(bare, choices)
            hint = f"{slip} `{bare}` itself {elsewhere}" if slip else f"it {elsewhere}"
        elif qualifier and qualifier not in self.names.modules:
            hint = f"the spec uses no module `{qualifier}`"
        return error(message, name.span, hint=hint)


_OTHER_LANGUAGES = {"true": "write `yes`", "false": "write `no`", "infinity": "write `inf`"}
