"""The options of `windmap app`."""

from windmap.options import kinds
from windmap.options.declaration import Option, Options


class AppOptions(Options):
    heading = "The app"

    port: Option[int, int | None] = Option(
        kinds.whole_number(1, 65535), "The port to listen on.", otherwise="a free one"
    )
    browser: Option[bool, bool] = Option(kinds.SWITCH, "Print the address, and open no browser.", default=True)
