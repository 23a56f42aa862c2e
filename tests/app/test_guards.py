"""What the app refuses. Each request goes to the test's own app."""

import io
import json
import zipfile
from urllib.parse import urlsplit

import pytest
import requests

import windmap
from tests.helpers import lopsided_stations


@pytest.fixture
def session():
    with requests.Session() as session:
        session.trust_env = False
        yield session


@pytest.fixture
def project(app, session):
    """The address and the folder of a new project."""
    address = session.post(f"{app.address}new", {"name": "guarded"}).url.removesuffix("/start")
    return address, app.folder / address.rpartition("/")[2]


def test_the_first_line_is_an_address_on_loopback_with_a_key(app, session):
    address = urlsplit(app.address)
    assert address.hostname == "127.0.0.1"
    assert len(address.path.strip("/")) >= 22  # 128 bits
    assert "default-src 'none'" in session.get(app.address).headers["Content-Security-Policy"]


@pytest.mark.parametrize("path", ["", "assets/app.js", "wrong-key/", "é/", "new"])
def test_a_request_without_the_key_is_refused(app, session, path):
    for method in ("GET", "POST"):
        assert session.request(method, f"http://{urlsplit(app.address).netloc}/{path}").status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Origin": "http://other.example", "Upgrade": "websocket", "Connection": "Upgrade"},
    ],
)
def test_another_host_or_origin_is_refused_even_with_the_key(app, session, headers):
    assert session.post(f"{app.address}new", {"name": "foreign"}, headers=headers).status_code == 403
    assert not (app.folder / "foreign").exists()


@pytest.mark.parametrize("name", ["../../../escape.csv", "/escape.csv", r"..\\..\\escape.csv", "a/../../escape.csv"])
def test_an_upload_stays_in_its_project(app, session, project, name):
    address, folder = project
    assert session.post(f"{address}/upload", files={"file": (name, b"time,speed")}).status_code == 204
    assert len(list((folder / "records").rglob("*escape.csv"))) == 1
    assert not [*app.folder.glob("*escape.csv"), *app.folder.parent.glob("*escape.csv")]


def test_an_archive_is_read_but_never_unpacked(app, session, project):
    (address, _), packed = project, io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("../../../packed.csv", lopsided_stations().to_csv(index=False))
        archive.writestr("stations.csv", lopsided_stations().to_csv(index=False))
    session.post(f"{address}/upload", files={"file": ("data.zip", packed.getvalue())})
    session.get(f"{address}/check")
    while session.get(f"{address}/job").json()["running"]:
        pass
    assert "42 of 42" in session.get(f"{address}/check").text
    assert not list(app.folder.parent.rglob("packed.csv"))


def test_a_virtual_raster_is_refused_since_it_would_read_other_files(session, project):
    address, folder = project
    assert session.post(f"{address}/upload", files={"file": ("a.tif", b"<VRTDataset/>")}).status_code == 422
    assert not list(folder.rglob("*.tif"))


def test_no_file_outside_the_project_is_served_moved_or_mapped(app, session, project, tmp_path):
    (address, folder), outside = project, tmp_path / "outside.csv"
    lopsided_stations().to_csv(outside, index=False)
    windmap.make_map(outside, folder / "run", country="ZW", resolution="30km", pictures=False)
    (folder / "run/link.csv").symlink_to(outside)
    assert session.get(f"{address}/files/stations.csv").status_code == 200
    for path in ("files/..%2Fproject.json", "files/link.csv", "files/..%5Cproject.json"):
        assert session.get(f"{address}/{path}").status_code == 404
    assert session.get(f"{app.address}projects/..%2F/start").status_code == 404
    assert session.post(f"{address}/remove", {"file": str(outside)}).status_code == 404
    assert "latitude" not in session.get(f"{address}/file", params={"file": str(outside)}).text

    answer = session.post(f"{address}/map", {"boundary": str(outside), "out": str(tmp_path / "elsewhere")})
    assert "outside.csv" in answer.text
    state = json.loads((folder / "project.json").read_text(encoding="utf-8"))
    assert state["error"]["option"] == "boundary"
    assert "out" not in state["map"]
