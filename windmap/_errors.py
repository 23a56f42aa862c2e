"""The one exception a user is meant to see."""


class WindmapError(Exception):
    """The input or the options are wrong. The message names the cause and the remedy."""


class FitError(WindmapError):
    """No Weibull distribution can be fitted. The message is the reason."""


class WriteError(WindmapError):
    """The results could not be written. Earlier results in the folder are untouched."""
