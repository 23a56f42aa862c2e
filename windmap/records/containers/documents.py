"""JSON and NetCDF as tables."""

import io
import json
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.records.accounting import model_named_in
from windmap.records.files import File, require_few_cells
from windmap.records.model import NoWind
from windmap.records.objects import flat_table, typed_table
from windmap.records.plain.headers import understand
from windmap.records.plain.sheets import Sheet
from windmap.records.plain.tidying import ERA5_PART
from windmap.records.table import number
from windmap.records.typed_tables import arrow_table

_NETCDF_ENGINES = {b"\x89HDF": "h5netcdf", b"CDF\x01": "scipy", b"CDF\x02": "scipy"}
CELLS_PER_VALUE = 10  # a value as text takes that much more room
_WANTED = frozenset(
    {"speed", "u", "v", "gust", "direction", "speed_std", "speed_max", "k", "c", "temperature", "pressure"}
)
_OF_THE_SITE = frozenset({"station", "name", "latitude", "longitude", "elevation", "height"})
_REANALYSIS_AIR = {"t2m": "temperature", "sp": "pressure", "ps": "pressure"}


def frame_sheet(frame: pd.DataFrame, above: list[list[str]] | None = None, model: str = "") -> Sheet:
    table: pa.Table = typed_table(flat_table(frame, "table"))
    return Sheet(arrow_table(table), above or (), model=model)


def is_json(file: File) -> bool:
    return bool(re.match(r"\s*(\[\s*)?\{\s*\"", file.head))


def json_sheet(file: File) -> Sheet:
    """The largest table in it: a list of records, or lists of one length as Open-Meteo gives."""
    try:
        content = json.loads(file.text)
        tables = list(_json_tables(content))
    except (ValueError, RecursionError) as error:
        raise WindmapError(Message("format.json_damaged", error=error)) from error
    if not tables:
        raise NoWind(Message("format.json_no_table"))
    return frame_sheet(max(tables, key=len), list(_json_facts(content)))


def _json_facts(content: Any) -> Iterator[list[str]]:
    """Single values, as lines above the table: all at the top, and numbers such as a position further down."""
    for key, value in content.items() if isinstance(content, dict) else ():
        if isinstance(value, int | float | str):
            yield [f"{key}:", str(value)]
        yield from (fact for fact in _json_facts(value) if number(fact[1]) == number(fact[1]))


def _is_column(values: Any) -> bool:
    return isinstance(values, list) and not any(isinstance(value, dict) for value in values[:1])


def _json_tables(content: Any) -> Any:
    if isinstance(content, list) and len(content) > 1 and all(isinstance(item, dict) for item in content):
        yield pd.json_normalize(content, sep=" ")
    for key, part in content.items() if isinstance(content, dict) else ():
        if isinstance(part, dict) and part and all(_is_column(values) for values in part.values()):
            units = content.get(f"{key}_units")
            units = units if isinstance(units, dict) else {}
            yield pd.DataFrame({f"{name} ({units[name]})" if name in units else name: v for name, v in part.items()})
        else:
            yield from _json_tables(part)


def is_netcdf(file: File) -> bool:
    return file.dataset is not None or file.data[:4] in _NETCDF_ENGINES


def netcdf_sheet(file: File) -> Sheet:
    """A row for each time and point, as in ERA5 and MERRA-2, or for each station."""
    import xarray as xr  # slow to import, and seldom needed here

    if file.dataset is not None:
        given = file.dataset
        return _dataset_sheet(given if isinstance(given, xr.Dataset) else given.to_dataset(name=given.name or "speed"))
    try:
        with warnings.catch_warnings(action="ignore"):
            engine = _NETCDF_ENGINES[file.data[:4]]
            with xr.open_dataset(io.BytesIO(file.data), engine=engine, decode_timedelta=False) as dataset:
                return _dataset_sheet(dataset)
    except (OSError, ValueError, TypeError, KeyError, IndexError, RuntimeError) as error:
        raise WindmapError(Message("format.netcdf_damaged", error=error)) from error


def _header(name: str, attributes: dict[str, Any]) -> str:
    """A variable's own name if that says what it is, and else its description."""
    name = ERA5_PART.sub("", name)
    names = (_REANALYSIS_AIR.get(name.lower(), name), attributes.get("standard_name"), attributes.get("long_name"))
    telling = next((str(each) for each in names if each and understand(str(each)).role not in ("", "other")), name)
    return (
        f"{telling} ({attributes['units']})"
        if attributes.get("units") and "_" not in str(attributes["units"])
        else telling
    )


def _dataset_sheet(dataset: Any) -> Sheet:
    headers = {name: _header(str(name), variable.attrs) for name, variable in dataset.variables.items()}
    headers = {name: header + "".join(ERA5_PART.findall(str(name))) for name, header in headers.items()}
    roles = {name: understand(headers[name]).role for name in dataset.data_vars}
    winds = [name for name, role in roles.items() if role in ("speed", "u", "v", "c")] or list(roles)[:20]
    if not winds:
        raise NoWind(Message("format.netcdf_empty"))
    dims = set(dataset[winds[0]].dims)
    kept = [name for name, role in roles.items() if name in winds or role in _WANTED | _OF_THE_SITE]
    chosen = dataset[[name for name in kept if set(dataset[name].dims) <= dims]]
    rows = np.prod([dataset.sizes[dim] for dim in dims], dtype=float)
    require_few_cells(int(rows) * len(chosen.variables) * CELLS_PER_VALUE)
    frame = chosen.to_dataframe().reset_index() if dims else chosen.expand_dims("row").to_dataframe()
    frame = frame.dropna(subset=[name for name in winds if name in frame], how="all").reset_index(drop=True)
    model = model_named_in(" ".join(map(str, dataset.attrs.values())))
    return frame_sheet(frame.rename(columns=headers), model=model)
