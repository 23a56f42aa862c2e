"""The zoomable map inside a page: its data, packed small, and Leaflet from its Python package."""

import base64
import re
from collections.abc import Sequence
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from isal import isal_zlib
from matplotlib.colors import to_hex
from rasterio.windows import Window

from windmap._arrays import Array, Numeric
from windmap._parallel import in_parallel
from windmap.climate.year import ALL_MONTHS
from windmap.geography import world
from windmap.geography.globe import KM_PER_DEGREE, WGS84, wrap_longitude
from windmap.geography.grid import Grid
from windmap.geography.towns import towns_to_show
from windmap.geography.vectors import areas, reproject
from windmap.messages import Language, Message
from windmap.report.pictures.sheet import main_land_and_insets
from windmap.runs.directions import BLENDED, LEAST_KM
from windmap.runs.layers import LAYERS, class_colours
from windmap.runs.rasters import overview_grid, read_overview
from windmap.runs.run import MapView

_LARGEST_SIDE = 1000  # cells
_BUDGET = 4_000_000  # characters for all the layers, which keeps the page under 10 MB
_MOST_TOWNS = 400
_TEXTS = ("ruled_out", "class_marks", "outside", "at_sensor", "months", "rose", "nearest", "layer")  # of the script
_LEVELS = 4095
_POSITION_NODES = 33
_WIDTH_OF_SCREEN = 2.0  # as a multiple of its height


def leaflet() -> dict[str, str]:
    folder = files("xstatic.pkg.leaflet") / "data"
    script, style = ((folder / name).read_text(encoding="utf-8") for name in ("leaflet.js", "leaflet.css"))
    # Its source map and its images are files of their own, and nothing may be fetched.
    return {
        "script": re.sub(r"//# sourceMappingURL.*", "", script),
        "style": re.sub(r"[\w-]+: *url\(.*?\);", "", style),
    }


class WebMap:
    """The map is drawn in the rasters' own CRS, and everything on it is placed in cells of `grid`."""

    def __init__(self, views: Sequence[MapView]) -> None:
        self._say = Language(views[0].about.language)
        self._views, side = views, _side_that_should_fit(views)
        while True:
            self.grid: Grid = overview_grid(views[0].grid, side)
            self._heights = [self._height(view) for view in views]
            size = sum(len(layer.get("data", "")) for height in self._heights for layer in height["layers"])
            if size <= _BUDGET:
                break
            side = int(0.9 * max(self.grid.shape) * np.sqrt(_BUDGET / size))

    def _height(self, view: MapView) -> dict[str, Any]:
        layers = list(in_parallel(partial(self.layer, view), view.about.layers))
        return {"height": view.height, "limits": view.classes.limits, "layers": layers, "months": _month_nodes(view)}

    def layer(self, view: MapView, name: str) -> dict[str, Any]:
        """One layer, packed for the script."""
        layer = LAYERS[name]
        title = (
            Message("page.probability", target=view.facts.target_power_density)
            if layer.is_about_target
            else layer.label
        )
        entry = {"name": name, "title": self._say(title), "unit": layer.shown_unit, "decimals": layer.decimals}
        if layer.is_categorical:  # the page works it out from the power density
            return entry | {
                "colours": class_colours(len(view.classes.labels)),
                "labels": list(map(self._say, view.classes.labels)),
            }
        scale = view.scale(name)
        colours = [to_hex(colour) for colour in layer.colormap(np.linspace(0, 1, 64))]
        packed = _packed(read_overview(view.path(name), self.grid), layer.is_skewed)
        return entry | {"colours": colours, "scale": vars(scale), "marks": scale.round_values()} | packed

    def position(self, lon: Array, lat: Array) -> list[list[float]]:
        columns, rows = ~self.grid.transform @ self.grid.xy(lon, lat)
        return list(np.c_[-rows, columns].round(2).tolist())

    def degrees(self, places: Array) -> Array:
        """The opposite of `position`: longitudes and latitudes as (places, 2)."""
        return np.column_stack(self.grid.lonlat(-places[:, 0] - 0.5, places[:, 1] - 0.5))

    def lines(self, shapes: Numeric) -> list[list[list[float]]]:
        """The rings of `shapes`, which are in the grid's CRS."""
        # One by one: simplified together, polygons that touch are merged.
        simple = shapely.simplify(shapely.get_parts(areas(shapes)), self.grid.transform.a / 3, preserve_topology=False)
        rings = (
            ~self.grid.transform @ shapely.get_coordinates(ring).T
            for ring in shapely.get_rings(shapely.get_parts(simple))
        )
        return [np.c_[-rows, columns].round(1).tolist() for columns, rows in rings]

    def data(
        self, markers: list[dict[str, Any]], outlines: Numeric = (), allowed: Path | None = None
    ) -> dict[str, Any]:
        """All that the page's script needs. `allowed` is a raster with no values on the land that is ruled out."""
        view, grid = self._views[0], self.grid
        region = view.region
        shape = grid.project(region.shape).simplify(grid.transform.a / 3, preserve_topology=False).buffer(0)
        nodes = np.meshgrid(*(np.linspace(-0.5, length - 0.5, _POSITION_NODES) for length in grid.shape), indexing="ij")
        lon, lat = np.nan_to_num(grid.lonlat(*nodes), posinf=0, neginf=0)
        provinces = shapely.simplify(grid.project(region.provinces.geometry.to_numpy()), grid.transform.a / 6)
        towns = towns_to_show(region.shape, _MOST_TOWNS)
        places = self.position(towns.longitude.to_numpy(), towns.latitude.to_numpy())
        return {
            "rows": grid.shape[0],
            "columns": grid.shape[1],
            "cell_km": float(
                np.sqrt(grid.part(Window(grid.shape[1] // 2, grid.shape[0] // 2, 1, 1)).cell_areas()[0, 0])
            ),
            "longitudes": wrap_longitude(lon, grid.centre_longitude).round(4).tolist(),
            "latitudes": lat.round(4).tolist(),
            "land": self._land_around(),
            "own_boundary": region.own_boundary,
            "border": self.lines(shape),
            "provinces": self.lines(shapely.intersection(shapely.make_valid(provinces, method="structure"), shape)),
            "towns": [{"name": name, "at": at} for name, at in zip(towns["name"], places, strict=True)],
            "outlines": self.lines(outlines) if len(outlines) else [],
            "ruled_out": allowed and _packed(np.isnan(read_overview(allowed, grid)).astype("float32"), False),
            "heights": self._heights,
            "markers": markers,
            "season": self._say(view.about.season),
            "language": self._say.code,
            "month_letters": [self._say.month(month)[0].upper() for month in ALL_MONTHS],
            "texts": {name: self._say(Message(f"web_map.{name}")) for name in _TEXTS},
            "roses": _roses(view),
            "frame": self.position(*shapely.get_coordinates(main_land_and_insets(region)[0].convex_hull).T),
        }

    def _land_around(self) -> list[list[list[float]]]:
        """The neighbours, so far out that the page seldom shows their end."""
        west, south, east, north = self._views[0].region.shape.bounds
        reach = float(np.clip(0.7 * max(east - west, north - south), 1, 20))
        sideways = _WIDTH_OF_SCREEN * reach
        land = world.land_within(west - sideways, max(south - reach, -85), east + sideways, min(north + reach, 85))
        land = shapely.simplify(land, self.grid.cell_km / KM_PER_DEGREE / 2, preserve_topology=False)
        projected = reproject(shapely.segmentize(land, 0.5), WGS84, self.grid.crs)
        return self.lines(projected[np.isfinite(shapely.area(projected))]) if len(land) else []


def _month_nodes(view: MapView) -> list | None:
    """Each month's factor on the mean speed, in thousandths, on nodes from edge to edge of the grid."""
    if not view.factors:
        return None
    nodes = np.meshgrid(
        *(np.linspace(-0.5, length - 0.5, _POSITION_NODES) for length in view.grid.shape), indexing="ij"
    )
    return list(np.rint(1000 * view.factors.each_month(view.about.months, *nodes)[0]).astype(int).tolist())


def _roses(view: MapView) -> dict[str, Any] | None:
    """What the page needs to blend them as `Roses.at` does."""
    if not (roses := view.roses):
        return None
    stations = np.c_[roses.xyz.round(1), roses.weights, roses.energy_shares.round(3)].tolist()
    return {"stations": stations, "blended": BLENDED, "least_km": LEAST_KM}


def _side_that_should_fit(views: Sequence[MapView]) -> int:
    """Judged from one layer, so that all are seldom packed twice."""
    first = views[0]
    grid = overview_grid(first.grid, _LARGEST_SIDE)
    one = len(_packed(read_overview(first.path("power_density"), grid), logarithmic=True)["data"])
    expected = one * len(views) * (len(first.about.layers) - 1)
    return int(max(grid.shape) * min(1, np.sqrt(_BUDGET / expected)))


def _packed(values: Array, logarithmic: bool) -> dict[str, Any]:
    """Twelve bits a cell, zero for none, as differences along the rows, deflated."""
    scaled = np.log(values) if logarithmic else values
    low, high = float(np.nanmin(scaled)), float(np.nanmax(scaled))
    step = max((high - low) / (_LEVELS - 1), 1e-4)
    codes = np.nan_to_num(np.round((scaled - low) / step) + 1).astype("<i2")
    differences = np.diff(codes.ravel(), prepend=0).astype("<i2")
    data = base64.b64encode(isal_zlib.compress(differences.tobytes(), 3)).decode()
    return {"low": low, "step": step, "logarithmic": logarithmic, "data": data}
