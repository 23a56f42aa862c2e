import errno
import json
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import windmap
from tests.helpers import lopsided_stations
from windmap._errors import WindmapError, WriteError
from windmap.runs.folder import settle, whole_results


def results(folder, text, names=("a.tif", "b.tif", "run.json")):
    with whole_results(folder, "map") as staging:
        for name in names:
            (staging / name).write_text(text)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_rerun_replaces_its_own_files_and_no_others(tmp_path):
    results(tmp_path, "old")
    (tmp_path / "mine.txt").write_text("mine")
    results(tmp_path, "new", ["a.tif"])
    assert contents(tmp_path) == {"a.tif": b"new", "mine.txt": b"mine"}
    with pytest.raises(WindmapError, match="will not overwrite"):
        results(tmp_path, "newer", ["a.tif", "mine.txt"])
    assert contents(tmp_path) == {"a.tif": b"new", "mine.txt": b"mine"}


def test_a_list_of_files_cannot_lead_out_of_the_folder(tmp_path):
    (tmp_path / "precious").write_text("mine")
    (tmp_path / "run").mkdir()
    (tmp_path / "run/run.json").write_text(json.dumps({"files": ["run.json", "../precious"]}))
    results(tmp_path / "run", "new")
    assert (tmp_path / "precious").exists()


@pytest.mark.parametrize(
    ("code", "cause"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "read-only"), (errno.EACCES, "open")]
)
def test_a_failed_write_says_why_and_leaves_the_earlier_run(run_copy, write, monkeypatch, code, cause):
    def fail(*_):
        raise OSError(code, "refused")

    before = contents(run_copy)
    monkeypatch.setattr("windmap.mapping.products.write_region", fail)
    with pytest.raises(WriteError, match=cause):
        windmap.make_map(write(lopsided_stations()[::4]), run_copy, country="ZW", resolution="20km", method="idw")
    assert contents(run_copy) == before and not (run_copy / ".windmap/new").exists()


def test_a_failed_first_run_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), whole_results(tmp_path / "run", "map"):
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_a_grid_past_the_free_disk_is_refused_with_a_resolution(write, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=200 * 2**20))
    with pytest.raises(WindmapError, match="--resolution 500m"):
        windmap.make_map(write(lopsided_stations()), tmp_path / "run", country="ZW", resolution="100m")


def test_two_runs_cannot_mix_and_a_killed_one_leaves_the_earlier_whole(tmp_path):
    results(tmp_path, "old")
    script = (
        "import sys, pathlib\nfrom windmap.runs.folder import whole_results\n"
        "with whole_results(pathlib.Path(sys.argv[1]), 'map') as new:\n"
        "    (new / 'c.tif').write_text('half'); print('writing', flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, tmp_path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        other.stdout.readline()
        with pytest.raises(WindmapError, match="Another windmap"):
            results(tmp_path, "second")
        other.kill()
    assert set(contents(tmp_path).values()) == {b"old"}
    results(tmp_path, "third")
    assert contents(tmp_path) == dict.fromkeys(["a.tif", "b.tif", "run.json"], b"third")


@pytest.mark.parametrize("renames", range(5))
def test_a_run_stopped_between_its_last_renames_is_never_taken_for_whole(tmp_path, monkeypatch, renames):
    results(tmp_path, "old")
    allowed, replace = iter(range(renames)), Path.replace

    def interrupted(source, target):
        if next(allowed, None) is None:
            raise KeyboardInterrupt
        return replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", interrupted)
        results(tmp_path, "new")
    assert len(set(contents(tmp_path).values())) == 1 or "run.json" not in contents(tmp_path)
    settle(tmp_path)
    assert contents(tmp_path) == dict.fromkeys(["a.tif", "b.tif", "run.json"], b"new" if renames else b"old")


def test_opening_what_is_no_whole_run(run_copy):
    (run_copy / "class_80m.tif").unlink()
    with pytest.raises(WindmapError, match=r"lacks class_80m\.tif"):
        windmap.open_run(run_copy)
    (run_copy / "run.json").write_text('{"format_version": 99}')
    with pytest.raises(WindmapError, match="newer windmap"):
        windmap.open_run(run_copy)
    with pytest.raises(WindmapError, match="not a finished run"):
        windmap.open_run(run_copy.parent)
