"""A run's values at single places: for the whole time, by month, or by direction."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from rasterio.windows import Window

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.climate.power_curve import Turbine
from windmap.climate.weibull import Weibull
from windmap.climate.year import ALL_MONTHS
from windmap.geography.grid import BLOCK
from windmap.messages import Message
from windmap.model.annual_cycle import UNKNOWN_ERROR, UNSURE_SHARE
from windmap.runs.directions import BEARINGS
from windmap.runs.layers import LAYERS
from windmap.runs.months import wind_with
from windmap.runs.rasters import open_cells
from windmap.runs.run import MapView

_PLACE = ["latitude", "longitude", "height_m", "inside_map"]
_FAR_FOR_A_ROSE_KM = 100.0


def checked_positions(latitude: Any, longitude: Any) -> tuple[Array, Array]:
    """Longitudes and latitudes, from a number each or from as many of both."""
    try:
        lon, lat = (
            np.ravel(axis) for axis in np.broadcast_arrays(np.asarray(longitude, float), np.asarray(latitude, float))
        )
    except (TypeError, ValueError) as error:
        raise WindmapError(Message("point.not_numbers")) from error
    if not np.all((np.abs(lat) <= 90) & (np.abs(lon) <= 360)):
        raise WindmapError(Message("point.out_of_range"))
    return lon, lat


def values_at(
    views: Sequence[MapView], lon: Array, lat: Array, names: Sequence[str] | None, turbine: Turbine | None,
    by: str | None, notes: Notes,
) -> pd.DataFrame:  # fmt: skip
    """A row for each place and height, and for each month or sector that is asked for."""
    parts = []
    for view in views:
        table = whole_time(view, lon, lat)
        if by:
            table = (_by_month if by == "month" else _by_direction)(view, table, notes)
        parts.append(_with_yields(table, turbine, view.about.months) if turbine else table)
    table = pd.concat(parts).sort_index(kind="stable")
    if names is not None:
        table.insert(0, "name", np.array(names, object)[table.index])
    outside = table.index[~table.inside_map].unique()
    labels = [f"{lat[index]:g} {lon[index]:g}" if names is None else names[index] for index in outside]
    if labels:
        notes.add("warning", Message("point.outside", region=views[0].about.region.name), *labels)
    return table.reset_index(drop=True)


def _cells(view: MapView, lon: Array, lat: Array) -> tuple[Array, Array]:
    with np.errstate(invalid="ignore"):  # the far side of the Earth has no place in some projections
        return view.grid.cell_at(lon, lat)


def whole_time(view: MapView, lon: Array, lat: Array) -> pd.DataFrame:
    """The value of each place's cell in each layer."""
    layers = {name: cell_values(view, name, *_cells(view, lon, lat)) for name in view.about.layers}
    inside = np.isfinite(layers["power_density"])
    table = pd.DataFrame(dict(zip(_PLACE, (lat, lon, view.height, inside), strict=True)) | layers)
    table["nearest_station"] = view.nearest_station(lon, lat)
    table["nearest_station_km"] = view.station_distance(lon, lat)
    return view.with_season(table.astype({name: "Int64" for name in layers if LAYERS[name].is_categorical}))


def _by_month(view: MapView, whole: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    factors = view.required_factors()
    cells = _cells(view, whole.longitude.to_numpy(), whole.latitude.to_numpy())
    on_speed, on_power = (each.T.ravel() for each in factors.each_month(view.about.months, *cells))
    if np.any(factors.error_in(*cells)[whole.inside_map] > UNSURE_SHARE * UNKNOWN_ERROR):
        notes.add("warning", Message("point.months_unsure"))
    rows = whole.loc[whole.index.repeat(len(ALL_MONTHS))]
    speed, power = rows.mean_speed.to_numpy() * on_speed, rows.power_density.to_numpy() * on_power
    wind = wind_with(speed, power, rows.air_density.to_numpy())
    return rows[_PLACE].assign(
        month=np.tile(ALL_MONTHS, len(whole)),
        mean_speed=speed,
        power_density=power,
        weibull_k=wind.k,
        weibull_c=wind.c,
        air_density=rows.air_density.to_numpy(),
    )


def _by_direction(view: MapView, whole: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    blend = view.required_roses().at(whole.longitude.to_numpy(), whole.latitude.to_numpy())
    remark_on_directions(view, blend.nearest_km[whole.inside_map], notes)
    rows = whole.loc[whole.index.repeat(len(BEARINGS)), _PLACE]
    return rows.assign(
        sector=np.tile(BEARINGS, len(whole)),
        time_share=np.where(rows.inside_map, blend.time_shares.ravel(), np.nan),
        energy_share=np.where(rows.inside_map, blend.energy_shares.ravel(), np.nan),
        nearest_station=blend.nearest.repeat(len(BEARINGS)),
        nearest_station_km=blend.nearest_km.repeat(len(BEARINGS)),
        mean_station_km=blend.mean_km.repeat(len(BEARINGS)),
    )


def remark_on_directions(view: MapView, nearest_km: Array, notes: Notes) -> None:
    notes.add("assumed", Message("point.rose_is_a_blend"))
    if view.about.season:
        notes.add("warning", Message("point.rose_of_the_year", season=view.about.season))
    if np.any(nearest_km > _FAR_FOR_A_ROSE_KM):
        notes.add("warning", Message("point.rose_far", distance=nearest_km.max()))


def _with_yields(table: pd.DataFrame, turbine: Turbine, season: Sequence[int]) -> pd.DataFrame:
    """Each row's energy is that of its own time: a month, the run's season, or a year."""
    blank = dict.fromkeys(turbine.yields(Weibull(k=2.0, c=1.0), 1.0), np.nan)
    rows = [
        turbine.during([row.month] if "month" in table else season).yields(
            Weibull(k=row.weibull_k, c=row.weibull_c), row.air_density
        )
        if row.inside_map
        else blank
        for row in table.itertuples()
    ]
    yields = pd.DataFrame(rows, columns=list(blank))
    if "month" in table:
        yields = yields.rename(columns=lambda name: name.removesuffix("_per_year"))
    return table.drop(columns=list(blank), errors="ignore").assign(**{name: yields[name].to_numpy() for name in yields})


def cell_values(view: MapView, layer: str, rows: Array, columns: Array) -> Array:
    """A layer in single cells; NaN outside the map. Each tile is read once, however many places it holds."""
    values = np.full(len(rows), np.nan)
    height, width = view.grid.shape
    on_grid = np.flatnonzero((rows >= 0) & (rows < height) & (columns >= 0) & (columns < width))
    with open_cells(view.path(layer)) as raster:
        for (top, left), members in pd.Series(on_grid).groupby(
            [rows[on_grid] // BLOCK * BLOCK, columns[on_grid] // BLOCK * BLOCK]
        ):
            tile = raster.read(1, window=Window(left, top, BLOCK, BLOCK), masked=True).astype(float).filled(np.nan)
            values[members] = tile[rows[members] - top, columns[members] - left]
    return values
