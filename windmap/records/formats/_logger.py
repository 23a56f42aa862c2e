"""Loggers name their columns freely, so under their own preamble they are plain tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from windmap.records.files import File
from windmap.records.layout import Layout
from windmap.records.model import Record, Series, Site
from windmap.records.plain.headers import understand
from windmap.records.plain.roles import decide
from windmap.records.plain.series import read_series
from windmap.records.plain.sheets import Sheet
from windmap.records.plain.sites import is_placeholder
from windmap.records.table import Table


def logger_records(
    file: File,
    table: Table,
    layout: Layout,
    site: Site,
    *,
    stamps_close: bool,
    utc_offset: float | None = None,
    labels: Sequence[str] = (),
) -> Iterator[Record]:
    """`stamps_close` says that a stamp marks the end of its interval.

    `labels` are the file's own headers, where those of `table` were put into plain words.
    """
    # A logger's "Site" or "ID" column is no reason to split or rename the station.
    headers = ["flag" if understand(text).role in ("station", "name") else text for text in table.headers]
    columns = decide(
        Sheet(replace(table, headers=headers), is_logger=True, labels=labels or table.headers), file, layout
    )
    try:
        records = list(read_series(columns, file.path))
    finally:
        columns.record_findings()
    site = replace(site, id="") if is_placeholder(site.id) else site
    for record in records:
        series = record.data
        if isinstance(series, Series):
            steps = np.diff(np.unique(series.time[:1000]))
            time = series.time - np.median(steps) if stamps_close and steps.size else series.time
            series = replace(series, time=time, utc_offset=series.utc_offset if utc_offset is None else utc_offset)
        yield replace(record, site=site.completed_by(record.site), data=series)
