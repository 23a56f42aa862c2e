"""The flags, in the groups that --help shows. Values are checked by the functions that receive them."""

from collections.abc import Callable
from typing import Any

import click

Decorator = Callable[[Any], Any]


class Flag(click.Option):
    def __init__(self, *names: Any, heading: str, **settings: Any) -> None:
        super().__init__(*names, **settings)
        self.heading = heading


class GroupedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                groups.setdefault(getattr(parameter, "heading", "Other"), []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=26)


def flag(name: str, value: str | None, text: str, *alias: str, **settings: Any) -> Callable[[str], Decorator]:
    """A `value` ending in ... may be given several times; without one, the flag is a switch."""
    settings |= {"metavar": value, "multiple": value.endswith("...")} if value else {"is_flag": True}
    return lambda heading: click.option(name, *alias, cls=Flag, heading=heading, help=text, **settings)


def group(heading: str, *flags: Callable[[str], Decorator]) -> Decorator:
    def decorate(command: Any) -> Any:
        for each in reversed(flags):
            command = each(heading)(command)
        return command

    return decorate


def out(default: str) -> Callable[[str], Decorator]:
    return flag("--out", "DIR", f"Where to write. Default: {default}.")


def climate(height: str, fits: str) -> Decorator:
    return group(
        "Wind climate",
        flag("--height", "M[,M]", height),
        flag(
            "--fit",
            "METHOD",
            "energy (default), wasp, graphical, mle, moments, moments-power, moments-linear, justus, lysen, "
            f"standard-deviation, epf, epf-mathew, rayleigh, {fits}.",
        ),
        flag(
            "--shear", "LAW", "auto (default: by the ground around each sensor), justus-mikhail, power:ALPHA or log:Z0."
        ),
        flag("--k-profile", "NAME", "constant or justus. Default: justus with justus-mikhail, else constant."),
        flag("--air-density", "KG/M3", "A fixed density. Default: auto, from readings or else elevation."),
        flag("--classes", "SCHEME", "nrel (default), manwell, or limits in W/m2 such as 100,200,400."),
    )


SELECTING = group(
    "Choosing and cleaning records",
    flag("--from", "DATE", "The first year, month or day to use.", "start"),
    flag("--to", "DATE", "The last year, month or day to use.", "end"),
    flag("--months", "LIST", "Only these months, such as 10-4 or 6,7,8."),
    flag("--include-station", "ID...", "Use a station that windmap would leave out."),
    flag("--exclude-station", "ID...", "Leave a station out."),
    flag(
        "--no-clean",
        None,
        "Keep every valid reading, and apply no correction.",
        "clean",
        flag_value=False,
        default=True,
    ),
)
UNDERSTANDING = (
    flag("--unit", "UNIT", "Of speeds in plain tables: m/s, knots, km/h or mph."),
    flag("--speed-column", "COLUMN...", "The column of mean wind speed, by its name or number."),
    flag("--column", "ROLE=COLUMN...", "Another column's role, such as time=Fecha or station=2."),
    flag("--ignore-column", "COLUMN...", "A column to leave out."),
    flag("--header-rows", "LINES", "The header's line, such as 3, or its lines, such as 3-4. 0 means no header."),
    flag("--date-order", "ORDER", "dmy, mdy or ymd."),
    flag("--date-format", "PATTERN", "Such as '%d.%m.%Y %H:%M'."),
    flag("--encoding", "NAME", "Of text that is not Unicode, such as cp1251."),
    flag("--station-crs", "CRS", "Of the positions in a table, if they are not degrees."),
)
READING = group(
    "Reading files (needed only when a message asks)",
    flag("--stations", "FILE...", "A station list, with positions, elevations and sensor heights."),
    flag("--sensor-height", "M", "For stations whose files give none. Default: 10."),
    *UNDERSTANDING,
    flag("--averaging", "PERIOD", "Say that values are spot readings, or means of a day or month: spot, day, month."),
    flag("--strict", None, "Stop at an unreadable file instead of skipping it."),
)
PERIODS = (
    flag("--season", "NAME=MONTHS...", "A season of your own, such as dry=5-9."),
    flag("--timezone", "ZONE", "For the hour of the day, such as Africa/Nairobi or +03:00."),
    flag("--cut-in", "M/S", "For the share of the time above it. Default: 3."),
)
TURBINE = flag(
    "--turbine", "NAME|FILE", "A bundled turbine such as iea-3.4mw (a wrong name lists them), or a CSV power curve."
)
LOSSES = flag("--losses", "SHARE", "Of the gross yield. Default: 0.15.")
TARGET = flag("--target", "W/M2|class:N", "What the probability is of reaching. Default: class:3.")
