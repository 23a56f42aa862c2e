"""`windmap download`, step by step."""

import shutil
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from filelock import FileLock, Timeout

from windmap._errors import WindmapError, WriteError
from windmap._notes import Notes, announce, track
from windmap._text import file_name
from windmap.downloads import wind_atlas
from windmap.downloads.failures import report_failures
from windmap.downloads.result import Download
from windmap.downloads.stations import Stations
from windmap.downloads.store import FAILED, FETCHED, HIDDEN, KEPT, MEGABYTE, TO_FETCH, Outcome, Store, Wanted
from windmap.downloads.terrain_tiles import Mosaic
from windmap.downloads.transfer import Client, Unreachable
from windmap.geography.regions import NEARBY_KM, Region, choose_region, main_country, named_country
from windmap.geography.vectors import read_layer, write_layer
from windmap.manifest import ATLAS, ELEVATION, MANIFEST_FILE, PARTS, STATIONS, Manifest
from windmap.messages import Message
from windmap.model.background import FEWEST_FOR_A_MAP
from windmap.options.download import DownloadOptions
from windmap.options.values import within

_CONNECTIONS = 3
_TILES_FOLDER = "tiles"
_BOUNDARY_FOLDER = "boundary"


class DownloadJob:
    def __init__(self, options: DownloadOptions, notes: Notes) -> None:
        """Checks every option before the network is touched."""
        self.options, self.notes, self.dry_run = options, notes, options.dry_run
        self.parts = options.only or PARTS
        self.is_narrowed = bool(options.only)
        self.budget = None if options.all_stations else options.budget * MEGABYTE
        self.heights = wind_atlas.heights_for(options.height)
        self.margin_km = within(options.margin / 1000, "--margin (km)", 0, NEARBY_KM)
        nowhere = np.empty(0)
        countries = [] if options.country is None else [named_country(options.country)["code"]]
        self.region: Region = choose_region(
            nowhere, nowhere, countries=countries, provinces=options.province, boundary=options.boundary, notes=notes
        )
        self.country = countries[0] if countries else main_country(self.region)["code"]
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
        if manifest.country != self.country:
            raise WindmapError(Message("download.other_country", folder=folder, country=manifest.country))
        return manifest

    def _keep_region(self, store: Store) -> None:
        """So that `windmap map` takes the same one."""
        manifest = store.manifest
        if manifest.boundary:
            (store.folder / manifest.boundary).unlink(missing_ok=True)
        manifest.provinces, manifest.boundary = list(self.options.province), None
        if self._outline is not None and manifest.files:
            manifest.boundary = f"{_BOUNDARY_FOLDER}/{file_name(self.region.name)}.gpkg"
            (store.folder / _BOUNDARY_FOLDER).mkdir(exist_ok=True)
            write_layer(self._outline, store.folder / manifest.boundary, "boundary")

    def _obtain_all(self, store: Store, client: Client) -> list[Outcome]:
        stations = Stations(self.region, self.margin_km, self.options.years, self.budget, self.notes)
        if STATIONS in self.parts:
            stations.plan(store)
        layers = wind_atlas.layers(self.country, self.heights) if ATLAS in self.parts else []
        mosaic = Mosaic.of(self.country, self.region) if ELEVATION in self.parts else None
        sizes = {
            STATIONS: stations.choice.likely_bytes,
            ATLAS: sum(forms[0].likely_bytes for forms in layers),
            ELEVATION: mosaic.whole.likely_bytes if mosaic else 0,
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
                return [*outcomes, self._elevation(store, mosaic, obtain, outcomes)] if mosaic else outcomes
            finally:
                client.stopping.set()

    def _elevation(self, store: Store, mosaic: Mosaic, obtain: Callable, before: Sequence[Outcome]) -> Outcome:
        """The atlas's own, or else the Terrain Tiles."""
        whole, origin = mosaic.whole, store.manifest.files.get(mosaic.whole.name)
        if origin and origin.content == whole.content and store.holds(whole):
            return Outcome(whole, KEPT, origin.size)
        (own,) = obtain([wind_atlas.elevation(self.country)])
        is_offline = before and all(isinstance(each.failure, Unreachable) for each in [*before, own])
        if not own.failure or is_offline:
            return own
        tiles = store.beside(store.folder / HIDDEN / _TILES_FOLDER, Manifest(self.country))
        outcomes = dict(zip(mosaic.tiles, obtain([[mosaic.tile(*tile)] for tile in mosaic.tiles], tiles), strict=True))
        came = {tile: each for tile, each in outcomes.items() if not each.failure}
        failed = [each for each in outcomes.values() if each.status == FAILED or not came]
        if failed:
            with suppress(OSError):  # the tiles that came stay for the next try
                (tiles.folder / HIDDEN).rmdir()
                tiles.folder.rmdir()
            return failed[0]
        if self.dry_run:
            return Outcome(whole, TO_FETCH, sum(each.size or 0 for each in came.values()))
        if len(came) < len(outcomes):
            self.notes.add("left out", Message("download.tiles_missing", count=len(outcomes) - len(came)))
        draft, target = tiles.folder / "joined", store.folder / whole.name
        mosaic.join({tile: tiles.folder / each.wanted.name for tile, each in came.items()}, draft)
        store.put(whole, draft)
        shutil.rmtree(tiles.folder)
        return Outcome(whole, FETCHED, target.stat().st_size)

    def _is_of_use(self, manifest: Manifest, outcomes: Sequence[Outcome]) -> bool:
        came = [each.wanted for each in outcomes if not each.failure and each.wanted.part in PARTS]
        if self.dry_run or (self.is_narrowed and came):
            return bool(came)
        stations = {name.rpartition("_")[0] for name in manifest.names(STATIONS)}
        return manifest.has_atlas or len(stations) >= FEWEST_FOR_A_MAP
