"""Resolves what gives values to params: assignments, and the fields of records."""

from collections.abc import Iterator

from ....grammar import syntax
from ....grammar.diagnostics import did_you_mean, error
from ....grammar.layout import keyword_meant
from ....grammar.limits import MAX_NESTING
from ....grammar.source import Span
from ...ir import expressions as ex
from ...ir.namespace import Namespace, already_reported, kind_of, twice
from ...ir.spec import Assignment, Param, Record, Set, Word
from .. import builtins
from ..checks import certain, fixed
from ..conversions import as_member
from ..formulas import Resolver, check_index_count
from ..scope import Scope, one, word


def param_value(node: syntax.Expr, param: Param, scope: Scope, resolver: Resolver) -> ex.Expr:
    wanted = param.member_of
    if given := estimate(node, param, scope, resolver):
        return given
    value = resolver.member(node, wanted, scope) if wanted else resolver.number(node, scope)
    return fixed(value, "the value of a param", "a formula of decisions is declared with `let`")


def estimate(
    node: syntax.Expr, param: Param, scope: Scope, resolver: Resolver, *, columns: bool = False
) -> ex.Estimate | None:
    """The estimate that `node` is, if it is one. With `columns`, text names a column."""
    span = node.span
    for _ in range(MAX_NESTING):
        node, scope = scope.written_out(node) or (node, scope)
    if not isinstance(node, syntax.Call) or node.name.text not in ex.ESTIMATES:
        return None
    builtins.check_call(node, scope)
    if param.member_of or param.is_truth:
        what = "yes or no" if param.is_truth else "a member of a set"
        message = f"`{param.name}` is {what}, so it cannot be an estimate"
        raise error(message, span, hint="for the chance of something, declare a `probability`")
    arguments = [
        ex.Column(each.span, word(each).text)
        if columns and isinstance(each, syntax.Text)
        else fixed(resolver.number(each, scope), "an estimate")
        for each in node.operands
    ]
    return ex.Estimate(span, node.name.text, tuple(arguments))


def assignment(statement: syntax.Assignment, scope: Scope, resolver: Resolver) -> Assignment:
    name = statement.name
    param = scope.namespace.param(name)
    every = f"{name.text}[{', '.join(over.name for over in param.domain.sets)}]"
    hint = f"to give every entry this value, write `{every} = …`" if not statement.slots else None
    check_index_count(param, len(statement.slots), name.span, hint)

    slots = [_as_binder(slot, scope.namespace) for slot in statement.slots]
    binders = [slot for slot in slots if isinstance(slot, syntax.Binder)]
    indices = scope.indices(binders)
    scope = scope.within(binders, indices)
    unplaced = iter(indices)
    members: list[ex.Expr] = []
    for slot, wanted in zip(slots, param.domain.sets, strict=True):
        if not isinstance(slot, syntax.Binder):
            members.append(certain(resolver.index(slot, wanted, scope), "the entry of a param"))
        elif (index := next(unplaced)).set.shared_with(wanted) is wanted:
            members.append(as_member(ex.IndexValue(index.span, index), wanted))
        else:
            message = f"this index of `{name.text}` runs over {wanted.name}, not {index.set.name}"
            raise error(message, slot.set.span, param.span.label("declared here"))
    domain = ex.Domain(indices, resolver.where(statement.where, scope))
    value = param_value(statement.value, param, scope, resolver)
    return Assignment(param, name.span.to(statement.value.span), domain, tuple(members), value)


def _as_binder(
    slot: syntax.Binder | syntax.Expr, namespace: Namespace
) -> syntax.Binder | syntax.Expr:
    """A set's name alone stands for all its members."""
    if isinstance(slot, syntax.Name) and isinstance(namespace.find(slot), Set):
        return syntax.Binder(None, slot)
    return slot


def set_of_record(record: syntax.Record, namespace: Namespace) -> Set:
    name = record.set
    module, dot, bare = name.text.rpartition(".")
    sets = namespace.visible(Set)
    spellings = [bare] if bare in sets else [known for known in sets if known.lower() == bare]
    if spellings:
        return namespace.set(syntax.Name(name.span, module + dot + spellings[0]))
    if bare in (spoilt.lower() for spoilt in namespace.damage.names):
        raise already_reported()
    choices = [known.lower() for known in sets]
    if meant := keyword_meant(bare):
        namespace.damage.names.add(record.member.text)
        namespace.damage.any_name |= meant == "use"
        message = f"no statement starts with `{name.text}`"
        raise error(message, name.span, hint=f"did you mean `{meant}`?")
    title = name.text[0].upper() + name.text[1:]
    raise namespace.unknown(
        f"there is no set `{title}` for this record",
        syntax.Name(name.span, title),
        choices,
        f"declare it with `set {title}`",
    )


def add_record(record: syntax.Record, to: Set, earlier: dict[str, Span]) -> None:
    """`earlier` holds where each of the set's records so far names its member."""
    member = word(record.member)
    if to.is_numbered:
        member = Word(str(_whole_number(record.member, to)), member.span)
    elif not member.text.strip():
        raise error("a member needs a name", member.span)
    elif to.listed is not None and all(member.text != listed.text for listed in to.listed):
        hint = did_you_mean(member.text, (listed.text for listed in to.listed))
        where = to.span.label("its members are listed here") if to.span else None
        raise error(f"{to.name} has no member `{member.text}`", member.span, where, hint=hint)
    if member.text in earlier:
        raise twice(f"the {to.name} `{member.text}` is declared", member.span, earlier[member.text])
    earlier[member.text] = member.span
    to.records.append(Record(member, record.label))


def param_of_field(key: syntax.Key, first: Set, namespace: Namespace) -> Param:
    """The param that a field of a record, or of a set's `load`, names."""
    found = namespace.find(key)
    if isinstance(found, Param) and set(found.domain.sets[:1]).intersection(first.lineage):
        return found
    message = f"no param `{key.text}` takes {one(first.name)}"
    choices = [param.name for param in namespace.params_over(first)]
    if found is None:
        advice = f"declare it with `param {key.text}[{first.name}]`"
        raise namespace.unknown(message, key, choices, advice)
    note = f"this is {kind_of(found)}"
    if isinstance(found, Param):
        sets = found.domain.sets
        note = f"its first index is {sets[0].name}" if sets else "it has no index"
    where = found.span.label(note) if found.span else None
    raise error(message, key.span, where, hint=did_you_mean(key.text, choices))


def field_assignments(
    member: syntax.Key, of: Set, field: syntax.Field, scope: Scope, resolver: Resolver
) -> Iterator[Assignment]:
    """One for each entry that a field of the record of `member` gives."""
    param = param_of_field(field.key, of, scope.namespace)
    sets = param.domain.sets

    def entries(field: syntax.Field, members: tuple[ex.Expr, ...]) -> Iterator[Assignment]:
        value, remaining = field.value, sets[len(members) :]
        if isinstance(value, syntax.Expr):
            if remaining:
                message = f"`{param.name}` needs a value for each {remaining[0].name}"
                hint = f"write `{field.key.text}: {{ NAME: VALUE, … }}`, or `[NAME, …]` for ones"
                raise error(message, value.span, hint=hint)
            given = param_value(value, param, scope, resolver)
            yield Assignment(param, field.key.span.to(value.span), ex.Domain(), members, given)
        elif not remaining:
            message = f"`{param.name}` takes a single value here"
            raise error(message, value.span, param.span.label("declared here"))
        elif isinstance(value, syntax.Fields):
            for inner in value.fields:
                yield from entries(inner, (*members, _member(inner.key, remaining[0])))
        elif len(remaining) > 1 or param.member_of:
            message = f"a list gives each member the value 1, which does not fit `{param.name}`"
            raise error(message, value.span, hint="write `{ NAME: …, NAME: … }`")
        else:
            for key in value.keys:
                entry = (*members, _member(key, remaining[0]))
                yield Assignment(param, key.span, ex.Domain(), entry, ex.Constant(key.span, 1.0))

    return entries(field, (_member(member, sets[0]),))


def _member(key: syntax.Key, of: Set) -> ex.Expr:
    if not of.is_numbered:
        return ex.NamedMember(key.span, of, word(key).text)
    return as_member(ex.Constant(key.span, float(_whole_number(key, of))), of)


def _whole_number(key: syntax.Key, of: Set) -> int:
    if not isinstance(key, syntax.Number) or not key.value.is_integer():
        raise error(f"the members of {of.name} are whole numbers", key.span)
    return int(key.value)
