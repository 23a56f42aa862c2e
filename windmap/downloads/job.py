"""`windmap download`, step by step."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from filelock import FileLock, Timeout

from windmap._errors import WindmapError, WriteError
from windmap._notes import Notes, announce, track
from windmap._text import file_name
from windmap.downloads import nasa_power, overture, wind_atlas, world_cover
from windmap.downloads.assembly import Assembly, Obtain, kept
from windmap.downloads.failures import report_failures
from windmap.downloads.places import positions_in
from windmap.downloads.result import Download
from windmap.downloads.stations import Stations
from windmap.downloads.store import FAILED, HIDDEN, MEGABYTE, Outcome, Store, Wanted
from windmap.downloads.terrain_tiles import Mosaic
from windmap.downloads.transfer import Client, Failed, Unreachable
from windmap.geography.regions import NEARBY_KM, Region, choose_region, main_country, named_country
from windmap.geography.vectors import read_layer, write_layer
from windmap.manifest import ATLAS, ELEVATION, LAND_COVER, MANIFEST_FILE, PARTS, SERIES, STATIONS, Manifest
from windmap.messages import Message
from windmap.model.background import FEWEST_FOR_A_MAP
from windmap.options.download import DownloadOptions
from windmap.options.values import within

_CONNECTIONS = 3
_AROUND_A_PLACE = 0.01  # degrees
_BOUNDARY_FOLDER = "boundary"


class DownloadJob:
    def __init__(self, options: DownloadOptions, notes: Notes) -> None:
        """Checks every option before the network is touched."""
        self.options, self.notes, self.dry_run = options, notes, options.dry_run
        self.parts = options.parts
        self.is_narrowed = bool(options.only) or self.parts == (SERIES,)
        self.budget = None if options.all_stations else options.budget * MEGABYTE
        self.heights = wind_atlas.heights_for(options.height)
        self.margin_km = within(options.margin / 1000, "--margin (km)", 0, NEARBY_KM)
        lon, lat = (np.empty(0), np.empty(0)) if options.at is None else positions_in(options.at, notes)
        self.series = list(nasa_power.series(lon, lat, options))
        countries = [] if options.country is None else [named_country(options.country)["code"]]
        if not countries and options.boundary is None:
            countries = [main_country(shapely.buffer(shapely.multipoints(np.c_[lon, lat]), _AROUND_A_PLACE))["code"]]
        self.region: Region = choose_region(
            np.empty(0),
            np.empty(0),
            countries=countries,
            provinces=options.province,
            boundary=options.boundary,
            divisions=options.divisions,
            notes=notes,
        )
        self.country = countries[0] if countries else main_country(self.region.shape)["code"]
        self._outline = None if options.boundary is None else read_layer(options.boundary, "boundary", Notes())

    def run(self) -> Download:
        folder = Path(self.options.out or file_name(self.region.name).lower())
        if folder.is_file():
            raise WindmapError(Message("folder.is_a_file", folder=folder))
        try:
            with closing(Client()) as client, self._opened(folder, client) as store:
                outcomes = self._obtain_all(store, client)
                is_of_use = self._is_of_use(store.manifest, outcomes)
        except OSError as error:
            raise WriteError(Message("download.cannot_write", folder=folder, cause=error.strerror or error)) from error
        report_failures(outcomes, self.notes, is_of_use=is_of_use, must_be_whole=self.is_narrowed)
        rows = [
            (each.wanted.name, each.wanted.part, each.status, (each.size or np.nan) / 1e6, each.wanted.url)
            for each in outcomes
        ]
        return Download(folder, pd.DataFrame(rows, columns=["file", "part", "status", "megabytes", "url"]))

    @contextmanager
    def _opened(self, folder: Path, client: Client) -> Iterator[Store]:
        if self.dry_run:
            yield Store(folder, self._manifest(folder), client, self.notes)
            return
        was_there = folder.exists()
        (folder / HIDDEN).mkdir(parents=True, exist_ok=True)
        try:
            with FileLock(folder / HIDDEN / "lock", timeout=0):
                store = Store(folder, self._manifest(folder), client, self.notes)
                try:
                    yield store
                finally:
                    if self.options.names_a_region:
                        self._keep_region(store)
                    store.save()
        except Timeout as error:
            raise WindmapError(Message("download.busy", folder=folder)) from error
        with suppress(OSError):  # leave no trace of a first download that brought nothing
            (folder / HIDDEN / "lock").unlink(missing_ok=True)
            (folder / HIDDEN).rmdir()
            if not was_there:
                folder.rmdir()

    def _manifest(self, folder: Path) -> Manifest:
        if not (folder / MANIFEST_FILE).exists():
            return Manifest(self.country)
        manifest = Manifest.load(folder / MANIFEST_FILE)
        if manifest.country != self.country and self.options.names_a_region:
            raise WindmapError(Message("download.other_country", folder=folder, country=manifest.country))
        return manifest

    def _keep_region(self, store: Store) -> None:
        """So that `windmap map` takes the same one."""
        manifest = store.manifest
        for name in filter(None, [manifest.boundary, manifest.divisions]):
            (store.folder / name).unlink(missing_ok=True)
        manifest.provinces, manifest.boundary, manifest.divisions = list(self.options.province), None, None

        def saved(layer: gpd.GeoDataFrame, name: str) -> str:
            (store.folder / _BOUNDARY_FOLDER).mkdir(exist_ok=True)
            write_layer(layer, store.folder / _BOUNDARY_FOLDER / f"{name}.gpkg", "boundary")
            return f"{_BOUNDARY_FOLDER}/{name}.gpkg"

        if self._outline is not None and manifest.files:
            manifest.boundary = saved(self._outline, file_name(self.region.name))
        if self.options.divisions is not None and manifest.files:
            manifest.divisions = saved(self.region.provinces, "own divisions")

    def _obtain_all(self, store: Store, client: Client) -> list[Outcome]:
        stations = Stations(self.region, self.margin_km, self.options.years, self.budget, self.notes)
        if STATIONS in self.parts:
            stations.plan(store)
        layers = wind_atlas.layers(self.country, self.heights) if ATLAS in self.parts else []
        mosaic = Mosaic.of(self.country, self.region) if ELEVATION in self.parts else None
        land, settled = self._land_layers(store, client)
        sizes = {
            STATIONS: stations.choice.likely_bytes,
            ATLAS: sum(forms[0].likely_bytes for forms in layers),
            ELEVATION: mosaic.whole.likely_bytes if mosaic else 0,
            **{each.whole.part: each.likely_bytes for each in land},
            SERIES: sum(each.likely_bytes for each in self.series),
        }
        parts = ", ".join(f"{part} {size / MEGABYTE:,.0f}" for part, size in sizes.items() if size)
        announce(Message("download.total_size", megabytes=sum(sizes.values()) / MEGABYTE, parts=parts))
        with ThreadPoolExecutor(_CONNECTIONS) as pool:

            def obtain(wanted: Sequence[Sequence[Wanted]], into: Store = store) -> list[Outcome]:
                results = pool.map(partial(into.obtain, dry_run=self.dry_run), wanted)
                return list(
                    track(results, Message("step.sizes") if self.dry_run else Message("step.fetching"), len(wanted))
                )

            try:
                outcomes = obtain(layers)  # first, since the map needs it most
                stations.fetch(store, obtain, dry_run=self.dry_run)
                outcomes = stations.outcomes + outcomes
                if mosaic:
                    outcomes.append(self._elevation(store, mosaic, obtain, outcomes))
                outcomes += obtain([[each] for each in self.series]) if self.series else []
                return [
                    *outcomes,
                    *settled,
                    *(each.obtain(store, obtain, self.notes, dry_run=self.dry_run) for each in land),
                ]
            finally:
                client.stopping.set()

    def _land_layers(self, store: Store, client: Client) -> tuple[list[Assembly], list[Outcome]]:
        """The layers for a shortlist that fit the budget, and the outcomes of those that will not be fetched."""
        source = overture.Overture(client, named_country(self.country), self.region)
        plans = {
            LAND_COVER: (
                world_cover.whole(self.country, self.region),
                partial(world_cover.assembly, self.country, self.region),
            )
        }
        plans |= {part: (source.whole(part), partial(source.assembly, part)) for part in overture.PARTS}
        coming, settled, left = [], [], self.options.layer_budget * MEGABYTE
        unreachable: Failed | None = None
        for whole, plan in (plans[part] for part in plans if part in self.parts):
            if outcome := kept(store, whole):
                settled.append(outcome)
                continue
            try:
                if unreachable:
                    raise unreachable
                assembly = plan()
                _require_within_budget(assembly.likely_bytes, left)
            except Failed as failure:
                unreachable = failure if isinstance(failure, Unreachable) else None
                settled.append(Outcome(whole, FAILED, failure=failure))
            else:
                coming.append(assembly)
                left -= assembly.likely_bytes
        return coming, settled

    def _elevation(self, store: Store, mosaic: Mosaic, obtain: Obtain, before: Sequence[Outcome]) -> Outcome:
        """The atlas's own, or else the Terrain Tiles."""
        if outcome := kept(store, mosaic.whole):
            return outcome
        (own,) = obtain([wind_atlas.elevation(self.country)], store)
        is_offline = before and all(isinstance(each.failure, Unreachable) for each in [*before, own])
        if not own.failure or is_offline:
            return own
        return mosaic.assembly.obtain(store, obtain, self.notes, dry_run=self.dry_run)

    def _is_of_use(self, manifest: Manifest, outcomes: Sequence[Outcome]) -> bool:
        came = [each.wanted for each in outcomes if not each.failure and each.wanted.part in PARTS]
        if self.dry_run or (self.is_narrowed and came):
            return bool(came)
        stations = {name.rpartition("_")[0] for name in manifest.names(STATIONS)}
        return manifest.has_atlas or len(stations) >= FEWEST_FOR_A_MAP


def _require_within_budget(size: float, left: float) -> None:
    if size > left:
        raise Failed(Message("download.over_budget", size=size / MEGABYTE, left=left / MEGABYTE), may_pass=False)
