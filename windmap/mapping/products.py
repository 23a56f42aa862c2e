"""From a run's rasters to all else that it holds: tables, polygons, styles, pictures and the report.

Matplotlib needs the interpreter to itself, while GDAL and Pillow do not. So this thread draws, and others
meanwhile make the tables and pack the pictures.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

import pandas as pd
from matplotlib.figure import Figure

from windmap._notes import track
from windmap._parallel import THREADS
from windmap.geography.grid import Grid
from windmap.geography.regions import Region
from windmap.geography.vectors import as_points, write_layer
from windmap.mapping import facts
from windmap.mapping.fitted_map import FittedMap
from windmap.messages import Message
from windmap.report.pages.report import write_report
from windmap.report.pages.styles import write_styles
from windmap.report.pages.templating import saved_and_embedded
from windmap.report.pages.webmap import WebMap
from windmap.report.pictures import figures
from windmap.report.pictures.diagnostics import diagnostic_charts
from windmap.report.pictures.maps import PrintedMaps
from windmap.report.pictures.months import months_figure
from windmap.runs.highlights import Highlights
from windmap.runs.run import MapView, StoredRun, views_of, write_region
from windmap.runs.tables import write_csv
from windmap.runs.zonal import region_table, write_class_polygons
from windmap.stations.station import StationClimate


@contextmanager
def _helpers() -> Iterator[ThreadPoolExecutor]:
    pool = ThreadPoolExecutor(THREADS)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def write_products(
    run: StoredRun, model: FittedMap, region: Region, stations: Sequence[StationClimate], *, pictures: bool, pdf: bool
) -> None:
    views = views_of(run)
    write_region(region, run.folder)
    with _helpers() as pool:
        regions = pool.submit(_write_regions, views, model.grid, region)
        jobs = [regions, *(pool.submit(_write_polygons, view) for view in views)]
        table = facts.stations_of_run(stations, [view.height for view in views])
        write_csv(table, run.folder / "stations.csv")
        write_layer(as_points(table), run.folder / "stations.gpkg", "stations")
        if pictures:
            _write_pictures(views, model, stations, pool, regions, pdf=pdf)
        for view in views:
            write_styles(view)
        for job in jobs:
            job.result()


def _write_regions(views: Sequence[MapView], grid: Grid, region: Region) -> None:
    areas = [region_table(view.path("power_density"), grid, region, view.classes, view.height) for view in views]
    write_csv(views[0].with_season(pd.concat(areas)), views[0].run.folder / "regions.csv")


def _write_polygons(view: MapView) -> None:
    write_class_polygons(view.path("class"), view.run.folder / f"classes_{view.height:g}m.gpkg", view.classes)


def _write_pictures(
    views: Sequence[MapView], model: FittedMap, stations: Sequence[StationClimate], pool: ThreadPoolExecutor,
    regions: Future, *, pdf: bool,
) -> None:  # fmt: skip
    folder = views[0].run.folder
    packing: dict[str, Future[str]] = {}
    highlights = [pool.submit(Highlights.of, view) for view in views]
    web = pool.submit(WebMap, views)

    def finish(name: str, figure: Figure, *, for_print: bool = True) -> None:
        packing[name] = pool.submit(saved_and_embedded, figures.as_image(figure), folder / f"{name}.png")
        if pdf and for_print:
            figures.save_pdf(figure, folder / f"{name}.pdf")

    with figures.drawing():
        for view, level, found in track(
            zip(views, model.levels, highlights, strict=True), Message("step.drawing"), len(views)
        ):
            for name, figure in diagnostic_charts(view, None if view.facts.atlas else level.wind.background.power):
                finish(name, figure, for_print=False)
            regions.result()  # the legend of the classes gives their shares
            maps = PrintedMaps(view)
            for name, layer in maps.names().items():
                finish(name, maps.figure(layer))
            if view.factors and (cycle := found.result().monthly_speeds) is not None:
                finish(f"months_{view.height:g}m", months_figure(view, view.factors, cycle))
    write_report(
        views,
        [found.result() for found in highlights],
        web.result(),
        stations,
        lambda: {name: future.result() for name, future in packing.items()},
    )
