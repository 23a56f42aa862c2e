"""The errors that a user is meant to see."""

from collections.abc import Iterable

from windmap._text import close_names
from windmap.messages import Message


class WindmapError(Exception):
    """The input or the options are wrong. The message names the cause and the remedy.

    `option` is the keyword that is at fault, if one is. The app shows the error beside that field.
    """

    def __init__(self, *message: object, option: str = "") -> None:
        super().__init__(*message)
        self.option = option


class FitError(WindmapError):
    """No Weibull distribution can be fitted. The message is the reason."""


class WriteError(WindmapError):
    """The results could not be written. Earlier results in the folder are untouched."""


def did_you_mean(wrong: str, known: Iterable[str]) -> str:
    """A sentence to follow an error about a misspelt name, with a space before it. Empty if no name is close."""
    names = close_names(wrong, known)
    return Message("list.did_you_mean", names=names) if names else ""
