"""The main job, step by step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import pandas as pd

from windmap._bundled import bundled
from windmap._errors import WindmapError
from windmap._notes import Notes, track
from windmap._proj import IGNORED_VARIABLES
from windmap._text import file_name
from windmap._version import __version__
from windmap.climate.classes import power_classes, target_power_density
from windmap.climate.year import months_text
from windmap.geography.fields import Raster
from windmap.geography.globe import to_xyz
from windmap.geography.landscape import Landscape
from windmap.geography.regions import NEARBY_KM, area_km2
from windmap.manifest import manifests_among
from windmap.mapping import selection
from windmap.mapping.cell_wind import HeightModel
from windmap.mapping.domain import Domain, domain_of, region_of, require_room
from windmap.mapping.downloaded import downloaded_credits, keep_siting_layers, supplied_options
from windmap.mapping.engine import connected, write_rasters
from windmap.mapping.facts import input_checksums, map_facts, period_of
from windmap.mapping.fitted_map import FittedMap
from windmap.mapping.fitting import HeightFit, MapFitter, Priors
from windmap.mapping.products import write_products
from windmap.mapping.seasons import month_facts, monthly_factors, rose_table, with_references
from windmap.mapping.warnings import remark_on_fonts, remark_on_height, remark_on_unused_layers, remark_on_variogram
from windmap.messages import Message
from windmap.model.methods import Interpolators
from windmap.options.mapping import MapOptions
from windmap.options.stations import DEFAULT_LOSSES
from windmap.options.values import as_recorded, is_path
from windmap.records.files import find_files
from windmap.runs import credits
from windmap.runs.description import RUN_FILE, Description, GridFacts, MapFacts, RegionFacts, Score, height_key
from windmap.runs.directions import ROSES_FILE
from windmap.runs.folder import other_results, whole_results
from windmap.runs.months import write_months
from windmap.runs.raster_writing import RasterWriter
from windmap.runs.run import StoredRun
from windmap.runs.tables import write_csv
from windmap.runs.turbine import write_turbine
from windmap.stations.network import Network, build_network
from windmap.stations.seasonal_adjustment import with_seasons
from windmap.stations.seasons import FEWEST_MONTHS
from windmap.stations.sensors import Extras
from windmap.stations.station import CheckedStation
from windmap.turbines.curves import load_turbine

_ALWAYS_RECORDED = ("fit", "shear", "air_density", "classes", "clean", "method")
_ALWAYS_WRITTEN = ("stations.csv", "validation.csv", "regions.csv", RUN_FILE)


@dataclass(frozen=True)
class MapEvidence:
    """All that a map is fitted to."""

    network: Network
    domain: Domain
    fitter: MapFitter
    chooses_records: bool  # --months picked the readings, and is no factor on the year's map

    @cached_property
    def _references(self) -> list[CheckedStation]:
        """The series of --reference that lie in the region or near it."""
        placed = [each for each in self.network.references if each.site.has_position]
        distances = self.domain.region.distance_km(*selection.positions(placed))
        return [each for each, km in zip(placed, distances, strict=True) if km <= NEARBY_KM]

    def showing_seasons(self, height: float) -> list[CheckedStation]:
        """The records from which the map takes its months at this height."""
        if self.chooses_records:
            return []
        return with_references(self.fitter.stations, self._references, lambda each: each.sensor_for(height).seasons)

    def showing_directions(self) -> list[CheckedStation]:
        return with_references(self.fitter.stations, self._references, CheckedStation.rose_for)


class MapJob:
    def __init__(self, options: MapOptions, notes: Notes, priors: Priors | None = None) -> None:
        """Takes what a downloaded folder supplies, and checks all that can be checked without the data."""
        downloads = manifests_among(list(find_files([Path(each) for each in options.inputs if is_path(each)], Notes())))
        self.downloads = downloads
        supplied = supplied_options(downloads, options, notes)
        self.options, self.notes = options.replacing(**supplied), notes
        self.priors = priors or Priors()
        self.downloaded_credits = downloaded_credits(downloads, supplied)
        self.heights = options.height
        for name in IGNORED_VARIABLES:
            notes.add("note", Message("map.foreign_proj", name=name))
        self.classes = {height: power_classes(height, options.classes) for height in self.heights}
        self.targets = {height: target_power_density(options.target, self.classes[height]) for height in self.heights}
        self.turbine = None
        if options.turbine is not None:
            self.turbine = load_turbine(options.turbine, DEFAULT_LOSSES, self.heights, notes)

    def run(self) -> Path:
        """Make the map, and give its folder."""
        options = self.options
        with connected(options.scheduler) as engine_for:
            evidence = self.prepare()
            domain, fitter = evidence.domain, evidence.fitter
            out = Path(options.out or Path("outputs", file_name(domain.region.name).lower()))
            require_room(domain.grid, len(self.heights), out)
            coming = [*_ALWAYS_WRITTEN, "report.html"] if options.pictures else _ALWAYS_WRITTEN
            with whole_results(out, "map", coming) as folder:
                fits = [fitter.fit(height) for height in track(self.heights, Message("step.fit"), len(self.heights))]
                model = self._model(evidence, fits)
                if stale := other_results(out, "map"):
                    self.notes.add("warning", Message("map.stale_results"), *stale)
                keep_siting_layers(self.downloads, domain.region, folder, self.notes)
                about = self._description(evidence, fits, model)
                if self.turbine:
                    write_turbine(self.turbine, folder)
                about = replace(about, has_directions=self._write_tables(evidence, fits, model, folder))
                write_rasters(engine_for(model), RasterWriter(domain.grid, about, folder))
                run = StoredRun(folder, about.info())
                stations = evidence.network.stations
                write_products(run, model, domain.region, stations, pictures=options.pictures, pdf=options.pdf)
                replace(about, files=tuple(sorted([RUN_FILE, *(path.name for path in folder.iterdir())]))).write(folder)
        return out

    def prepare(self) -> MapEvidence:
        """All that comes before the fit: the stations, the region, the grid and the rasters."""
        options = self.options
        network, chooses_records = self._network()
        rasters = [Raster.open(source, "atlas", self.notes) for source in options.atlas]
        try:
            network = selection.with_positions(network)
            if not rasters:
                selection.require_enough(network)
            region = region_of(options, *selection.positions(network.usable), rasters, self.notes)
            network = selection.near_region(network, region)
            if not rasters:
                selection.require_enough(network)
            domain = domain_of(region, options, rasters, self.priors.laws, len(network.usable), self.notes)
            if domain.atlas and domain.atlas.is_whole:
                network = selection.of_use_beside(network, domain.atlas)
        finally:
            network.tell(self.notes, of_the_whole=False)
        stations = network.usable
        landscape = Landscape(domain.terrain, domain.atlas, selection.air_at(stations, options.air_density))
        methods = Interpolators(domain.region, domain.terrain.drift_names, len(stations), options.variogram)
        fitter = MapFitter(stations, domain.grid, landscape, methods, options, self.priors)
        evidence = MapEvidence(network, domain, fitter, chooses_records)
        if options.months and not chooses_records and not all(map(evidence.showing_seasons, self.heights)):
            raise WindmapError(Message("map.months_without_seasons", count=FEWEST_MONTHS), option="months")
        return evidence

    def _network(self) -> tuple[Network, bool]:
        """The stations, and whether --months chose their readings.

        A season is the year's map times a factor, so the whole year is read. Without an atlas, a named law or method
        gives a map of those months' readings, as the papers do. So do records of only a part of the year.
        """
        options = self.options
        as_in_the_papers = (options.named_law or options.method != "auto") and not options.atlas
        if options.months and not as_in_the_papers:
            notes = Notes()
            network = self._stations(options.replacing(months=None), notes)
            if options.atlas or with_seasons([*network.usable, *network.references], self.heights[0]):
                self.notes.absorb(notes)
                return network, False
            self.notes.add("note", Message("map.months_choose_readings"))
        return self._stations(options, self.notes), bool(options.months)

    def _stations(self, options: MapOptions, notes: Notes) -> Network:
        is_named = bool(options.country) or options.boundary is not None
        return build_network(
            options.inputs,
            options,
            notes,
            Extras(for_map=True),
            laws=self.priors.laws,
            named_region=partial(region_of, options, atlas=(), notes=Notes()) if is_named else None,
            is_optional=bool(options.atlas),
        )

    def _model(self, evidence: MapEvidence, fits: Sequence[HeightFit]) -> FittedMap:
        domain, fitter = evidence.domain, evidence.fitter
        levels = tuple(
            HeightModel(
                height,
                fit.wind,
                self.classes[height],
                self.targets[height],
                monthly_factors(evidence.showing_seasons(height), domain.grid, height),
            )
            for height, fit in zip(self.heights, fits, strict=True)
        )
        months = () if evidence.chooses_records else self.options.months or ()
        outline = domain.grid.project(domain.region.shape)
        return FittedMap(domain.grid, outline, fitter.landscape, levels, self.turbine, months)

    def _write_tables(self, evidence: MapEvidence, fits: Sequence[HeightFit], model: FittedMap, folder: Path) -> bool:
        """Write validation.csv, the monthly factors and the stations' roses. Tells whether any station has a rose."""
        write_csv(pd.concat([fitted.validation for fitted in fits]), folder / "validation.csv")
        if factors := {height_key(level.height): level.factors for level in model.levels if level.factors}:
            write_months(factors, folder)
        if len(roses := rose_table(evidence.showing_directions(), max(self.heights))):
            write_csv(roses, folder / ROSES_FILE)
        return bool(len(roses))

    def _facts(self, evidence: MapEvidence, fitted: HeightFit, level: HeightModel) -> MapFacts:
        domain, network, fitter = evidence.domain, evidence.network, evidence.fitter
        warnings = selection.coverage_warnings(
            *selection.positions(fitter.stations), domain.sample_points, domain.atlas
        )
        is_narrowed = self.options.province or domain.region.own_boundary
        if any(warning.code in selection.UNCOVERED for warning in warnings) and not is_narrowed:
            self.notes.add("note", Message("map.narrow_the_region"))
        facts = map_facts(fitted, fitter, level.classes, level.target, to_xyz(*domain.sample_points))
        # Shelter is an error of the stations' map, and an atlas does not have it.
        of_network = [] if fitter.landscape.has_whole_atlas else network.warnings
        if km2 := area_km2(domain.region.unmapped):
            share = km2 / (km2 + domain.region.area_km2)
            warnings = [*warnings, Message("atlas.gap", share=share, area=km2)]
        facts = replace(facts, warnings=(*warnings, *facts.warnings, *of_network))
        if level.factors:
            count = len(evidence.showing_seasons(level.height))
            facts = replace(facts, months=month_facts(level.factors, count, domain.grid.cell_at(*domain.sample_points)))
        remark_on_height(fitted, fitter, facts, self.notes)
        return facts

    def _description(self, evidence: MapEvidence, fits: Sequence[HeightFit], model: FittedMap) -> Description:
        domain, network, fitter = evidence.domain, evidence.network, evidence.fitter
        region, grid = domain.region, domain.grid
        maps = {
            height_key(level.height): self._facts(evidence, fitted, level)
            for fitted, level in zip(fits, model.levels, strict=True)
        }
        remark_on_variogram(self.options.method, self.options.variogram, len(fitter.stations), self.notes)
        if domain.atlas:
            remark_on_unused_layers(domain.atlas, fits, self.notes)
            if self.options.start is not None or self.options.end is not None:
                text = Message("map.dates_with_atlas")
                self.notes.add("warning", text)
        if self.options.pictures:
            remark_on_fonts(self.options.title or region.name, fitter.stations, self.notes)
        options = self.options
        others = [
            *options.covariate,
            *options.atlas,
            options.elevation,
            options.boundary,
            options.divisions,
            options.turbine,
            *options.reference,
        ]
        return Description(
            windmap_version=__version__,
            region=RegionFacts(region.name, region.own_boundary),
            grid=GridFacts(grid.crs.to_wkt(), grid.resolution, *grid.shape),
            heights=self.heights,
            layers=tuple(model.layers),
            method=self.options.method,
            season=months_text(self.options.months or ()),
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
            title=self.options.title or "",
            language=self.options.language,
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
        models = [each.site.model for each in network.references if each.site.model]
        return tuple(
            dict.fromkeys(
                [*self.options.credit, *network.publishers, *models, *examples, *atlas, *self.downloaded_credits]
            )
        )

    def _recorded_settings(self) -> dict[str, Any]:
        """The options that were given, and those defaults that a reader of run.json needs."""
        declared = MapOptions.declared()
        defaults = {name: declared[name].default for name in _ALWAYS_RECORDED}
        given = {
            name: as_recorded(value) for name, value in self.options.given.items() if name not in ("inputs", "out")
        }
        return defaults | given | {"height": self.heights}
