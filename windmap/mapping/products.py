"""From a run's drafts to all that it holds: rasters, tables, polygons, styles, pictures and the report.

Matplotlib needs the interpreter to itself, while GDAL and Pillow do not. So this thread draws, and others
meanwhile finish the rasters and pack the pictures.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from PIL.Image import Image

from windmap._notes import track
from windmap._parallel import THREADS
from windmap.mapping import record
from windmap.mapping.model import MapModel
from windmap.network.station import StationClimate
from windmap.pages.report import write_report
from windmap.pages.styles import write_styles
from windmap.pages.templating import data_address
from windmap.pictures import figures
from windmap.pictures.diagnostics import diagnostic_charts
from windmap.pictures.figures import save_image
from windmap.pictures.maps import PrintedMaps
from windmap.runs.raster_writing import Draft
from windmap.runs.run import MapView, StoredRun, views_of, write_region
from windmap.runs.tables import write_csv
from windmap.runs.zonal import region_table, write_class_polygons
from windmap.spatial.regions import Region
from windmap.spatial.vectors import as_points, write_layer

_NEEDED_FIRST = ("power_density", "class", "mean_speed", "power_density_low", "power_density_high")
Wait = Callable[..., None]


@contextmanager
def _helpers() -> Iterator[ThreadPoolExecutor]:
    pool = ThreadPoolExecutor(THREADS)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def write_products(
    run: StoredRun, drafts: Sequence[Draft], model: MapModel, region: Region, stations: Sequence[StationClimate], *,
    pictures: bool, pdf: bool,
) -> None:  # fmt: skip
    views = views_of(run)
    order = {name: place for place, name in enumerate(_NEEDED_FIRST)}
    with _helpers() as pool:
        drafts = sorted(drafts, key=lambda draft: order.get(draft.layer.name, len(order)))
        finishing = [(draft.layer.name, pool.submit(draft.finish)) for draft in drafts]

        def wait_for(*layers: str) -> None:
            """Until those rasters are finished, or all."""
            for name, future in finishing:
                if name in layers or not layers:
                    future.result()

        table = record.stations_of_run(stations, [view.height for view in views])
        write_csv(table, run.folder / "stations.csv")
        write_layer(as_points(table), run.folder / "stations.gpkg", "stations")
        write_region(region, run.folder)
        wait_for("power_density")
        areas = [
            region_table(view.path("power_density"), model.grid, region, view.classes, view.height) for view in views
        ]
        write_csv(pd.concat(areas), run.folder / "regions.csv")
        wait_for("class")
        polygons = [pool.submit(_write_polygons, view) for view in views]
        if pictures:
            _write_pictures(views, model, stations, pool, wait_for, pdf=pdf)
        wait_for()
        for view, future in zip(views, polygons, strict=True):
            write_styles(view)
            future.result()


def _write_polygons(view: MapView) -> None:
    write_class_polygons(view.path("class"), view.run.folder / f"classes_{view.height:g}m.gpkg", view.classes)


def _write_pictures(
    views: Sequence[MapView], model: MapModel, stations: Sequence[StationClimate], pool: ThreadPoolExecutor,
    wait_for: Wait, *, pdf: bool,
) -> None:  # fmt: skip
    folder = views[0].run.folder
    packing: dict[str, Future[str]] = {}
    with figures.drawing():
        for view, level in track(zip(views, model.levels, strict=True), "Drawing maps", len(views)):
            for name, figure in diagnostic_charts(view, level.wind.power):
                packing[name] = pool.submit(_pack, figures.as_image(figure), folder / f"{name}.png")
            maps = PrintedMaps(view)
            wait_for(*_NEEDED_FIRST)
            for name, figure in maps.figures():
                packing[name] = pool.submit(_pack, figures.as_image(figure), folder / f"{name}.png")
                if pdf:
                    figures.save_pdf(figure, folder / f"{name}.pdf")
    wait_for()
    write_report(views, stations, lambda: {name: future.result() for name, future in packing.items()})


def _pack(image: Image, path: Path) -> str:
    """Save a picture, and give it as a data address for the report."""

    save_image(image, path)
    return data_address(image)
