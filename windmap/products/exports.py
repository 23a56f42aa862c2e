"""A run in other programs' formats: CF NetCDF, KMZ for Google Earth, and Surfer grids."""

import io
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path

import dask
import numpy as np
import rasterio
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from PIL import Image
from rasterio import Affine
from rasterio.windows import Window

from windmap._version import __version__
from windmap.products import figures
from windmap.products.layers import LAYERS, class_colours
from windmap.products.rasters import GDAL_CACHE_BYTES, overview_grid, read_overview, read_window
from windmap.products.run import MapView, Run
from windmap.products.templating import render
from windmap.spatial.globe import WGS84
from windmap.spatial.grid import BLOCK, Grid

_SURFER_BLANK = 1.70141e38
_SURFER_ROWS_AT_A_TIME = 128
_KMZ_SIDE = 3000  # pixels; Google Earth shows larger overlays no sharper
_STANDARD_NAMES = {"mean_speed": "wind_speed", "air_density": "air_density", "elevation": "surface_altitude"}


def _bands(run: Run, layers: Sequence[str]) -> list[tuple[MapView, str]]:
    views = [MapView(run, height) for height in run.info["heights"]]
    return [(view, name) for name in layers for view in (views if LAYERS[name].per_height else views[:1])]


def write_netcdf(run: Run, layers: Sequence[str], folder: Path) -> None:
    dataset = run.dataset.sortby("height")[list(layers or run.info["layers"])]
    dataset = dataset.rio.write_crs(run.dataset.rio.crs).rio.write_coordinate_system().rio.write_transform()
    dataset.attrs = {
        "Conventions": "CF-1.10",
        "title": f"Wind resource of {run.info['region']['name']}",
        "source": f"windmap {__version__}, method {run.info['method']}",
    }
    if "height" in dataset.dims:
        dataset.height.attrs = {"standard_name": "height", "units": "m", "positive": "up", "axis": "Z"}
    for name in dataset.dims:
        dataset[name].encoding["_FillValue"] = None
    for name, array in dataset.data_vars.items():
        array.attrs |= {"standard_name": _STANDARD_NAMES[name]} if name in _STANDARD_NAMES else {}
        chunks = tuple(1 if dimension == "height" else min(BLOCK, size) for dimension, size in array.sizes.items())
        array.encoding |= {"zlib": True, "complevel": 2, "shuffle": True, "chunksizes": chunks, "_FillValue": -9999}
        array.encoding["dtype"] = "int16" if name == "class" else "float32"
    with dask.config.set(scheduler="synchronous"), rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES):
        dataset.to_netcdf(folder / "windmap.nc", engine="h5netcdf")


def write_surfer(run: Run, layers: Sequence[str], folder: Path) -> None:
    """Golden Software's text grid, whose nodes are the cell centres and whose rows run from the south."""
    for view, name in _bands(run, layers or ["power_density"]):
        grid, path, stem = view.grid, view.path(name), LAYERS[name].stem(view.height)
        blocks = (read_window(path, window) for window in grid.blocks())
        extremes = np.array([(np.nanmin(block), np.nanmax(block)) for block in blocks if np.isfinite(block).any()])
        (rows, columns), (y, x) = grid.shape, grid.axes
        ranges = ((x[0], x[-1]), (y[-1], y[0]), (extremes.min(), extremes.max()))
        with (folder / f"{stem}.grd").open("w", encoding="ascii", newline="\r\n") as stream:
            stream.write(
                f"DSAA\n{columns} {rows}\n" + "".join(f"{float(low)!r} {float(high)!r}\n" for low, high in ranges)
            )
            for bottom in range(rows, 0, -_SURFER_ROWS_AT_A_TIME):
                top = max(bottom - _SURFER_ROWS_AT_A_TIME, 0)
                strip = read_window(path, Window(0, top, columns, bottom - top))[::-1]
                np.savetxt(stream, np.nan_to_num(strip.astype(float), nan=_SURFER_BLANK), "%.7g")
        (folder / f"{stem}.prj").write_text(grid.crs.to_wkt("WKT1_ESRI"), encoding="utf-8")


def write_kmz(run: Run, layers: Sequence[str], folder: Path) -> None:
    bands = _bands(run, layers or ["power_density", "class"])
    first = bands[0][0]
    west, south, east, north = first.region.shape.bounds
    source = overview_grid(first.grid, _KMZ_SIDE)
    padded = source.part(Window(-1, -1, source.shape[1] + 2, source.shape[0] + 2))  # with a rim of no data
    step = max(source.cell_km / 222, max(east - west, north - south) / _KMZ_SIDE)
    shape = int((north - south) / step) + 1, int((east - west) / step) + 1
    overlay, overlays = Grid(WGS84, Affine(step, 0, west, 0, -step, north), shape, source.centre_longitude), []
    with zipfile.ZipFile(folder / "windmap.kmz", "w", zipfile.ZIP_DEFLATED) as archive:
        pictures = {}
        for view, name in bands:
            values = padded.resampled(
                np.pad(read_overview(view.path(name), source), 1, constant_values=np.nan), overlay, smooth=False
            )
            stem = LAYERS[name].stem(view.height)
            colours = _colours(view, name)
            pictures[f"{stem}.png"] = _png(
                Image.fromarray(colours.to_rgba(np.ma.masked_invalid(values), bytes=True)).save
            )
            pictures[f"{stem}_legend.png"] = _legend(view, name, colours)
            overlays.append({"stem": stem, "title": LAYERS[name].title(view.height)})
        facts = ["height_m", "mean_speed", "k", "c", *(f"power_density_{height:g}m" for height in run.info["heights"])]
        stations = [
            row | {"label": row["name"] or row["station"], "facts": {name: row[name] for name in facts}}
            for row in first.used_stations.to_dict("records")
        ]
        # Google Earth opens the archive's first file.
        archive.writestr(
            "doc.kml",
            render("earth.kml", name=first.region.name, overlays=overlays, box=overlay.bounds, stations=stations),
        )
        for name, content in pictures.items():
            archive.writestr(name, content)


def _colours(view: MapView, name: str) -> ScalarMappable:
    if name == "class":
        count = len(view.classes.labels)
        return ScalarMappable(Normalize(0.5, count + 0.5), ListedColormap(class_colours(count)))
    return ScalarMappable(view.scale(name).norm, LAYERS[name].colormap)


def _legend(view: MapView, name: str, colours: ScalarMappable) -> bytes:
    layer = LAYERS[name]
    with figures.drawing():
        figure = figures.new_figure(1.9, 3, dpi=100)
        unit = f" ({layer.shown_unit})" if layer.shown_unit else ""
        bar = figure.colorbar(
            colours,
            figure.add_axes((0.06, 0.05, 0.12, 0.9)),
            label=figures.wrapped(layer.title(view.height) + unit, 2.7, 9),
        )
        if name == "class":
            bar.set_ticks(range(1, len(view.classes.labels) + 1), labels=view.classes.labels)
        else:
            marks = view.scale(name).steps(6).tolist()
            bar.set_ticks(marks, labels=[f"{mark:.{layer.decimals}f}" for mark in marks])
        bar.minorticks_off()
        return _png(figure.savefig)


def _png(save: Callable[..., object]) -> bytes:
    buffer = io.BytesIO()
    save(buffer, format="png")
    return buffer.getvalue()


EXPORTS = {"netcdf": write_netcdf, "kmz": write_kmz, "surfer": write_surfer}
