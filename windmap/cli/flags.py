"""The declared options as click's flags, in the groups that --help shows."""

from collections.abc import Callable
from typing import Any

import click

from windmap.messages import Message
from windmap.options import kinds
from windmap.options.declaration import Option, Options


class VerboseOption(Options):
    heading = "Other"

    verbose: Option[bool, bool] = Option(kinds.SWITCH, "Print every note, not only the first of each kind.")


class GroupedOption(click.Option):
    """A flag that is not given has the value None. Click keeps only the last value of a repeated flag; this warns."""

    def __init__(self, option: Option) -> None:
        kind = option.kind
        settings: dict[str, Any] = {"help": option.explanation, "required": option.is_required}
        if kind.metavar:
            settings |= {"metavar": f"{kind.metavar}..." if kind.repeats else kind.metavar, "type": kind.flag_type}
            settings |= {"multiple": True, "callback": _all_values if kind.repeats else _last_value}
        else:
            settings |= {"is_flag": True, "callback": lambda _, __, is_given: not option.default if is_given else None}
        super().__init__([option.flag, option.name], **settings)
        self.heading = option.group.heading


def _all_values(_context: click.Context, _option: click.Parameter, values: tuple) -> tuple | None:
    return values or None


def _last_value(_context: click.Context, option: click.Parameter, values: tuple) -> Any:
    if len(set(values)) > 1:
        click.echo(Message("terminal.repeated_flag", flag=option.opts[0], value=values[-1]), err=True)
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


def command(parent: click.Group, name: str, *declared: type[Options]) -> Callable[[Callable], click.Command]:
    """Make a function a command of `parent`, with a flag for each declared option, and --verbose."""

    def register(function: Callable) -> click.Command:
        made: click.Command = parent.command(name, cls=GroupedCommand)(function)
        groups: list[type[Options]] = [*declared, VerboseOption]
        for options in groups:
            made.params += [GroupedOption(option) for option in options.declared().values() if option.flag]
        return made

    return register
