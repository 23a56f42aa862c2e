"""Deciding each column's role, once, from its header, its unit and its values together.

The layout goes first. Then the values strike out what a header wrongly suggests, and fill in what no header
gives. speed_choice.py picks the mean speed among several.
"""

from itertools import product

import numpy as np

from windmap._arrays import Array
from windmap._text import folded
from windmap.messages import Message
from windmap.records.files import File
from windmap.records.following import counted_times
from windmap.records.layout import COUNTER, Layout
from windmap.records.plain.columns import UNUSED, Columns
from windmap.records.plain.compact import are_regular_times
from windmap.records.plain.elements import roles_named
from windmap.records.plain.header_rows import TIME_ROLES
from windmap.records.plain.sheets import Sheet
from windmap.records.plain.speed_choice import choose_speeds
from windmap.records.plain.stamping import register_columns
from windmap.records.plain.times import month_number
from windmap.records.table import distinct, numbers
from windmap.records.totals import is_total

_STAMP_ROLES = (*TIME_ROLES, "hour", "minute")
_SITE_ROLES = ("latitude", "longitude", "elevation", "height")
# A date in several columns: the limits of each part. An hour after them is found as the column that tells rows apart.
_MONTH_AND_DAY = {"month": (1, 12), "day": (1, 31)}
_DATES_IN_PARTS = (
    {"year": (1800, 2100), **_MONTH_AND_DAY},
    {"year": (1950, 2100), "day_of_year": (1, 366)},
    {"year": (0, 99), **_MONTH_AND_DAY},
)
_REPEATED = 0.3  # the share of rows whose time is another row's too, from which something else must tell them apart
_UNIQUE = 0.95
_IN_ORDER = 0.9  # of the rows; each month begins anew
_ALIKE = 2.5  # the widest ratio of two stations' mean speeds
_MOST_HEIGHTS = 40  # in one table


def decide(sheet: Sheet, file: File, layout: Layout) -> Columns:
    """The table's columns, each with its role."""
    columns = Columns(sheet, file, layout)
    _follow_the_layout(columns)
    _pair_components(columns)
    _read_short_headers(columns)
    _find_times(columns)
    if not columns.all("k") and len(columns.table) > 1:
        if columns.has_time:
            _drop_what_a_series_lacks(columns)
        if columns.has_time or register_columns(columns):
            _tell_rows_apart(columns)
    _find_stations_named_like_words(columns)
    choose_speeds(columns)
    return columns


def _free(columns: Columns, *roles: str) -> list[int]:
    """The columns with one of these roles that the user did not name."""
    return [i for i, header in enumerate(columns.headers) if header.role in roles and i not in columns.named]


def _follow_the_layout(columns: Columns) -> None:
    layout, is_rearranged = columns.layout, columns.sheet.described is not None
    for index, said in (columns.sheet.described or {}).items():
        columns.follow(index, said, Message("role.as_before"))
    for said in layout.columns:
        for index in columns.find(said.column, by_number=not is_rearranged):
            columns.follow(index, said, Message("role.as_said"))
            columns.findings.matched_names.add(said.column)
    if layout.start and not is_rearranged:
        columns.add_times(counted_times(columns.table, columns.first(COUNTER), layout))
    given = {columns.headers[index].role for index in columns.named} - {UNUSED}
    for index in _free(columns, *given, *(_STAMP_ROLES if layout.start and not is_rearranged else ())):
        if layout.start or not columns.look(index).is_clocks:
            columns.recast(index, UNUSED, Message("role.another_given", role=columns.headers[index].role))


def _pair_components(columns: Columns) -> None:
    """u and v are components only together. Alone, v is a speed and u a humidity or a speed."""
    paired = columns.all("u") and columns.all("v")
    signed = any(columns.look(index).is_signed for index in columns.all("u", "v"))
    if paired and (signed or not columns.all("speed")):
        return
    for index in _free(columns, "u", "v"):
        header = columns.headers[index]
        is_speed = header.role == "v" or header.unit or (header.height > 0 and not columns.all("speed"))
        vague = paired or (header.words & {"component", "zonal", "meridional", "eastward", "northward"})
        columns.recast(index, UNUSED if vague else "speed" if is_speed else "", Message("role.by_header"))


def _read_short_headers(columns: Columns) -> None:
    """Short headers mean different things in different company."""
    headers, why = columns.headers, Message("role.by_company")
    letters = [i for i, h in enumerate(headers) if i not in columns.named and len(h.words) == 1 == len(min(h.words))]
    if columns.all("speed_from") and not columns.all("speed_to", "k"):  # "de" and "à"
        for index in [index for index in letters if headers[index].words == {"a"}][:1]:
            columns.recast(index, "speed_to", why)
    if not (columns.all("speed_from") and columns.all("speed_to")):  # speed_a is no edge of a bin
        for index in _free(columns, "speed_from", "speed_to"):
            is_extreme = headers[index].is_vague or "low" in headers[index].words
            columns.recast(
                index, UNUSED if is_extreme else "speed_max" if "high" in headers[index].words else "speed", why
            )
    for index in _free(columns, "speed"):
        if "range" in headers[index].words and not columns.all("count"):
            columns.recast(index, UNUSED, Message("role.range"))
    if not columns.all("speed", "station", "u") and columns.all(*TIME_ROLES, "speed_from"):
        for index in letters:  # stations called A, B and C
            if headers[index].role not in ("speed_to", "count"):
                columns.recast(index, "", why)
    # Without a year and month, a "day" holds whole dates; beside them, "dd" is a day and no direction.
    if (day := columns.first("day")) is not None and not columns.all("month", "year", "date", "time"):
        columns.recast(day, UNUSED if columns.look(day).is_whole_within(1, 366) else "date", why)
    if columns.all("month") and not columns.all("day"):
        for index in [i for i in columns.all("direction") if folded(headers[i].text).startswith("dd")][:1]:
            if columns.look(index).is_whole_within(1, 31):
                columns.recast(index, "day", why)
    for index in _free(columns, "month")[1:]:  # MM DD hh mm
        if index - 1 in columns.all("hour"):
            columns.recast(index, "minute", why)


def _find_times(columns: Columns) -> None:
    """Dates look like dates in any language."""
    for index in _free(columns, "time", "date"):
        texts = columns.look(index).texts
        if texts and not any(month_number(text) > 0 or any(map(str.isdigit, text)) for text in texts):
            columns.recast(index, UNUSED, Message("role.no_times"))
    has_dates = columns.all("date", "year") or any(not columns.look(i).is_clocks for i in columns.all("time"))
    if has_dates or columns.all("k", "speed_from"):
        return
    unknown = _free(columns, "")
    for index in [*unknown, *_free(columns, "element", "value", "name", "station", "c", "direction", UNUSED)]:
        if columns.look(index).is_dates:
            columns.recast(index, "time", Message("role.dates"))
            return
    for index in [] if columns.all("latitude") else unknown[:2]:
        if are_regular_times(columns.cells(index), may_be_counted=columns.is_about_wind):
            columns.recast(index, "time", Message("role.regular_times"))
            return
    for parts, start in product(_DATES_IN_PARTS, unknown):
        indices = list(range(start, start + len(parts)))
        if set(indices) <= set(unknown) and _make_dates(columns, indices, parts):
            for index, role in zip(indices, parts, strict=True):
                columns.recast(index, role, Message("role.part_of_date"))
            return


def _make_dates(columns: Columns, indices: list[int], parts: dict[str, tuple[int, int]]) -> bool:
    """Many numbers fit the rarer layouts, so in those the days must also follow each other."""
    looks = [columns.look(index) for index in indices]
    if not all(look.is_whole_within(*limits) for look, limits in zip(looks, parts.values(), strict=True)):
        return False
    steps = np.diff(numbers(columns.cells(indices[-1])))
    return parts is _DATES_IN_PARTS[0] or bool(np.any(steps == 1) and np.mean(np.isin(steps, (0, 1))) > _IN_ORDER)


def _find_stations_named_like_words(columns: Columns) -> None:
    """Among columns of stations, Wave Hill and Long Beach are stations too. Their values show it."""
    headers, stamps = columns.headers, columns.all(*_STAMP_ROLES)
    others = [i for i, header in enumerate(headers) if header.text and (i not in stamps or _is_like_wind(columns, i))]
    unknown = [i for i in others if not headers[i].role and columns.look(i).may_be_speeds]
    odd = [i for i in others if headers[i].role and headers[i].is_vague]
    if not columns.has_time or columns.named or len(unknown) < 2 * len(odd) or len(unknown + odd) < len(others):
        return
    for index in (i for i in odd if _is_like_wind(columns, i) and not is_total(headers[i].text)):
        usual = np.median([columns.look(each).known.mean() for each in unknown])
        if usual / _ALIKE < columns.look(index).known.mean() < usual * _ALIKE:
            columns.recast(index, "", Message("role.like_stations"))
            columns.notes.add("warning", Message("reading.taken_for_station", column=columns.label(index)))


def _is_like_wind(columns: Columns, index: int) -> bool:
    look = columns.look(index)
    return look.may_be_speeds and not columns.headers[index].unit and not look.is_whole_within(0, 2400)


def _codes(columns: Columns, indices: list[int]) -> Array:
    """One number for each row, the same for rows that are alike in these columns."""
    codes = np.zeros(len(columns.table), np.int64)
    for index in indices:
        texts, own = distinct(columns.cells(index))
        codes = np.unique(codes * len(texts) + own, return_inverse=True)[1]
    return codes


def _repeats(columns: Columns, indices: list[int]) -> float:
    return float(1 - (_codes(columns, indices).max() + 1) / len(columns.table))


def _drop_what_a_series_lacks(columns: Columns) -> None:
    """A column is a clock, a station or a height only if it acts as one."""
    if columns.all("speed", "u"):
        for index in _free(columns, "count", "c", "sector"):
            columns.recast(index, UNUSED, Message("role.not_in_series"))
    _drop_times_of_extremes(columns)
    _drop_changing_sites(columns)


def _tell_rows_apart(columns: Columns) -> None:
    """While rows share their time and station, look for the column that they differ in."""
    unknown = [index for index in _free(columns, "") if _has_few_values(columns, index)]
    if unknown and (register := register_columns(columns)):
        unknown = [index for index in unknown if index not in register[1]]
    while unknown:
        keys = columns.all(*_STAMP_ROLES, "station", "name", "element", "height", "latitude", "longitude")
        if (repeats := _repeats(columns, keys)) < _REPEATED:
            return
        found = next(((i, role) for i in unknown if (role := _separating_role(columns, keys, i, repeats))), None)
        if not found:
            return
        columns.recast(*found, Message("role.tells_apart"))
        unknown.remove(found[0])


def _has_few_values(columns: Columns, index: int) -> bool:
    look = columns.look(index)
    return (
        bool(look.texts) and not columns.headers[index].unit and (not look.is_numeric or look.is_whole_within(0, 1e12))
    )


def _separating_role(columns: Columns, keys: list[int], index: int, repeats: float) -> str:
    """What a column is if rows of one time differ in it, and it has about as many values as there are such rows."""
    look, count = columns.look(index), len(distinct(columns.cells(index))[0])
    most_at_once = np.bincount(_codes(columns, keys)).max()
    if not 1 < count <= 2 * most_at_once or _repeats(columns, [*keys, index]) > repeats - 0.005:
        return ""
    follows_date = index - 1 in columns.all(*_STAMP_ROLES)
    has_clock = columns.all("hour") or any(
        ":" in text for i in columns.all("time") for text in columns.look(i).texts[:5]
    )
    spans_the_day = look.is_whole_within(0, 24) and count > 3 and np.ptp(look.known) >= 24 - 24 / count
    is_hour = spans_the_day or (follows_date and look.is_whole_within(0, 2400) and count > 2)
    is_clock = look.is_clocks or (look.is_packed_clocks and count > 2 and not np.any(look.known % 10))
    if not has_clock and (is_clock or is_hour):
        return "time" if is_clock else "hour"
    if follows_date and index - 1 in columns.all("hour") and look.is_whole_within(0, 59):
        return "minute"
    if _repeats(columns, [*keys, index]) > 1 - _UNIQUE and look.is_numeric:
        return ""
    is_long = not columns.all("speed", "u", "element") and not look.is_numeric and _names_elements(columns, index)
    return "element" if is_long else "" if columns.all("station") else "station"


def _names_elements(columns: Columns, index: int) -> bool:
    return bool(roles_named(distinct(columns.cells(index))[0][:200]) & {"speed", "temperature", "direction", "gust"})


def _drop_times_of_extremes(columns: Columns) -> None:
    """In a daily table, a clock far from the date says when a maximum was reached."""
    clocks = [i for i in _free(columns, "time", "hour") if not columns.look(i).is_dates]
    dates = [i for i in columns.all(*_STAMP_ROLES) if i not in clocks]
    apart = [i for i in clocks if dates and not any(abs(i - other) == 1 for other in columns.all(*_STAMP_ROLES))]
    if apart and _repeats(columns, [*dates, *columns.all("station", "name")]) < 1 - _UNIQUE:
        for index in apart:
            if len(set(columns.look(index).texts)) > 1 or len(apart) > 1:
                columns.recast(index, UNUSED, Message("role.time_of_extreme"))


def _drop_changing_sites(columns: Columns) -> None:
    """A station, and its place, do not change from one reading to the next."""
    for index in _free(columns, "station", "name", *_SITE_ROLES):
        texts, codes = distinct(columns.cells(index))
        filled = codes[codes != texts.index("")] if "" in texts else codes
        changes, role = np.count_nonzero(np.diff(filled)), columns.headers[index].role
        if changes <= max(3, 0.02 * len(codes)) or (changes < 2 * len(texts) and 2 * len(texts) < len(codes)):
            continue
        stamps = columns.all(*_STAMP_ROLES)
        if role in ("station", "name"):
            is_summary = len(texts) == len(codes) and columns.all("latitude")
            acts_as_one = is_summary or _repeats(columns, stamps) - _repeats(columns, [*stamps, index]) > 0.1
            acts_as_one = acts_as_one or len({folded(text) for text in texts if text}) == 1
        else:
            by_station = _codes(columns, columns.all("station", "name")).max() + 1
            acts_as_one = len(texts) <= _MOST_HEIGHTS * by_station and (
                role != "height" or _repeats(columns, stamps) > _REPEATED
            )
            acts_as_one = acts_as_one or role in ("latitude", "longitude") or len(texts) <= by_station + 1
        if not acts_as_one:
            columns.recast(index, UNUSED, Message("role.changes", role=role))
