"""From one file to its records: by its publisher's format if it has one, and else as a plain table."""

import re
from contextlib import suppress
from dataclasses import replace

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.records.advice import Undecided, with_tried_advice
from windmap.records.files import File
from windmap.records.findings import ColumnRole, Publisher, SpeedSource
from windmap.records.following import as_layout_says
from windmap.records.formats import format_of
from windmap.records.layout import Layout
from windmap.records.model import NoWind, Record
from windmap.records.plain.reader import read_plain
from windmap.records.resaved import as_published

_MOST_TITLES = 8  # lines


def records_in(file: File, layout: Layout) -> list[Record]:
    """An error names only flags that were tried on the file."""
    try:
        return _records(file, layout)
    except Undecided as error:
        raise with_tried_advice(error, _records, file, layout) from error


def _records(file: File, layout: Layout) -> list[Record]:
    """Saying where the table is makes any file a plain table, so that even a publisher's format can be overruled."""
    if layout.header_span or layout.separator or layout.widths or file.dataset is not None:
        return _plain(file, layout)
    return _published(file, layout) or _resaved(file, layout) or _under_titles(file, layout) or _plain(file, layout)


def _published(file: File, layout: Layout) -> list[Record]:
    if not (module := format_of(file)):
        return []
    _describe(file, module.PUBLISHER, layout)
    if records := [as_layout_says(record, layout) for record in module.read(file, layout)]:
        return records
    raise WindmapError(Message("format.no_readings"))


def _describe(file: File, publisher: Publisher, layout: Layout) -> None:
    findings, why = file.findings, Message("role.by_publisher", publisher=publisher.name)
    findings.format = publisher.name
    findings.publisher = publisher.name.partition(",")[0] if publisher.is_source else ""
    if publisher.speed:
        findings.add_speed(
            SpeedSource(publisher.speed, publisher.unit, Message("unit.of_format", publisher=publisher.name))
        )
        findings.columns.append(ColumnRole(None, publisher.speed, "speed", why))
    findings.columns += [ColumnRole(None, header, role, why) for header, role in publisher.others.items()]
    if publisher.speed and layout.unit:
        file.notes.add(
            "warning", Message("format.unit_fixed", unit=layout.unit, publisher=publisher.name, own=publisher.unit)
        )


def _resaved(file: File, layout: Layout) -> list[Record]:
    tables = {} if layout.unit else as_published(file)
    records = []
    for sheet, table in tables.items():
        try:
            records += _published(table, layout)
        except NoWind as error:
            if len(file.workbook or ()) < 2:
                raise
            file.notes.add("note", Message("reading.not_read", problem=error), f"{file.label} [{sheet}]")
    if any(record.data for record in records):
        file.notes.add("assumed", Message("format.saved_again"))
    if tables and (others := {name: rows for name, rows in (file.workbook or {}).items() if name not in tables}):
        with suppress(NoWind):
            records += _plain(replace(file, workbook=others), layout)
    if tables and not records:
        raise NoWind(Message("format.no_sheet"))
    return records


def _under_titles(file: File, layout: Layout) -> list[Record]:
    """A download may have had a title typed above it."""
    lines = file.head.split("\n", _MOST_TITLES + 1)[:-1]
    for count in range(1, len(lines)):
        if len(re.findall(r"[,;\t|]\s*[^,;\t|\s]", lines[count - 1])) > 1 or lines[count - 1][:1].isdigit():
            break
        if lines[count].strip() and format_of(replace(file, _text=file.head.split("\n", count)[count])):
            return _published(replace(file, _text=file.text.split("\n", count)[count]), layout)
    return []


def _plain(file: File, layout: Layout) -> list[Record]:
    records = list(read_plain(file, layout))
    if file.guessed_encoding and not all((r.site.id + r.site.name).isascii() for r in records):
        file.notes.add("assumed", Message("format.encoding", encoding=file.guessed_encoding))
    return records
