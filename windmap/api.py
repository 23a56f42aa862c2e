"""The public functions, one for each command. Their options are the commands' flags."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from windmap import _flags
from windmap._bundled import bundled
from windmap._errors import WindmapError
from windmap._flags import with_options
from windmap._notes import telling, track
from windmap._options import FileOrObject, is_path, one_of, refuse_unknown, several, several_files, within, wrong_type
from windmap._text import unique_file_name
from windmap.downloads.options import Download, DownloadOptions
from windmap.mapping.options import MapOptions
from windmap.records.inspection import Inspection, inspect_inputs
from windmap.records.options import read_options
from windmap.siting.options import ShortlistOptions
from windmap.stations.network import build_network
from windmap.stations.options import ReadingOptions, Settings, StudyOptions
from windmap.stations.periods import GROUPINGS
from windmap.stations.tables import station_table

# The GIS, drawing and kriging libraries are imported where they are used, so that `windmap fit` starts quickly.
if TYPE_CHECKING:
    from windmap.results import Run, Shortlist


def _folder(out: str | Path) -> Path:
    if not is_path(out):
        raise wrong_type(out, "out", "the path of a folder")
    return Path(out)


def _opened(run: Run | str | Path) -> Run:
    from windmap.results import Run, open_run

    return run if isinstance(run, Run) else open_run(run)


@with_options(_flags.INSPECT)
def inspect(inputs: FileOrObject, **options: Unpack[ReadingOptions]) -> Inspection:
    """How each file is understood: its format, each column's role and why, the unit, its stations and first rows.

    Gives a list with a report for each file. One that cannot be read has its `problem`, and raises no error.
    """
    refuse_unknown(options, ReadingOptions)
    with telling() as notes:
        return inspect_inputs(several_files(inputs), read_options(options), notes)


@with_options(_flags.FIT, but=["out"])
def fit_stations(inputs: FileOrObject, *, by: str | None = None, **options: Unpack[StudyOptions]) -> pd.DataFrame:
    """The table of `windmap fit`: each station's Weibull fit, power density and statistics.

    `inputs` are files, folders and archives, or pandas, GeoPandas and xarray objects with the same content.
    """
    refuse_unknown(options, StudyOptions)
    settings, by = Settings.of(options, fits=("best", "all")), one_of(by, "--by", GROUPINGS)
    with telling() as notes:
        network = build_network(
            several_files(inputs), settings, notes, groupings=several(by), carried=bool(settings.heights)
        )
        network.tell(notes)
        return station_table(network.stations, heights=settings.heights, by=by, every_method=settings.fit == "all")


@with_options(_flags.MAP)
def make_map(inputs: FileOrObject = None, out: str | Path | None = None, **options: Unpack[MapOptions]) -> Run:
    """Do what `windmap map` does, and return the finished run.

    `inputs` are files, folders and archives, or pandas, GeoPandas and xarray objects with the same content. So is
    every option that names a file. With an `atlas`, no inputs are needed. A length is text such as "2km", or a
    number of metres.
    """
    from windmap.mapping.job import MapJob
    from windmap.results import open_run

    refuse_unknown(options, MapOptions)
    with telling() as notes:
        return open_run(MapJob(options, notes).run(several_files(inputs), None if out is None else _folder(out)))


@with_options(_flags.STATION)
def study_stations(
    inputs: FileOrObject,
    out: str | Path = "outputs/stations",
    *,
    by: str | Sequence[str] | None = None,
    target: float = 200.0,
    turbine: FileOrObject = None,
    losses: float | None = None,
    **options: Unpack[StudyOptions],
) -> dict[str, pd.DataFrame]:
    """Do what `windmap station` does. Returns each of its tables by name, for all the stations together."""
    from windmap.report.pages.station_page import write_study
    from windmap.runs.folder import whole_results
    from windmap.stations.study import study_station
    from windmap.turbines.curves import load_turbine

    refuse_unknown(options, StudyOptions)
    settings = Settings.of(options, fits=("best", "all"))
    groupings = [one_of(each, "--by", GROUPINGS) for each in several(by)] or GROUPINGS
    target = within(target, "--target (W/m²)", 1, 100_000)
    tables: dict[str, list[pd.DataFrame]] = {}
    taken: set[str] = set()
    with telling() as notes:
        machine = None if turbine is None else load_turbine(turbine, losses, settings.heights, notes)
        machine = machine and machine.during(settings.months)
        hubs = settings.heights or [machine.usual_hub_m if machine and machine.usual_hub_m > 0 else 50.0]
        network = build_network(several_files(inputs), settings, notes, groupings=groupings, in_full=True)
        network.tell(notes)
        wanted = [station for station in network.stations if not station.left_out_because]
        with whole_results(_folder(out), "stations") as folder:
            for station in track(wanted, "Writing studies", len(wanted)):
                study = study_station(station, target, machine, hubs)
                write_study(study, folder / unique_file_name(station.site.id, taken), notes)
                for name, table in study.tables.items():
                    tables.setdefault(name, []).append(table)
    return {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}


@with_options(_flags.SHORTLIST)
def shortlist(run: Run | str | Path, out: str | Path | None = None, **options: Unpack[ShortlistOptions]) -> Shortlist:
    """Do what `windmap shortlist` does, and return the sites and the land that each constraint removed.

    A layer is a file, a GeoDataFrame or a geometry, or a pair of one of those and its distance. A distance is text
    such as "2km", or a number of metres.
    """
    from windmap.results import Shortlist
    from windmap.siting.job import ShortlistJob

    refuse_unknown(options, ShortlistOptions)
    opened = _opened(run)
    with telling() as notes:
        listing = ShortlistJob(opened, options, notes).run(_folder(out or opened.folder))
    result = Shortlist(listing.sites, listing.constraints)
    result.headline = "\n".join(listing.headline())
    result.totals, result.potential, result.bands, result.supply_curve = listing.potential
    return result


@with_options(_flags.EXPORT)
def export(
    run: Run | str | Path,
    format: str,
    out: str | Path | None = None,
    *,
    layer: str | Sequence[str] = (),
    by: str | None = None,
) -> list[Path]:
    """Write a run as netcdf, kmz or surfer, and return the files."""
    from windmap.report.pages.earth import write_kmz
    from windmap.runs.description import Description
    from windmap.runs.exports import write_netcdf, write_surfer
    from windmap.runs.folder import whole_results

    writers: dict[str, Callable] = {"netcdf": write_netcdf, "kmz": write_kmz, "surfer": write_surfer}
    write = writers[one_of(format, "--format", tuple(writers))]
    if one_of(by, "--by", ("month",)):
        if format != "netcdf":
            raise WindmapError("Only --format netcdf can hold the months. For one season, map it with --months.")
        write = partial(write_netcdf, by_month=True)
    opened = _opened(run)
    layers = [one_of(name, "--layer", Description.of(opened.info).layers) for name in several(layer)]
    target = _folder(out or opened.folder)
    with whole_results(target, format) as folder:
        write(opened, list(dict.fromkeys(layers)), folder)
        return [target / path.name for path in sorted(folder.iterdir())]


@with_options(_flags.DOWNLOAD)
def download(country: str | None = None, out: str | Path | None = None, **options: Unpack[DownloadOptions]) -> Download:
    """Fetch a country's stations, wind atlas and elevation. No other function uses the network.

    The result has the `folder` and a table of its `files`, and `make_map` takes it as its input.
    """
    from windmap.downloads.job import DownloadJob

    refuse_unknown(options, DownloadOptions)
    with telling() as notes:
        return DownloadJob(country, options, notes).run(None if out is None else _folder(out))


def example(name: str = "ireland") -> Path:
    """The folder of a bundled network, `ireland` or `zimbabwe`, to give as `inputs`."""
    return bundled("stations", one_of(name, "the example", ("ireland", "zimbabwe")))
