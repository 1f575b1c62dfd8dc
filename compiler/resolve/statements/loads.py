"""Resolves a `load` statement: what it fills, and the options in its braces."""

from ....grammar import syntax
from ....grammar.diagnostics import error, listing
from ...ir.expressions import Column, Expr
from ...ir.namespace import Namespace, twice
from ...ir.spec import Load, Param, RowFilter, Set, Word
from ..formulas import Resolver
from ..modules import path_beside
from ..scope import Scope, counted, word
from .values import estimate, param_of_field, param_value

_SET_OPTIONS = ("key", "keys", "label", "decimal", "separator", "only", "skip")
_PARAM_OPTIONS = ("key", "keys", "decimal", "shape", "only", "skip")
_ONLY_EXAMPLE = 'name a column and its value, as in `only: { "Year": 2026 }`'


def load(statement: syntax.Load, scope: Scope, resolver: Resolver) -> Load:
    file, namespace = statement.file, scope.namespace
    sheet = word(statement.sheet) if statement.sheet else None
    path = path_beside(file.span.source, file)
    resolved = Load(statement.span, Word(file.text, file.span), path, sheet)
    _set_targets(resolved, statement.names, namespace)

    given: dict[str, syntax.Key] = {}
    for field in statement.options:
        key = field.key
        if given.setdefault(key.text, key) is not key:
            raise twice(f"`{key.text}` is given", key.span, given[key.text].span)
        if _is_option(resolved, field, namespace):
            _set_option(resolved, field)
            continue
        param = _param_of_option(resolved, key, namespace)
        if isinstance(field.value, syntax.Text):
            resolved.headers[param] = word(field.value)
        elif not isinstance(field.value, syntax.Expr) or (
            resolved.set and len(param.domain.sets) > 1
        ):
            raise error(f"`{key.text}` takes a header in quotes here", field.value.span)
        elif (ranged := estimate(field.value, param, scope, resolver, columns=True)) and any(
            isinstance(each, Column) for each in ranged.arguments
        ):
            resolved.estimates[param] = ranged
            resolved.headers[param] = resolved.columns_of(param)[0]
        else:
            resolved.constants[param] = _constant(field.value, param, scope, resolver)
    return resolved


def _is_option(resolved: Load, field: syntax.Field, namespace: Namespace) -> bool:
    """Some options give way to a param of their name, wherever the value could be a param's."""
    name = field.key.text
    if name not in (_SET_OPTIONS if resolved.set else _PARAM_OPTIONS):
        return False
    gives_way = name in ("only", "skip", "separator") or (name == "keys" and resolved.set)
    for_param = (
        isinstance(field.value, syntax.Expr) and namespace.find(field.key) in resolved.params
    )
    return not (gives_way and for_param)


def _constant(node: syntax.Expr, param: Param, scope: Scope, resolver: Resolver) -> Expr:
    if isinstance(node, syntax.Name) and not param.member_of and not scope.namespace.find(node):
        hint = f'a header goes in quotes: `"{node.text}"`'
        raise error(f"`{node.text}` is not declared", node.span, hint=hint)
    return param_value(node, param, scope, resolver)


def _set_targets(resolved: Load, names: tuple[syntax.Name, ...], namespace: Namespace) -> None:
    for name in names:
        found = namespace.find(name)
        if found is None:
            message = f"there is no set or param `{name.text}`"
            plain = dict.fromkeys(known for known in namespace.visible(Set) if "." not in known)
            sets = listing([f"`{known}`" for known in plain], last="or")
            advice = f"load it as {sets}, or declare `set {name.text}`"
            choices = namespace.visible(Set, Param)
            raise namespace.unknown(message, name, choices, advice if name.text.istitle() else None)
        if isinstance(found, Set):
            if len(names) > 1:
                hint = "its table also fills every param whose name heads a column"
                raise error("a set needs a `load` of its own", name.span, hint=hint)
            resolved.set = found
            over = [param for each in found.lineage for param in namespace.params_over(each)]
            resolved.params = tuple(param for param in over if len(param.domain.sets) <= 2)
            return
        param = namespace.param(name)
        if not param.domain.sets:
            message = f"`{name.text}` is a single value, so a table cannot fill it"
            raise error(message, name.span, hint=f"write `{name.text} = …`")
        if param in resolved.params:
            raise error(f"`{name.text}` is named twice", name.span)
        if resolved.params and param.domain.sets != resolved.params[0].domain.sets:
            message = f"`{name.text}` and `{names[0].text}` do not have the same indices"
            raise error(message, name.span, hint="give each a `load` of its own")
        resolved.params += (param,)


def _param_of_option(resolved: Load, key: syntax.Key, namespace: Namespace) -> Param:
    found = namespace.find(key)
    if isinstance(found, Param) and found in resolved.params:
        return found
    options = _SET_OPTIONS if resolved.set else _PARAM_OPTIONS
    advice = "its options are " + ", ".join(f"`{option}`" for option in options)
    if resolved.params:
        params = listing([f"`{param.name}`" for param in resolved.params], most=10, last="or")
        advice = f'write `PARAM: "Header"` for {params}; {advice}'
    if key.text == "sheet":
        advice = 'name the sheet before the braces: `from "plan.xlsx" sheet "Sites"`'
    if resolved.set and isinstance(found, Param):
        param = param_of_field(key, resolved.set, namespace)
        message = f"`{param.name}` has too many indices for the table of a set"
        raise error(message, key.span, hint=f"write `load {param.name} from …`")
    message = f"`{key.text}` is neither an option of this `load` nor a param that it fills"
    raise namespace.unknown(
        message, key, [*options, *(param.name for param in resolved.params)], advice
    )


def _set_option(resolved: Load, field: syntax.Field) -> None:
    option, value = field.key.text, field.value
    text = value.text if isinstance(value, syntax.Name | syntax.Text) else None
    if option == "decimal":
        if text not in (".", ","):
            raise error('`decimal` must be `"."` or `","`', value.span)
        resolved.decimal = "." if text == "." else ","
    elif option == "only":
        if not isinstance(value, syntax.Fields) or not value.fields:
            raise error("`only` needs a column to look in", value.span, hint=_ONLY_EXAMPLE)
        resolved.only = _filters(value)
    elif option == "skip":
        resolved.skip = _filters(value)
    elif option == "separator":
        if not isinstance(value, syntax.Text) or not value.text:
            raise error('`separator` takes a mark in quotes, such as `","`', value.span)
        resolved.separator = value.text
    elif option == "shape":
        if text not in ("long", "matrix"):
            raise error("`shape` must be `long` or `matrix`", value.span)
        if text == "matrix" and [len(param.domain.sets) for param in resolved.params] != [2]:
            raise error("a matrix can only fill one param with two indices", value.span)
        resolved.shape = "long" if text == "long" else "matrix"
    elif option == "keys":
        if not isinstance(value, syntax.Members) or (resolved.set and not value.keys):
            raise error(
                "`keys` must be a list of headers", value.span, hint='write `["one", "two"]`'
            )
        if not resolved.set and len(value.keys) != len(resolved.params[0].domain.sets):
            param = resolved.params[0]
            wanted = counted(len(param.domain.sets), "header")
            message = f"`keys` needs {wanted}, one for each index of `{param.name}`"
            raise error(message, value.span)
        resolved.keys = tuple(map(word, value.keys))
    elif not isinstance(value, syntax.Text):
        raise error(f"`{option}` takes a header in quotes", value.span)
    elif option == "key":
        resolved.key = word(value)
    else:
        resolved.label = word(value)


def _filters(value: syntax.Expr | syntax.Fields | syntax.Members) -> tuple[RowFilter, ...]:
    if isinstance(value, syntax.Fields):
        return tuple(RowFilter(word(field.key), _cells(field.value)) for field in value.fields)
    keys = _cells(value)
    return (RowFilter(None, keys),) if keys else ()


def _cells(value: syntax.Expr | syntax.Fields | syntax.Members) -> tuple[Word, ...]:
    if isinstance(value, syntax.Members):
        return tuple(map(word, value.keys))
    if not isinstance(value, syntax.Key):
        hint = 'write what the cell shows in quotes, or list several: `["one", "two"]`'
        raise error("rows are chosen by what a cell holds, not by a formula", value.span, hint=hint)
    return (word(value),)
