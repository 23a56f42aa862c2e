"""A user's DataArray as a GeoTIFF in a scratch folder, so that it is read and checked as a file is."""

import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from windmap._errors import WindmapError
from windmap._text import file_name
from windmap.messages import Message
from windmap.options.values import wrong_type

_AXES = {"x": ("x", "lon", "longitude"), "y": ("y", "lat", "latitude")}


@cache
def _scratch() -> tempfile.TemporaryDirectory:
    """It is removed when Python ends."""
    return tempfile.TemporaryDirectory(prefix="windmap-", ignore_cleanup_errors=True)


def raster_file(array: Any, option: str) -> Path:
    """Writes `array` under its own name, and gives the path. `option` is the keyword that it came by."""
    import rioxarray  # noqa: F401  (gives xarray its .rio)
    import xarray as xr

    if isinstance(array, xr.Dataset) and len(array.data_vars) == 1:
        array = array[next(iter(array.data_vars))]
    if not isinstance(array, xr.DataArray):
        raise wrong_type(array, option, Message("raster.wanted"))
    dims = {axis: next((dim for dim in array.dims if str(dim).lower() in names), None) for axis, names in _AXES.items()}
    band = array.squeeze([dim for dim in array.dims if dim not in dims.values() and array.sizes[dim] == 1])
    if None in dims.values() or band.ndim != 2 or min(band.shape) < 2:
        raise WindmapError(Message("raster.array_dimensions", option=option, dims=array.dims))
    crs = array.rio.crs or ("EPSG:4326" if str(dims["x"]).lower() != "x" else None)
    if crs is None:
        raise WindmapError(Message("raster.array_without_crs", option=option))
    band = band.rename({dim: axis for axis, dim in dims.items() if dim != axis}).transpose("y", "x")
    band = band.sortby("x").sortby("y", ascending=False)
    if array.rio.nodata is not None:
        band = band.where(band != array.rio.nodata)
    plain = xr.DataArray(band.data.astype("float32"), {"y": band.y.to_numpy(), "x": band.x.to_numpy()}, ("y", "x"))
    path = Path(tempfile.mkdtemp(dir=_scratch().name), file_name(str(array.name or option)))
    plain.rio.write_crs(crs).rio.to_raster(path, driver="GTiff", tiled=True, windowed=True)
    return path
