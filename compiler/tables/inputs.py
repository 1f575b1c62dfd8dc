"""Values for a param that come from Python: numbers, text, dicts, pandas and xarray."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...grammar.diagnostics import Label, SpecError, error, listing
from ..arrays import Bools, Floats, Ints
from ..ir.members import Members, MembersOf
from ..ir.spec import Param, Set
from .given import Given, Listing
from .grid import shortened, text_of
from .header import folded, plain_name
from .numbers import read_number
from .ranges import Range, Ranges, read_range
from .table import refuse


@dataclass(frozen=True)
class _Axis:
    """The key of entry `i` is `texts[which[i]]`."""

    texts: list[str]
    which: Ints

    @classmethod
    def of(cls, keys: Sequence[object]) -> _Axis:
        code_of: dict[str, int] = {}
        which = [code_of.setdefault(_key_text(key), len(code_of)) for key in keys]
        return cls(list(code_of), np.array(which, dtype=np.int64))

    def take(self, entries: Ints) -> _Axis:
        return _Axis(self.texts, self.which[entries])

    def firsts(self) -> list[int]:
        """The first entry with each key, in order."""
        return sorted(np.unique(self.which, return_index=True)[1].tolist())

    def text(self, entry: int) -> str:
        return self.texts[int(self.which[entry])]


@dataclass(frozen=True)
class _Input:
    """A place among the inputs, shown as the Python that would set it."""

    target: str
    value: str

    def label(self, note: str = "") -> Label:
        text = f"{self.target} = {self.value}"
        return Label(file="inputs", line=1, column=1, width=len(text), text=text, note=note)


@dataclass(frozen=True)
class _Entries:
    """A lone value for every entry has no axes."""

    param: Param
    axes: list[_Axis]
    values: NDArray[Any]

    def place(self, entry: int) -> _Input:
        keys = ", ".join(shortened(axis.text(entry)) for axis in self.axes)
        value = self.values[entry if self.axes else 0]
        shown = repr(value.item() if isinstance(value, np.generic) else value)
        return _Input(self.param.name + f"[{keys}]" * bool(self.axes), shortened(shown))

    def missing(self) -> Bools:
        if self.values.dtype.kind in "biuf":
            return np.asarray(np.isnan(self.values))
        return np.array([_is_missing(value) for value in self.values], dtype=bool)

    def present(self) -> _Entries:
        kept = np.flatnonzero(~self.missing())
        return _Entries(self.param, [axis.take(kept) for axis in self.axes], self.values[kept])


def given_input(
    param: Param, value: object, members_of: MembersOf, exist: Callable[[Sequence[Ints]], Bools]
) -> Given:
    """The entries that one of `inputs` gives. `exist` marks those that the param has."""
    entries = _entries(param, value)
    _refuse_missing(entries, members_of, exist)
    entries = entries.present()
    ranges = None
    if param.member_of:
        named = _Axis.of(entries.values.tolist())
        values = _positions(entries, named, members_of(param.member_of)).astype(np.float64)
    else:
        values, ranges = _numbers(entries)
    members = [members_of(s) for s in param.domain.sets]
    if entries.axes:
        pairs = zip(entries.axes, members, strict=True)
        positions = tuple(_positions(entries, axis, each) for axis, each in pairs)
    elif len(values) and members:
        shape = [len(each) for each in members]
        positions = tuple(np.indices(shape, dtype=np.int64).reshape(len(shape), math.prod(shape)))
        values = np.repeat(values, math.prod(shape))
        ranges = ranges and ranges.take(np.zeros(len(values), dtype=np.int64))
    else:
        positions = tuple(np.zeros(0, dtype=np.int64) for _ in members)
    return Given(positions, values, entries.place, ranges)


def _refuse_missing(
    entries: _Entries, members_of: MembersOf, exist: Callable[[Sequence[Ints]], Bools]
) -> None:
    """NaN is what a failed calculation or join leaves, so it must not keep the old value."""
    missing, param = np.flatnonzero(entries.missing()), entries.param
    if len(missing) and entries.axes and param.domain.where is not None:
        pairs = zip(entries.axes, map(members_of, param.domain.sets), strict=True)
        missing = missing[exist([_positions(entries, *pair)[missing] for pair in pairs])]

    def fault(entry: int) -> SpecError:
        place = entries.place(entry)
        hint = "give it a value, or leave it out of `inputs` to keep the spec's own"
        return error(f"the input `{place.target}` is {place.value}", place, hint=hint)

    refuse(missing.tolist(), fault)


def mentioned_input(param: Param, value: object, set: Set) -> Listing | None:
    """The members of a set that one of `inputs` names, as they first appear."""
    if set not in (*param.domain.sets, param.member_of):
        return None
    entries = _entries(param, value)
    axes = zip(entries.axes, param.domain.sets, strict=False)
    naming = [(entries, axis) for axis, of in axes if of is set]
    if param.member_of is set:
        present = entries.present()
        naming.append((present, _Axis.of(present.values.tolist())))
    mentions = [(at, within, axis) for within, axis in naming for at in axis.firsts()]
    first: dict[str, tuple[str, _Input]] = {}
    for at, within, axis in sorted(mentions, key=lambda mention: mention[0]):
        text = axis.text(at).strip()
        first.setdefault(text.casefold(), (text, within.place(at)))
    if not first:
        return None
    names, places = zip(*first.values(), strict=True)
    return Listing(list(names), {}, places.__getitem__)


def _is_a(value: object, module: str, name: str) -> bool:
    """A library that was never imported made none of the values, so it is not imported here."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def _is_missing(value: object) -> bool:
    if isinstance(value, float | np.floating):
        return math.isnan(value)
    pandas = sys.modules.get("pandas")
    return value is None or bool(pandas and (value is pandas.NA or value is pandas.NaT))


def _key_text(key: object) -> str:
    if _is_missing(key):
        return ""
    if isinstance(key, float | np.floating):
        return text_of(float(key))
    return str(key).removesuffix(" 00:00:00") if hasattr(key, "hour") else str(key)


def _fault(param: Param, value: object, problem: str, hint: str | None = None) -> SpecError:
    place = _Input(param.name, f"<{type(value).__name__}>")
    return error(f"the input `{param.name}` {problem}", place, hint=hint)


def _objects(values: Sequence[object]) -> NDArray[Any]:
    return np.fromiter(values, object, len(values))


def _entries(param: Param, value: Any) -> _Entries:
    if _is_a(value, "xarray", "DataArray"):
        entries = _from_xarray(param, value)
    elif _is_a(value, "pandas", "DataFrame"):
        entries = _from_frame(param, value)
    elif _is_a(value, "pandas", "Series"):
        entries = _in_index_order(param, value, *_levels(value.index), value.to_numpy())
    elif isinstance(value, Mapping):
        entries = _from_mapping(param, value)
    elif isinstance(value, np.ndarray) and not value.ndim:
        entries = _Entries(param, [], value.reshape(1))
    elif isinstance(value, list | tuple | set | frozenset | range | np.ndarray):
        hint = "give a dict by member, a pandas Series or an xarray DataArray"
        hint = hint if param.domain.sets else "give one value"
        raise _fault(param, value, "does not say which member each value is for", hint)
    else:
        entries = _Entries(param, [], _objects([value]))
    for axis in entries.axes:
        if not all(map(str.strip, axis.texts)):
            raise _fault(param, value, "has an empty key")
    return entries


def _wrong_depth(param: Param, value: object, depth: int) -> SpecError:
    sets = [s.name for s in param.domain.sets]
    keys = "1 key" if depth == 1 else f"{depth} keys"
    hint = f"it is indexed by {listing(sets)}" if sets else "it has no index: give one value"
    return _fault(param, value, f"has {keys} for a value, and needs {len(sets)}", hint)


def _from_mapping(param: Param, value: Mapping[object, object]) -> _Entries:
    depth = len(param.domain.sets)

    def leaves(keys: tuple[object, ...], inner: Any) -> Iterator[tuple[object, ...]]:
        nested = isinstance(inner, Mapping) or _is_a(inner, "pandas", "Series")
        if nested and len(keys) < depth:
            for key, item in inner.items():
                yield from leaves(keys + (key if isinstance(key, tuple) else (key,)), item)
        elif isinstance(inner, list) and len(keys) == depth - 1 and not param.member_of:
            # As in a record, `[a, b]` is short for `{a: 1, b: 1}`.
            yield from ((*keys, key, 1) for key in inner)
        elif nested or len(keys) != depth:
            raise _wrong_depth(param, value, len(keys) + nested)
        else:
            yield (*keys, inner)

    *keys, values = list(zip(*leaves((), value), strict=True)) or [()] * (depth + 1)
    return _Entries(param, list(map(_Axis.of, keys)), _objects(values))


def _levels(index: Any) -> tuple[list[object], list[_Axis]]:
    axes = []
    for level in range(index.nlevels):
        which, distinct = index.get_level_values(level).factorize(use_na_sentinel=False)
        axes.append(_Axis.of(distinct.tolist()).take(which))
    return list(index.names), axes


def _from_frame(param: Param, frame: Any) -> _Entries:
    """A long table with its keys in columns or in its index, or else a matrix."""
    sets = {folded(plain_name(s.name)) for s in param.domain.sets}
    own = folded(plain_name(param.name))
    sets |= {folded(index.name) for index in param.domain.indices} - {own}
    keys = [column for column in frame.columns if folded(str(column)) in sets]
    if keys and frame.columns.is_unique:
        numbered = _is_a(frame.index, "pandas", "RangeIndex") and frame.index.name is None
        frame = frame.set_index(keys, append=len(keys) < len(param.domain.sets) and not numbered)
    if frame.index.nlevels == len(param.domain.sets):
        named = [at for at, column in enumerate(frame.columns) if folded(str(column)) == own]
        if len(named) != 1 and frame.shape[1] != 1:
            raise _fault(param, frame, f"needs one column of values, headed `{param.name}`")
        column = frame.iloc[:, named[0] if named else 0]
        return _in_index_order(param, frame, *_levels(frame.index), column.to_numpy())
    (down_names, down), (across_names, across) = _levels(frame.index), _levels(frame.columns)
    rows, columns = np.indices(frame.shape, dtype=np.int64).reshape(2, frame.size)
    axes = [axis.take(rows) for axis in down] + [axis.take(columns) for axis in across]
    return _in_index_order(param, frame, down_names + across_names, axes, frame.to_numpy().ravel())


def _from_xarray(param: Param, array: Any) -> _Entries:
    values = array.to_numpy().ravel()
    if not array.ndim:
        return _Entries(param, [], values)
    names, axes = list[object](), []
    along = np.indices(array.shape, dtype=np.int64).reshape(array.ndim, array.size)
    for dimension, entries in zip(array.dims, along, strict=True):
        if dimension not in array.indexes:
            hint = "give it coordinates: values are matched by member, never by position"
            raise _fault(param, array, f"has no labels along `{dimension}`", hint)
        level_names, levels = _levels(array.indexes[dimension])
        names += level_names
        axes += [level.take(entries) for level in levels]
    return _in_index_order(param, array, names, axes, values, by_name=True)


def _in_index_order(
    param: Param,
    value: object,
    names: list[object],
    axes: list[_Axis],
    values: NDArray[Any],
    by_name: bool = False,
) -> _Entries:
    """Match axes to indices by name. Unless `by_name`, the others keep their order."""
    indices = param.domain.indices
    if len(axes) != len(indices):
        raise _wrong_depth(param, value, len(axes))
    left = {at: folded(str(name)) for at, name in enumerate(names) if name is not None}
    sets = [folded(plain_name(index.set.name)) for index in indices]
    # A set that indexes twice needs two dimension names: `i` and `j`, or `Site` and `Site_2`.
    numbered = [name + str(sets[: at + 1].count(name)) for at, name in enumerate(sets)]
    chosen: dict[int, int] = {}
    for wanted in ([folded(index.name) for index in indices], numbered, sets):
        for place, name in enumerate(wanted):
            axis = next((at for at, other in left.items() if other == name), None)
            if axis is not None and place not in chosen:
                chosen[place] = axis
                del left[axis]
    if by_name and left:
        needed = listing([f"`{index.set.name}`" for index in indices])
        problem = f"has the dimension `{names[next(iter(left))]}`, which is none of its indices"
        raise _fault(param, value, problem, f"name its dimensions after {needed}")
    rest = (at for at in range(len(axes)) if at not in chosen.values())
    order = [chosen[place] if place in chosen else next(rest) for place in range(len(axes))]
    return _Entries(param, [axes[at] for at in order], values)


def _positions(entries: _Entries, axis: _Axis, members: Members) -> Ints:
    found = members.match(axis.texts)[axis.which]
    if (found < 0).any():
        unknown = [entry for entry in axis.firsts() if found[entry] < 0]
        refuse(unknown, lambda entry: members.unknown(axis.text(entry), entries.place(entry)))
    return found


def _number(value: object) -> float:
    if isinstance(value, str):
        return read_number(value)
    try:
        return float(value) if isinstance(value, Real | Decimal | np.bool_) else math.nan
    except (OverflowError, ValueError):
        return math.nan


def _range(value: object) -> Range | None:
    if isinstance(value, Range):
        arguments = tuple(map(_number, value.arguments))
        return None if any(map(math.isnan, arguments)) else Range(value.form, arguments)
    return read_range(value) if isinstance(value, str) else None


def _numbers(entries: _Entries) -> tuple[Floats, Ranges | None]:
    if entries.values.dtype.kind in "biuf":
        return entries.values.astype(np.float64), None
    values = np.array([_number(value) for value in entries.values], dtype=np.float64)
    others = () if entries.param.is_truth else np.flatnonzero(np.isnan(values)).tolist()
    found = {at: each for at in others if (each := _range(entries.values[at]))}
    values[list(found)] = 0.0

    def fault(entry: int) -> SpecError:
        place = entries.place(entry)
        return error(f"`{place.target}` needs a number, not {place.value}", place)

    refuse(np.flatnonzero(np.isnan(values)).tolist(), fault)
    return values, Ranges.among(len(values), found) if found else None
