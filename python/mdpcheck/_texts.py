"""Codes the text columns of Arrow and polars natively, a slice at a time, so that the copies stay in the cache."""

from __future__ import annotations

import sys
from array import array
from typing import Any

from ._native import Coder

SLICE_ROWS = 1 << 17


def is_arrow_text(values: Any) -> bool:
    return str(values.type) in ("string", "large_string")


def of_arrow(values: Any) -> Coder:
    """Codes an array of strings, or a chunked one. A null is the empty text."""
    coder = Coder(len(values))
    for first in range(0, len(values), SLICE_ROWS):
        _add_arrow(coder, values.slice(first, SLICE_ROWS))
    return coder


def of_polars(values: Any) -> Coder:
    """Codes a series of strings. A null is the empty text."""
    import polars

    coder = Coder(len(values))
    for first in range(0, len(values), SLICE_ROWS):
        rows = values.slice(first, SLICE_ROWS)
        rows = rows.fill_null("") if rows.has_nulls() else rows
        # PyArrow is the quicker way out of polars, but not by as much as importing it would take.
        if pyarrow := sys.modules.get("pyarrow"):
            has_views = hasattr(pyarrow, "string_view") and hasattr(polars, "CompatLevel")
            if not (has_views and _add_views(coder, rows.rechunk().to_arrow(compat_level=polars.CompatLevel.newest()))):
                _add_arrow(coder, rows.to_arrow())
        else:
            coder.add_by_lengths(rows.str.join("").cast(polars.Binary).item(), raw(rows.str.len_bytes(), "I"))
    return coder


def _add_views(coder: Coder, rows: Any) -> bool:
    """Polars keeps short texts within their views, and hands those over without a copy."""
    views = memoryview(rows.buffers()[1])[16 * rows.offset : 16 * (rows.offset + len(rows))]
    return str(rows.type) == "string_view" and coder.add_by_views(bytes(views))


def _add_arrow(coder: Coder, values: Any) -> None:
    for chunk in filter(len, getattr(values, "chunks", [values])):
        rows = chunk if str(chunk.type) == "large_string" else chunk.cast("large_string")
        rows = rows.fill_null("") if rows.null_count else rows
        _, offsets, text = rows.buffers()
        offsets = memoryview(offsets)[8 * rows.offset : 8 * (rows.offset + len(rows) + 1)].cast("q")
        coder.add_by_offsets(bytes(memoryview(text or b"")[offsets[0] : offsets[-1]]), bytes(offsets))


def raw(values: Any, typecode: str) -> bytes:
    """The numbers in a series of polars, as they lie in memory."""
    try:
        return bytes(values.to_numpy().tobytes())
    except ImportError:
        # Polars does not need NumPy.
        return array(typecode, values.to_list()).tobytes()
