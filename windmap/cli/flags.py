"""Flags as click's options, in the groups that --help shows."""

from collections.abc import Callable
from typing import Any

import click

from windmap._flags import Flag, Groups

_VERBOSE = Flag("--verbose", None, "Print every note, not only the first of each kind.")


class GroupedOption(click.Option):
    """Click keeps only the last value of a repeated flag. This one keeps all, or warns."""

    def __init__(self, flag: Flag, heading: str) -> None:
        settings: dict[str, Any] = {"help": flag.text, "required": flag.required}
        if flag.value:
            settings |= {"metavar": flag.value, "multiple": True, "type": flag.kind}
            settings["callback"] = None if flag.value.endswith("...") else _last_value
        else:
            settings |= {"is_flag": True, "flag_value": not flag.switches_off, "default": flag.switches_off}
        super().__init__([flag.name, flag.option], **settings)
        self.heading = heading


def _last_value(_context: click.Context, option: click.Parameter, values: tuple) -> Any:
    if len(set(values)) > 1:
        click.echo(f"warning: {option.opts[0]} takes one value, so only the last is used: {values[-1]}", err=True)
    return values[-1] if values else None


class GroupedCommand(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                groups.setdefault(getattr(parameter, "heading", "Other"), []).append(record)
        for heading, records in groups.items():
            with formatter.section(heading):
                formatter.write_dl(records, col_max=26)


def command(parent: click.Group, name: str, groups: Groups) -> Callable[[Callable], click.Command]:
    """Make a function a command of `parent`, with these flags and --verbose."""

    def register(function: Callable) -> click.Command:
        made: click.Command = parent.command(name, cls=GroupedCommand)(function)
        for heading, flags in (groups | {"Other": (_VERBOSE,)}).items():
            made.params += [GroupedOption(flag, heading) for flag in flags]
        return made

    return register
