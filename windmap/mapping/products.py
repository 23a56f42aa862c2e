"""All that a run holds besides its rasters: tables, polygons, styles, pictures and the report."""

from collections.abc import Sequence

import pandas as pd

from windmap._notes import track
from windmap.mapping import record
from windmap.mapping.model import MapModel
from windmap.network.station import StationClimate
from windmap.pages.report import write_report
from windmap.pages.styles import write_styles
from windmap.pictures.diagnostics import write_validation_chart, write_variogram_chart
from windmap.pictures.maps import PrintedMaps
from windmap.runs.run import Run, views_of, write_region
from windmap.runs.tables import write_csv
from windmap.runs.zonal import region_table, write_class_polygons
from windmap.spatial.regions import Region
from windmap.spatial.vectors import as_points, write_layer


def write_tables(run: Run, model: MapModel, region: Region, stations: Sequence[StationClimate]) -> None:
    folder, views = run.folder, views_of(run)
    table = record.stations_of_run(stations, [view.height for view in views])
    write_csv(table, folder / "stations.csv")
    write_layer(as_points(table), folder / "stations.gpkg", "stations")
    write_region(region, folder)
    areas = [region_table(view.path("power_density"), model.grid, region, view.classes, view.height) for view in views]
    write_csv(pd.concat(areas), folder / "regions.csv")
    for view in views:
        write_class_polygons(view.path("class"), folder / f"classes_{view.height:g}m.gpkg", view.classes)
        write_styles(view)


def write_pictures(run: Run, model: MapModel, stations: Sequence[StationClimate]) -> None:
    views = views_of(run)
    for view, level in track(zip(views, model.levels, strict=True), "Drawing maps", len(views)):
        PrintedMaps(view).write()
        write_validation_chart(view)
        write_variogram_chart(level.wind.power, view.height, run.folder)
    write_report(views, stations)
