import json
import re
import shutil

import pytest
from pypdf import PdfReader

import windmap
from tests.helpers import lopsided_stations
from windmap.messages import Language, Message

A4 = (595, 842)  # points


def text_of(path):
    pages = PdfReader(path).pages
    assert len(pages) <= 4
    assert {(round(page.mediabox.width), round(page.mediabox.height)) for page in pages} == {A4}
    return " ".join(" ".join(page.extract_text() for page in pages).split())


@pytest.fixture
def windy(make):
    return make(lopsided_stations().eval("c = 1.5 * c"), resolution="4km")


def test_the_brief_has_the_shortlists_own_figures_in_each_language(windy):
    found = windmap.shortlist(windy, top=30, pictures=False)
    gigawatts = float(f"{found.totals.usable_capacity_mw[0] / 1000:.3g}")
    english = text_of(windmap.brief(windy))
    for expected in (f"{gigawatts:,g} GW", found.sites.province[0], "LCOE", "Natural Earth", "borders"):
        assert expected in english
    for language in ("fr", "es", "pt"):
        text = text_of(windmap.brief(windy, language=language))
        before_credits = text[: text.rindex(Language(language)(Message("brief.sources")))]  # those keep their wording
        assert not re.findall(r"\b(?:the|and|of|with)\b|\b(?:à à|a a|por o|de el)\b", before_credits)


def test_a_shortlist_of_an_earlier_map_is_left_out_with_a_warning(windy, cli):
    windmap.shortlist(windy, pictures=False)
    stored = windy.folder / "shortlist.json"
    stored.write_text(json.dumps(json.loads(stored.read_text()) | {"run_sha256": "of another map"}))
    status, _, messages = cli("brief", windy.folder)
    assert status == 0
    assert "windmap shortlist" in " ".join(messages.split())
    assert "LCOE" not in text_of(windy.folder / "brief.pdf")


def test_a_brief_needs_no_shortlist(geographic_run, tmp_path):
    text = text_of(windmap.brief(geographic_run, out=tmp_path, height=50))
    assert "50 m" in text
    assert "Mashonaland" in text


def test_a_run_copied_without_its_hidden_folder_still_knows_its_results(windy, tmp_path, caplog):
    windmap.shortlist(windy, pictures=False)
    copy = shutil.copytree(windy.folder, tmp_path / "copy", ignore=shutil.ignore_patterns(".*"))
    (copy / "notes.txt").write_text("mine")
    for top in (3, 2):
        assert len(windmap.shortlist(copy, top=top, pictures=False).sites) == top
    windmap.make_map(lopsided_stations(), copy, country="ZW", height=80, resolution="20km", pictures=False)
    assert not list(copy.glob("power_density*_100m.tif"))
    assert "now out of date" in caplog.text
    assert (copy / "notes.txt").read_text() == "mine"
