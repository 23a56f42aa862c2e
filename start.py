"""Set windmap up in its own environment, and run it. Needs only Python 3.11 to 3.14.

    python start.py app             the app in a web browser
    python start.py demo            or any other windmap command
    python start.py test            the tests; further arguments go to pytest

The environment is .venv beside this file, or the folder that WINDMAP_VENV names. Packages are fetched only
the first time, and again when pyproject.toml changes.
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

PROJECT = Path(__file__).resolve().parent
OLDEST, NEWEST = (3, 11), (3, 14)  # the versions for which all dependencies are ready-built
WHICH_PYTHON = (
    "windmap works with Python {}.{} to {}.{}, and this is {}.{}. Install one of those from python.org, and start "
    "windmap with it."
).format(*OLDEST, *NEWEST, *sys.version_info[:2])
COMPILED = (
    "cartopy,h5py,isal,matplotlib,numpy,pandas,pyarrow,pykrige,pyogrio,pyproj,python-calamine,rasterio,scipy,shapely"
)


def make_link_portable(folder):
    """Rewrite the .pth file that links the environment to this project, in plain ASCII.

    It is written in UTF-8, but Python 3.11 on Windows reads it in the local code page, and then cannot start.
    """
    for pattern in ("Lib/site-packages", "lib/*/site-packages"):
        for link in folder.glob(f"{pattern}/*windmap*.pth"):
            if not link.read_bytes().isascii():
                link.write_text(f"import sys; sys.path.append({str(PROJECT)!a})\n", encoding="ascii")


def prepared(extra):
    """The environment's Python, with windmap and `extra` installed."""
    folder = Path(os.environ.get("WINDMAP_VENV", PROJECT / ".venv"))
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted = hashlib.sha256((PROJECT / "pyproject.toml").read_bytes() + bytes(PROJECT)).hexdigest()
    is_too_new = sys.version_info[:2] > NEWEST
    stamp = folder / f"installed{extra}"
    if not (stamp.exists() and stamp.read_text() == wanted):
        print(f"Installing windmap in {folder}. This happens once, and takes a few minutes.", file=sys.stderr)
        try:
            make_link_portable(folder)
            venv.create(folder, with_pip=True, symlinks=os.name != "nt")
            install = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--retries", "10"]
            if is_too_new:  # it may work by now, but a build from source would only fail slowly
                install += ["--only-binary", COMPILED]
            subprocess.run([*install, "--editable", f".{extra}"], cwd=PROJECT, stdout=sys.stderr, check=True)
        except subprocess.CalledProcessError:
            lost = "After a lost connection, run this again: downloads are kept."
            sys.exit("Installing failed; see above. " + (WHICH_PYTHON if is_too_new else lost))
        make_link_portable(folder)
        stamp.write_text(wanted)
    return python


def main(arguments):
    if sys.version_info[:2] < OLDEST:
        sys.exit(WHICH_PYTHON)
    if arguments[:1] == ["test"]:
        return subprocess.call(
            [prepared("[test]"), "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:]], cwd=PROJECT
        )
    python = prepared("[app]" if arguments[:1] == ["app"] else "")
    try:
        return subprocess.call([python, "-m", "windmap", *arguments])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
