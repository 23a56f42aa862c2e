"""A user's pandas, GeoPandas or xarray object as a file in memory, so that it is read and checked as one."""

import io
from pathlib import PurePosixPath
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from windmap._errors import WindmapError
from windmap.messages import Message
from windmap.options.values import wrong_type
from windmap.records.files import File
from windmap.records.plain.headers import understand


def as_file(given: Any, option: str, number: int = 1) -> File:
    """`given` is never changed. It is named by its type, and by `number` if it is not the first object."""
    label = type(given).__name__ + (f" {number}" if number > 1 else "")
    if hasattr(given, "to_dataframe") and hasattr(given, "coords"):
        return File(label, PurePosixPath(label), b"", dict, dataset=given)
    if isinstance(given, pd.Series) and not hasattr(given, "crs"):
        is_named = given.name is not None and not understand(str(given.name)).role
        label = str(given.name) if is_named and not understand(str(given.name)).unit else label
        given = given.to_frame("speed" if given.name is None or label == str(given.name) else given.name)
    if not isinstance(given, pd.DataFrame | pd.Series):
        raise wrong_type(given, option, Message("format.object_wanted"))
    return File(label, PurePosixPath(label.replace("/", " ") + ".parquet"), _parquet(flat_table(given, label)), dict)


def flat_table(given: Any, label: str) -> pd.DataFrame:
    """With plain headers, the index among the columns, and points as latitude and longitude."""
    table = pd.DataFrame(given)
    if getattr(given, "_geometry_column_name", None) or isinstance(given, pd.Series):
        table = _with_position(given, label)
    levels = [table.index.get_level_values(level) for level in range(table.index.nlevels)]
    table = table.set_axis([_header(name) for name in table.columns], axis=1).reset_index(drop=True)
    for level in reversed(levels):
        values = level.to_timestamp() if isinstance(level, pd.PeriodIndex) else level
        is_text = pd.api.types.is_string_dtype(values)
        name = level.name or ("time" if isinstance(values, pd.DatetimeIndex) else "station" if is_text else None)
        if name is not None and str(name) not in table:
            table.insert(0, str(name), values)
    return table


def _header(name: Any) -> str:
    """Columns in several levels, such as ("wind_speed", 80), read as a header over several rows does."""
    if not isinstance(name, tuple):
        return str(name)
    return " ".join(f"{part}m" if str(part).replace(".", "").isdigit() else str(part) for part in name)


def _with_position(layer: Any, label: str) -> pd.DataFrame:
    if layer.crs is None:
        raise WindmapError(Message("format.object_no_crs", label=label))
    points = layer.geometry.representative_point().to_crs(4326)
    table = pd.DataFrame(layer)
    spare = [name for name in table if table[name].dtype == "geometry"]
    spare += [name for name in table if understand(str(name)).role in ("latitude", "longitude")]
    return table.drop(columns=spare).assign(latitude=points.y.to_numpy(), longitude=points.x.to_numpy())


def typed_table(table: pd.DataFrame) -> pa.Table:
    return pa.table([_column(table.iloc[:, index]) for index in range(table.shape[1])], names=list(table.columns))


def _parquet(table: pd.DataFrame) -> bytes:
    buffer = io.BytesIO()
    pq.write_table(typed_table(table), buffer, compression="none")
    return buffer.getvalue()


def _column(values: pd.Series) -> pa.Array:
    """Numbers and times as they are, and all else as the text that a CSV file would hold."""
    if values.dtype.kind in "fiuM":
        return pa.array(values, from_pandas=True)
    return pa.array(values.astype(object).map(str).where(values.notna().to_numpy(), ""), pa.string())
