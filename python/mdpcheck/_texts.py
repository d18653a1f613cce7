"""Codes the text columns of Arrow and polars natively, a slice at a time, so that the copies stay in the cache."""

from __future__ import annotations

from array import array
from typing import Any

from ._native import Coder

SLICE_ROWS = 1 << 16


def is_arrow_text(values: Any) -> bool:
    return str(values.type) in ("string", "large_string")


def of_arrow(values: Any) -> Coder:
    """Codes an array of strings, or a chunked one. A null is the empty text."""
    coder = Coder(len(values))
    for chunk in getattr(values, "chunks", [values]):
        for first in range(0, len(chunk), SLICE_ROWS):
            rows = chunk.slice(first, SLICE_ROWS)
            rows = rows if str(rows.type) == "large_string" else rows.cast("large_string")
            rows = rows.fill_null("") if rows.null_count else rows
            _, offsets, text = rows.buffers()
            offsets = memoryview(offsets)[8 * rows.offset : 8 * (rows.offset + len(rows) + 1)].cast("q")
            coder.add(bytes(memoryview(text or b"")[offsets[0] : offsets[-1]]), offsets[0], bytes(offsets[1:]))
    return coder


def of_polars(values: Any) -> Coder:
    """Codes a series of strings. A null is the empty text."""
    import polars

    coder = Coder(len(values))
    for first in range(0, len(values), SLICE_ROWS):
        rows = values.slice(first, SLICE_ROWS)
        rows = rows.fill_null("") if rows.has_nulls() else rows
        ends = rows.str.len_bytes().cast(polars.Int64).cum_sum()
        coder.add(rows.str.join("").cast(polars.Binary).item(), 0, raw(ends, "q"))
    return coder


def raw(values: Any, typecode: str) -> bytes:
    """The numbers in a series of polars, as they lie in memory."""
    try:
        return bytes(values.to_numpy().tobytes())
    except ImportError:
        # Polars does not need NumPy.
        return array(typecode, values.to_list()).tobytes()
