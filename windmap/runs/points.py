"""A run's values at single places: for the whole time, by month, or by direction."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from rasterio.windows import Window

from windmap._arrays import Array
from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap.climate.normal import Z_90
from windmap.climate.power_curve import Turbine
from windmap.climate.weibull import HOURS_PER_YEAR, POWER_PER_SPEED, Weibull
from windmap.climate.year import ALL_MONTHS, MONTH_SHARES, share_of_year
from windmap.geography.grid import BLOCK
from windmap.messages import Message
from windmap.model.annual_cycle import UNKNOWN_ERROR, UNSURE_SHARE
from windmap.options.runs import PointOptions
from windmap.runs.directions import BEARINGS
from windmap.runs.layers import LAYERS
from windmap.runs.months import wind_with
from windmap.runs.profiles import SERIES_COLUMNS, PlaceWind, hourly_profiles
from windmap.runs.rasters import open_cells
from windmap.runs.run import MapView
from windmap.stations.hourly import HourlySeries, load_hourly
from windmap.turbines.curves import default_turbine, load_turbine
from windmap.turbines.exceedance import p90, p90_speed_ratio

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
    views: Sequence[MapView], lon: Array, lat: Array, names: Sequence[str] | None, options: PointOptions, notes: Notes
) -> pd.DataFrame:
    """A row for each place and height, and for each month, sector or hour that is asked for."""
    labels = names or [f"{latitude:g} {longitude:g}" for longitude, latitude in zip(lon, lat, strict=True)]
    turbine = _turbine(views, options, notes)
    references = load_hourly(options.series, notes) if options.series else []
    parts, is_inside = [], np.zeros(len(lon), bool)
    for view in views:
        table = whole_time(view, lon, lat)
        is_inside |= table.inside_map.to_numpy()
        if options.by == "direction":
            table = _by_direction(view, table, notes)
        elif options.by == "month":
            table = _with_intervals(view, _by_month(view, table, notes), turbine)
        elif references:
            table = _with_series(view, table, labels, turbine, references, options, notes)
        else:
            table = _with_intervals(view, table, turbine)
        parts.append(table)
    table = pd.concat(parts).sort_index(kind="stable")
    if names is not None:
        table.insert(0, "name", np.array(names, object)[table.index])
    if outside := [label for label, inside in zip(labels, is_inside, strict=True) if not inside]:
        notes.add("warning", Message("point.outside", region=views[0].about.region.name), *outside)
    if "time" in table and len(lon) * len(views) == 1:
        table = table[["time", "speed", "net_capacity_factor"]]
    _note_caveats(views, notes)
    return table.reset_index(drop=True)


def _turbine(views: Sequence[MapView], options: PointOptions, notes: Notes) -> Turbine | None:
    """The one that the user names, or else the map's own."""
    if options.turbine is None:
        return views[0].turbine(options.losses, notes)
    return load_turbine(options.turbine, options.losses, [view.height for view in views], notes)


def _note_caveats(views: Sequence[MapView], notes: Notes) -> None:
    for view in views:
        if view.facts.height_error is None:
            notes.add("warning", Message("interval.named_law"))
        for warning in view.facts.short_mast_warnings:
            notes.add("warning", warning)


def _with_series(
    view: MapView, whole: pd.DataFrame, labels: Sequence[str], turbine: Turbine | None,
    references: Sequence[HourlySeries], options: PointOptions, notes: Notes,
) -> pd.DataFrame:  # fmt: skip
    """A row for each hour. With --by year it is the usual row, whose P90 then includes the variation between years."""
    turbine = turbine or default_turbine(view.height, options.losses)
    inside = whole[whole.inside_map]
    places = [
        PlaceWind(
            labels[row.Index],
            row.longitude,
            row.latitude,
            Weibull(k=row.weibull_k, c=row.weibull_c),
            row.air_density,
            turbine,
        )
        for row in inside.itertuples()
    ]
    profiles = hourly_profiles(view, places, references, notes)
    about = pd.DataFrame(
        [(each.reference, each.reference_km, each.yearly_variation) for each in profiles], inside.index, SERIES_COLUMNS
    )
    year = _with_intervals(view, whole.join(about.astype(dict.fromkeys(SERIES_COLUMNS[1:], float))), turbine)
    if options.by:
        return year
    parts = [whole.loc[~whole.inside_map, _PLACE].assign(time=pd.NaT, speed=np.nan, net_capacity_factor=np.nan)]
    for row, place, profile in zip(year[year.inside_map].itertuples(), places, profiles, strict=True):
        hours = profile.hours.reset_index().set_index(np.full(len(profile.hours), row.Index))
        parts.append(whole.loc[[row.Index], _PLACE].join(hours))
        text = Message(
            "series.exceedance",
            height=view.height,
            turbine=turbine.name,
            p50=row.net_mwh_per_year_p50,
            p90=row.net_mwh_per_year_p90,
        )
        notes.add("note", text, place.label)
    return pd.concat([part for part in parts if len(part)])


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
    of_the_month = Z_90 * POWER_PER_SPEED * factors.error_in(*cells).repeat(len(ALL_MONTHS)) * (1 - 1 / len(ALL_MONTHS))
    wind = wind_with(speed, power, rows.air_density.to_numpy())
    return rows[_PLACE].assign(
        month=np.tile(ALL_MONTHS, len(whole)),
        mean_speed=speed,
        power_density=power,
        weibull_k=wind.k,
        weibull_c=wind.c,
        air_density=rows.air_density.to_numpy(),
        power_density_low=power * np.exp(-np.hypot(np.log(rows.power_density / rows.power_density_low), of_the_month)),
        power_density_high=power * np.exp(np.hypot(np.log(rows.power_density_high / rows.power_density), of_the_month)),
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


def _with_intervals(view: MapView, table: pd.DataFrame, turbine: Turbine | None) -> pd.DataFrame:
    """The table with the 90% interval of the mean speed, and with a turbine's yield, its interval, P50 and P90.

    An end of the interval scales every speed by the cube root of its power density's ratio to the median. Each row's
    energy is that of its own time: a month, the run's season, or a year.
    """
    power, low, high = (table[f"power_density{end}"].to_numpy() for end in ("", "_low", "_high"))
    ratios = {"_low": np.cbrt(low / power), "_high": np.cbrt(high / power)}
    speeds = {f"mean_speed{end}": table.mean_speed * ratio for end, ratio in ratios.items()}
    if not turbine:
        return table.assign(**speeds)

    def gross_factor(ratio: Array | float) -> Array:
        wind = Weibull(k=table.weibull_k.to_numpy(), c=table.weibull_c.to_numpy() * ratio)
        return np.asarray(turbine.capacity_factor(wind, table.air_density.to_numpy()))

    is_monthly = "month" in table
    share = MONTH_SHARES[table.month.to_numpy() - 1] if is_monthly else share_of_year(view.about.months)
    full_mwh, unit = turbine.rated_kw * HOURS_PER_YEAR * share / 1000, "mwh" if is_monthly else "mwh_per_year"
    median, net_mwh = gross_factor(1.0), full_mwh * (1 - turbine.losses)
    # Near the cut-out speed, more wind can give less energy.
    ends = [median, *map(gross_factor, ratios.values())]
    factors = {"_low": np.min(ends, axis=0), "_high": np.max(ends, axis=0)}
    long_term_p90 = np.minimum(gross_factor(p90_speed_ratio(power, low)), median)
    variation = table.yearly_variation.to_numpy() if "yearly_variation" in table else np.nan
    yields = {
        "turbine": table.inside_map.map({True: turbine.name, False: None}),
        "capacity_factor": median,
        f"gross_{unit}": median * full_mwh,
        "losses": np.where(table.inside_map, turbine.losses, np.nan),
        f"net_{unit}": median * net_mwh,
        **speeds,
        **{f"capacity_factor{end}": factor for end, factor in factors.items()},
        **{f"net_{unit}{end}": factor * net_mwh for end, factor in factors.items()},
    }
    if not is_monthly:
        yields |= {
            f"net_{unit}_p50": median * net_mwh,
            f"net_{unit}_p90": p90(median, long_term_p90, variation) * net_mwh,
        }
    return table.drop(columns="capacity_factor", errors="ignore").assign(**yields)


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
