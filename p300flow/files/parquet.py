"""Parquet tables with a versioned JSON header in their metadata."""

import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from p300flow.arrays import Array
from p300flow.files.storage import Format, atomic

_KEY = b"p300flow"
_CHECKSUM = b"p300flow_crc32"


def _crc32(columns: Mapping[str, Array]) -> bytes:
    """Parquet's own checksums leave out the names, types and lengths of the columns."""
    crc = 0
    for name, values in columns.items():
        crc = zlib.crc32(f"{name} {values.dtype.name} {values.shape}".encode(), crc)
        crc = zlib.crc32(np.ascontiguousarray(values).data, crc)
    return str(crc).encode()


def _to_arrow(values: Array) -> pa.Array:
    # From buffers, because pyarrow.array() imports pandas, which would double a short job.
    flat = np.ascontiguousarray(values).reshape(-1)
    column = pa.Array.from_buffers(
        pa.from_numpy_dtype(flat.dtype), flat.size, [None, pa.py_buffer(flat)]
    )
    if values.ndim == 1:
        return column
    element = pa.field("element", column.type, nullable=False)
    return pa.FixedSizeListArray.from_arrays(column, type=pa.list_(element, values.shape[1]))


def _to_numpy(column: pa.ChunkedArray) -> Array:
    # Neither `flatten` nor `to_numpy`, which would import pyarrow.compute and pandas.
    values = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    if pa.types.is_fixed_size_list(values.type):
        return np.from_dlpack(values.values).reshape(-1, values.type.list_size)
    return np.from_dlpack(values)


def write_parquet(
    path: str | Path, kind: Format, header: dict[str, Any], columns: Mapping[str, Array]
) -> None:
    """Write numeric `columns`, each (rows,) or (rows, values), under a `header` fit for JSON."""
    text = kind.dumps(header)
    metadata = {_KEY: text, _CHECKSUM: _crc32(columns), b"PANDAS_ATTRS": text}
    table = pa.Table.from_arrays([*map(_to_arrow, columns.values())], [*columns], metadata=metadata)
    # Signals do not shrink, and trying takes a third of the time.
    packed = [name for name, values in columns.items() if values.dtype.kind != "f"]
    compression = dict.fromkeys([*packed, *(f"{name}.list.element" for name in packed)], "snappy")
    with atomic(path) as scratch:
        pq.write_table(
            table,
            scratch,
            use_dictionary=False,
            compression=compression,
            write_statistics=False,
            write_page_checksum=True,
        )


def read_header(path: str | Path, kind: Format) -> dict[str, Any]:
    """The header that `write_parquet` stored, without reading the columns."""
    with kind.opening(path), pq.ParquetFile(path) as file:
        return kind.loads(file.schema_arrow.metadata[_KEY], path)


def read_columns(path: str | Path, kind: Format) -> dict[str, Array]:
    """Each column, (rows,) or (rows, values), after a check of its checksum. They are read-only."""
    with kind.opening(path), pq.ParquetFile(path, page_checksum_verification=True) as file:
        table = file.read(use_threads=False)
        columns = {name: _to_numpy(table[name]) for name in table.column_names}
        recorded = file.schema_arrow.metadata.get(_CHECKSUM)
        if recorded is not None and recorded != _crc32(columns):
            raise ValueError("its columns do not match their checksum")
        return columns
