"""The six commands."""

import os
import shlex
import subprocess
import sys
from typing import Any

import click

import windmap
from windmap.cli import flags
from windmap.cli.flags import GroupedCommand, flag, group

_RECIPES: dict[str, dict[str, str]] = {
    "ireland": {},
    # Hove et al. (2014)
    "zimbabwe": {"fit": "graphical", "shear": "power:1/7", "method": "ordinary", "air_density": "1.225"},
}
_INPUTS = click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
_GROUPINGS = "year, month, season, year-month or hour"


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None and value != ()}


def _terminal() -> Any:
    from windmap.cli.terminal import Terminal

    return Terminal()


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(windmap.__version__)
def windmap_command() -> None:
    """From weather-station wind records to a national wind power density map.

    Start with `windmap demo`, then `windmap map YOUR_FOLDER`.
    """


@windmap_command.command(cls=GroupedCommand)
@click.argument("network", type=click.Choice(list(_RECIPES)), default="ireland")
@group("Output", flags.out("outputs/NETWORK"))
def demo(network: str, out: str | None) -> None:
    """Map a bundled network, and show the equivalent command."""
    folder, recipe = str(windmap.example(network)), _RECIPES[network] | {"out": out or f"outputs/{network}"}
    words = [
        "windmap",
        "map",
        folder,
        *(w for name, value in recipe.items() for w in (f"--{name.replace('_', '-')}", value)),
    ]
    click.echo(f"The same as: {subprocess.list2cmdline(words) if os.name == 'nt' else shlex.join(words)}")
    _make_map([folder], recipe)


@windmap_command.command("map", cls=GroupedCommand)
@_INPUTS
@group(
    "The map",
    flags.out("outputs/REGION"),
    flag("--country", "NAME", "A name or ISO code. Default: the country that holds most stations."),
    flag("--province", "NAME...", "Map only this province."),
    flag("--boundary", "FILE", "Your own outline, in any vector format and CRS."),
    flag("--resolution", "SIZE", "Such as 250m, 1km or 0.01deg. Default: about a million cells."),
    flag("--crs", "CRS", "Of the rasters. Default: equal-area, centred on the region."),
    flag("--method", "NAME", "auto (default), ordinary or idw."),
    flag("--variogram", "MODEL", "For ordinary: linear (default), power, spherical, exponential or gaussian."),
    flag("--elevation", "FILE", "A raster in metres, finer than the bundled 9 km grid."),
    flag("--atlas", "FILE...", "A wind atlas: a raster of mean speed or power density. It helps most."),
    flag("--atlas-height", "M...", "The height of each atlas, if its name does not give it."),
    flag("--covariate", "FILE...", "Another raster that may explain the wind, such as roughness."),
    flags.TARGET,
    flags.TURBINE,
    flag("--scheduler", "ADDRESS", "A Dask cluster. Default: this machine's cores."),
)
@flags.climate("Of the map, or several. Default: 50.", "or best")
@flags.SELECTING
@flags.READING
def map_command(inputs: tuple[str, ...], **options: Any) -> None:
    """Make the map: GeoTIFFs, pictures, tables and a report.

    INPUT is any mix of files, folders and archives. Formats are recognised from their content.
    """
    _make_map(inputs, _given(options))


def _make_map(inputs: Any, options: dict[str, Any]) -> None:
    with _terminal() as terminal:
        run = windmap.make_map(inputs, **options)
    terminal.show_run(run)


@windmap_command.command(cls=GroupedCommand)
@_INPUTS
@group("The table", flag("--by", "PERIOD", f"A row for each {_GROUPINGS}."), *flags.PERIODS)
@flags.climate("Carry the climate to this height, or several. Default: as measured.", "best, or all to rank them")
@flags.SELECTING
@flags.READING
def fit(inputs: tuple[str, ...], **options: Any) -> None:
    """Print each station's Weibull fit and power density as CSV.

    Messages go to standard error. The table can be given to `windmap map` as its input.
    """
    from windmap.runs.tables import write_csv

    with _terminal():
        table = windmap.fit_stations(inputs, **_given(options))
    write_csv(table, sys.stdout)
    if not (table.mean_speed.notna() | table.sensor_mean_speed.notna()).any():
        raise windmap.WindmapError("No station has a valid wind speed. `windmap inspect` shows how each file was read.")


@windmap_command.command(cls=GroupedCommand)
@_INPUTS
@group("Overruling what windmap finds", *flags.UNDERSTANDING)
def inspect(inputs: tuple[str, ...], **options: Any) -> int:
    """Show how each file is understood: its columns, unit, stations and first rows."""
    with _terminal() as terminal:
        reports = windmap.inspect(inputs, **_given(options))
    terminal.say(repr(reports))
    return 2 if any(report.problem for report in reports) else 0


@windmap_command.command(cls=GroupedCommand)
@_INPUTS
@group(
    "The study",
    flags.out("outputs/stations"),
    flag("--by", "PERIOD...", f"Only these tables: {_GROUPINGS}. Default: all."),
    *flags.PERIODS,
    flag("--target", "W/M2", "Find the lowest height with this power density. Default: 200."),
    flags.TURBINE,
    flags.LOSSES,
)
@flags.climate("Of the turbine's hub, and added to the height table.", "or best")
@flags.SELECTING
@flags.READING
def station(inputs: tuple[str, ...], out: str | None, **options: Any) -> None:
    """Study each station: tables, charts and one offline page."""
    with _terminal() as terminal:
        tables = windmap.study_stations(inputs, out := out or "outputs/stations", **_given(options))
    terminal.say(
        f"Studied {len(tables.get('summary', ()))} stations. Each has a folder in {out}: open the .html file in it."
    )


@windmap_command.command(cls=GroupedCommand)
@click.argument("run")
@group(
    "The sites",
    flags.out("the run's folder"),
    flag("--height", "M", "Which of the run's heights. Default: its first.", type=float),
    flag("--top", "N", "How many sites. Default: 10, or all the candidates.", type=int),
    flag("--rank-by", "MEASURE", "power (default), low (the interval's low end), probability or energy."),
    flag("--target", "W/M2|class:N", "What the probability is of reaching. Default: the run's."),
    flag("--spacing", "DISTANCE", "The least between two sites' best points. Default: 20km."),
    flag("--min-area", "KM2", "Default: 5."),
    flag("--max-area", "KM2", "Larger zones are split. Default: 25, or twice --min-area.", type=float),
    flag("--candidates", "FILE", "Rank these points or polygons instead of searching."),
    flags.TURBINE,
    flags.LOSSES,
)
@group(
    "Constraints",
    flag("--min-class", "N", "Only land of this class or better.", type=int),
    flag("--exclude", "FILE[:BUFFER]...", "A vector layer to keep off, such as parks.gpkg:2km."),
    flag("--exclude-raster", "FILE:VALUES...", "Raster values to keep off, such as cover.tif:1-11,23."),
    flag("--near", "FILE[:DISTANCE]...", "A layer to stay near, such as grid.shp:15km."),
    flag("--max-slope", "SLOPE", "In degrees, or as 20%."),
    flag("--min-elevation", "M", "The lowest ground.", type=float),
    flag("--max-elevation", "M", "The highest ground.", type=float),
    flag("--elevation", "FILE", "A raster for slope and elevation. Default: the run's."),
)
def shortlist(run: str, **options: Any) -> None:
    """Rank the places where a measuring mast should go next.

    RUN is the folder that `windmap map` wrote. A shortlist is for screening, and is no bankable estimate.
    """
    with _terminal() as terminal:
        result = windmap.shortlist(run, **_given(options))
    terminal.show_shortlist(result, options["out"] or run)


@windmap_command.command(cls=GroupedCommand)
@click.argument("run")
@group(
    "The export",
    flag("--format", "NAME", "netcdf, kmz (Google Earth) or surfer.", required=True),
    flag("--layer", "NAME...", "Such as mean_speed. Default: all for netcdf, else power_density (and class for kmz)."),
    flags.out("the run's folder"),
)
def export(run: str, **options: Any) -> None:
    """Write a finished map in another program's format."""
    with _terminal() as terminal:
        paths = windmap.export(run, **_given(options))
    terminal.say(f"Wrote {', '.join(map(str, paths))}")
