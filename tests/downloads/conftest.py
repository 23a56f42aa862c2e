import pytest

from tests.downloads.stand_in import VARIABLES, StandIn
from windmap.downloads import transfer


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """Every service points here, so that no test can reach a real one."""
    server = StandIn()
    for variable in VARIABLES:
        monkeypatch.setenv(variable, server.url)
    monkeypatch.setenv("WINDMAP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(transfer, "FIRST_PAUSE_SECONDS", 0.001)
    yield server
    server.shutdown()
    server.server_close()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "home" / "mauritius"
