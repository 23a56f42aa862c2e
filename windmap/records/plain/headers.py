"""What a column's header means, in English, French, Spanish, Portuguese, German and Indonesian."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import isnan, nan

from windmap._text import without_accents
from windmap.records.units import FOOT, find_speed_unit


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_STATION = _words("station stations stn sta site estacion estacao stasiun poste posto standort location mast")
_ID = _words("id code codigo cod number no nr num numero kennung identifier wmo omm icao usaf stationsid stationid")
_NAME = _words("name nom nombre nome naam nama stationsname stationname town city ville ciudad cidade ort")
_SPEED = _words(
    "speed speeds windspeed ws wspd wsp spd wdsp ff velocity vel vitesse velocidad velocidade intensidad "
    "geschwindigkeit windgeschwindigkeit windgeschw sknt sped awnd windspd anem kecepatan"
)
_WIND = _words("wind winds vent viento vento windstarke angin")
_DIRECTION = _words(
    "direction dir wd wdir winddir winddirection wddir dd ddd drct direccion direcao richtung windrichtung "
    "vane bearing rumbo"
)
_GUST = _words(
    "gust gusts windgust peak rafale rafales racha rachas rafaga rafagas raj rajada rajadas boe boee boen windboe "
    "windboen windspitze spitze fx fxx"
)
_MAX = _words("max maximum maxi maxima maximo maximal maximale hochste highest mx x windmax vmax wsmax mxspd")
_MIN = _words("min minimum mini minima minimo minimal minimale lowest")
_STD = _words("std sd stdev stddev sigma deviation dev ecart desviacion desvio standardabweichung")
_MEAN = _words("mean avg average ave av moyenne moy moyen media medio promedio mittel mittlere mittelwert rata horaria")
# Words that make a column something about a quantity, not the quantity.
_ABOUT = _words(
    "flag flags qc quality qualite calidad qualidade qualitat status attributes indicator ind source error chill "
    "vertical vector component zonal meridional eastward northward power energy probable variance turbulence "
    "rain rainfall precipitation precip prcp pluie lluvia chuva niederschlag radiation dew dewpoint rocio "
    "orvalho rosee wet soil ratio run shear"
)
_FROM, _TO = _words("from lower low start de desde von inf"), _words("to upper high end hasta ate bis sup a")
_BIN = _words("bin class classe clase klasse range interval intervalo limit edge bound") | _SPEED | _WIND | {"v"}
_CLOCK = _words("time heure hora zeit uhrzeit hhmm")
_DATE = _words("date datum fecha data tanggal yyyymmdd aaaammjj")
_STAMP = _words("datetime timestamp zeitstempel horodatage valid yyyymmddhh aaaammjjhh zeitpunkt datahora fechahora")
_BY_WORD = {
    "latitude": _words("latitude lat latitud breite breitengrad geobreite lintang northing"),
    "longitude": _words("longitude lon long lng longitud lange laenge langengrad laengengrad geolaenge bujur easting"),
    "elevation": _words(
        "elevation elev altitude alt alti altitud elevacion elevacao elevasi stationshohe stationshoehe "
        "seehohe meereshohe asl masl amsl msnm cota"
    ),
    "height": _words("height hauteur altura hohe hoehe messhohe messhoehe geberhohe sensorhohe agl"),
    "temperature": _words("temperature temp temperatura temperatur lufttemperatur tavg tair tmean tmpf tmpc tf"),
    "pressure": _words("pressure pres press pression presion pressao luftdruck druck baro bp qfe slp mslp qnh qff"),
    "humidity": _words("humidity rh relh rhum hum humidite humedad umidade feuchte luftfeuchte luftfeuchtigkeit"),
    "count": _words(
        "count counts frequency freq frequence frecuencia frequencia haufigkeit haeufigkeit anzahl "
        "effectif occurrences conteo contagem percent hours"
    ),
    "unit": _words("unit units unite unidad unidade einheit"),
}
# Words that count only when they stand alone.
_ALONE = {
    "k": _words("k shape forme forma formfaktor"),
    "c": _words("c a scale echelle escala skalenfaktor"),
    "year": _words("year yr yyyy yy annee an ano anio jahr tahun"),
    "month": _words("month mo mon mm mois mes monat bulan"),
    "day": _words("day dy jour dia tag"),
    "day_of_year": _words("doy"),
    "hour": _words("hour hr hh stunde"),
    "minute": _words("minute minutes min mi minuto"),
    "latitude": _words("y"),
    "longitude": _words("x"),
    "temperature": _words("t"),
    "pressure": _words("p"),
    "count": _words("n"),
}
_FILLER = _words("weibull parameter param factor m utc gmt lst local lt of the de du da do la del z")
_SEA_LEVEL = _words("slp mslp msl qnh qff sea mer mar reduced meereshohe")
# A publisher's name for the speed, a word that must be in some header too, and its unit. The first match counts.
_CUSTOMARY_UNITS = (
    ("wdsp", "stnid", "m/s"),  # GSOD as the GSODR package converts it
    ("wdsp", "wdsp", "knots"),  # GSOD and Met Éireann
    ("sknt", "sknt", "knots"),  # Iowa Mesonet
    ("sped", "sped", "mph"),
    ("wspd", "wpgt", "km/h"),  # Meteostat
)
ROLES = (
    "station", "name", "latitude", "longitude", "elevation", "height", "time", "date", "year", "month", "day",
    "hour", "minute", "speed", "speed_std", "speed_max", "direction", "temperature", "pressure",
    "sea_level_pressure", "humidity", "speed_from", "speed_to", "count", "k", "c",
)  # fmt: skip


@dataclass(frozen=True)
class Header:
    text: str
    role: str = ""  # one of ROLES; "other" if it is known to be of no use; empty if unknown
    unit: str | None = None  # of speed
    height: float = nan
    bare_number: float = nan  # as in WS80, where it may be a height
    words: frozenset[str] = frozenset()

    @property
    def metres_per_unit(self) -> float:
        return FOOT if self.words & {"ft", "feet", "pies"} else 1.0

    @property
    def is_mean(self) -> bool:
        return bool(self.words & _MEAN)

    @property
    def mentions_wind(self) -> bool:
        return bool(self.words & (_SPEED | _WIND | _GUST))

    @property
    def is_vague(self) -> bool:
        return not self.words & _SPEED


@lru_cache(maxsize=4096)
def understand(text: str) -> Header:
    spaced = re.sub(r"(?<=[a-z])(?!(?<=k)W\b)(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", without_accents(text[:200]))
    unit, rest = find_speed_unit(spaced)
    rest = re.sub(r"\d+[ _-]?(min(ute)?s?|mn|h|s)(?![a-z])", " ", rest)  # an averaging time
    found = re.search(r"(\d+(?:[.,]\d+)?)[ _]?(m|ft|met(?:er|re|ro)s?)(?![a-z])", rest)
    height = float(found[1].replace(",", ".")) * (FOOT if found[2] == "ft" else 1) if found else nan
    bare = re.fullmatch(r"\D*(\d{1,3})\D*", rest)
    words = frozenset(re.findall(r"[^\W\d_]+", rest))
    outside_brackets = frozenset(re.findall(r"[^\W\d_]+", re.sub(r"[(\[].*", "", rest))) - _FILLER
    role = _role(words, outside_brackets, unit, has_number=bool(re.search(r"\d", rest)))
    return Header(text, role, unit, height, float(bare[1]) if bare and isnan(height) else nan, words)


def customary_unit(speed: Header, headers: Sequence[Header]) -> str | None:
    """For columns copied out of a download."""
    words = {word for header in headers for word in header.words}
    return next((unit for name, beside, unit in _CUSTOMARY_UNITS if name in speed.words and beside in words), None)


def _role(words: frozenset[str], core: frozenset[str], unit: str | None, *, has_number: bool) -> str:
    if words & _ABOUT:
        return "other"
    for role, names in _ALONE.items():
        if core and core <= names and (not has_number or role in ("temperature", "pressure")):
            return role
    if core == {"day", "year"}:
        return "day_of_year"
    if core == {"air", "density"} or (words & {"density", "rho"} and not words & _WIND):
        return "air_density"
    if words & _STAMP or (core & _DATE and core & (_CLOCK | _ALONE["hour"])):
        return "time"
    if not words & (_SPEED | _WIND | _GUST | _MAX | _MIN | {"zone"}) and core & (_DATE | _CLOCK):
        return "date" if core & _DATE else "time"
    if role := _bin_edge(words):
        return role
    for role, names in _BY_WORD.items():
        if words & names and not (words & _SPEED - {"anem"} and role in ("height", "count") and unit):
            return _refined(role, words)
    return _wind_role(words, core, unit) or _station_role(core, has_number)


def _bin_edge(words: frozenset[str]) -> str:
    side = words - _BIN - {"m"}
    for role, names, extreme in (("speed_from", _FROM, _MIN), ("speed_to", _TO, _MAX)):
        in_a_bin = words & (_BIN - _SPEED - _WIND) and side <= extreme
        # "velocidad de viento" is a speed, and "velocidad de" an edge.
        if side and ((side <= names and not (side & {"de", "a"} and words & _WIND)) or in_a_bin):
            return role
    return ""


def _refined(role: str, words: frozenset[str]) -> str:
    if role in ("latitude", "longitude"):
        part = "_minutes" if words & {"min", "minutes"} else "_seconds" if words & {"sec", "seconds"} else ""
        return role if words & {"deg", "degrees"} else role + part
    if role == "height" and words & (_SEA_LEVEL | {"station", "nn", "terrain"}):
        return "elevation"
    if words & (_MAX | _MIN | _STD | {"cumulative", "cum", "specific"}):
        return "other"
    return "sea_level_pressure" if role == "pressure" and words & _SEA_LEVEL else role


def _wind_role(words: frozenset[str], core: frozenset[str], unit: str | None) -> str:
    if words & _DIRECTION or (words & _WIND and words & {"deg", "degrees"}):
        return "other" if words & (_STD | _MAX | _GUST) else "direction"
    about_speed = bool(words & (_SPEED | _WIND)) or core - _MEAN == {"v"}
    if words & _GUST or (words & _MIN and (about_speed or unit or core <= _MIN)):
        return "other"
    if words & _STD:
        return (
            "speed_std" if about_speed or unit or core <= _STD | {"standard", "type", "padrao", "estandar"} else "other"
        )
    if words & _MAX:
        return "speed_max" if about_speed or unit or core <= _MAX else "other"
    return "speed" if about_speed or (core and core <= _MEAN) or (unit and not core and not words) else ""


def _station_role(core: frozenset[str], has_number: bool) -> str:
    if not core or has_number or not core <= _STATION | _ID | _NAME | {"weather", "met"}:
        return ""
    return "name" if core & _NAME else "station"
