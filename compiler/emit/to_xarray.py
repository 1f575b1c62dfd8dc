"""A model's params as an `xarray.Dataset`."""

from math import prod
from typing import Any

import numpy as np
import xarray
from numpy.typing import NDArray

from ..arrays import Floats
from ..ground.evaluation.guard import evaluating
from ..ground.model import Model
from ..ir.spec import Param, Set
from .layouts import LEAST_FILL, dimensions

_FEW_CELLS = 1_000_000
"""An array up to this size is laid out in full, however few entries it has."""


@evaluating
def to_xarray(model: Model) -> xarray.Dataset:
    arrays = {param.name: _array(model, param) for param in model.spec.params}
    return xarray.Dataset(arrays, attrs={"title": model.spec.title})


def _array(model: Model, param: Param) -> xarray.DataArray:
    table, sets = model.data.table(param), param.domain.sets
    entries, values = table.entries, np.asarray(table.values)
    rest = np.nan if table.rest is None else table.rest
    about = {"units": param.unit, "long_name": param.description}
    attrs: dict[str, object] = {key: text for key, text in about.items() if text}
    axes = {name: _keys(model, set_) for name, set_ in zip(dimensions(sets), sets, strict=True)}
    if prod(entries.shape) <= max(_FEW_CELLS, len(entries) / LEAST_FILL):
        full = np.full(entries.shape, rest)
        full.reshape(-1)[slice(None) if entries.keys is None else entries.keys] = values
        return xarray.DataArray(_typed(model, param, full), axes, list(axes), attrs=attrs)
    dimension = f"{param.name}.entry"
    coords = {
        f"{param.name}.{name}": (dimension, keys[at])
        for (name, keys), at in zip(axes.items(), entries.positions, strict=True)
    }
    if not np.isnan(rest):
        attrs["default"] = _typed(model, param, np.array([rest])).item()
    return xarray.DataArray(_typed(model, param, values.copy()), coords, [dimension], attrs=attrs)


def _keys(model: Model, set_: Set) -> NDArray[Any]:
    members = model.members(set_)
    return np.array(members.keys, dtype=np.int64 if members.set.is_numbered else object)


def _typed(model: Model, param: Param, values: Floats) -> NDArray[Any]:
    """The evaluator holds a member as its position."""
    if param.member_of is None:
        return values
    members = np.array([*model.members(param.member_of).keys, None], dtype=object)
    return np.asarray(members[np.nan_to_num(values, nan=-1).astype(np.int64)], dtype=object)
