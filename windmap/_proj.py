"""Keeping another program's PROJ database away from ours.

PostGIS and QGIS set PROJ_LIB or PROJ_DATA for the whole computer. Rasterio obeys them each time that it opens a
file, and then cannot look up any CRS if that database is of another version.
"""

import os
import sqlite3
import sys
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

_VARIABLES = ("PROJ_DATA", "PROJ_LIB")


def drop_foreign_database() -> list[str]:
    """Remove those variables from this process if they name a database unlike ours, and give their names."""
    named = {name: os.environ[name] for name in _VARIABLES if name in os.environ}
    if not named or not (own := _own_folder()):
        return []
    foreign = [name for name, folders in named.items() if _layout(folders) != _layout(str(own))]
    for name in foreign:
        del os.environ[name]
    if foreign and "rasterio" in sys.modules:
        from rasterio._env import set_proj_data_search_path

        set_proj_data_search_path(str(own))
    return foreign


def _own_folder() -> Path | None:
    """In Rasterio's wheel, or else in a conda environment."""
    spec = find_spec("rasterio")
    wheel = [Path(spec.origin).with_name("proj_data")] if spec and spec.origin else []
    folders = [*wheel, Path(sys.prefix, "share", "proj"), Path(sys.prefix, "Library", "share", "proj")]
    return next((folder for folder in folders if (folder / "proj.db").is_file()), None)


def _layout(folders: str) -> list[tuple[str, str]]:
    """The version of the first database on a search path; empty if there is none that can be read."""
    paths = [Path(folder, "proj.db").absolute() for folder in folders.split(os.pathsep)]
    try:
        path = next(path for path in paths if path.is_file())
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
            return sorted(database.execute("SELECT key, value FROM metadata WHERE key LIKE 'DATABASE.LAYOUT.%'"))
    except (StopIteration, OSError, sqlite3.Error):
        return []


IGNORED_VARIABLES = drop_foreign_database()
