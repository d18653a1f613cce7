"""From paths, frames and lists to what the native module reads. A library is imported only for its own frames."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from . import _native, _texts
from ._errors import InputError

#: A type, the values as raw bytes, and the dictionary of a coded column.
Raw = tuple[str, bytes, list[str]]
#: The values of a column, or the work that codes its texts.
Values = Raw | _native.Coder | Callable[[], _native.Coder]

#: How NumPy and pandas print the values that stand for none.
MISSING = frozenset({"nan", "<NA>", "NaT"})
NO_TIME = -(2**63)
MOST_THREADS = 8
OBJECTS_A_SLICE = 1 << 12


def native(data: object) -> _native.Data:
    """The runs in `data`, not read yet."""
    if isinstance(data, str | os.PathLike):
        return _native.Data.files([data])
    if isinstance(traces := getattr(data, "_native", None), _native.Traces):
        return _native.Data.traces(traces)
    if (columns := _frame(data)) is not None:
        return _finished(columns)
    if isinstance(data, bytes) or not isinstance(data, Iterable):
        raise TypeError(f"expected paths, a data frame or a list of runs, not {type(data).__name__}")
    rows = list(data)
    if rows and all(isinstance(row, str | os.PathLike) for row in rows):
        return _native.Data.files(rows)
    if rows and all(isinstance(row, Mapping) for row in rows):
        names = dict.fromkeys(name for row in rows for name in row)
        return _finished([(str(name), _coded([row.get(name) for row in rows])) for name in names])
    return _native.Data.lists(rows, symbol)


def symbol(value: object) -> str:
    """The name of `value` as an input or an output; empty if it is missing.

    A set is one of propositions. A whole float is named as an integer, which it was before a gap made it a float.
    """
    if isinstance(value, str):
        return value
    if isinstance(value, set | frozenset):
        return "__".join(sorted(map(symbol, value))) or "__"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, tuple):
        return f"({', '.join(map(symbol, value))})"
    text = str(value)
    return "" if value is None or text in MISSING else text


def _finished(columns: list[tuple[str, Values]]) -> _native.Data:
    """Codes the texts of several columns side by side. The threads end here, so the process can still fork."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_THREADS)) as pool:
        coders = {index: pool.submit(values) for index, (_, values) in enumerate(columns) if callable(values)}
        return _native.Data.frame(
            [
                (name, coders[index].result() if callable(values) else values)
                for index, (name, values) in enumerate(columns)
            ]
        )


def _frame(data: Any) -> list[tuple[str, Values]] | None:
    """The columns of `data`, if it is a table."""
    libraries = {base.__module__.partition(".")[0] for base in type(data).__mro__}
    if "pandas" in libraries and hasattr(data, "columns"):
        levels = [(name, data.index.get_level_values(name)) for name in data.index.names if name is not None]
        columns = [(name, level.to_series()) for name, level in levels if name not in data.columns]
        return [(str(name), _pandas(values)) for name, values in [*columns, *data.items()]]
    if "polars" in libraries and hasattr(type(data), "columns"):
        series = (data.collect() if hasattr(data, "collect") else data).get_columns()
        return [(values.name, _polars(values)) for values in series]
    if "pyarrow" in libraries and hasattr(data, "to_pydict"):
        return [(name, _arrow(values)) for name, values in zip(data.schema.names, data.columns, strict=True)]
    if not isinstance(data, Mapping):
        return None
    for name, values in data.items():
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError(f"frame: the column {name!r} must be a list of values, but is {values!r}")
    return [(str(name), _coded(values)) for name, values in data.items()]


def _arrow(values: Any) -> Values:
    return partial(_texts.of_arrow, values) if _texts.is_arrow_text(values) else _coded(values.to_pylist())


def _pandas(values: Any) -> Values:
    kind = values.dtype.kind
    if kind == "M":
        times = (values.dt.tz_convert(None) if values.dt.tz else values).to_numpy()
        unit = "nanoseconds" if times.dtype == "datetime64[ns]" else "microseconds"
        return unit, (times if unit == "nanoseconds" else times.astype("datetime64[us]")).tobytes(), []
    if kind == "m":
        return _pandas(values.dt.total_seconds())
    if kind == "i" and not values.hasnans:
        return "integers", values.to_numpy("int64").tobytes(), []
    if kind == "f" and values.dtype.itemsize == 8:
        return "numbers", values.to_numpy("float64", na_value=float("nan")).tobytes(), []
    if values.dtype == object or getattr(values.dtype, "storage", None) == "python":
        return _objects(values.array.__array__())
    if getattr(values.dtype, "storage", None) == "pyarrow" and _texts.is_arrow_text(values.array.__arrow_array__()):
        return _arrow(values.array.__arrow_array__())
    try:
        codes, uniques = values.factorize()
    except TypeError:
        return _coded(values)
    # A short float prints as it was written only in its own type.
    return (
        "coded",
        codes.astype("int32").tobytes(),
        _symbols(uniques.to_numpy() if kind == "f" else uniques.tolist()),
    )


def _objects(values: Any) -> _native.Coder:
    """Codes a NumPy array of objects in slices, so that each object is fetched into the cache only once."""
    coder = _native.Coder(len(values))
    for first in range(0, len(values), OBJECTS_A_SLICE):
        coder.add_objects(values[first : first + OBJECTS_A_SLICE].tolist(), symbol)
    return coder


def _polars(values: Any) -> Values:
    import polars

    dtype = values.dtype
    if dtype in (polars.Datetime, polars.Date):
        return "microseconds", _texts.raw(values.dt.epoch("us").fill_null(NO_TIME), "q"), []
    if dtype == polars.Duration:
        return _polars(values.dt.total_microseconds() / 1e6)
    if dtype.is_signed_integer() and not values.has_nulls():
        return "integers", _texts.raw(values.cast(polars.Int64), "q"), []
    if dtype == polars.Float64:
        return "numbers", _texts.raw(values.fill_null(float("nan")), "d"), []
    if dtype.is_nested() or dtype in (polars.Object, polars.Boolean, polars.Binary):
        return _coded(values.to_list())
    texts = (values.fill_nan(None) if dtype.is_float() else values).cast(polars.String)
    return partial(_texts.of_polars, texts)


def _symbols(values: Iterable[object]) -> list[str]:
    return [value if type(value) is str else symbol(value) for value in values]


def _coded(values: Iterable[object]) -> _native.Coder:
    rows = values if type(values) is list else list(values)
    coder = _native.Coder(len(rows))
    coder.add_objects(rows, symbol)
    return coder
