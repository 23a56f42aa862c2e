"""The command line: arguments and messages only."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click

from windmap._errors import WindmapError, WriteError
from windmap._text import printable
from windmap.cli.commands import windmap_command
from windmap.messages import Message


@contextmanager
def _without_gstools() -> Iterator[None]:
    """PyKrige imports it where it is installed, which takes half a second. windmap has no use for it."""
    modules: dict = sys.modules
    modules.setdefault("gstools", None)
    try:
        yield
    finally:
        if modules["gstools"] is None:
            del modules["gstools"]


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a redirected Windows console cannot encode every name
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    # The switch that keeps PROJ from fetching datum grids; only `download` may use the network.
    os.environ.setdefault("PROJ_NETWORK", "OFF")
    gc.set_threshold(50_000)  # importing the libraries makes many objects and no garbage
    atexit.register(gc.freeze)  # nor need they be searched for any on the way out
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with _without_gstools():
            sys.exit(windmap_command(prog_name="windmap", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        sys.exit(error.exit_code)
    except click.Abort:
        click.echo(Message("terminal.stopped"), err=True)
        sys.exit(1)
    except WindmapError as error:
        click.secho(f"Error: {printable(str(error))}", err=True, fg="red")
        sys.exit(1 if isinstance(error, WriteError) else 2)
    except MemoryError:
        click.secho(Message("terminal.out_of_memory"), err=True, fg="red")
        sys.exit(1)
