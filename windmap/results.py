"""What the public functions give back: a finished map, and a shortlist."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import pandas as pd

from windmap._errors import WindmapError
from windmap._notes import telling
from windmap._options import FileOrObject, is_path, one_of, wrong_type
from windmap.runs.points import POINT_GROUPINGS, checked_positions, values_at
from windmap.runs.run import MapView, StoredRun, checked_info, views_of
from windmap.runs.wasp_tab import write_place_tabs
from windmap.siting.candidates import read_places
from windmap.stations.options import listed_heights
from windmap.turbines.curves import load_turbine


class Run(StoredRun):
    """A finished map in its folder.

    `dataset` has every layer, `stations`, `validation` and `regions` are its tables, and `info` is the content of
    run.json. `at` gives the wind at a place, and `plot` draws a layer.
    """

    def at(
        self,
        *,
        latitude: float | Sequence[float] | None = None,
        longitude: float | Sequence[float] | None = None,
        places: FileOrObject = None,
        height: float | Sequence[float] | None = None,
        turbine: FileOrObject = None,
        losses: float | None = None,
        by: str | None = None,
        tab: str | Path | None = None,
    ) -> pd.DataFrame:
        """The map at one place or many: a row for each place and height, and a column for each layer.

        latitude, longitude: degrees, as a number each or as lists.
        places: instead of those, a file or a table of places, or a GeoDataFrame.
        height: only these of the run's heights.
        turbine: a bundled turbine's name, or a power curve as a file or a table. It adds the yield.
        losses: the share of the gross yield that is lost. Default: 0.15.
        by: "month" for a row for each month, or "direction" for one for each of twelve sectors.
        tab: a file to write the climate to, for WAsP and the like.

        A place outside the map keeps its rows, with `inside_map` false and no values.
        """
        one_of(by, "--by", POINT_GROUPINGS)
        heights = listed_heights(height, "--height")
        views = [MapView(self, each) for each in heights] or views_of(self)
        if (places is None) == (latitude is None and longitude is None):
            raise WindmapError("Give either a latitude and a longitude, or a file of places.")
        with telling() as notes:
            names = None
            if places is not None:
                names, shapes = read_places(places, "places", notes)
                points = gpd.GeoSeries(shapes).representative_point()
                latitude, longitude = points.y.tolist(), points.x.tolist()
            machine = None if turbine is None else load_turbine(turbine, losses, [v.height for v in views], notes)
            lon, lat = checked_positions(latitude, longitude)
            table = values_at(views, lon, lat, names, machine, by, notes)
            if tab is not None:
                write_place_tabs(views, lon, lat, names, Path(tab), notes)
            return table

    def plot(self, layer: str = "power_density", *, height: float | None = None, ax: Any = None) -> Any:
        """Draw a layer as on the printed maps, and give the Matplotlib axes.

        layer: one of the run's layers, such as mean_speed or class, or `uncertainty`.
        height: one of the run's heights. Default: its first.
        ax: the axes to draw on. Cartopy's keep their projection. Default: a new figure.
        """
        from matplotlib.axes import Axes

        from windmap.report.pictures.maps import plot
        from windmap.report.pictures.painting import UNCERTAINTY

        if ax is not None and not isinstance(ax, Axes):
            raise wrong_type(ax, "ax", "Matplotlib axes")
        view = MapView(self, height)
        return plot(view, one_of(layer, "The layer", (*view.about.layers, UNCERTAINTY)), ax)

    def _repr_html_(self) -> str:
        from windmap.report.pages.summaries import run_summary

        return run_summary(views_of(self))


def open_run(folder: str | Path) -> Run:
    """Open the folder that `make_map` or `windmap map` wrote, with this or any earlier version."""
    if not is_path(folder):
        raise wrong_type(folder, "The run", "a Run, or the folder that `windmap map` wrote")
    return Run(Path(folder), checked_info(Path(folder)))


class _Tables(NamedTuple):
    sites: gpd.GeoDataFrame
    constraints: pd.DataFrame


class Shortlist(_Tables):
    """`sites`, and the land that each of the `constraints` removed. It unpacks as those two.

    `headline` says how much land is worth building on, and `totals` has that by province. `potential` has all the
    allowed land by province and class, `bands` by capacity factor and by speed, and `supply_curve` by cost.
    """

    headline: str = ""
    totals: pd.DataFrame | None = None
    potential: pd.DataFrame | None = None
    bands: pd.DataFrame | None = None
    supply_curve: pd.DataFrame | None = None

    def _repr_html_(self) -> str:
        from windmap.report.pages.summaries import shortlist_summary

        return shortlist_summary(self.sites, self.constraints, self.headline)
