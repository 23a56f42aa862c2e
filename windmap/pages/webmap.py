"""The zoomable map inside a page: its data, packed small, and Leaflet from its Python package."""

import base64
import re
import zlib
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np
import shapely
from matplotlib.colors import to_hex

from windmap._arrays import Array, Numeric
from windmap.runs.layers import LAYERS, class_colours
from windmap.runs.rasters import overview_grid, read_overview
from windmap.runs.run import MapView
from windmap.spatial.globe import wrap_longitude
from windmap.spatial.grid import Grid
from windmap.spatial.vectors import areas

_LARGEST_SIDE = 1000  # cells
_BUDGET = 4_000_000  # characters for all the layers, which keeps the page under 10 MB
_LEVELS = 4095
_POSITION_NODES = 33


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
        self._views, side = views, _LARGEST_SIDE
        while True:
            self.grid: Grid = overview_grid(views[0].grid, side)
            self._heights = [self._height(view) for view in views]
            size = sum(len(layer.get("data", "")) for height in self._heights for layer in height["layers"])
            if size <= _BUDGET:
                break
            side = int(0.9 * max(self.grid.shape) * np.sqrt(_BUDGET / size))

    def _height(self, view: MapView) -> dict[str, Any]:
        layers = []
        for layer in (LAYERS[name] for name in view.about.layers):
            entry: dict[str, Any] = {
                "name": layer.name,
                "title": layer.long_name,
                "unit": layer.shown_unit,
                "decimals": layer.decimals,
            }
            if layer.name == "class":  # the page works it out from the power density
                entry |= {"colours": class_colours(len(view.classes.labels)), "labels": view.classes.labels}
            else:
                colours = [to_hex(layer.colormap(share)) for share in np.linspace(0, 1, 64)]
                values = read_overview(view.path(layer.name), self.grid)
                entry |= {"colours": colours, "scale": vars(view.scale(layer.name))} | _packed(
                    values, layer.name.startswith("power")
                )
            if layer.name == "probability":
                entry["title"] = f"Probability of {view.facts.target_power_density:.0f} W/m² or more"
            layers.append(entry)
        return {"height": view.height, "limits": view.classes.limits, "layers": layers}

    def position(self, lon: Array, lat: Array) -> list[list[float]]:
        columns, rows = ~self.grid.transform @ self.grid.xy(lon, lat)
        return list(np.c_[-rows, columns].round(2).tolist())

    def lines(self, shapes: Numeric) -> list[list[list[float]]]:
        """The rings of `shapes`, which are in the grid's CRS."""
        # One by one: simplified together, polygons that touch are merged.
        simple = shapely.simplify(shapely.get_parts(areas(shapes)), self.grid.transform.a / 3, preserve_topology=False)
        rings = (
            ~self.grid.transform @ shapely.get_coordinates(ring).T
            for ring in shapely.get_rings(shapely.get_parts(simple))
        )
        return [np.c_[-rows, columns].round(1).tolist() for columns, rows in rings]

    def data(self, markers: list[dict[str, Any]], outlines: Numeric = ()) -> dict[str, Any]:
        region = self._views[0].region
        shape = self.grid.project(region.shape).simplify(self.grid.transform.a / 3).buffer(0)
        nodes = np.meshgrid(
            *(np.linspace(-0.5, length - 0.5, _POSITION_NODES) for length in self.grid.shape), indexing="ij"
        )
        lon, lat = np.nan_to_num(self.grid.lonlat(*nodes), posinf=0, neginf=0)
        return {
            "rows": self.grid.shape[0],
            "columns": self.grid.shape[1],
            "longitudes": wrap_longitude(lon, self.grid.centre_longitude).round(4).tolist(),
            "latitudes": lat.round(4).tolist(),
            "border": self.lines(shape),
            "provinces": self.lines(
                shapely.intersection(self.grid.project(region.provinces.geometry.to_numpy()), shape)
            ),
            "outlines": self.lines(outlines) if len(outlines) else [],
            "heights": self._heights,
            "markers": markers,
        }


def _packed(values: Array, logarithmic: bool) -> dict[str, Any]:
    """Twelve bits a cell, zero for none, as differences along the rows, deflated."""
    scaled = np.log(values) if logarithmic else values
    low, high = float(np.nanmin(scaled)), float(np.nanmax(scaled))
    step = max((high - low) / (_LEVELS - 1), 1e-4)
    codes = np.nan_to_num(np.round((scaled - low) / step) + 1).astype("<i2")
    differences = np.diff(codes.ravel(), prepend=0).astype("<i2")
    data = base64.b64encode(zlib.compress(differences.tobytes(), 6)).decode()
    return {"low": low, "step": step, "logarithmic": logarithmic, "data": data}
