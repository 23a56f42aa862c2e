"""The commands. Each calls one public function."""

import sys
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import windmap
from windmap._text import as_typed
from windmap.cli.flags import command
from windmap.messages import Message
from windmap.options import kinds
from windmap.options.app import AppOptions
from windmap.options.declaration import Option, Options
from windmap.options.download import DownloadOptions
from windmap.options.mapping import MapOptions
from windmap.options.reading import InspectOptions
from windmap.options.runs import BriefOptions, ExportOptions, PointOptions
from windmap.options.shortlist import ShortlistOptions
from windmap.options.stations import FitOptions, StudyOptions

if TYPE_CHECKING:
    import pandas as pd

    from windmap.cli.terminal import Terminal

_RECIPES: dict[str, dict[str, str]] = {
    "ireland": {},
    # Hove et al. (2014)
    "zimbabwe": {"fit": "graphical", "shear": "power:1/7", "method": "ordinary", "air_density": "1.225"},
}
_INPUTS = click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")


class _DemoOptions(Options):
    heading = "Output"

    out: Option[str, str | None] = Option(kinds.FOLDER, "Where to write.", otherwise="outputs/NETWORK")


class _TableFile(Options):
    heading = "Output"

    out: Option[str, str | None] = Option(
        kinds.FILE_TO_WRITE, "Write the table to this file, which Excel opens with its accents."
    )


def _terminal(verbose: bool) -> "Terminal":
    from windmap.cli.terminal import Terminal

    return Terminal(verbose=verbose)


def _protect_inputs(out: str | None, *inputs: str | None, flag: str = "--out") -> None:
    if out is not None and any(Path(out).resolve() == Path(name).resolve() for name in inputs if name is not None):
        raise windmap.WindmapError(Message("option.replaces_input", flag=flag, path=out))


def _print_table(table: "pd.DataFrame", out: str | None) -> None:
    from windmap.runs.tables import save_csv, write_csv

    if out is None:
        write_csv(table, sys.stdout)
    else:
        save_csv(table, Path(out))
        click.echo(f"Wrote {out}", err=True)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(windmap.__version__)
def windmap_command() -> None:
    """From weather-station wind records to a national wind power density map.

    Start with `windmap demo`, then `windmap map YOUR_FOLDER`. With no records, start with `windmap download`.
    """


@command(windmap_command, "demo", _DemoOptions)
@click.argument("network", type=click.Choice(list(_RECIPES)), default="ireland")
def demo(network: str, out: str | None, verbose: bool) -> None:
    """Map a bundled network, and show the equivalent command."""
    folder, recipe = str(windmap.example(network)), _RECIPES[network] | {"out": out or f"outputs/{network}"}
    flags = [word for name, value in recipe.items() for word in (f"--{name.replace('_', '-')}", value)]
    click.echo(f"The same as: {as_typed('windmap', 'map', folder, *flags)}")
    _make_map([folder], recipe, verbose)


@command(windmap_command, "download", DownloadOptions)
@click.argument("country", nargs=-1)
def download(country: tuple[str, ...], verbose: bool, **options: Any) -> None:
    """Fetch a country's stations, wind atlas, elevation and layers of land into a folder for `windmap map`.

    COUNTRY is a name or an ISO code. This is the only command that uses the network. If the connection breaks, run
    it again: it fetches only what is missing.
    """
    with _terminal(verbose) as terminal:
        result = windmap.download(" ".join(country) or None, **options)
    terminal.show_download(result.files, dry_run=options["dry_run"])
    if not options["dry_run"]:
        terminal.say(f"Next: {as_typed('windmap', 'map', str(result.folder))}")


@command(windmap_command, "map", MapOptions)
@click.argument("inputs", nargs=-1, metavar="[INPUT]...")
def map_command(inputs: tuple[str, ...], verbose: bool, **options: Any) -> None:
    """Make the map: GeoTIFFs, pictures, tables and a report.

    INPUT is any mix of files, folders and archives. Formats are recognised from their content. With
    --atlas, none is needed.
    """
    _make_map(inputs, options, verbose)


def _make_map(inputs: Any, options: dict[str, Any], verbose: bool) -> None:
    with _terminal(verbose) as terminal:
        run = windmap.make_map(inputs, **options)
    terminal.show_run(run)


@command(windmap_command, "fit", FitOptions, _TableFile)
@_INPUTS
def fit(inputs: tuple[str, ...], out: str | None, verbose: bool, **options: Any) -> None:
    """Print each station's Weibull fit and power density as CSV.

    Messages go to standard error. The table can be given to `windmap map` as its input.
    """
    _protect_inputs(out, *inputs)
    with _terminal(verbose):
        table = windmap.fit_stations(inputs, **options)
    _print_table(table, out)
    if not (table.mean_speed.notna() | table.sensor_mean_speed.notna()).any():
        raise windmap.WindmapError(Message("terminal.no_valid_station"))


@command(windmap_command, "app", AppOptions)
@click.argument("folder", required=False, type=click.Path(path_type=Path))
def app(folder: Path | None, verbose: bool, **options: Any) -> None:
    """Do the whole job in a web browser, on this computer.

    FOLDER holds the projects. By default it is called windmap, and lies in your home folder.
    """
    checked = AppOptions(**options)
    if not all(map(find_spec, ("flask", "waitress"))):
        raise windmap.WindmapError(Message("app.not_installed"))
    from windmap.app.server import serve

    serve(folder or Path.home() / "windmap", checked)


@command(windmap_command, "inspect", InspectOptions)
@_INPUTS
def inspect(inputs: tuple[str, ...], verbose: bool, **options: Any) -> int:
    """Show how each file is understood: its columns, unit, stations and first rows."""
    with _terminal(verbose) as terminal:
        reports = windmap.inspect(inputs, **options)
    terminal.say(repr(reports))
    for path in reports.saved:
        terminal.say(Message("terminal.layouts_saved", path=path))
    return 2 if any(report.problem for report in reports) else 0


@command(windmap_command, "station", StudyOptions)
@_INPUTS
def station(inputs: tuple[str, ...], out: str | None, verbose: bool, **options: Any) -> None:
    """Study each station: tables, charts and one offline page."""
    out = out or StudyOptions.out.default
    with _terminal(verbose) as terminal:
        tables = windmap.study_stations(inputs, out, **options)
    count = len(tables.get("summary", ()))
    terminal.say(f"Stations studied: {count}. Each has a folder in {out}: open the .html file in it.")


@command(windmap_command, "point", PointOptions, _TableFile)
@click.argument("run")
@click.argument("places", required=False)
def point(run: str, places: str | None, out: str | None, verbose: bool, **options: Any) -> int:
    """Print a finished map's values at a place, or at many, as CSV.

    RUN is the folder that `windmap map` wrote. PLACES is a table with latitude and longitude, or a vector file.
    """
    _protect_inputs(out, places)
    _protect_inputs(options["tab"], places, flag="--tab")
    with _terminal(verbose):
        table = windmap.open_run(run).at(places=places, **options)
    _print_table(table, out)
    return 0 if table.get("inside_map", table.get("speed")).any() else 2


@command(windmap_command, "shortlist", ShortlistOptions)
@click.argument("run")
def shortlist(run: str, verbose: bool, **options: Any) -> None:
    """Rank the places where a measuring mast should go next.

    RUN is the folder that `windmap map` wrote. A shortlist tells where to measure. It is not enough to finance a farm.
    """
    with _terminal(verbose) as terminal:
        result = windmap.shortlist(run, **options)
    terminal.show_shortlist(result, options["out"] or run)


@command(windmap_command, "brief", BriefOptions)
@click.argument("run")
def brief(run: str, verbose: bool, **options: Any) -> None:
    """Write a PDF of four pages for a decision maker.

    RUN is the folder that `windmap map` wrote. If it has a shortlist, the brief gives the potential and the sites too.
    """
    with _terminal(verbose) as terminal:
        path = windmap.brief(run, **options)
    terminal.say(f"Wrote {path}")


@command(windmap_command, "export", ExportOptions)
@click.argument("run")
def export(run: str, verbose: bool, **options: Any) -> None:
    """Write a finished map in another program's format."""
    with _terminal(verbose) as terminal:
        paths = windmap.export(run, **options)
    terminal.say(f"Wrote {', '.join(map(str, paths))}")
