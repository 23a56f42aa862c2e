"""Downloads that are plain tables with their publisher's own headers and units.

Each is known by some of its headers, and only puts those into plain words. So every flag works on them too.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from windmap._notes import Notes
from windmap._text import folded
from windmap.climate import units
from windmap.messages import Message
from windmap.records.plain.column_profile import Look
from windmap.records.table import Table

_FORECASTS = "(?i)forecast|mosmix|model"
_DAVIS_INTERVALS = np.array([1, 5, 10, 15, 30, 60, 120])  # minutes
# A table's columns by their folded headers.
Looks = Callable[[str], Look | None]


@dataclass(frozen=True)
class Dialect:
    name: str
    signature: tuple[str, ...]  # patterns, each of which some folded header must match
    plain: Mapping[str, str] = field(default_factory=dict)  # pattern: the header in plain words
    # The unit of its speeds. Where the publisher offers several, a function gives the unit and whether it is sure.
    unit: str | Callable[[Looks], tuple[str, bool]] | None = None
    model: str = ""  # the weather model that it comes from
    remark: str = ""
    title: str = ""  # a pattern that the folded text above the table must hold too
    origin: str = ""  # the column that says where each speed comes from
    is_source: bool = True  # of the data, and not only the maker of a logger

    def measured_rows(self, table: Table, notes: Notes) -> tuple[Table, str]:
        """Without forecasts; and the model that the wind comes from, if there is nothing else."""
        if not self.origin or not table.has(self.origin):
            return table, self.model
        origins = table.cells(self.origin)
        modelled = np.asarray(pc.match_substring_regex(origins, _FORECASTS))
        if not np.any(~modelled & np.asarray(pc.not_equal(origins, ""))):
            return table, "a forecast" if modelled.any() else ""
        if modelled.any():
            notes.add("left out", Message("format.forecasts", count=modelled.sum(), name=self.name))
        return table.rows(~modelled), ""

    def plain_header(self, header: str) -> str:
        """The header in plain words, with any unit that it has in brackets."""
        name, bracket, unit = header.partition("(")
        key = folded(name)
        plain = next((text for pattern, text in self.plain.items() if re.fullmatch(pattern, key)), None)
        return header if plain is None else f"{plain} {bracket}{unit}".strip()


def _first(looks: Looks, *names: str) -> np.ndarray:
    return next((look.known for name in names if (look := looks(name)) and look.known.size), np.empty(0))


def _is_whole(values: np.ndarray) -> bool:
    return bool(np.all(values == values.round()))


def _lcd_unit(looks: Looks) -> tuple[str, bool]:
    """Version 1 is in whole mph beside inches of mercury, and version 2 in m/s beside hPa."""
    pressure = _first(looks, "hourlystationpressure", "hourlysealevelpressure", "hourlyaltimetersetting")
    if pressure.size:
        return "mph" if units.is_inches_of_mercury(pressure) else "m/s", True
    hourly = _first(looks, "hourlywindspeed")
    return "mph" if _is_whole(hourly) else "m/s", bool(hourly.size)


def _ghcn_daily_unit(looks: Looks) -> tuple[str, bool]:
    """The archive has tenths of m/s. An order has m/s, or mph beside whole degrees Fahrenheit."""
    speeds = _first(looks, "awnd")
    if _is_whole(speeds):
        return "0.1m/s", True
    if not np.allclose(speeds, speeds.round(1)):
        return "mph", True
    temperatures = _first(looks, "tmax", "tavg", "tmin")
    return "mph" if temperatures.size and _is_whole(temperatures) else "m/s", bool(temperatures.size)


def _visual_crossing_unit(looks: Looks) -> tuple[str, bool]:
    """Its metric group has km/h, and its US group mph. The rare UK group has mph beside Celsius."""
    temperatures = _first(looks, "temp", "feelslike", "dew")
    if temperatures.size and 200 < np.median(temperatures) < 330:
        return "m/s", True
    is_us = bool(temperatures.size) and (np.median(temperatures) > 40 or np.percentile(temperatures, 95) > 52)
    return "mph" if is_us else "km/h", bool(temperatures.size)


def _davis_unit(looks: Looks) -> tuple[str, bool]:
    """The wind run is in km or miles. Its ratio to the speed is the time between rows, or 3.6 times that for m/s."""
    speeds, runs = _first(looks, "windspeed"), _first(looks, "windrun")
    minutes = 60 * runs.sum() / speeds.sum() if runs.size and speeds.any() else np.nan
    if np.isclose(minutes, 3.6 * _DAVIS_INTERVALS, rtol=0.04).any():
        return "m/s", True
    return "mph" if units.is_fahrenheit(_first(looks, "tempout"), "") else "km/h", False


_UNUSED = "flag"
_METEOSTAT = {"pres": "sea level pressure", "wpgt": "gust 60 min"}
DIALECTS = (
    Dialect(
        "NOAA Local Climatological Data",
        ("hourlywindspeed",),
        {
            "hourlywindspeed": "speed",
            "hourlywindgustspeed": "gust",
            "hourlywinddirection": "direction",
            "hourlydrybulbtemp(erature|c)": "temperature",
            "hourlydrybulbtempf": "temperature (F)",
            "hourlystationpressure": "pressure",
            "hourlyrelativehumidity": "humidity",
            "(hourly|daily|monthly|backup|short|normals|report|sun|wind|awnd|rem|source|[ch]d[sn]d|dsnw|dy).*": _UNUSED,
        },
        _lcd_unit,
    ),
    Dialect(
        "NOAA GHCN-Daily",
        ("awnd", "date"),
        {
            "awnd": "mean speed",
            "wsf[12]": "max speed",
            "wsf[5gi]": "gust",
            "(t(avg|max|min|obs)|w[dts][a-z0-9]{2}|pgtm|fmtm)": _UNUSED,
        },
        _ghcn_daily_unit,
    ),
    Dialect("NOAA GSOD, as converted by GSODR", ("wdsp", "stnid"), unit="m/s"),
    Dialect("NOAA GSOD or Met Éireann", ("wdsp",), unit="knots"),
    Dialect("Iowa Environmental Mesonet", ("sknt",), {"alti|sped|peakwind.*": _UNUSED}, "knots"),
    Dialect("Iowa Environmental Mesonet", ("sped",), {"alti|gust|peakwind.*": _UNUSED}, "mph"),
    Dialect("Meteostat", ("wspd", "wspdsource"), _METEOSTAT, "km/h", origin="wspd_source"),
    Dialect("Meteostat", ("wspd", "wpgt|coco|tsun"), _METEOSTAT, "km/h", remark=Message("format.meteostat_remark")),
    Dialect(
        "Visual Crossing, daily",
        ("datetime", "windspeed", "tempmax|windspeedmean"),
        {
            "windspeed": "max speed",
            "windspeedmax": _UNUSED,
            "windspeedmean": "mean speed",
            "stations|sunrise|sunset|datetimeepoch": _UNUSED,
        },
        _visual_crossing_unit,
    ),
    Dialect(
        "Visual Crossing",
        ("datetime", "windspeed", "windgust|feelslike", "name|feelslike|severerisk"),
        {"stations|datetimeepoch": _UNUSED, "sealevelpressure": "sea level pressure"},
        _visual_crossing_unit,
        remark=Message("format.visual_crossing_remark"),
    ),
    Dialect(
        "Open-Meteo",
        (r"windspeed\d+m(mean)?(kmh|ms|mph|kn)", "time"),
        {"locationid": "station", "surfacepressure.*": "pressure", "apparenttemperature.*": _UNUSED},
        model="Open-Meteo",
    ),
    Dialect(
        "ERA5",
        ("u100?", "v100?", "validtime|time"),
        {"t2m": "temperature", "sp": "pressure", "number|expver": _UNUSED},
        "m/s",
        "ERA5",
    ),
    Dialect("MERRA-2", ("u(10|50)m", "v(10|50)m"), {"t2m": "temperature", "ps": "pressure"}, "m/s", "MERRA-2"),
    Dialect("PVGIS", ("ws10m", "t2m", "gh|gi|gbi"), {"t2m": "temperature", "sp": "pressure"}, "m/s", "ERA5"),
    Dialect(
        "NASA POWER", ("ws(2|10|50)m", "year", "dy|doy"), {"t2m": "temperature", "ps": "pressure"}, "m/s", "NASA POWER"
    ),
    Dialect(
        "rp5",
        ("ff", "dd", "t", "u", "p[o0]"),
        {
            "p[o0]": "pressure (mmHg)",
            "u": "humidity",
            "ff10": "gust 10 min",
            "ff3|p|pa|n|c|h|e|vv|tn|tx|ww|w1|w2": _UNUSED,
        },
        "m/s",
    ),
    Dialect(
        "Météo-France",
        ("numposte", "ffm?|ff2m?"),
        {
            "ffm?": "mean speed 10m",
            "ff2m?": "mean speed 2m",
            "fxy": "max speed 10m",
            "fxi": "gust 10m",
            "tm?": "temperature",
            "u": "humidity",
            "pstat": "pressure",
            "aaaamm": "month",
            "q.*|fx.+|h.*|n|dx.*|dd2": _UNUSED,
        },
        "m/s",
    ),
    Dialect(
        "TuTiempo",
        ("v", "vm", "vv", "slp", "pp"),
        {
            "v": "mean speed",
            "vm": "max speed",
            "vg": "gust",
            "h": "humidity",
            "ta?": "temperature",
            "t[xnm]|vv|pp": _UNUSED,
        },
        "km/h",
    ),
    Dialect("NREL WIND Toolkit", (r"windspeedat\d+m", "year"), model="WIND Toolkit", title="siteid"),
    Dialect("Davis WeatherLink", ("windspeed", "hispeed", "windrun"), unit=_davis_unit, is_source=False),
    Dialect("Met Office MIDAS", ("ob(end)?time", "srcid", "(mean)?windspeed"), {"windspeedunitid": _UNUSED}, "knots"),
    Dialect("NOAA NDBC", ("wspd(ms)?", "wvht.*"), {"wvht|dpd|apd|mwd|tide": _UNUSED}, "m/s"),
    Dialect(
        "MeteoSwiss",
        ("f(kl|u3)010[zhd]0",),
        {
            "fkl010[zhd]0": "speed (m/s)",
            "fu3010[zhd]0": "speed (km/h)",
            "fkl010[zhd]1": "gust (m/s)",
            "fu3010[zhd]1": "gust (km/h)",
            "dkl010[zhd]0": "direction",
            "tre200[shd]0": "temperature",
            "ure200[shd]0": "humidity",
            "presta[shd]0": "pressure",
        },
    ),
)


def dialect_of(headers: Sequence[str], above: Sequence[Sequence[str]]) -> Dialect | None:
    """The first dialect whose signature the headers show. A unit in brackets may follow a header."""
    keys = {folded(header) for header in headers} | {folded(re.sub(r"[(\[].*", "", header)) for header in headers}
    joined, title = "\n".join(keys), folded(" ".join(cell for row in above for cell in row))
    fitting = (each for each in DIALECTS if all(re.search(f"(?m)^(?:{part})$", joined) for part in each.signature))
    return next((each for each in fitting if re.search(each.title, title)), None)
