"""Finding a file's tables, and reading each in the shape that explains it best."""

import re
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from itertools import islice

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.messages import Message
from windmap.records.accounting import unused_statements
from windmap.records.advice import Advice, Undecided
from windmap.records.containers import documents, grib
from windmap.records.containers.points import is_point_file, point_sheet
from windmap.records.files import File
from windmap.records.following import as_layout_says, regrouped
from windmap.records.layout import Layout
from windmap.records.model import NoWind, Record
from windmap.records.plain.columns import UNUSED, Columns
from windmap.records.plain.doubts import doubts_about
from windmap.records.plain.elements import by_element, element_column
from windmap.records.plain.headers import understand
from windmap.records.plain.roles import decide
from windmap.records.plain.series import no_speed_error
from windmap.records.plain.shapes import Shape, best_shapes
from windmap.records.plain.sheets import Sheet, holds_numbers, sheets_in

_DOCUMENT = re.compile(
    r"(?i)^(read.?me|lisez.?moi|leeme|leia.?me|liesmich|licen[cs]e|copying)|\.(md|rst|html?|pdf|py|r|qml|prj|ipynb)$"
)
# Binary files that do hold wind, by their ending or their first bytes, and the program that exports them as text.
_BINARY_WIND = {
    r"\.(rld|rwd)$": "NRG's Symphonie software", r"\.windog$": "Windographer", r"\.wlk$": "WeatherLink",
    r"\.(grib2?|grb2?)$|^GRIB": "CDO (cdo -f nc copy), or order NetCDF", r"^TOB[123]": "Campbell's CardConvert",
    r"\.bufr$|^BUFR": "ecCodes",
}  # fmt: skip
_LINES_OF_VALUES = 20


def read_plain(file: File, layout: Layout) -> Iterator[Record]:
    """The records of every table in a file that is in no publisher's format."""
    if is_point_file(file):
        file.findings.format = Message("format.points")
        yield from read_sheet(point_sheet(file), file, replace(layout, station_crs=None))
        return
    if _DOCUMENT.search(file.path.name):
        raise NoWind(Message("reading.no_table"))
    sheets = _sheets(file, layout)
    if not sheets:
        raise _without_a_table(file)
    failures: list[tuple[Sheet, WindmapError]] = []
    absences: list[tuple[Sheet, WindmapError]] = []
    for sheet in sheets:
        try:
            yield from read_sheet(sheet, file, layout.for_sheet(sheet.name) or layout)
        except WindmapError as error:
            (absences if isinstance(error, NoWind) else failures).append((sheet, error))
    if len(absences) == len(sheets) or (len(sheets) == 1 and failures):
        raise (absences or failures)[0][1]
    for sheet, absence in absences:
        file.notes.add("warning", Message("reading.not_read", problem=absence), f"{file.label} [{sheet.name}]")
    if len(failures) + len(absences) == len(sheets):
        raise _of_all_sheets(failures)
    for sheet, failure in failures:
        file.unread_sheets[sheet.name] = failure


def _of_all_sheets(failures: list[tuple[Sheet, WindmapError]]) -> WindmapError:
    text = " ".join(f"sheet {sheet.name}: {failure}" for sheet, failure in failures)
    sheet, first = failures[0]
    return (
        Undecided(f"sheet {sheet.name}: {first.cause}", first.flags, text)
        if isinstance(first, Undecided)
        else WindmapError(text)
    )


def _sheets(file: File, layout: Layout) -> list[Sheet]:
    for name, recognises, sheet_in in (
        ("NetCDF", documents.is_netcdf, documents.netcdf_sheet),
        ("GRIB", grib.is_grib, grib.grib_sheet),
        ("JSON", documents.is_json, documents.json_sheet),
    ):
        if recognises(file):
            file.findings.format = name
            return [sheet_in(file)]
    return list(sheets_in(file, layout))


def _without_a_table(file: File) -> WindmapError:
    """A file that may hold wind is an error, and never just a file without any."""
    start = file.data[:4].decode("ascii", "replace")
    for pattern, program in _BINARY_WIND.items():
        if re.search(pattern, file.path.name, re.IGNORECASE) or re.match(pattern, start):
            return WindmapError(Message("reading.binary", program=program))
    if file.path.suffix.lower() in (".tif", ".tiff"):
        return NoWind(Message("reading.raster"))
    lines = (
        file.head.split("\n")
        if not file.workbook
        else [" ".join(row) for rows in file.workbook.values() for row in rows[:200]]
    )
    with_values = [number for number, line in enumerate(lines) if holds_numbers(line)]
    about_wind = any(understand(line).mentions_wind or understand(line).unit for line in [file.path.stem, *lines[:60]])
    if len(with_values) < (_LINES_OF_VALUES / 4 if about_wind else _LINES_OF_VALUES):
        return NoWind(Message("reading.no_table"))
    above_values = [number for number in with_values if number - 1 not in with_values and number + 1 in with_values]
    return Undecided(
        Message("reading.no_header"),
        (Advice("header-rows", str(number)) for number in above_values[:3]),
        Message("reading.add_header"),
    )


def read_sheet(sheet: Sheet, file: File, layout: Layout) -> list[Record]:
    """The records of one table. What was found out about its columns is kept even if it cannot be read."""
    columns = decide(sheet, file, layout)
    try:
        if not len(columns.table):
            raise WindmapError(Message("reading.no_rows"))
        dialect = columns.dialect
        file.findings.format = file.findings.format or (dialect.name if dialect else Message("format.plain"))
        file.findings.publisher = dialect.name.partition(",")[0] if dialect and dialect.is_source else ""
        if dialect and dialect.remark:
            file.notes.add("warning", Message("reading.partly_modelled", remark=dialect.remark))
        records = [record for part in _ordinary_tables(columns, file) for record in _best_reading(part, file)]
    finally:
        columns.record_findings()
    if model := sheet.model or columns.model:
        records = [replace(record, site=replace(record.site, model=model)) for record in records]
    above = "\n".join(" ".join(row) for row in sheet.above)
    for warning in unused_statements(above, records, file.findings.speeds, layout):
        file.notes.add("warning", warning)
    return [as_layout_says(record, layout) for record in records]


def _ordinary_tables(columns: Columns, file: File) -> Iterator[Columns]:
    """The table with a column for each quantity: one for each station of its layout, and with elements as headers."""
    parts, layout = [columns], columns.layout
    if any(each.station or each.hour is not None for each in columns.described.values()):
        used = {i: columns.as_described(i) for i, h in enumerate(columns.headers) if h.role not in ("", UNUSED)}
        tables = list(regrouped(columns.table, used))
        layout = replace(layout, columns=tuple(each for each in layout.columns if not columns.find(each.column)))
        sheet = replace(columns.sheet, labels=(), shares_titles=len(tables) > 1)
        parts = [decide(replace(sheet, table=table, described=own), file, layout) for table, own in tables]
    for part in parts:
        if (element := element_column(part)) is None:
            yield part
            continue
        rearranged = by_element(part, element)
        # What the layout says of a column of the file does not hold for an element of the same name.
        of_elements = () if rearranged.element else tuple(each for each in layout.columns if not part.find(each.column))
        yield decide(rearranged, file, replace(layout, columns=of_elements))


def _best_reading(columns: Columns, file: File) -> list[Record]:
    """Of the shapes that fit best, the one whose records leave the least unexplained."""
    shapes = best_shapes(columns)
    if not shapes:
        raise _without_a_shape(columns, file)
    shape = shapes[0] if len(shapes) == 1 else min(shapes, key=lambda each: _count_of_doubts(each, columns, file))
    records = list(shape.read(columns, file.path))
    for doubt in doubts_about(records, columns):
        columns.notes.add("warning", doubt)
    return records


def _count_of_doubts(shape: Shape, columns: Columns, file: File) -> float:
    """A trial leaves no trace."""
    trial = copy(columns)
    trial.notes, trial.findings = Notes(), replace(columns.findings, speeds=[])
    trial.headers, trial.reasons, trial.described = (
        list(columns.headers),
        list(columns.reasons),
        dict(columns.described),
    )
    try:
        return len(doubts_about(list(shape.read(trial, file.path)), trial))
    except WindmapError:
        return float("inf")


def _without_a_shape(columns: Columns, file: File) -> WindmapError:
    if not columns.is_about_wind and any(columns.table.headers) and not file.named:
        return NoWind(Message("reading.other_table"))
    if not columns.all("speed"):
        return no_speed_error(columns)
    return Undecided(
        Message("reading.no_known_table", columns=columns.listed(range(len(columns.headers)))),
        (Advice("column", f"time={columns.flag_name(index)}") for index in columns.unused),
        Message("reading.add_missing"),
    )


def attempt_layout(file: File, layout: Layout) -> None:
    """For a file whose header was not found: keep a layout that numbers the columns of its first block of values."""
    rows = next(iter((file.workbook or {}).values()), None)
    lines = file.head.split("\n") if rows is None else [" ".join(row) for row in rows]
    starts = (start for start in range(len(lines) - 2) if all(map(holds_numbers, lines[start : start + 3])))
    if (start := next(starts, None)) is None:
        return
    scratch = replace(file, notes=Notes())
    own = Layout(skip_lines=start, header_lines=0).overruled_by(replace(layout, sheets=None))
    with suppress(WindmapError):
        for sheet in islice(sheets_in(scratch, own), 1):
            decide(sheet, scratch, own).record_findings()
