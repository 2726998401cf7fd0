"""Parquet files and frames: each value becomes the text that a person would have typed."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import chain
from pathlib import Path
from typing import Any

import polars as pl

from umlauf.tasks.ingest import limits
from umlauf.tasks.ingest.delimited import check_size
from umlauf.tasks.ingest.findings import Findings, TextTable, refusal
from umlauf.tasks.ingest.grid import Row, text_table, too_many_rows
from umlauf.validation.schemas.table import Table
from umlauf.validation.week import clock

_BATCH_ROWS = 1_000


def read_parquet(table: Table, path: Path, findings: Findings) -> TextTable:
    """Rows are numbered as in a CSV file of the same table: the first record is row 2."""
    with _reading(path):
        return replace(text_table(table, path.name, _rows(path), findings, "."), escaped=False)


def read_frame(table: Table, name: str, frame: pl.DataFrame, findings: Findings) -> TextTable:
    """As if it were such a file."""
    rows = chain([frame.columns], zip(*map(_texts, frame.to_arrow().columns), strict=True))
    return replace(text_table(table, name, rows, findings, "."), escaped=False)


def top_of_parquet(path: Path) -> list[Row]:
    """Its header."""
    import pyarrow.parquet as pq

    with _reading(path), path.open("rb") as stream:
        return [pq.ParquetFile(stream).schema_arrow.names]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    import pyarrow as pa

    check_size(path, limits.MAX_FILE_BYTES)
    try:
        yield
    except (pa.ArrowException, OSError, ValueError, OverflowError) as error:
        problem = f"This cannot be read as Parquet ({str(error).partition('.')[0]})."
        raise refusal(path.name, problem, "If it was cut short, export it again.") from error


def _rows(path: Path) -> Iterator[Row]:
    import pyarrow.parquet as pq

    with path.open("rb") as stream:
        file = pq.ParquetFile(stream)
        if file.metadata.num_rows > limits.MAX_ROWS:
            raise too_many_rows(path.name)
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        _check_unpacked(path, sum(group.total_byte_size for group in groups))
        yield file.schema_arrow.names
        unpacked = 0
        for batch in file.iter_batches(_BATCH_ROWS):
            _check_unpacked(path, unpacked := unpacked + batch.nbytes)
            yield from zip(*map(_texts, batch.columns), strict=True)


def _check_unpacked(path: Path, size: int) -> None:
    if size > limits.MAX_UNZIPPED_BYTES:
        problem = f"Unpacked, the file is over {limits.MAX_UNZIPPED_BYTES // limits.MEGABYTE} MB."
        raise refusal(path.name, problem, "Leave out the columns that are not needed.")


def _texts(column: Any) -> list[str]:
    if str(column.type) == "float":
        # By way of text, or 0.1 would become 0.10000000149.
        column = column.cast("string").cast("double")
    return list(map(_text, column.to_pylist()))


def _text(value: object) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "yes" if value else "no"
        case float():
            return "" if math.isnan(value) else repr(value).removesuffix(".0")
        case timedelta():
            seconds = round(value.total_seconds())
            return "-" * (seconds < 0) + clock(abs(seconds))
        case datetime():
            return value.isoformat(" ", "seconds")
        case time():
            return value.isoformat("seconds")
        case list():
            return "|".join(map(_text, value))
        case bytes():
            return value.decode(errors="replace")
        case _:
            return str(value)
