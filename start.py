"""Set windmap up in its own environment, and run it. Needs only Python 3.11 or later.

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
    stamp = folder / f"installed{extra}"
    if not (stamp.exists() and stamp.read_text() == wanted):
        print(f"Installing windmap in {folder}. This happens once, and takes a few minutes.", file=sys.stderr)
        try:
            make_link_portable(folder)
            venv.create(folder, with_pip=True, symlinks=os.name != "nt")
            install = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--retries", "10"]
            subprocess.run([*install, "--editable", f".{extra}"], cwd=PROJECT, stdout=sys.stderr, check=True)
        except subprocess.CalledProcessError:
            sys.exit("Installing failed; see above. After a lost connection, run this again: downloads are kept.")
        make_link_portable(folder)
        stamp.write_text(wanted)
    return python


def main(arguments):
    if sys.version_info < (3, 11):  # noqa: UP036  (this file runs before anything checks the version)
        sys.exit("windmap needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        return subprocess.call(
            [prepared("[test]"), "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *arguments[1:]], cwd=PROJECT
        )
    return subprocess.call([prepared(""), "-m", "windmap", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
