"""Arrays, frames and the like, as the plain values that a study holds."""

import json
import math
import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ._native import Error

MOST_DEPTH = 32


def plain(
    value: Any, key: str, other: Callable[[Any, str], Any] | None = None, depth: int = 0
) -> Any:
    """`key` is its place in the study, and `other` makes what it can of any other kind of value."""
    if depth > MOST_DEPTH:
        raise Error(f"{key[:60]}: it is nested more than {MOST_DEPTH} deep")
    if hasattr(value, "columns") and hasattr(value, "to_numpy"):
        return _table({name: value[name].to_numpy() for name in value.columns}, key)
    if isinstance(value, np.ndarray) and value.dtype.names:
        return _table({name: value[name] for name in value.dtype.names}, key)
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), math.nan)
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        value = array.tolist()
        if array.dtype.kind in "iuf" and array.itemsize <= 8 and np.isfinite(array).all():
            return value
    match value:
        case None | bool() | int() | str():
            return value
        case float() if math.isnan(value):
            raise Error(f"{key}: this is not a number")
        case float():
            return value if math.isfinite(value) else str(value)
        case os.PathLike():
            return os.fspath(value)
        case list() | tuple() | range():
            return [
                plain(item, f"{key}[{index}]", other, depth + 1) for index, item in enumerate(value)
            ]
        case Mapping():
            within = f"{key}." if key else ""
            return {
                str(name): plain(item, f"{within}{name}", other, depth + 1)
                for name, item in value.items()
            }
    if other is None:
        raise Error(f"{key}: a study cannot hold a {type(value).__name__} here")
    return other(value, key)


def as_json(value: Any, key: str, other: Callable[[Any, str], Any] | None = None) -> str:
    return json.dumps(plain(value, key, other))


def as_points(points: Any) -> Any:
    """Also takes a dict of columns, and pairs from an iterator."""
    if isinstance(points, Mapping) and not {"file", "rows"} & set(points):
        columns = {name: np.asarray(own) for name, own in points.items()}
        if len({own.shape for own in columns.values()}) > 1:
            raise Error("points: the columns differ in length")
        return _table(columns, "points")
    if (
        isinstance(points, np.ndarray)
        and points.ndim == 2
        and points.shape[0] == 2 < points.shape[1] - 1
    ):
        raise Error(
            f"points: expected a row for each point, but the shape is {points.shape}. Transpose it"
        )
    return list(points) if isinstance(points, Iterator) else points


def _table(columns: Mapping[Any, Any], key: str) -> Any:
    """Its columns of numbers. The result names the others as unread."""
    numeric = {
        name: own for name, own in columns.items() if own.dtype.kind in "iuf" and own.ndim == 1
    }
    if not numeric:
        raise Error(f"{key}: the table has no column of numbers")
    rows = np.column_stack(list(numeric.values())).astype(float)
    for row, column in np.argwhere(~np.isfinite(rows))[:1]:
        raise Error(
            f"{key}: row {row} of the column `{list(numeric)[column]}` is not a finite number"
        )
    if list(columns) == list(range(len(numeric))):
        return rows.tolist()
    unread = [str(name) for name in columns if name not in numeric]
    table = {"columns": [str(name) for name in numeric], "rows": rows.tolist()}
    return table | {"unread": unread} if unread else table
