"""What the public functions give back: a finished map, and a shortlist."""

from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import pandas as pd

from windmap._notes import telling
from windmap.messages import Message
from windmap.options.declaration import method_takes
from windmap.options.runs import PointOptions
from windmap.options.values import is_path, one_of, wrong_type
from windmap.runs.points import checked_positions, values_at
from windmap.runs.run import MapView, StoredRun, checked_info, views_of
from windmap.runs.wasp_tab import write_place_tabs
from windmap.stations.places import read_places


class Run(StoredRun):
    """A finished map in its folder.

    `dataset` has every layer, `stations`, `validation` and `regions` are its tables, and `info` is the content of
    run.json. `at` gives the wind at a place, and `plot` draws a layer.
    """

    @method_takes(PointOptions)
    def at(self, options: PointOptions) -> pd.DataFrame:
        """Give the map at one place or many: a row for each place and height, and a column for each layer.

        A place outside the map keeps its rows, with `inside_map` false and no values. With `series`, there is a row for
        each hour, with its `time` in UTC, its `speed` and its `net_capacity_factor`.
        """
        views = [MapView(self, each) for each in options.height] or views_of(self)
        with telling() as notes:
            names, latitude, longitude = None, options.latitude, options.longitude
            if options.places is not None:
                names, shapes = read_places(options.places, "places", notes)
                points = gpd.GeoSeries(shapes).representative_point()
                latitude, longitude = points.y.tolist(), points.x.tolist()
            lon, lat = checked_positions(latitude, longitude)
            table = values_at(views, lon, lat, names, options, notes)
            if options.tab is not None:
                write_place_tabs(views, lon, lat, names, Path(options.tab), notes)
            return table

    def plot(self, layer: str | None = "power_density", *, height: float | None = None, ax: Any = None) -> Any:
        """Draw a layer as on the printed maps, and give the Matplotlib axes.

        layer: one of the run's layers, such as mean_speed or class, or `uncertainty`.
        height: one of the run's heights. Default: its first.
        ax: the axes to draw on. Cartopy's keep their projection. Default: a new figure.
        """
        from matplotlib.axes import Axes

        from windmap.report.pictures.maps import plot
        from windmap.report.pictures.painting import UNCERTAINTY

        if ax is not None and not isinstance(ax, Axes):
            raise wrong_type(ax, "ax", Message("run.wanted_axes"))
        view = MapView(self, height)
        return plot(view, one_of(layer or "power_density", "layer", (*view.about.layers, UNCERTAINTY)), ax)

    def _repr_html_(self) -> str:
        from windmap.report.pages.summaries import run_summary

        return run_summary(views_of(self))


def open_run(folder: str | Path) -> Run:
    """Open the folder that `make_map` or `windmap map` wrote, with this or any earlier version."""
    if not is_path(folder):
        raise wrong_type(folder, "The run", Message("run.wanted"))
    return Run(Path(folder), checked_info(Path(folder)))


class _Tables(NamedTuple):
    sites: gpd.GeoDataFrame
    constraints: pd.DataFrame


class Shortlist(_Tables):
    """`sites`, and the land that each of the `constraints` removed. It unpacks as those two.

    `headline` states the usable potential, and `totals` has it by province. `potential` has all the allowed land by
    province and class, `bands` by capacity factor and by speed, `by_land` by kind of land, and `supply_curve` by cost.
    `sensitivity` has the total under other assumptions. `ranking` says how the sites were chosen, and `profiles` has
    their hourly output if a series was given.
    """

    headline: str = ""
    totals: pd.DataFrame | None = None
    potential: pd.DataFrame | None = None
    bands: pd.DataFrame | None = None
    supply_curve: pd.DataFrame | None = None
    by_land: pd.DataFrame | None = None
    sensitivity: pd.DataFrame | None = None
    ranking: str = ""
    profiles: pd.DataFrame | None = None

    def _repr_html_(self) -> str:
        from windmap.report.pages.summaries import shortlist_summary

        return shortlist_summary(self.sites, self.constraints, self.headline, self.ranking)
