"""Finding a file's tables, and reading each in the shape that explains it best."""

import re
from collections.abc import Iterator
from copy import copy
from dataclasses import replace

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.records.advice import Advice, Undecided
from windmap.records.files import File
from windmap.records.model import NoWind, ReadOptions, Record
from windmap.records.plain import documents, grib
from windmap.records.plain.columns import Columns
from windmap.records.plain.doubts import doubts_about
from windmap.records.plain.elements import by_element, element_column
from windmap.records.plain.headers import understand
from windmap.records.plain.points import is_point_file, point_sheet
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


def read_plain(file: File, options: ReadOptions) -> Iterator[Record]:
    """The records of every table in a file that is in no publisher's format."""
    if is_point_file(file):
        file.findings.format = "points in a GIS file"
        yield from read_sheet(point_sheet(file), file, replace(options, station_crs=None))
        return
    if _DOCUMENT.search(file.path.name):
        raise NoWind("no table of wind or stations")
    sheets = _sheets(file, options)
    if not sheets:
        raise _without_a_table(file)
    failures: list[tuple[Sheet, WindmapError]] = []
    absences: list[tuple[Sheet, WindmapError]] = []
    for sheet in sheets:
        try:
            yield from read_sheet(sheet, file, options)
        except WindmapError as error:
            (absences if isinstance(error, NoWind) else failures).append((sheet, error))
    if len(absences) == len(sheets) or (len(sheets) == 1 and failures):
        raise (absences or failures)[0][1]
    for sheet, absence in absences:
        file.notes.add("warning", f"not read: {absence}", f"{file.label} [{sheet.name}]")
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


def _sheets(file: File, options: ReadOptions) -> list[Sheet]:
    for name, recognises, sheet_in in (
        ("NetCDF", documents.is_netcdf, documents.netcdf_sheet),
        ("GRIB", grib.is_grib, grib.grib_sheet),
        ("JSON", documents.is_json, documents.json_sheet),
    ):
        if recognises(file):
            file.findings.format = name
            return [sheet_in(file)]
    return list(sheets_in(file, options))


def _without_a_table(file: File) -> WindmapError:
    """A file that may hold wind is an error, and never just a file without any."""
    start = file.data[:4].decode("ascii", "replace")
    for pattern, program in _BINARY_WIND.items():
        if re.search(pattern, file.path.name, re.IGNORECASE) or re.match(pattern, start):
            return WindmapError(
                f"it is a binary file that windmap cannot open. Save it as text or NetCDF with {program}."
            )
    if file.path.suffix.lower() in (".tif", ".tiff"):
        return NoWind("a raster, which --atlas, --elevation or --covariate can use")
    lines = (
        file.head.split("\n")
        if not file.workbook
        else [" ".join(row) for rows in file.workbook.values() for row in rows[:200]]
    )
    with_values = [number for number, line in enumerate(lines) if holds_numbers(line)]
    about_wind = any(understand(line).mentions_wind or understand(line).unit for line in [file.path.stem, *lines[:60]])
    if len(with_values) < (_LINES_OF_VALUES / 4 if about_wind else _LINES_OF_VALUES):
        return NoWind("no table of wind or stations")
    above_values = [number for number in with_values if number - 1 not in with_values and number + 1 in with_values]
    return Undecided(
        "it may hold wind, but its header was not found.",
        (Advice("header-rows", str(number)) for number in above_values[:3]),
        "Put a line with names such as time and speed straight above its values.",
    )


def read_sheet(sheet: Sheet, file: File, options: ReadOptions) -> list[Record]:
    """The records of one table. What was found out about its columns is kept even if it cannot be read."""
    columns = decide(sheet, file, options)
    try:
        if not len(columns.table):
            raise WindmapError("it has a header but no rows. Export it again.")
        if sheet.roles is None and (element := element_column(columns)) is not None:
            rearranged = by_element(columns, element)
            columns.record_findings()
            columns = decide(rearranged, file, replace(options, speed_columns=()) if rearranged.element else options)
        dialect = columns.dialect
        file.findings.format = file.findings.format or (dialect.name if dialect else "a plain table")
        file.findings.publisher = dialect.name.partition(",")[0] if dialect and dialect.is_source else ""
        if dialect and dialect.remark:
            file.notes.add("warning", f"not all of it is measured: {dialect.remark}")
        records = _best_reading(columns, file)
        model = sheet.model or columns.model
        return [replace(record, site=replace(record.site, model=model)) for record in records] if model else records
    finally:
        columns.record_findings()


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
    trial.headers, trial.reasons = list(columns.headers), list(columns.reasons)
    try:
        return len(doubts_about(list(shape.read(trial, file.path)), trial))
    except WindmapError:
        return float("inf")


def _without_a_shape(columns: Columns, file: File) -> WindmapError:
    if not columns.is_about_wind and any(columns.table.headers) and not file.named:
        return NoWind("a table of something other than wind or stations")
    if not columns.all("speed"):
        return no_speed_error(columns)
    return Undecided(
        f"{columns.listed(range(len(columns.headers)))} make none of the known tables: a time series needs a time "
        "and a speed, a station list latitude and longitude.",
        (Advice("column", f"time={columns.flag_name(index)}") for index in columns.unused),
        "Add what is missing, under such a header.",
    )
