"""Finding a file's tables, and telling their kinds apart."""

import re
from collections.abc import Iterator
from dataclasses import replace

from windmap._errors import WindmapError
from windmap.records.files import File
from windmap.records.model import NoWind, ReadOptions, Record
from windmap.records.plain import documents, undated
from windmap.records.plain.columns import Columns
from windmap.records.plain.elements import by_element, element_column
from windmap.records.plain.header_rows import TIME_ROLES
from windmap.records.plain.headers import understand
from windmap.records.plain.layout import Sheet, sheets_in
from windmap.records.plain.points import is_point_file, point_sheet
from windmap.records.plain.roles import decide
from windmap.records.plain.series import mentions_wind, no_speed_error, read_series
from windmap.records.plain.sites import station_cells
from windmap.records.plain.stamping import register_columns
from windmap.records.plain.tables import read_frequencies, read_station_rows

_DOCUMENT = re.compile(
    r"(?i)^(read.?me|lisez.?moi|leeme|leia.?me|liesmich|licen[cs]e|copying)|\.(md|rst|html?|pdf|py|r|qml|prj|ipynb)$"
)
# Binary files that do hold wind, by their ending or their first bytes, and the program that exports them as text.
_BINARY_WIND = {
    r"\.(rld|rwd)$": "NRG's Symphonie software", r"\.windog$": "Windographer", r"\.wlk$": "WeatherLink",
    r"\.(grib2?|grb2?)$|^GRIB": "CDO (cdo -f nc copy), or order NetCDF", r"^TOB[123]": "Campbell's CardConvert",
    r"\.bufr$|^BUFR": "ecCodes",
}  # fmt: skip
_FEWEST_BARE_SPEEDS = 10
_MOST_ROWS_OF_A_SUMMARY = 4  # for one station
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
    failures: list[tuple[str, WindmapError]] = []
    absences: list[tuple[str, WindmapError]] = []
    for sheet in sheets:
        try:
            yield from list(read_sheet(sheet, file, options))
        except WindmapError as error:
            if len(sheets) == 1:
                raise
            (absences if isinstance(error, NoWind) else failures).append((sheet.name, error))
    if len(absences) == len(sheets):
        raise absences[0][1]
    for name, absence in absences:
        file.notes.add("note", f"not read: {absence}", f"{file.label} [{name}]")
    if len(failures) + len(absences) == len(sheets):
        raise WindmapError(" ".join(f"sheet {name}: {failure}" for name, failure in failures))
    for name, failure in failures:
        file.unread_sheets[name] = str(failure)


def _sheets(file: File, options: ReadOptions) -> list[Sheet]:
    if documents.is_netcdf(file):
        file.findings.format = "NetCDF"
        return [documents.netcdf_sheet(file)]
    if documents.is_json(file):
        file.findings.format = "JSON"
        return [documents.json_sheet(file)]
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
    with_values = [line for line in lines if 3 * sum(map(str.isdigit, line)) > len(line.replace(" ", ""))]
    about_wind = any(understand(line).mentions_wind or understand(line).unit for line in [file.path.stem, *lines[:60]])
    if len(with_values) >= (_LINES_OF_VALUES / 4 if about_wind else _LINES_OF_VALUES):
        return WindmapError(
            "it may hold wind, but its header was not found. Give the header's line, as in --header-rows 3, or "
            "--header-rows 0 if there is none."
        )
    return NoWind("no table of wind or stations")


def _one_mean_each(columns: Columns) -> bool:
    """A summary may give the dates of each record too."""
    names = station_cells(columns)
    means = any(columns.headers[index].is_mean for index in columns.all("speed"))
    return means and names is not None and len(names.unique()) == len(names)


def read_sheet(sheet: Sheet, file: File, options: ReadOptions) -> Iterator[Record]:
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
        file.findings.publisher = dialect.name.partition(",")[0] if dialect else ""
        if dialect and dialect.remark:
            file.notes.add("warning", f"not all of it is measured: {dialect.remark}")
        model = sheet.model or (dialect.model if dialect else "")
        for record in _records(columns, file):
            yield replace(record, site=replace(record.site, model=model)) if model else record
    finally:
        columns.record_findings()


def _records(columns: Columns, file: File) -> Iterator[Record]:
    roles, path = {header.role for header in columns.headers}, file.path
    placed = {"latitude", "longitude"} <= roles
    if {"k", "c"} <= roles:
        return (undated.read_sectors if undated.is_by_sector(columns) else read_station_rows)(columns, path)
    if placed and _one_mean_each(columns):
        return read_station_rows(columns, path)
    if {"speed_from", "speed_to"} <= roles and ("count" in roles or not placed):
        return read_frequencies(columns, path)
    if undated.days_across(columns) and not any(columns.look(i).is_dates for i in columns.all("time")):
        return undated.read_bare_speeds(columns, path)
    # A station list may well have a column of dates, such as the day each station opened.
    if _has_dates(columns) and (
        roles & {"speed", "u"} or not placed or register_columns(columns) or _repeats_stations(columns)
    ):
        return read_series(columns, path)
    if (register := register_columns(columns)) and register[0] == "month" and _is_about_wind(columns, file):
        return read_series(columns, path)
    if {"speed", "count"} <= roles and not placed and not columns.headers[columns.all("speed")[0]].is_mean:
        return read_frequencies(columns, path)
    if "speed" in roles and _repeats_stations(columns) and _is_about_wind(columns, file):
        return undated.read_bare_speeds(columns, path)
    if placed or (roles & {"station", "name"} and roles & {"speed", "height", "elevation", "k", "c"}):
        return read_station_rows(columns, path)
    if "speed" in roles and columns.headers[columns.all("speed")[0]].is_mean and len(columns.table) == 1:
        return read_station_rows(columns, path)
    if len(columns.headers) == 1 and not any(columns.table.headers) and (file.named or _is_about_wind(columns, file)):
        columns.recast(0, "speed", "it is the only column")
        columns.notes.add("warning", "it is a list of numbers with no header, which are taken for wind speeds")
        return undated.read_bare_speeds(columns, path)
    if not _is_about_wind(columns, file) and any(columns.table.headers) and not file.named:
        raise NoWind("a table of something other than wind or stations")
    if "speed" not in roles:
        raise no_speed_error(columns)
    raise WindmapError(
        f"{columns.listed(range(len(columns.headers)))} make none of the known tables: a time series needs a time "
        "and a speed, a station list latitude and longitude. Name a column with --column ROLE=NAME."
    )


def _has_dates(columns: Columns) -> bool:
    """As opposed to only a time of day."""
    return any(not columns.look(index).is_clocks or index in columns.named for index in columns.all(*TIME_ROLES))


def _is_about_wind(columns: Columns, file: File) -> bool:
    titles = [file.path.stem, columns.sheet.name, *(" ".join(row) for row in columns.sheet.above)]
    named = columns.named & set(columns.all("speed"))
    return (
        bool(named)
        or mentions_wind(columns)
        or any(understand(title).mentions_wind or understand(title).unit for title in titles)
    )


def _repeats_stations(columns: Columns) -> bool:
    """Whether a table has many rows for each station, as readings have and a list of stations has not."""
    names = station_cells(columns)
    if names is None and (latitude := columns.first("latitude")) is not None:
        names = columns.cells(latitude)
    if names is None:
        return len(columns.table) >= _FEWEST_BARE_SPEEDS
    return len(names) > _MOST_ROWS_OF_A_SUMMARY * len(names.unique())
