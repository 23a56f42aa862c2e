"""Which station a row belongs to, and where that station is."""

import re
import unicodedata
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap._text import folded, from_cell, without_accents
from windmap.climate.height import HEIGHT_RANGE
from windmap.messages import Message
from windmap.records.advice import Advice, Undecided
from windmap.records.model import Site
from windmap.records.plain import values
from windmap.records.plain.columns import Columns
from windmap.records.plain.times import month_number
from windmap.records.table import distinct, numbers, per_distinct

_GENERIC_SHEET = re.compile(
    r"(sheet|feuil|feuille|hoja|planilha|plan|folha|tabelle|tabla|table|blad|foglio|лист|export|data|daten|datos|dados|donnees|wind|in|)\d*"
)
_PLACEHOLDERS = frozenset(
    {"unknown", "unnamed", "none", "null", "na", "nan", "default", "noname", "desconocido", "inconnu"}
)
_TOWNS = ("Nan", "Na")  # a program writes nan, NaN or NA
_HIGHEST_BARE_HEIGHT = 200.0


def station_column(columns: Columns) -> int | None:
    """A bare "id" or "no" gives way to a column that says station, since it may only number the rows."""
    found = columns.all("station")
    telling = [i for i in found if folded(columns.headers[i].text) not in ("id", "no", "nr", "num", "number")]
    if telling or not found:
        return next(iter(telling + columns.all("name")), None)
    counts_rows = np.array_equal(np.diff(numbers(columns.cells(found[0]))), np.ones(max(len(columns.table) - 1, 0)))
    is_series = any(columns.all(role) for role in ("time", "date", "year", "speed_from"))
    return columns.first("name") if counts_rows and (is_series or columns.all("name")) else found[0]


def station_cells(columns: Columns) -> pa.Array | None:
    """With one spelling for each station, and a blank taking the name above it, as under a merged cell."""
    if (index := station_column(columns)) is None:
        return _by_position(columns)
    if index not in columns.named and all(map(is_placeholder, distinct(columns.cells(index))[0])):
        columns.recast(index, "other", Message("role.no_station"))
        return station_cells(columns)
    cells = _one_spelling(columns.cells(index), columns.notes)
    named = np.asarray(pc.not_equal(cells, ""))
    if not named.any():
        columns.notes.add("assumed", Message("place.one_station"))
        return None
    if named.all():
        return cells
    if np.any(~named[: np.flatnonzero(named)[-1]]):
        columns.notes.add("assumed", Message("place.station_above"))
    return cells.take(np.maximum.accumulate(np.where(named, np.arange(len(cells)), np.argmax(named))))


def _by_position(columns: Columns) -> pa.Array | None:
    """A time series of several places may have only their positions to tell them apart."""
    latitude, longitude = columns.first("latitude"), columns.first("longitude")
    if latitude is None or longitude is None or not (stamps := columns.all("time", "date")):
        return None
    places = pc.binary_join_element_wise(columns.cells(latitude), columns.cells(longitude), " ")
    count = len(places.unique())
    repeats = len(columns.cells(stamps[0]).unique()) * 1.5 < len(places)
    return places if count > 1 and repeats and 2 * count <= len(places) else None


def _one_spelling(cells: pa.Array, notes: Notes) -> pa.Array:
    """Names that differ only in case, accents or a final stop become the commonest of them."""
    texts, codes = distinct(cells)
    keys = [without_accents(text).casefold().rstrip(".") for text in texts]
    if len(set(keys)) == len(keys):
        return cells
    usual = {keys[index]: texts[index] for index in np.argsort(np.bincount(codes), kind="stable")}
    for text, key in zip(texts, keys, strict=True):
        if text != usual[key]:
            notes.add("assumed", Message("place.spelling", text=text, usual=usual[key]))
    return pa.array([usual[key] for key in keys]).take(codes)


def station_id(text: str) -> str:
    """A name as an id. A spreadsheet may have turned 240 into 240.0."""
    return re.sub(r"^(\d+)\.0$", r"\1", from_cell(" ".join(unicodedata.normalize("NFC", text).split())))


def is_placeholder(name: str) -> bool:
    return folded(name) in _PLACEHOLDERS and name not in _TOWNS


def name_from_file(path: PurePosixPath, sheet: str, first_year: int | None) -> tuple[str, tuple[str, ...]]:
    """A name for a station that its table does not name, and others that a station list may know it by.

    The year that the data start in is cut off, so that harare_2019 and harare_2020 are one station.
    """
    candidates = [path.stem, path.parent.name]
    if not (_GENERIC_SHEET.fullmatch(folded(sheet)) and not sheet.isdigit()) and not (
        sheet.isalpha() and month_number(sheet) > 0
    ):
        candidates.insert(0, sheet)
    year = rf"(?<![^\W_]){first_year}(?:[-_]?\d\d){{0,2}}(?:[-_]\d{{4}})?(?![^\W_])"
    names = [re.sub(year, "", name).strip(" _-.") for name in candidates]
    return next(filter(None, names), path.stem), (*candidates, *names)


class SiteColumns:
    """The position, elevation and sensor height in each row; `rows` marks those that must be sound."""

    def __init__(self, columns: Columns, rows: Array) -> None:
        self._columns, self._rows = columns, rows
        self._unknown = np.broadcast_to(np.nan, len(rows))
        self.latitude, self.longitude = self._position()
        self.elevation, self.height = self._length("elevation"), self._length("height")
        index = columns.first("height")
        if index is not None:
            self._check_height(index)
        name = columns.first("name")
        self._names = None if name is None else columns.cells(name)

    def site(self, station: str, rows: Array) -> Site:
        """From the last of `rows` that has each value."""

        def last(column: Array) -> float:
            if column is self._unknown:
                return np.nan
            known = column[rows][np.isfinite(column[rows])]
            return float(known[-1]) if known.size else np.nan

        name = "" if self._names is None else from_cell(self._names[int(rows[-1])].as_py())
        site = Site(station_id(station), name, *map(last, (self.latitude, self.longitude, self.elevation, self.height)))
        return replace(site, name="") if site.name == site.id else site

    def _check_height(self, index: int) -> None:
        columns, header = self._columns, self._columns.headers[index]
        bare = len(header.words - {"m"}) == 1 and index not in columns.named and not columns.all("elevation")
        if bare and np.any(self.height[self._rows] > _HIGHEST_BARE_HEIGHT):
            raise Undecided(
                Message("place.height_or_elevation", text=header.text, height=np.nanmax(self.height)),
                (Advice("column", f"{role}={columns.flag_name(index)}") for role in ("elevation", "height")),
                Message("place.name_the_height"),
            )
        wrong = (self.height < HEIGHT_RANGE[0]) | (self.height > HEIGHT_RANGE[1])
        self._refuse(index, np.flatnonzero(wrong), Message("place.give_height", remedy=self._ignoring(index)))

    def _ignoring(self, index: int) -> str:
        return Message("place.ignore_it", column=self._columns.flag_value(index))

    def _refuse(self, index: int, rows: Array, remedy: str) -> None:
        if (rows := rows[self._rows[rows]]).size:
            places = [self._columns.where(row, index) for row in rows[:5]]
            places += [Message("reading.and_more", count=rows.size - 5)] if rows.size > 5 else []
            raise WindmapError(Message("place.bad_cells", cells=places, remedy=remedy))

    def _length(self, role: str) -> Array:
        if (index := self._columns.first(role)) is None:
            return self._unknown
        read = self._columns.large_numbers(index)
        if (bad := self._columns.unreadable(index, read)).size and role == "elevation":
            self._columns.notes.add(
                "left out", Message("place.bad_elevations", cell=self._columns.where(bad[0], index))
            )
        else:
            self._refuse(index, bad, Message("place.give_metres", remedy=self._ignoring(index)))
        return np.where((read <= -999) | (read >= 9999), np.nan, read) * self._columns.headers[index].metres_per_unit

    def _angle(self, role: str, negative_side: set[str]) -> Array:
        columns = self._columns
        if (index := columns.first(role)) is None:
            return self._unknown
        words = columns.headers[index].words
        german = any(word.startswith(("lange", "laenge", "geolaenge")) for word in words)
        read = per_distinct(columns.cells(index), partial(values.coordinate, o_is_east=german), float)
        self._refuse(
            index, columns.unreadable(index, read), Message("place.give_degrees", remedy=self._ignoring(index))
        )
        read = np.where(np.isin(np.abs(read), (999, 999.9, 999.99, 9999)), np.nan, read)
        for part, share in (("minutes", 60), ("seconds", 3600)):
            if (extra := columns.first(f"{role}_{part}")) is not None:
                read = read + np.copysign(np.nan_to_num(numbers(columns.cells(extra))) / share, read)
        if words & negative_side and not np.any(read < 0):
            columns.notes.add("assumed", Message("place.negative", column=columns.listed([index])))
            return -read
        return read

    def _is_packed(self, lat: Array, lon: Array, index: int) -> bool:
        """Metres would have minutes or seconds above 59 somewhere, given a few rows."""
        known = self._rows & np.isfinite(lat + lon)
        if self._columns.headers[index].words & {"y", "northing"} or np.unique(lat[known]).size < 3:
            return False
        unpacked = np.abs([values.from_packed_degrees(lat[known]), values.from_packed_degrees(lon[known]) / 2])
        return bool(np.abs(lat[known]).min() > 360 and np.all(unpacked <= 90))

    def _position(self) -> tuple[Array, Array]:
        columns = self._columns
        lat, lon = (
            self._angle("latitude", {"s", "south", "sud", "sur", "sul"}),
            self._angle("longitude", {"w", "west"}),
        )
        indices = columns.first("latitude"), columns.first("longitude")
        if indices[0] is None or indices[1] is None:
            return lat, lon
        if crs := columns.layout.station_crs:
            try:
                lon, lat = Transformer.from_crs(CRS.from_user_input(crs), 4326, always_xy=True).transform(lon, lat)
            except ProjError as error:
                raise WindmapError(Message("place.bad_crs", crs=crs), option="station_crs") from error
        elif self._is_packed(lat, lon, indices[0]):
            columns.notes.add("assumed", Message("place.packed"))
            lat, lon = values.from_packed_degrees(lat), values.from_packed_degrees(lon)
        self._refuse(
            indices[1], np.flatnonzero((np.abs(lon) > 360) | (np.abs(lat) > 360)),
            Message('place.not_degrees'),
        )  # fmt: skip
        self._refuse(indices[0], np.flatnonzero(np.abs(lat) > 90), Message("place.latitude_range"))
        self._refuse(indices[1], np.flatnonzero(lon < -180), Message("place.longitude_range"))
        return lat, lon
