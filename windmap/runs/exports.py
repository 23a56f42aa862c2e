"""A run in other programs' formats: CF NetCDF and Surfer grids."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import dask
import numpy as np
import rasterio
from rasterio.windows import Window

from windmap._version import __version__
from windmap.geography.grid import BLOCK, GDAL_CACHE_BYTES
from windmap.runs import credits
from windmap.runs.description import Description
from windmap.runs.layers import LAYERS
from windmap.runs.rasters import read_window
from windmap.runs.run import MapView, StoredRun, views_of

_SURFER_BLANK = 1.70141e38
_SURFER_ROWS_AT_A_TIME = 128


def bands_of(run: StoredRun, layers: Sequence[str]) -> list[tuple[MapView, str]]:
    views = views_of(run)
    return [(view, name) for name in layers for view in (views if LAYERS[name].per_height else views[:1])]


def write_netcdf(run: StoredRun, layers: Sequence[str], folder: Path, *, by_month: bool = False) -> None:
    from windmap.runs.dataset import monthly_layers  # xarray is slow to import

    about = Description.of(run.info)
    dataset: Any = run.dataset.sortby("height")[list(layers or about.layers)]
    if by_month:
        dataset = dataset.assign(monthly_layers(run))
    dataset = dataset.rio.write_crs(run.dataset.rio.crs).rio.write_coordinate_system().rio.write_transform()
    dataset.attrs = {
        "title": f"Wind resource of {about.region.name}" + (f", {about.season}" if about.season else ""),
        "months": about.season or "the whole year",
        "source": f"windmap {__version__}, method {about.method}",
        "acknowledgement": " ".join(credits.in_full(about.credits)),
    }
    # CF names only some projections. For others, such as Mollweide, the file has the CRS as WKT alone.
    if "grid_mapping_name" in MapView(run).grid.crs.to_cf():
        dataset.attrs["Conventions"] = "CF-1.10"
    if "height" in dataset.dims:
        dataset.height.attrs = {"standard_name": "height", "units": "m", "positive": "up", "axis": "Z"}
    for name in dataset.dims:
        dataset[name].encoding["_FillValue"] = None
    for name, array in dataset.data_vars.items():
        layer = LAYERS.get(name)  # the months are no layer
        if layer and layer.standard_name:
            array.attrs["standard_name"] = layer.standard_name
        chunks = tuple(
            1 if dimension in ("height", "month") else min(BLOCK, size) for dimension, size in array.sizes.items()
        )
        array.encoding |= {"zlib": True, "complevel": 2, "shuffle": True, "chunksizes": chunks, "_FillValue": -9999}
        array.encoding["dtype"] = "int16" if layer and layer.is_categorical else "float32"
    with dask.config.set(scheduler="synchronous"), rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES):
        dataset.to_netcdf(folder / "windmap.nc", engine="h5netcdf")


def write_surfer(run: StoredRun, layers: Sequence[str], folder: Path) -> None:
    """Golden Software's text grid, whose nodes are the cell centres and whose rows run from the south."""
    for view, name in bands_of(run, layers or ["power_density"]):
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
        # The format has no place for a credit, nor for the months.
        if LAYERS[name].needs_credit or view.about.season or credits.WIND_ATLAS in view.about.credits:
            text = "\n".join([view.title(name), *credits.in_full(view.about.credits)])
            (folder / f"{stem}_credits.txt").write_text(text + "\n", encoding="utf-8")
