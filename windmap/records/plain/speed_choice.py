"""Which of several columns is the mean speed."""

import re
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from windmap._arrays import Array
from windmap.climate.units import SPEED_UNITS
from windmap.messages import Message
from windmap.records.plain.columns import UNUSED, Columns
from windmap.records.plain.stamping import register_columns

SUMS_UP = Message("role.mean_of_others")
_SMALL = 0.35  # a column with less than this share of another's mean is its deviation, or a ratio
_NEARLY_ALWAYS = 0.95
_MOSTLY_EMPTY = 0.1  # of the fullest column's values
_GUST_FACTORS = (1.2, 3.5)
_SAME = 0.03
_ONE_DECIMAL = 0.06
_TIME_OF_DAY = re.compile(
    r"(?i)\d|morning|noon|evening|night|\b([ap]m|i+)\b|matin|soir|ma[nñ]an|manh|tarde|noche|noite"
)
_ROUNDING = 0.5  # m/s, between whole knots and whole mph
_WEATHER = ("direction", "temperature", "pressure", "sea_level_pressure", "humidity", "station", UNUSED)


def choose_speeds(columns: Columns) -> None:
    """Leave the role of speed only to columns that may be the mean. Those that cannot be told apart all keep it."""
    if columns.named & set(columns.all("speed")):
        return
    _drop_average_of_stations(columns)
    _find_by_unit(columns)
    _take_the_only_one(columns)
    _keep(columns, lambda i: columns.look(i).known.size > 0 or columns.is_numeric(i), Message("role.no_numbers"))
    _keep(columns, lambda i: not columns.look(i).is_signed, Message("role.signed"))
    if not columns.has_time or len(found := columns.all("speed")) < 2:
        return
    if not all(_has_own_name(columns, index) for index in found):
        _keep(columns, lambda i: np.unique(columns.look(i).known).size > 1, Message("role.constant"))
    fullest = max(columns.look(index).known.size for index in found)
    _keep(
        columns,
        lambda i: columns.look(i).known.size >= _MOSTLY_EMPTY * fullest or _has_own_name(columns, i),
        Message("role.nearly_empty"),
    )
    _keep(columns, lambda i: columns.headers[i].merit[0] or columns.headers[i].height > 0, Message("role.not_scalar"))
    by_sensor = defaultdict(list)
    for index in columns.all("speed"):
        header = columns.headers[index]
        by_sensor[np.nan_to_num(np.fmax(header.height, header.bare_number), nan=-1)].append(index)
    for rivals in by_sensor.values():
        _choose_among(columns, rivals)


def _has_own_name(columns: Columns, index: int) -> bool:
    header = columns.headers[index]
    return header.height > 0 or len(header.proper_name) > 2


def _keep(columns: Columns, is_sound: Callable[[int], bool], why: str, among: list[int] | None = None) -> list[int]:
    """Strike out the speeds that are not sound, unless none is."""
    among = columns.all("speed") if among is None else among
    sound = [index for index in among if is_sound(index)] if len(among) > 1 else among
    for index in set(among).difference(sound or among):
        columns.recast(index, UNUSED, why)
    return sound or among


def _in_si(columns: Columns, index: int) -> Array:
    return columns.look(index).numbers * SPEED_UNITS.get(columns.headers[index].unit or "", 1.0)


def _share_below(low: Array, high: Array) -> float:
    both = np.isfinite(low) & np.isfinite(high) & (high > 0)
    return float(np.mean(low[both] <= high[both])) if both.any() else 1.0


def _choose_among(columns: Columns, rivals: list[int]) -> None:
    """Between columns of one height."""
    if len(rivals) < 2 or names_stations(columns, rivals):
        return
    best = max(columns.headers[index].merit for index in rivals)
    rivals = _keep(columns, lambda i: columns.headers[i].merit == best, Message("role.less_plain"), rivals)
    means = {index: np.nanmean(np.r_[_in_si(columns, index), 0]) for index in rivals}
    if len({columns.headers[index].unit for index in rivals}) == 1 or all(columns.headers[i].unit for i in rivals):
        rivals = _keep(
            columns, lambda i: bool(means[i] > _SMALL * max(means.values())), Message("role.too_small"), rivals
        )
    if len(gusts := columns.all("gust")) == 1:
        gust = _in_si(columns, gusts[0])
        rivals = _keep(
            columns, lambda i: _share_below(_in_si(columns, i), gust * 0.999) > 0.5, Message("role.above_gust"), rivals
        )
    first = rivals[0]
    for index in rivals[1:]:
        if np.allclose(_in_si(columns, index), _in_si(columns, first), rtol=_SAME, atol=_ROUNDING, equal_nan=True) and (
            columns.headers[index].unit != columns.headers[first].unit
        ):
            columns.recast(index, UNUSED, Message("role.other_unit", first=columns.label(first)))


def names_stations(columns: Columns, indices: list[int]) -> bool:
    """Whether each of these speeds has a place in its header, and they differ as the wind of two places does."""
    names = [columns.headers[index].proper_name for index in indices]
    if (
        columns.sheet.is_logger
        or columns.all("station")
        or len(set(names)) < max(len(names), 2)
        or min(map(len, names)) < 3
    ):
        return False
    first, second = (columns.look(index).numbers for index in indices[:2])
    both = np.isfinite(first) & np.isfinite(second)
    if both.sum() < 10 or not (np.ptp(first[both]) and np.ptp(second[both])):
        return True
    in_order = max(_share_below(first, second), _share_below(second, first)) > _NEARLY_ALWAYS
    return bool(np.corrcoef(first[both], second[both])[0, 1] < _NEARLY_ALWAYS and not in_order)


def _find_by_unit(columns: Columns) -> None:
    """Under an unknown header, a unit of speed is enough. Of two such columns, a mean lies under its gust."""
    if any(columns.look(index).known.size for index in columns.all("speed")) or columns.all("u", "k", "value"):
        return
    found = [i for i in columns.all("") if columns.headers[i].unit and columns.look(i).is_numeric]
    others = columns.all(*_WEATHER, "gust", "speed_max") + [i for i in columns.all("") if i not in found]
    if len(found) == 1 and others:
        columns.recast(found[0], "speed", Message("role.only_unit"))
    elif len(found) == 2 and others:
        low, high = sorted(found, key=lambda index: np.nanmean(_in_si(columns, index)))
        ratio = np.nanmean(_in_si(columns, high)) / (np.nanmean(_in_si(columns, low)) + 1e-9)
        if (
            _share_below(_in_si(columns, low), _in_si(columns, high)) == 1
            and _GUST_FACTORS[0] < ratio < _GUST_FACTORS[1]
        ):
            columns.recast(low, "speed", Message("role.below_other", high=columns.label(high)))
            columns.recast(high, "speed_max", Message("role.above_other", low=columns.label(low)))


def _take_the_only_one(columns: Columns) -> None:
    """Where no header names the speed, and the values of only one unknown column can be one."""
    if columns.all("speed", "u", "k", "speed_from", "element") or columns.layout.speed_columns:
        return
    is_a_list = len(columns.headers) == 1 and not any(columns.table.headers)
    is_meant = columns.is_named_file or columns.is_about_wind or columns.all("direction")
    if not is_meant or not (is_a_list or columns.has_time) or register_columns(columns):
        return
    unknown = [index for index in columns.unused if not columns.headers[index].role] + columns.all("value")
    if any(columns.headers[index].unit for index in unknown):  # those are stations
        return
    found = unknown if is_a_list else [index for index in unknown if columns.may_be_the_speed(index)]
    if len(found) == 1:
        columns.recast(found[0], "speed", Message("role.only_speeds"))
        columns.notes.add("warning", Message("reading.speed_assumed", column=columns.label(found[0])))


def _drop_average_of_stations(columns: Columns) -> None:
    """The last column may be the mean of the others. Of readings through a day, that mean is the one to take."""
    found = [i for i, header in enumerate(columns.headers) if header.role in ("", "speed") and header.text]
    if len(found) < 3 or not columns.has_time or len(columns.all("speed")) > 1:
        return
    *others, last = found
    if columns.headers[last].mentions_wind or any(_TIME_OF_DAY.search(columns.headers[i].text) for i in others):
        return
    parts, whole = np.array([columns.look(index).numbers for index in others]), columns.look(last).numbers
    known = np.isfinite(whole + parts.sum(axis=0))
    differ = known.any() and np.ptp(parts[:, known], axis=0).max() > _ROUNDING
    if differ and np.allclose(whole[known], parts[:, known].mean(axis=0), atol=_ONE_DECIMAL):
        columns.recast(last, UNUSED, SUMS_UP)
