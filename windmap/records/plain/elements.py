"""Tables with a row for each element, as Climsoft and many met offices export. They become one column each."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from windmap._errors import WindmapError
from windmap._text import folded
from windmap.messages import Message
from windmap.records.advice import Advice, Undecided
from windmap.records.layout import ColumnLayout
from windmap.records.plain.columns import UNUSED, Columns
from windmap.records.plain.header_rows import TIME_ROLES
from windmap.records.plain.headers import understand
from windmap.records.plain.sheets import Sheet
from windmap.records.plain.stamping import register_columns
from windmap.records.table import Table, groups
from windmap.records.totals import is_total

_KEY_ROLES = (*TIME_ROLES, "hour", "minute", "station", "name", "latitude", "longitude", "elevation", "height")
_MOST_ELEMENTS = 300


def roles_named(texts: Iterable[str]) -> set[str]:
    """What these cells would be as headers. A lone "average" among other names is only their sum."""
    roles = {text: understand(text).role for text in texts if len(text) < 80}
    others = {role for text, role in roles.items() if not is_total(text) or understand(text).mentions_wind}
    return others if others == {""} else set(roles.values())


def element_column(columns: Columns) -> int | None:
    """The column that says what each row's value is, if the table has one."""
    if columns.all("speed", "u", "k", "speed_from"):
        return None
    found = columns.all("element") + [i for i in columns.all("", UNUSED) if not columns.look(i).is_numeric]
    for index in found:
        texts = set(columns.look(index).texts)
        roles = roles_named(texts)
        if "speed" in roles and (
            index in columns.all("element") or 2 * len(texts) <= len(columns.table) or len(roles) > 1
        ):
            return index
    return columns.first("element")


def by_element(columns: Columns, index: int) -> Sheet:
    """The same table with the elements as headers."""
    columns.recast(
        index, "element", columns.reasons[index] if index in columns.all("element") else Message("role.names_wind")
    )
    rows_of = dict(groups(columns.cells(index)))
    if len(rows_of) > _MOST_ELEMENTS:
        raise WindmapError(Message("reading.too_many_elements", column=columns.label(index)))
    if register := register_columns(columns):
        return _wind_rows(columns, index, rows_of, list(register[1]))
    numeric = [i for i in columns.all("") if columns.look(i).is_numeric]
    if not (found := columns.all("value") or numeric[-1:] * (len(numeric) == 1)):
        flags = (Advice("column", f"value={columns.flag_name(each)}") for each in numeric)
        raise Undecided(Message("reading.no_value_column"), flags, Message("reading.call_it_value"))
    columns.recast(found[0], "value", Message("role.element_values"))
    keys = columns.all(*_KEY_ROLES)
    frame = pd.DataFrame({key: columns.cells(key).to_pandas() for key in keys}, index=range(len(columns.table)))
    row_of = frame.groupby(keys, sort=False).ngroup().to_numpy() if keys else np.arange(len(frame))
    # Readings that share a key stay apart, so that cleaning can count them.
    repeat = (
        pd.DataFrame({"row": row_of, "element": columns.cells(index).to_pandas()})
        .groupby(["row", "element"])
        .cumcount()
    )
    _, firsts, row_of = np.unique(
        row_of * (repeat.max() + 1) + repeat.to_numpy(), return_index=True, return_inverse=True
    )
    headers = [columns.headers[key].text for key in keys]
    cells = [columns.cells(key).take(firsts) for key in keys]
    for element, rows in rows_of.items():
        source = np.full(len(firsts), -1)
        source[row_of[rows]] = rows
        headers.append(_header(columns, element, rows))
        cells.append(columns.cells(found[0]).take(pa.array(source, mask=source < 0)).fill_null(""))
    described = dict(enumerate(map(columns.as_described, keys)))
    return replace(columns.sheet, table=Table(headers, cells, columns.table.lines[firsts]), described=described)


def _header(columns: Columns, element: str, rows: np.ndarray) -> str:
    unit = columns.first("unit")
    return element if unit is None else f"{element} ({columns.cells(unit)[int(rows[0])].as_py()})"


def _wind_rows(columns: Columns, index: int, rows_of: dict[str, np.ndarray], across: list[int]) -> Sheet:
    """Normals and registers have their periods across, so only the rows of the mean speed are kept."""
    wanted = {folded(name): name for name in columns.layout.speed_columns}
    named = [element for element in rows_of if folded(element) in wanted]
    columns.findings.matched_names.update(wanted[folded(element)] for element in named)
    speeds = named or [element for element in rows_of if understand(element).role == "speed"]
    best = [
        element for element in speeds if understand(element).merit == max(understand(each).merit for each in speeds)
    ]
    if len(best) != 1:
        listed = ", ".join(map(repr, best or rows_of))
        flags = (Advice("speed-column", element) for element in best or rows_of)
        raise Undecided(Message("reading.which_element", names=listed), flags, Message("reading.keep_only"))
    table = columns.table.rows(np.isin(np.arange(len(columns.table)), rows_of[best[0]]))
    kept = [i for i in range(len(table.headers)) if i != index]
    narrow = Table([table.headers[i] for i in kept], [table.columns[i] for i in kept], table.lines)
    described = {kept.index(key): columns.as_described(key) for key in columns.all(*_KEY_ROLES) if key not in across}
    words = [i for i in columns.all("") if i not in across and i != index and not columns.look(i).is_numeric]
    if not columns.all("station", "name") and (places := [i for i in words if len(table.cells(i).unique()) > 1]):
        described[kept.index(places[0])] = ColumnLayout("", "station")
    return replace(
        columns.sheet, table=narrow, above=[*columns.sheet.above, [best[0]]], described=described, element=best[0]
    )
