"""Loggers name their columns freely, so under their own preamble they are plain tables."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from windmap.records.files import File
from windmap.records.model import ReadOptions, Record, Series, Site
from windmap.records.plain.columns import Columns
from windmap.records.plain.layout import Sheet
from windmap.records.plain.series import read_series
from windmap.records.table import Table


def logger_records(
    file: File, table: Table, options: ReadOptions, site: Site, *, stamps_close: bool, utc_offset: float | None = None
) -> Iterator[Record]:
    """`stamps_close` says that a stamp marks the end of its interval."""
    columns = Columns(Sheet(table, is_logger=True), options, file.notes)
    # A logger's "Site" or "ID" column is no reason to split or rename the station.
    columns.headers = [replace(h, role="other") if h.role in ("station", "name") else h for h in columns.headers]
    for record in read_series(columns, file.path):
        series = record.data
        if isinstance(series, Series):
            steps = np.diff(np.unique(series.time[:1000]))
            time = series.time - np.median(steps) if stamps_close and steps.size else series.time
            series = replace(series, time=time, utc_offset=series.utc_offset if utc_offset is None else utc_offset)
        yield replace(record, site=site.completed_by(record.site), data=series)
