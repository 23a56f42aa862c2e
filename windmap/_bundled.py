"""Where the data that ships with windmap lives."""

from pathlib import Path


def bundled(*parts: str) -> Path:
    """A path under boundaries/, stations/ or turbines/, in a wheel or in a checkout."""
    package = Path(__file__).resolve().parent
    root = package / "_data"
    return (root if root.is_dir() else package.parent).joinpath(*parts)
