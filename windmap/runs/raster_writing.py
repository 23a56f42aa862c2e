"""Writing a run's rasters as Cloud Optimized GeoTIFFs.

GDAL can only copy into that layout, so each layer goes by way of a plain tiled draft.
"""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import rasterio
import rasterio.shutil
from matplotlib.colors import to_rgb
from rasterio.windows import Window

from windmap._arrays import Array
from windmap.runs.layers import LAYERS, Layer, class_colours
from windmap.runs.rasters import GDAL_CACHE_BYTES
from windmap.spatial.grid import BLOCK, Grid

# Tiles with no value at all are left out of larger grids. That saves a third of the time, and GDAL reads it.
_SPARSE_FROM_CELLS = 4_000_000

# Each layer as (heights, rows, columns); None if the block lies outside the region.
Block = Mapping[str, Array] | None


@dataclass(frozen=True)
class Draft:
    path: Path
    layer: Layer
    level: int  # its place among the heights
    is_sparse: bool

    def finish(self) -> None:
        """Replace it by the finished file. This leaves the interpreter free for other threads."""
        is_class = self.layer.name == "class"
        with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES, COG_TMP_COMPRESSION="NONE"):
            rasterio.shutil.copy(
                self.path, self.path.with_suffix(".tif"), driver="COG", compress="deflate", level=1, bigtiff="if_safer",
                predictor="no" if is_class else "yes", overview_resampling="nearest" if is_class else "average",
                sparse_ok=self.is_sparse,
            )  # fmt: skip
        self.path.unlink()


def write_drafts(
    blocks: Iterable[tuple[Window, Block]],
    grid: Grid,
    layers: Sequence[str],
    class_counts: Mapping[float, int],
    credit: str,
    folder: Path,
) -> list[Draft]:
    """One for each layer and height. `class_counts` has the number of classes at each height, in their order."""
    drafts, targets = [], []
    with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES), ExitStack() as stack:
        for layer in (LAYERS[name] for name in layers):
            for level, height in enumerate(list(class_counts)[: None if layer.per_height else 1]):
                draft = Draft(folder / f"{layer.stem(height)}.draft", layer, level, grid.size > _SPARSE_FROM_CELLS)
                target = stack.enter_context(
                    rasterio.open(
                        draft.path, "w", driver="GTiff", height=grid.shape[0], width=grid.shape[1], count=1,
                        dtype=layer.dtype, crs=grid.crs, transform=grid.transform, nodata=layer.nodata, tiled=True,
                        blockxsize=BLOCK, blockysize=BLOCK, sparse_ok=True, bigtiff="if_safer",
                    )
                )  # fmt: skip
                target.descriptions, target.units = (layer.title(height),), (layer.unit,)
                target.update_tags(long_name=layer.title(height), units=layer.unit, TIFFTAG_COPYRIGHT=credit)
                if layer.name == "class":
                    target.write_colormap(1, _palette(class_counts[height]))
                drafts.append(draft)
                targets.append(target)
        for window, block in blocks:
            if block is not None:
                for draft, target in zip(drafts, targets, strict=True):
                    target.write(block[draft.layer.name][draft.level], 1, window=window)
    return drafts


def _palette(count: int) -> dict[int, tuple[int, ...]]:
    colours = [(*(round(255 * part) for part in to_rgb(colour)), 255) for colour in class_colours(count)]
    return dict(enumerate([(0, 0, 0, 0), *colours]))
