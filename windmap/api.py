"""The public functions, one for each command. Their keywords are the commands' flags."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from windmap._bundled import bundled
from windmap._errors import WindmapError
from windmap._notes import telling, track
from windmap._text import unique_file_name
from windmap.downloads.result import Download
from windmap.messages import Message
from windmap.options.declaration import takes
from windmap.options.download import DownloadOptions
from windmap.options.mapping import MapOptions
from windmap.options.reading import InspectOptions
from windmap.options.runs import BriefOptions, ExportOptions
from windmap.options.shortlist import ShortlistOptions
from windmap.options.stations import FitOptions, StudyOptions
from windmap.options.values import one_of, several
from windmap.records.inspection import Inspection, inspect_inputs
from windmap.records.layout import Layout
from windmap.records.layout_file import LAYOUT_FILE, CommentedLayout, layout_file_for, pattern_of, save_layouts
from windmap.stations.network import build_network
from windmap.stations.sensors import Extras
from windmap.stations.tables import station_table

# The GIS, drawing and kriging libraries are imported where they are used, so that `windmap fit` starts quickly.
if TYPE_CHECKING:
    from windmap.results import Run, Shortlist

_HUB_WITHOUT_A_USUAL_ONE = 50.0  # m


def _opened(run: Run | str | Path) -> Run:
    from windmap.results import Run, open_run

    return run if isinstance(run, Run) else open_run(run)


@takes(InspectOptions)
def inspect(options: InspectOptions) -> Inspection:
    """Tell how each file is understood: its format, each column's role and why, the unit, its stations and first rows.

    The result is a list with a report for each file. One that cannot be read has its `problem`, and raises no error.
    Each report has the `layout` that the file was read by. To preview a change to that, pass it back as `layout`.
    """
    with telling() as notes:
        return inspect_inputs(options, notes)


def save_layout(
    files: str | Path | Sequence[str | Path], layout: Mapping[str, Any], folder: str | Path | None = None
) -> list[Path]:
    """Write a layout for each of the files into the windmap.toml beside it, and return those that were written.

    `layout` has the keys of windmap.toml, as in a report from `inspect`. It replaces what the file's own entry said.
    If the files are read as part of a `folder`, the windmap.toml that holds for them there is used, or else the
    folder's own.
    """
    checked = CommentedLayout(Layout.of(layout))
    by_file: dict[Path, dict[str, CommentedLayout]] = {}
    for file in map(Path, several(files)):
        on_disk = next((each for each in (file, *file.parents) if each.is_file()), None)  # it may be in an archive
        if on_disk is None:
            raise WindmapError(Message("file.missing", path=file))
        roots = [Path(folder).resolve()] if folder else []
        path = layout_file_for(on_disk, roots) or Path(folder or on_disk.parent, LAYOUT_FILE)
        by_file.setdefault(path, {})[pattern_of(str(file), path)] = checked
    for path, layouts in by_file.items():
        save_layouts(path, layouts, replaces=True)
    return list(by_file)


@takes(FitOptions)
def fit_stations(options: FitOptions) -> pd.DataFrame:
    """Give the table of `windmap fit`: each station's Weibull fit, power density and statistics."""
    extras = Extras(several(options.by), options.season, options.timezone, is_carried=bool(options.height))
    with telling() as notes:
        network = build_network(options.inputs, options, notes, extras)
        network.tell(notes)
        return station_table(
            network.stations,
            heights=options.height,
            by=options.by,
            every_method=options.fit == "all",
            cut_in=options.cut_in,
        )


@takes(MapOptions)
def make_map(options: MapOptions) -> Run:
    """Do what `windmap map` does, and return the finished run.

    Every option that names a file also takes the object that such a file holds. A length is text such as "2km", or a
    number of metres.
    """
    from windmap.mapping.job import MapJob
    from windmap.results import open_run

    with telling() as notes:
        return open_run(MapJob(options, notes).run())


@takes(StudyOptions)
def study_stations(options: StudyOptions) -> dict[str, pd.DataFrame]:
    """Do what `windmap station` does, and return each of its tables by name, for all the stations together."""
    from windmap.report.pages.station_page import write_study
    from windmap.runs.folder import whole_results
    from windmap.stations.study import study_station
    from windmap.turbines.curves import load_turbine

    tables: dict[str, list[pd.DataFrame]] = {}
    taken: set[str] = set()
    with telling() as notes:
        turbine = None
        if options.turbine is not None:
            turbine = load_turbine(options.turbine, options.losses, options.height, notes).during(options.months or ())
        hubs = options.height or [
            turbine.usual_hub_m if turbine and turbine.usual_hub_m > 0 else _HUB_WITHOUT_A_USUAL_ONE
        ]
        extras = Extras(options.by, options.season, options.timezone, for_study=True)
        network = build_network(options.inputs, options, notes, extras)
        network.tell(notes)
        wanted = [station for station in network.stations if not station.left_out_because]
        with whole_results(Path(options.out), "stations") as folder:
            for station in track(wanted, Message("step.studies"), len(wanted)):
                study = study_station(station, options, turbine, hubs)
                write_study(study, folder / unique_file_name(station.site.id, taken), notes)
                for name, table in study.tables.items():
                    tables.setdefault(name, []).append(table)
    return {name: pd.concat(parts, ignore_index=True) for name, parts in tables.items()}


@takes(ShortlistOptions)
def shortlist(options: ShortlistOptions) -> Shortlist:
    """Do what `windmap shortlist` does, and return the sites, the potential, and the land that each constraint removed.

    A layer is a file, a GeoDataFrame or a geometry, or a pair of one of those and its distance. A distance is text
    such as "2km", or a number of metres.
    """
    from windmap.results import Shortlist
    from windmap.siting.job import ShortlistJob

    run = _opened(options.run)
    with telling() as notes:
        listing = ShortlistJob(run, options, notes).run(Path(options.out or run.folder))
    result = Shortlist(listing.site_table, listing.constraints)
    result.headline, result.ranking = Message("list.lines", parts=listing.headline()), listing.summary()
    result.totals, result.potential, result.bands, result.by_land, result.supply_curve, result.sensitivity = (
        listing.potential
    )
    result.profiles = listing.profiles
    return result


@takes(BriefOptions)
def brief(options: BriefOptions) -> Path:
    """Write brief.pdf, which sums up a run and its shortlist on four pages at most, and return its path."""
    from windmap.report.brief import write_brief

    with telling() as notes:
        return write_brief(_opened(options.run), options, notes)


@takes(ExportOptions)
def export(options: ExportOptions) -> list[Path]:
    """Write a run as NetCDF, as KMZ or as Surfer grids, and return the files."""
    from windmap.report.pages.earth import write_kmz
    from windmap.runs.description import Description
    from windmap.runs.exports import write_netcdf, write_surfer
    from windmap.runs.folder import whole_results

    writers: dict[str, Callable] = {
        "netcdf": partial(write_netcdf, by_month=bool(options.by)),
        "kmz": write_kmz,
        "surfer": write_surfer,
    }
    run = _opened(options.run)
    layers = [one_of(name, "--layer", Description.of(run.info).layers) for name in options.layer]
    target = Path(options.out or run.folder)
    with whole_results(target, options.format) as folder:
        writers[options.format](run, list(dict.fromkeys(layers)), folder)
        return [target / path.name for path in sorted(folder.iterdir())]


@takes(DownloadOptions)
def download(options: DownloadOptions) -> Download:
    """Fetch a country's stations, wind atlas, elevation and layers of land. No other function uses the network.

    The result has the `folder` and a table of its `files`, and `make_map` takes it as its input.
    """
    from windmap.downloads.job import DownloadJob

    with telling() as notes:
        return DownloadJob(options, notes).run()


def example(name: str | None = "ireland") -> Path:
    """Give the folder of a bundled network, `ireland` or `zimbabwe`, to pass as `inputs`."""
    return bundled("stations", one_of(name or "ireland", "name", ("ireland", "zimbabwe")))
