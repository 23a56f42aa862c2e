"""Speeds in m/s, and the evidence for their unit."""

import re
from dataclasses import dataclass

import numpy as np

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._text import folded
from windmap.climate import units
from windmap.climate.distribution import KNOT, MILE_PER_HOUR
from windmap.climate.units import BEAUFORT, find_speed_unit, speed_factor
from windmap.messages import Message
from windmap.records.advice import Advice, Undecided
from windmap.records.findings import SpeedSource
from windmap.records.plain import values
from windmap.records.plain.column_profile import Look
from windmap.records.plain.columns import Columns
from windmap.records.table import distinct, numbers

_MOST_UNREADABLE = 0.1  # beyond this share of a column, it has been misunderstood
_MOST_CODES = 3  # different negative numbers that can all be codes for missing
_MILE_KM = 3.6 * MILE_PER_HOUR
# Whole units that were converted leave a step that names the unit they are in now.
_STEPS = (
    (KNOT, "m/s", "knots"), (MILE_PER_HOUR, "m/s", "mph"),
    (3.6, "km/h", "m/s"), (3.6 * KNOT, "km/h", "knots"), (_MILE_KM, "km/h", "mph"),
    (1 / MILE_PER_HOUR, "mph", "m/s"), (KNOT / MILE_PER_HOUR, "mph", "knots"),
    (1 / KNOT, "knots", "m/s"),
)  # fmt: skip
_FEWEST_ON_A_STEP = 8  # different values
_CALM_MEAN = 1.0  # m/s
_RARE_MEAN = 10.0  # m/s at 10 m; under one station in three hundred has more
_BEAUFORT_WORDS = frozenset({"force", "fuerza", "forca", "windstarke", "starke", "windkracht"})


@dataclass(frozen=True)
class Unit:
    name: str
    evidence: str
    is_stated: bool = True  # by the file or the user, and not inferred
    doubt: str = ""  # what speaks against it


def unit_of(columns: Columns, index: int, *like: int) -> Unit:
    """From the best evidence there is. `like` are columns that have the same unit."""
    return stated_unit(columns, index, *like) or _of_neighbours(columns, index) or _by_values(columns, index)


def stated_unit(columns: Columns, index: int, *like: int) -> Unit | None:
    """As far as words tell it, and not values."""
    header, given = columns.headers[index], columns.layout.unit
    if header.unit and index in columns.described and columns.described[index].unit:
        return Unit(header.unit, Message("unit.as_layout"))
    if given:
        name = find_speed_unit(given)[0] or given
        clash = Message("unit.overruled", unit=header.unit, given=given) if header.unit not in (None, name) else ""
        return Unit(name, Message("unit.as_said"), doubt=clash)
    if header.unit:
        return Unit(header.unit, Message("unit.from_header"))
    if header.words & {"run", "windrun"} and (length := header.words & {"km", "mi", "miles"}):
        return Unit("km/day" if "km" in length else "miles/day", Message("unit.wind_run"), False)
    if named := next(filter(None, (columns.headers[other].unit for other in like)), None):
        return Unit(named, Message("unit.from_beside"))
    return _in_title(columns) or _of_publisher(columns)


def _in_title(columns: Columns) -> Unit | None:
    # Short forms such as "nos", "kn" and "MS" are also ordinary words and initials.
    titles = [re.sub(r"(?i)\b(nos|nds?|kn|ms|m s)\b", "", " ".join(row)) for row in columns.sheet.above]
    found = {find_speed_unit(title)[0] for title in titles} - {None}
    if len(found) > 1:
        flags = (Advice("unit", str(name)) for name in sorted(map(str, found)))
        raise Undecided(Message("unit.several_in_title"), flags, Message("unit.put_in_header"))
    return next((Unit(str(name), Message("unit.from_title"), False) for name in found), None)


def _of_publisher(columns: Columns) -> Unit | None:
    dialect = columns.dialect
    if not (dialect and dialect.unit):
        return None

    def look(name: str) -> Look | None:
        return next((columns.look(i) for i, h in enumerate(columns.headers) if folded(h.text) == name), None)

    name, sure = (dialect.unit, True) if isinstance(dialect.unit, str) else dialect.unit(look)
    doubt = "" if sure else Message("unit.publisher_unsure", dialect=dialect.name, name=name)
    return Unit(name, Message("unit.of_publisher", dialect=dialect.name), False, doubt)


def _of_neighbours(columns: Columns, index: int) -> Unit | None:
    others = columns.all("gust", "speed_max", "speed_std", "speed")
    if named := next(filter(None, (columns.headers[other].unit for other in others)), None):
        return Unit(named, Message("unit.from_wind_columns"), False)
    if converted := _by_step(columns.look(index)):
        return converted
    fahrenheit = any(
        units.is_fahrenheit(columns.look(i).known, columns.plain_texts[i]) for i in columns.all("temperature")
    )
    inches = any(
        units.is_inches_of_mercury(columns.look(i).known) for i in columns.all("pressure", "sea_level_pressure")
    )
    if fahrenheit or inches:
        doubt = Message("unit.mph_assumed")
        return Unit("mph", Message("unit.from_us_units"), False, doubt)
    return None


def _by_step(look: Look) -> Unit | None:
    found = np.unique(look.known[look.known > 0])
    if found.size < _FEWEST_ON_A_STEP or np.all(found == found.round()):
        return None
    for step, name, source in _STEPS:
        # Tenths often fall near a fine step by chance, so that needs more values.
        enough = step > 1 or found.size >= 1.5 * _FEWEST_ON_A_STEP
        if enough and np.all(np.abs(found - np.round(found / step) * step) <= 0.056 + 0.001 * found):
            return Unit(name, Message("unit.from_steps", source=source, name=name), False)
    return None


def _by_values(columns: Columns, index: int) -> Unit:
    """With no evidence, m/s. The values may still speak against that."""
    header, look = columns.headers[index], columns.look(index)
    known = look.known[look.known >= 0]
    mean, whole = (known.mean(), np.all(known == known.round())) if known.size else (0.0, False)
    height = np.nan_to_num(np.fmax(header.height, header.bare_number), nan=10)
    likely: list[str] = []
    because = ""
    if header.words & {"run", "windrun"} or (mean > 70 and not (whole and mean > 250)):
        likely, because = (["km/day", *_giving_usual_means(mean, "cm/s")], Message("unit.like_wind_run", mean=mean))
    elif mean > _RARE_MEAN * max(height / 10, 1) ** (1 / 7):
        likely = _giving_usual_means(mean, "knots", "mph", "km/h", *(("0.1m/s", "0.1knots") if whole else ()), "cm/s")
        because = Message("unit.rare_mean", mean=mean)
    elif whole and header.words & _BEAUFORT_WORDS and known.max() <= 12:
        likely, because = [BEAUFORT], Message("unit.like_beaufort")
    elif whole and known.size >= 40 and mean > 5 and 0 in known and not np.isin((1, 2), known).any():
        likely, because = ["knots", "mph"], Message("unit.like_airport")
    means = [f" (mean {mean * units.SPEED_UNITS[name]:.1f} m/s)" if name != BEAUFORT else "" for name in likely]
    flags = " or ".join(f"--unit {name}{outcome}" for name, outcome in zip(likely, means, strict=True))
    doubt = because and Message("unit.doubtful", because=because, flags=flags or "--unit")
    return Unit("m/s", Message("unit.none_given"), False, doubt)


def _giving_usual_means(mean: float, *names: str) -> list[str]:
    return [name for name in names if _CALM_MEAN < mean * units.SPEED_UNITS[name] < _RARE_MEAN]


def _units_in_cells(columns: Columns, index: int) -> Array | None:
    """Each row's factor, where a column of units or the cells themselves name it."""
    if columns.layout.unit or columns.headers[index].unit:
        return None
    for column, read in ((columns.first("unit"), lambda text: find_speed_unit(text)[0]), (index, values.unit_in_cell)):
        if column is not None and any(map(read, set(columns.cells(column)[:200].to_pylist()))):
            texts, codes = distinct(columns.cells(column))
            found = [read(text) for text in texts]
            usual = str(next(filter(None, found)))
            _report(columns, index, Unit(usual, Message("unit.from_rows")))
            return np.array([speed_factor(unit or usual) for unit in found])[codes]
    return None


def _report(columns: Columns, index: int, unit: Unit) -> None:
    if unit.doubt:
        columns.notes.add("warning", unit.doubt)
    if not unit.is_stated:
        columns.notes.add("assumed", Message("unit.assumed", unit=unit.name, evidence=unit.evidence))
    if columns.headers[index].role not in ("gust", "speed_max", "speed_std"):
        columns.findings.add_speed(
            SpeedSource(
                columns.sheet.element or columns.headers[index].text or f"number {index + 1}", unit.name, unit.evidence
            )
        )


def factor_of(columns: Columns, index: int, *like: int) -> Array | float:
    """What a column is multiplied by to give m/s. The unit is reported."""
    if (factors := _units_in_cells(columns, index)) is not None:
        return factors
    unit = unit_of(columns, index, *like)
    _report(columns, index, unit)
    return speed_factor(unit.name)


def read_speeds(columns: Columns, index: int, rows: Array, *like: int) -> Array:
    """In m/s, with NaN for missing. `rows` marks the rows that count, as opposed to notes and totals."""
    read = numbers(columns.cells(index), values.speed)
    bad = columns.unreadable(index, np.where(rows, read, 0))
    if bad.size > max(1, _MOST_UNREADABLE * rows.sum()):
        raise WindmapError(Message("reading.not_speeds", cell=columns.where(bad[0], index), count=bad.size - 1))
    if bad.size:
        columns.notes.add(
            "left out", Message("reading.some_not_speeds", count=bad.size, cell=columns.where(bad[0], index))
        )
    coded = (read < 0) | (read >= min(values.MISSING_CODES))
    if np.unique(read[read < 0]).size > _MOST_CODES and np.mean(read[rows] < 0) > _MOST_UNREADABLE:
        raise WindmapError(Message("reading.negative", cell=columns.where(int(np.argmax(read < 0)), index)))
    if coded.any():
        is_usual = np.mean((read > 80) & (read < 120) & ~np.isin(read, values.MISSING_CODES)) > 0.01  # as in tenths
        coded &= (read < 0) | (np.isin(read, values.MISSING_CODES) & ~(is_usual & (read < 100)))
        if codes := ", ".join(f"{code:g}" for code in np.unique(read[coded & rows])[:5]):
            columns.notes.add("assumed", Message("reading.missing_codes", codes=codes))
        read = np.where(coded, np.nan, read)
    stated = columns.layout.unit or columns.headers[index].unit or ""
    if find_speed_unit(stated)[0] == BEAUFORT and np.isin(read[np.isfinite(read)], range(13)).all():
        _report(columns, index, Unit(BEAUFORT, Message("unit.as_stated"), doubt=Message("unit.beaufort_coarse")))
        return units.from_beaufort(read)
    return read * factor_of(columns, index, *like)


def read_components(columns: Columns, east: int, north: int) -> dict[str, Array]:
    """Speed and direction from u and v."""
    u, v = (numbers(columns.cells(index)) for index in (east, north))
    u, v = (
        np.where(np.isin(np.abs(part), values.MISSING_CODES) | (np.abs(part) > 1e4), np.nan, part) for part in (u, v)
    )
    unit = unit_of(columns, east, north)
    _report(columns, east, unit)
    _report(columns, north, unit)
    return {"speed": np.hypot(u, v) * speed_factor(unit.name), "direction": np.degrees(np.arctan2(-u, -v)) % 360}
