"""The main job, step by step."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from windmap._bundled import bundled
from windmap._errors import WindmapError
from windmap._notes import Notes, track
from windmap._options import FileOrObject, as_recorded, is_path, one_of, several, several_files
from windmap._proj import IGNORED_VARIABLES
from windmap._text import file_name
from windmap._version import __version__
from windmap.climate.classes import power_classes, target_power_density
from windmap.climate.year import months_text
from windmap.geography.fields import Raster
from windmap.geography.globe import to_xyz
from windmap.geography.landscape import Landscape
from windmap.manifest import manifests_among
from windmap.mapping import selection
from windmap.mapping.domain import Domain, domain_of, region_of, require_room
from windmap.mapping.downloaded import downloaded_credits, supplied_options
from windmap.mapping.engine import connected, write_rasters
from windmap.mapping.facts import input_checksums, map_facts, period_of
from windmap.mapping.fitted_map import FittedMap, HeightModel
from windmap.mapping.fitting import HeightFit, MapFitter, Priors
from windmap.mapping.options import MapOptions
from windmap.mapping.products import write_products
from windmap.mapping.seasons import month_facts, monthly_factors, rose_table, with_seasons
from windmap.mapping.warnings import remark_on_fonts, remark_on_height, remark_on_unused_layers, remark_on_variogram
from windmap.model.background import FEWEST_FOR_A_MAP
from windmap.model.classical import VARIOGRAMS
from windmap.model.methods import METHODS, Interpolators
from windmap.records.files import find_files
from windmap.report.pictures.language import LANGUAGES
from windmap.runs import credits
from windmap.runs.description import RUN_FILE, Description, GridFacts, MapFacts, RegionFacts, Score, height_key
from windmap.runs.directions import ROSES_FILE
from windmap.runs.folder import other_results, whole_results
from windmap.runs.months import write_months
from windmap.runs.raster_writing import RasterWriter
from windmap.runs.run import StoredRun
from windmap.runs.tables import write_csv
from windmap.stations.network import Network, build_network
from windmap.stations.options import Settings, listed_heights
from windmap.stations.seasons import FEWEST_MONTHS
from windmap.turbines.curves import load_turbine

DEFAULT_HEIGHT = 50.0
_ALWAYS_WRITTEN = ("stations.csv", "validation.csv", "regions.csv", RUN_FILE)


class MapJob:
    def __init__(self, options: MapOptions, notes: Notes) -> None:
        """Checks every option that can be checked without the data."""
        self.options, self.notes = options, notes
        self.settings = Settings.of(options)
        self.priors = Priors()
        self.heights = self.settings.heights or (DEFAULT_HEIGHT,)
        self.method = one_of(options.get("method", "auto"), "--method", METHODS)
        self.variogram = one_of(options.get("variogram"), "--variogram", VARIOGRAMS)
        self._chooses_records = False  # whether --months picks readings, and is no factor on the year
        self.downloaded_credits: list[str] = []
        for name in IGNORED_VARIABLES:
            notes.add("note", f"{name} names another program's PROJ database, so windmap uses its own")
        self.language = one_of(options.get("language") or "en", "--language", LANGUAGES)
        self.pictures, self.pdf = options.get("pictures", True), options.get("pdf", False)
        if self.pdf and not self.pictures:
            raise WindmapError("--pdf needs the pictures. Leave out --no-pictures, or --pdf.")
        if self.variogram and self.method != "ordinary":
            raise WindmapError("--variogram belongs to --method ordinary. Add that, or leave it out.")
        for flag, given in (("a --covariate", "covariate"), ("an --atlas", "atlas")):
            if self._files(given) and self.method != "auto":
                raise WindmapError(f"--method {self.method} cannot use {flag}. Use --method auto, or leave it out.")
        if listed_heights(options.get("atlas_height"), "--atlas-height") and not self._files("atlas"):
            raise WindmapError("--atlas-height belongs to an atlas. Add --atlas FILE, or leave it out.")
        self.classes = {height: power_classes(height, self.settings.classes) for height in self.heights}
        self.targets = {
            height: target_power_density(options.get("target"), self.classes[height]) for height in self.heights
        }
        turbine = options.get("turbine")
        self.turbine = None if turbine is None else load_turbine(turbine, None, self.heights, notes)

    def _files(self, option: str) -> tuple:
        return several_files(self.options.get(option))

    def run(self, inputs: Sequence[FileOrObject], out: Path | None) -> Path:
        """Make the map, and give its folder."""
        with connected(self.options.get("scheduler")) as engine_for:
            network, domain, fitter = self.prepare(inputs)
            out = out or Path("outputs", file_name(domain.region.name).lower())
            require_room(domain.grid, len(self.heights), out)
            coming = [*_ALWAYS_WRITTEN, *(["report.html"] if self.pictures else [])]
            with whole_results(out, "map", coming) as folder:
                fits = [fitter.fit(height) for height in track(self.heights, "Fitting the map", len(self.heights))]
                model = self._model(domain, fitter, fits)
                if stale := other_results(out, "map"):
                    self.notes.add("warning", "made from the earlier map in this folder, and now out of date", *stale)
                about = self._description(domain, network, fitter, fits, model)
                about = replace(about, has_directions=self._write_tables(fitter, fits, model, folder))
                write_rasters(engine_for(model), RasterWriter(domain.grid, about, folder))
                run = StoredRun(folder, about.info())
                write_products(run, model, domain.region, network.stations, pictures=self.pictures, pdf=self.pdf)
                replace(about, files=tuple(sorted([RUN_FILE, *(path.name for path in folder.iterdir())]))).write(folder)
        return out

    def prepare(self, inputs: Sequence[FileOrObject]) -> tuple[Network, Domain, MapFitter]:
        """All that comes before the fit."""
        network = self._network(inputs)
        rasters = [Raster.open(source, "atlas") for source in self._files("atlas")]
        fewest = 0 if rasters else FEWEST_FOR_A_MAP
        try:
            region = region_of(self.options, selection.usable(network.stations, fewest), rasters, self.notes)
            selection.restore_signs(network.stations, region, self.notes)
            stations = selection.usable(network.stations, fewest, region)
            domain = domain_of(region, self.options, rasters, self.settings.laws, len(stations), self.notes)
            if domain.atlas and domain.atlas.is_whole:
                stations = selection.of_use_beside(domain.atlas, stations)
        finally:
            network.tell(self.notes, of_the_whole=False)
        if self.settings.months and not self._chooses_records and not with_seasons(stations, self.heights[0]):
            raise WindmapError(
                "--months needs stations that show the seasons, since an atlas is of the whole year. Add dated "
                f"records or monthly means that cover {FEWEST_MONTHS} months or more, or leave --months out."
            )
        landscape = Landscape(domain.terrain, domain.atlas, selection.air_at(stations, self.settings.air_density))
        methods = Interpolators(domain.region, domain.terrain.drift_names, len(stations), self.variogram)
        return network, domain, MapFitter(stations, domain.grid, landscape, methods, self.method, self.priors)

    def _network(self, inputs: Sequence[FileOrObject]) -> Network:
        """A season is the year's map times a factor, so the whole year is read.

        Without an atlas, a named law or method gives a map of those months' readings, as the papers do. So do
        records of only a part of the year.
        """
        downloads = manifests_among(list(find_files([Path(each) for each in inputs if is_path(each)], Notes())))
        supplied = supplied_options(downloads, self.options, self.notes)
        self.options = self.options | supplied
        self.downloaded_credits += downloaded_credits(downloads, supplied)
        has_atlas, months = bool(self._files("atlas")), self.settings.months
        self._chooses_records = bool(months and (self.settings.shear or self.method != "auto") and not has_atlas)
        if months and not self._chooses_records:
            notes = Notes()
            network = build_network(inputs, replace(self.settings, months=()), notes, for_map=True, optional=has_atlas)
            if has_atlas or with_seasons([each for each in network.stations if not each.reason], self.heights[0]):
                self.notes.absorb(notes)
                return network
            self._chooses_records = True
            self.notes.add("note", "no record covers the year, so the map is of the readings in those months")
        return build_network(inputs, self.settings, self.notes, for_map=True, optional=has_atlas)

    def _model(self, domain: Domain, fitter: MapFitter, fits: Sequence[HeightFit]) -> FittedMap:
        showing = () if self._chooses_records else fitter.stations
        levels = tuple(
            HeightModel(
                height,
                fit.wind,
                self.classes[height],
                self.targets[height],
                monthly_factors(showing, domain.grid, height),
            )
            for height, fit in zip(self.heights, fits, strict=True)
        )
        months = () if self._chooses_records else self.settings.months
        if months and not all(level.factors for level in levels):
            raise WindmapError("At some of these heights no sensor shows the seasons. Leave out --months, or a height.")
        outline = domain.grid.project(domain.region.shape)
        return FittedMap(domain.grid, outline, fitter.landscape, levels, self.turbine, months)

    def _write_tables(self, fitter: MapFitter, fits: Sequence[HeightFit], model: FittedMap, folder: Path) -> bool:
        """Those that come from the fit. Tells whether there are directions among them."""
        write_csv(pd.concat([fitted.validation for fitted in fits]), folder / "validation.csv")
        if factors := {height_key(level.height): level.factors for level in model.levels if level.factors}:
            write_months(factors, folder)
        if len(roses := rose_table(fitter.stations, max(self.heights))):
            write_csv(roses, folder / ROSES_FILE)
        return bool(len(roses))

    def _facts(
        self, domain: Domain, network: Network, fitter: MapFitter, fitted: HeightFit, level: HeightModel
    ) -> MapFacts:
        warnings = selection.coverage_warnings(
            *selection.positions(fitter.stations), domain.sample_points, domain.atlas
        )
        is_narrowed = self.options.get("province") or domain.region.own_boundary
        if any("of the region" in warning for warning in warnings) and not is_narrowed:
            self.notes.add("note", "--province (once for each) or --boundary maps only the part that has evidence")
        facts = map_facts(fitted, fitter, level.classes, level.target, to_xyz(*domain.sample_points))
        # Shelter is an error of the stations' map, and an atlas does not have it.
        of_network = [] if fitter.landscape.has_whole_atlas else network.warnings
        facts = replace(facts, warnings=(*warnings, *facts.warnings, *of_network))
        if level.factors:
            count = len(with_seasons(fitter.stations, level.height))
            facts = replace(facts, months=month_facts(level.factors, count, domain.grid.cell_at(*domain.sample_points)))
        remark_on_height(fitted, fitter, facts, self.notes)
        return facts

    def _description(
        self, domain: Domain, network: Network, fitter: MapFitter, fits: Sequence[HeightFit], model: FittedMap
    ) -> Description:
        region, grid = domain.region, domain.grid
        maps = {
            height_key(level.height): self._facts(domain, network, fitter, fitted, level)
            for fitted, level in zip(fits, model.levels, strict=True)
        }
        remark_on_variogram(self.method, self.variogram, len(fitter.stations), self.notes)
        if domain.atlas:
            remark_on_unused_layers(domain.atlas, fits, self.notes)
            if self.settings.start is not None or self.settings.end is not None:
                text = "--from and --to choose the stations' records. The map stays of the long term, as its atlas is"
                self.notes.add("warning", text)
        if self.pictures:
            remark_on_fonts(str(self.options.get("title") or region.name), fitter.stations, self.notes)
        others: list[Any] = [
            *self._files("covariate"),
            *self._files("atlas"),
            *map(self.options.get, ("elevation", "boundary", "turbine", "reference")),
        ]
        return Description(
            windmap_version=__version__,
            region=RegionFacts(region.name, region.own_boundary),
            grid=GridFacts(grid.crs.to_wkt(), grid.resolution, *grid.shape),
            heights=self.heights,
            layers=tuple(model.layers),
            method=self.method,
            season=months_text(self.settings.months),
            turbine=self.turbine.name if self.turbine else None,
            far_from_stations_km=selection.far_distance_km(*selection.positions(fitter.stations)),
            maps=maps,
            scores={
                height_key(fitted.height): {name: Score(**row) for name, row in fitted.scores.to_dict("index").items()}
                for fitted in fits
            },
            settings=self._recorded_settings(),
            inputs=input_checksums([*network.files, *filter(is_path, others)]),
            skipped_files=network.skipped,
            notes=tuple(self.notes),
            title=str(self.options.get("title") or ""),
            language=self.language,
            period=period_of(fitter.stations),
            credits=self._credits(network, fitter),
        )

    def _credits(self, network: Network, fitter: MapFitter) -> tuple[str, ...]:
        examples = [
            text
            for name, text in credits.EXAMPLES.items()
            if any(bundled("stations", name) in path.resolve().parents for path in network.files)
        ]
        atlas = [credits.WIND_ATLAS] if fitter.atlas and any(f.is_global_wind_atlas for f in fitter.atlas.files) else []
        own = map(str, several(self.options.get("credit")))
        return tuple(dict.fromkeys([*own, *network.publishers, *examples, *atlas, *self.downloaded_credits]))

    def _recorded_settings(self) -> dict[str, Any]:
        defaults = {"fit": self.settings.fit, "shear": "auto", "air_density": "auto", "classes": self.settings.classes}
        given = {name: as_recorded(value) for name, value in self.options.items()}
        given = {name: value for name, value in given.items() if value is not None and value != []}
        return defaults | {"clean": True, "method": self.method} | given | {"height": self.heights}
