"""Formats that name their fields, JSON lines and Parquet, as a header and rows of text."""

import json
import re
from collections.abc import Iterator
from typing import Any

from obenv.errors import InputError
from obenv.files.text import OtherFormatError
from obenv.importing.rows import Rows, cell_text, refusing, text_lines
from obenv.importing.sizes import require_modest

_BATCH_ROWS = 512
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str)  # numbers stay as they are written


def is_json_lines(text: str) -> bool:
    """Whether `text` starts with a JSON object, or with comments and then one."""
    return bool(re.match(r'(?:\s*+(?:#|//|```).*+)*+\s*\{\s*"', text[:1000]))


def json_rows(text: str) -> tuple[list[str], Rows]:
    """The keys of all records in `text`, and each record's values. Nested keys are joined by a dot."""
    keys: dict[str, Any] = {}
    count = 0
    for count, (_, record) in enumerate(_json_records(text), 1):
        keys.update(record)
        require_modest(columns=len(keys), cells=count * len(keys))
    if count == 1 and len(keys) < 3 and any(isinstance(value, list) for value in keys.values()):
        raise OtherFormatError("is a JSON document, and not one record a line")
    return list(keys), ((at, [cell_text(record.get(key)) for key in keys]) for at, record in _json_records(text))


def _json_records(text: str) -> Iterator[tuple[int, dict[str, Any]]]:
    for number, line in enumerate(text_lines(text), 1):
        if line.isspace():
            continue
        try:
            record = _DECODER.decode(line)
            if not isinstance(record, dict):
                raise ValueError("it is no object")
            yield number, _flat(record)
        except (ValueError, RecursionError) as error:
            fault = getattr(error, "msg", error)
            raise InputError(f"row {number} is not a whole JSON record ({fault}); write one object a line") from None


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat.update(_flat(value, f"{prefix}{key}."))
        else:
            flat[prefix + key] = value
    return flat


def parquet_rows(data: bytes) -> tuple[list[str], Rows]:
    """The names of the columns of the Parquet file in `data`, and its rows, numbered from 1."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError('is a Parquet file, which needs pyarrow; pip install "obenv[parquet]"') from None

    def texts(name: str, column: Any) -> list[str]:
        kind = column.type
        if pyarrow.types.is_timestamp(kind):
            column = column.cast(pyarrow.timestamp("s", "UTC" if name in in_utc else kind.tz), safe=False)
        if pyarrow.types.is_duration(kind):
            column = column.cast(pyarrow.duration("s"), safe=False)
        elif pyarrow.types.is_temporal(kind) or pyarrow.types.is_integer(kind) or pyarrow.types.is_float32(kind):
            column = column.cast(pyarrow.string())
        return list(map(cell_text, column.to_pylist()))

    def rows() -> Iterator[tuple[str, ...]]:
        size = 0
        with refusing("a Parquet file"):
            for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
                size += batch.nbytes
                require_modest(unpacked=size)
                yield from zip(*map(texts, header, pyarrow.Table.from_batches([batch]).flatten().columns), strict=True)

    with refusing("a Parquet file"):
        # In nanoseconds, a placeholder such as 9999-12-31 would wrap around to a plausible date.
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data), coerce_int96_timestamp_unit="ms")
        header = file.schema_arrow.empty_table().flatten().column_names
        in_utc = {column.path for column in file.schema if column.physical_type == "INT96"}
        groups = [file.metadata.row_group(at) for at in range(file.num_row_groups)]
        values = sum(group.column(at).num_values for group in groups for at in range(group.num_columns))
    require_modest(file.metadata.num_rows, len(header), values, sum(group.total_byte_size for group in groups))
    return header, enumerate(rows(), 1)
