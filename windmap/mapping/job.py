"""The main job, step by step."""

import shutil
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windmap._errors import WindmapError
from windmap._notes import Notes, announce, track
from windmap._options import one_of, several
from windmap._text import file_name
from windmap._version import __version__
from windmap.climate.classes import power_classes, target_power_density
from windmap.mapping import record, selection
from windmap.mapping.engine import connected, lazy_dataset
from windmap.mapping.model import Fitter, Level, MapModel
from windmap.mapping.options import MapOptions
from windmap.network.build import Network, build_network
from windmap.network.options import Settings
from windmap.network.periods import months_text
from windmap.network.station import StationClimate
from windmap.pages.report import write_report
from windmap.pages.styles import write_styles
from windmap.pictures.diagnostics import write_validation_chart, write_variogram_chart
from windmap.pictures.maps import PrintedMaps
from windmap.records.turbines import load_turbine
from windmap.runs.folder import RUN_FILE, other_results, whole_results
from windmap.runs.layers import LAYERS
from windmap.runs.rasters import write_rasters
from windmap.runs.run import FORMAT_VERSION, MapView, Run, write_region
from windmap.runs.tables import write_csv
from windmap.runs.zonal import region_table, write_class_polygons
from windmap.spatial.classical import FEWEST_FOR_A_VARIOGRAM, VARIOGRAMS
from windmap.spatial.grid import Grid, make_grid, probes, round_length_above
from windmap.spatial.kriging import Kriging
from windmap.spatial.methods import METHODS, Methods
from windmap.spatial.regions import Region, choose_region
from windmap.spatial.terrain import Terrain
from windmap.spatial.vectors import as_points, write_layer

DEFAULT_HEIGHT = 50.0
_BYTES_PER_CELL = 5  # of each layer at the worst moment: its draft, and the finished files so far
_BYTES_BESIDES = 30 * 2**20


class MapJob:
    def __init__(self, options: MapOptions, notes: Notes) -> None:
        """Checks every option that can be checked without the data."""
        self.options, self.notes, self.settings = options, notes, Settings.of(options)
        self.heights = self.settings.heights or (DEFAULT_HEIGHT,)
        self.method = one_of(options.get("method", "auto"), "--method", tuple(METHODS))
        self.variogram = one_of(options.get("variogram"), "--variogram", VARIOGRAMS)
        self.covariates = several(options.get("covariate"))
        if self.variogram and self.method != "ordinary":
            raise WindmapError("--variogram belongs to --method ordinary. Add that, or leave it out.")
        if self.covariates and self.method != "auto":
            raise WindmapError(f"--method {self.method} cannot use a --covariate. Use --method auto, or leave it out.")
        self.classes = {height: power_classes(height, self.settings.classes) for height in self.heights}
        self.targets = {
            height: target_power_density(options.get("target"), self.classes[height]) for height in self.heights
        }
        turbine = options.get("turbine")
        self.turbine = None if turbine is None else load_turbine(turbine, None, self.heights, notes)

    def run(self, inputs: Sequence[str | Path], out: Path | None) -> Path:
        with connected(self.options.get("scheduler")) as engine_for:
            network = build_network(inputs, self.settings, self.notes)
            try:
                region, stations = self._select(network)
            finally:
                network.tell(self.notes)
            out = out or Path("outputs", file_name(region.name).lower())
            grid = self._grid(region, out)
            terrain = Terrain.load(region, grid, self.options.get("elevation"), self.covariates, self.notes)
            with whole_results(
                out, "map", ("stations.csv", "validation.csv", "regions.csv", "report.html", RUN_FILE)
            ) as folder:
                model, info = self._fit(region, grid, terrain, stations, folder)
                engine = engine_for(model)
                counts = {height: len(classes.labels) for height, classes in self.classes.items()}
                write_rasters(lazy_dataset(model, engine), folder, counts, threads=engine.threads)
                if stale := other_results(out, "map"):
                    self.notes.add("warning", "made from the earlier map in this folder, and now out of date", *stale)
                self._write_products(Run(folder, info | self._provenance(network)), model, region, network)
        return out

    def _select(self, network: Network) -> tuple[Region, list[StationClimate]]:
        region = choose_region(
            *selection.positions(selection.usable(network.stations)),
            country=self.options.get("country"),
            provinces=several(self.options.get("province")),
            boundary=self.options.get("boundary"),
            notes=self.notes,
        )
        return region, selection.usable(network.stations, region)

    def _grid(self, region: Region, out: Path) -> Grid:
        grid = make_grid(region, self.options.get("resolution"), self.options.get("crs"))
        rasters = grid.size * _BYTES_PER_CELL * len(LAYERS) * len(self.heights)
        free = shutil.disk_usage(next(path for path in (out.resolve(), *out.resolve().parents) if path.exists())).free
        if rasters + _BYTES_BESIDES > free:
            remedy = "Free some space, or give another --out"
            if free > 2 * _BYTES_BESIDES:
                coarser = grid.cell_km * 1000 * np.sqrt(1.2 * rasters / (free - _BYTES_BESIDES))
                remedy += f" or --resolution {round_length_above(coarser)}"
            raise WindmapError(
                f"This grid needs up to {(rasters + _BYTES_BESIDES) / 2**20:,.0f} MB while it is written, and the disk "
                f"has {free / 2**20:,.0f} MB free. {remedy}."
            )
        cells = region.area_km2 / grid.cell_km**2
        announce(
            f"{region.name}: {grid.shape[1]:,} × {grid.shape[0]:,} cells of {grid.resolution}, about "
            f"{float(f'{cells:.2g}'):,.0f} in the region"
        )
        return grid

    def _fit(
        self, region: Region, grid: Grid, terrain: Terrain, stations: list[StationClimate], folder: Path
    ) -> tuple[MapModel, dict[str, Any]]:
        methods = Methods(region, terrain.drift_names, len(stations), self.variogram)
        fitter = Fitter(stations, grid, terrain, methods, self.method)
        lon, lat = selection.positions(stations)
        thin = selection.thinness(lon, lat, probes(region, grid))
        if "of the region" in thin and not self.options.get("province") and not region.own_boundary:
            self.notes.add("note", "--province (once for each) or --boundary maps only the part that has stations")
        levels, validations, scores, facts = [], [], {}, {}
        for height in track(self.heights, "Fitting and validating", len(self.heights)):
            level, validation, by_method = fitter.fit(height, self.classes[height], self.targets[height])
            levels.append(level)
            validations.append(validation)
            scores[f"{height:g}"] = by_method.to_dict("index")
            facts[f"{height:g}"] = record.level_facts(level, stations, by_method, self.method, thin)
            self._remark(level, fitter, facts[f"{height:g}"])
        write_csv(pd.concat(validations), folder / "validation.csv")
        model = MapModel(grid, grid.project(region.shape), terrain, fitter.air, tuple(levels), self.turbine)
        return model, {
            "format_version": FORMAT_VERSION,
            "windmap_version": __version__,
            "region": {"name": region.name, "own_boundary": region.own_boundary},
            "grid": {
                "crs": grid.crs.to_wkt(),
                "resolution": grid.resolution,
                "rows": grid.shape[0],
                "columns": grid.shape[1],
            },
            "heights": self.heights,
            "layers": model.layers,
            "method": self.method,
            "season": months_text(self.settings.months),
            "turbine": self.turbine and self.turbine.name,
            "far_from_stations_km": selection.far_distance_km(lon, lat),
            "maps": facts,
            "scores": scores,
        }

    def _remark(self, level: Level, fitter: Fitter, facts: dict[str, Any]) -> None:
        for warning in facts["warnings"]:
            self.notes.add("warning", warning)
        if self.settings.shear is None and "Justus" in facts["height_law"]:
            spread = f"other common laws differ by {facts['height_spread']:.0%} either way"
            self.notes.add(
                "assumed",
                f"the Justus-Mikhail law carries the wind to {level.height:g} m; {spread} (--shear sets another)",
            )
        if isinstance(level.power, Kriging):
            if odd := [
                s.site.id for s, pull in zip(fitter.stations, level.power.pulled_in, strict=True) if abs(pull) > 0.1
            ]:
                self.notes.add(
                    "repaired", "far from what the other stations predict, so its pull on the map is limited", *odd
                )
        elif self.method == "ordinary" and not self.variogram and len(fitter.stations) < FEWEST_FOR_A_VARIOGRAM:
            self.notes.add(
                "assumed", "too few stations to fit a variogram, so it is linear with no nugget, as in Surfer"
            )

    def _provenance(self, network: Network) -> dict[str, Any]:
        others = [*self.covariates, *(self.options.get(name) for name in ("elevation", "boundary", "turbine"))]
        defaults = {"fit": self.settings.fit, "shear": "auto", "air_density": "auto", "classes": self.settings.classes}
        given = {name: value for name, value in self.options.items() if value is not None and value != ()}
        return {
            "settings": defaults | {"clean": True, "method": self.method} | given | {"height": self.heights},
            "inputs": record.input_checksums([*network.files, *(str(path) for path in others if path)]),
            "skipped_files": network.skipped,
            "notes": [asdict(note) for note in self.notes],
        }

    def _write_products(self, run: Run, model: MapModel, region: Region, network: Network) -> None:
        folder, stations = run.folder, record.stations_of_run(network.stations, self.heights)
        write_csv(stations, folder / "stations.csv")
        write_layer(as_points(stations), folder / "stations.gpkg", "stations")
        write_region(region, folder)
        views = [MapView(run, height) for height in self.heights]
        tables = [
            region_table(view.path("power_density"), model.grid, region, view.classes, view.height) for view in views
        ]
        write_csv(pd.concat(tables), folder / "regions.csv")
        for view, level in track(zip(views, model.levels, strict=True), "Drawing maps", len(views)):
            write_class_polygons(view.path("class"), folder / f"classes_{view.height:g}m.gpkg", view.classes)
            write_styles(view)
            PrintedMaps(view).write()
            write_validation_chart(view)
            write_variogram_chart(level.power, view.height, folder)
        write_report(views, network.stations)
        record.write_json(
            run.info | {"files": sorted([RUN_FILE, *(path.name for path in folder.iterdir())])}, folder / RUN_FILE
        )
