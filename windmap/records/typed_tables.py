"""Workbooks, Parquet and Arrow, as the cells of text that a CSV file would hold."""

import datetime
import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from python_calamine import CalamineError, CalamineWorkbook

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.records.files import File, require_few_cells
from windmap.records.table import Table


def workbook_rows(file: File) -> dict[str, list[list[str]]]:
    """By sheet. A document that is no workbook has none."""
    if file.workbook is not None:
        return file.workbook
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        contents = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except CalamineError as error:
        if file.path.suffix.lower().startswith((".xls", ".ods")):
            raise WindmapError(Message("format.workbook_damaged", error=error)) from error
        contents = {}
    file.workbook = {name: [[cell_text(cell) for cell in row] for row in cells] for name, cells in contents.items()}
    return file.workbook


def cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return "" if cell != cell else f"{cell:.15g}"
    if isinstance(cell, datetime.timedelta):  # how a workbook holds 24:00
        return "{}:{:02}".format(*divmod(round(cell.total_seconds() / 60), 60))
    if isinstance(cell, datetime.datetime):
        return str((cell + datetime.timedelta(seconds=0.5)).replace(microsecond=0))
    return "" if cell is None else str(cell).strip()


def parquet_table(file: File) -> Table:
    try:
        parquet = pq.ParquetFile(pa.BufferReader(file.data))
        require_few_cells(parquet.metadata.num_rows * parquet.metadata.num_columns)
        return arrow_table(parquet.read())
    except (pa.ArrowException, OSError) as error:
        raise WindmapError(Message("format.parquet_unreadable", error=error)) from error


def _as_text(times: pa.ChunkedArray) -> pa.Array:
    """Arrow finds no time zones on Windows, so pandas applies them."""
    if times.type.tz is None:
        return times.cast(pa.timestamp("s"), safe=False).cast(pa.string()).combine_chunks()
    utc = pd.DatetimeIndex(times.cast(pa.timestamp(times.type.unit)).to_numpy(), tz="UTC")
    local = utc.tz_convert(times.type.tz).tz_localize(None)
    minutes = ((local - utc.tz_localize(None)) / pd.Timedelta(minutes=1)).fillna(0).astype(int)
    offsets = {each: f"{'-' if each < 0 else '+'}{abs(each) // 60:02}:{abs(each) % 60:02}" for each in minutes.unique()}
    clocks = pa.array(local.to_numpy("datetime64[s]")).cast(pa.string())
    return pc.binary_join_element_wise(clocks, pa.array(list(minutes.map(offsets)), pa.string()), "")


def arrow_table(data: pa.Table) -> Table:
    """Typed columns as the text that a CSV file would hold."""
    headers, columns = [], []
    for name, column in zip(data.column_names, data.columns, strict=True):
        is_time = pa.types.is_timestamp(column.type)
        if name.startswith("__index") and not is_time:
            continue
        if is_time:
            column = pa.chunked_array([_as_text(column)]) if len(column) else column.cast(pa.int64())
        if not (pa.types.is_nested(column.type) or pa.types.is_binary(column.type)):
            headers.append("time" if name.startswith("__index") else name)
            columns.append(pc.fill_null(column.cast(pa.string()), "").combine_chunks())
    return Table(headers, columns, np.arange(1, len(data) + 1))
