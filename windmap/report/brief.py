"""brief.pdf: the answer, the map, the potential, the sites and the limits, on four pages at most."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from windmap._errors import WindmapError
from windmap._notes import Notes
from windmap._version import __version__
from windmap.geography.world import PROVINCES_YEAR
from windmap.messages import Language, Message
from windmap.options.runs import BriefOptions
from windmap.report import statements, tables
from windmap.report.document import Document
from windmap.report.listing import site_place
from windmap.report.pictures import figures
from windmap.report.pictures.brief import months_chart, province_chart, wind_map
from windmap.report.stored_shortlist import StoredShortlist
from windmap.runs import credits
from windmap.runs.description import Description
from windmap.runs.folder import whole_results
from windmap.runs.highlights import Highlights
from windmap.runs.run import MapView, StoredRun
from windmap.runs.zonal import NO_PROVINCE

BRIEF_FILE = "brief.pdf"
_MOST_PROVINCES = 12
_MOST_SITES = 20
_MOST_REMARKS = 6
_CAPTION_ROOM = 55  # points
_SITE_WIDTHS = {
    "rank": 0.65, "place": 3.0, "province": 2.0, "mean_speed": 1.15, "net_capacity_percent": 1.3, "capacity_mw": 0.7,
    "gwh_per_year": 1.0, "gwh_per_year_p90": 1.0, "cost_per_mwh": 1.4,
}  # fmt: skip


class Brief:
    """Of one height of a run, and of its shortlist if it has one."""

    def __init__(self, view: MapView, shortlist: StoredShortlist | None) -> None:
        self._view, self._shortlist, self._found = view, shortlist, Highlights.of(view)
        self._say, self._season = Language(view.about.language), view.about.season
        self._said = shortlist.statements if shortlist else {}
        self._sites = shortlist.sites.dropna(subset="rank").head(_MOST_SITES) if shortlist else pd.DataFrame()
        self._document = Document(self._say)

    def write(self, folder: Path) -> None:
        document, title = self._document, statements.title(self._view, self._say)
        with figures.drawing():
            self._answer(title)
            document.new_page()
            if self._shortlist:
                self._potential(self._shortlist)
                document.new_page()
                self._best_sites(self._shortlist)
            else:
                self._wind_by_province()
            self._months()
        document.new_page()
        self._limits()
        document.save(folder / BRIEF_FILE, title, Message("page.made_with", version=__version__))

    def _answer(self, title: str) -> None:
        document, view, found = self._document, self._view, self._found
        document.text("title", title)
        document.text("muted", Message("brief.subtitle", subject=statements.subject(view)))
        document.text("caution", self._said.get("low_hub", ""))
        for sentence in self._three_sentences():
            document.text("lead", sentence)
        potential = tables.key_figures(self._shortlist.totals.iloc[0], self._season) if self._shortlist else []
        document.key_figures(potential or statements.key_figures(found)[:3])
        document.text("caution", *view.facts.warnings)
        document.picture(wind_map(view, self._sites), _CAPTION_ROOM)
        marks = Message("brief.numbers") if len(self._sites) else ""
        where = self._windiest_land() if self._shortlist else ""
        document.text("muted", where, marks, statements.trust(view), Message("statement.borders"))

    def _three_sentences(self) -> list[str]:
        """How much there is, how certain that is, and what follows from it."""
        if self._shortlist:
            return [self._said["answer"], self._certainty(self._shortlist.totals.head(1)), self._next_step()]
        low, high = self._found.speed_range
        return [
            self._windiest_land(),
            Message("brief.turbine", factor=self._found.net_capacity_factor),
            Message("brief.measure_first", low=low, high=high),
        ]

    def _windiest_land(self) -> Message:
        if not (provinces := self._found.provinces):
            return Message("brief.wind", speed=self._found.best_speed)
        return Message("brief.wind_in", speed=self._found.best_speed, provinces=provinces)

    def _certainty(self, whole: pd.DataFrame) -> Message:
        amount = tables.uncertain_amount(whole)
        low, high = whole[f"{amount}_low"].item(), whole[f"{amount}_high"].item()
        if not high:
            return self._windiest_land()
        if amount == "usable_capacity_mw":
            return Message("brief.certainty", low=low, high=high)
        return Message("brief.energy_certainty", low=low, high=high)

    def _next_step(self) -> str:
        if self._sites.empty:
            return Message("brief.no_site")
        best = self._sites.iloc[0]
        if pd.isna(best.cost_per_mwh):
            return Message("brief.next_step", place=site_place(best))
        cost = Message("brief.cost", currency=self._said["currency"], cost=best.cost_per_mwh)
        return Message("brief.next_step_with_cost", place=site_place(best), cost=cost)

    def _potential(self, shortlist: StoredShortlist) -> None:
        document = self._document
        document.text("heading", Message("sites_page.potential"))
        document.text("body", self._said["basis"] or self._said["answer"], self._said["caveats"])
        rows = shortlist.totals.query("level == 'province' and usable_capacity_mw_high > 0")
        amount = tables.uncertain_amount(rows)
        rows = rows.sort_values([amount, f"{amount}_high"], ascending=False)
        if len(rows):
            document.picture(province_chart(rows.head(_MOST_PROVINCES), amount, self._say))
            document.table(tables.by_province(rows.head(_MOST_PROVINCES), self._season))
            self._note_others(len(rows), "potential_totals.csv")
        if len(kinds := tables.by_land(shortlist.by_land, self._season)):
            document.text("heading", Message("brief.by_land"))
            document.table(kinds)

    def _note_others(self, count: int, file: str) -> None:
        if count > _MOST_PROVINCES:
            self._document.text(
                "muted", Message("brief.other_provinces", shown=_MOST_PROVINCES, count=count, file=file)
            )

    def _wind_by_province(self) -> None:
        document, rows = self._document, self._view.regions.iloc[1:]
        rows = rows[rows.province != NO_PROVINCE]
        document.text("heading", Message("sites_page.potential"))
        document.text("body", Message("brief.no_shortlist"))
        if len(rows):
            document.text("heading", Message("brief.by_province"))
            document.text("body", Message("brief.power_density"))
            best = rows.nlargest(_MOST_PROVINCES, "windiest_10_percent")
            document.table(
                tables.table_of(
                    {
                        Message("column.province"): best.province,
                        Message("report.mean_power"): best.mean_power_density.round(),
                        Message("report.windiest_power"): best.windiest_10_percent.round(),
                        Message("column.area_km2"): best.area_km2,
                    }
                )
            )
            self._note_others(len(rows), "regions.csv")

    def _best_sites(self, shortlist: StoredShortlist) -> None:
        document = self._document
        document.text("heading", Message("brief.sites"))
        document.text("body", self._said["ranking"])
        if len(self._sites):
            sites = self._sites.round(
                dict.fromkeys(("capacity_mw", "gwh_per_year", "gwh_per_year_p90", "cost_per_mwh"), 0)
                if self._sites.capacity_mw.min() > 10
                else {}
            )
            shown = tables.shown_sites(sites, self._season, list(_SITE_WIDTHS))
            names = {tables.heading(name, self._season): name for name in _SITE_WIDTHS}
            headings = [self._said["cost_label"] if names[each] == "cost_per_mwh" else each for each in shown]
            document.table(
                shown.set_axis(tables.texts(headings), axis=1), [_SITE_WIDTHS[names[each]] for each in shown]
            )
        if others := int(shortlist.sites["rank"].count()) - len(self._sites):
            document.text("muted", Message("picture.more_sites", count=others))
        document.text("muted", Message("brief.terms"))
        for remark in shortlist.said["site_remarks"][:_MOST_REMARKS]:
            document.text("muted", remark)

    def _months(self) -> None:
        self._document.text("heading", Message("picture.month_by_month"))
        if (speeds := self._found.monthly_speeds) is not None:
            self._document.text("body", Message("brief.months"), statements.seasons(self._view))
            self._document.picture(months_chart(speeds, self._say))
        else:
            self._document.text("body", statements.seasons(self._view))

    def _limits(self) -> None:
        document, view, said = self._document, self._view, self._said
        document.text("heading", Message("brief.assumptions"))
        document.text("body", statements.source(view), *statements.assumptions(view))
        if self._shortlist:
            document.text("body", said["yield"])
            if rules := self._shortlist.said["constraints"]:
                document.text("body", Message("brief.constraints", rules=rules))
            document.text("body", said["cost"])
        else:
            document.text("body", Message("report.turbine", turbine=self._found.turbines))
        document.text("heading", Message("brief.limits"))
        self._paragraphs([[statements.trust(view), statements.height_caveat(view)], view.facts.warnings])
        if self._shortlist:
            self._paragraphs(
                [[Message("sites_page.technical"), said["caveats"]], [Message("sites_page.overestimated")]]
            )
        document.text("body", Message("brief.screening"))
        if view.region.has_bundled_provinces:
            document.text("body", Message("brief.old_provinces", year=PROVINCES_YEAR))
        document.text("heading", Message("brief.sources"))
        for credit in credits.in_full(self._shortlist.said["credits"] if self._shortlist else view.about.credits):
            document.text("small", credit)

    def _paragraphs(self, paragraphs: Sequence[Sequence[str]]) -> None:
        for parts in paragraphs:
            self._document.text("body", *parts)


def write_brief(run: StoredRun, options: BriefOptions, notes: Notes) -> Path:
    """Gives the path of the PDF."""
    home, out = Path(options.shortlist or run.folder), Path(options.out or run.folder)
    shortlist = StoredShortlist.of(run, home)
    if shortlist and options.height not in (None, shortlist.view.height):
        raise WindmapError(Message("brief.other_height", height=shortlist.view.height), option="height")
    if not shortlist and options.shortlist:
        raise WindmapError(Message("brief.shortlist_missing", folder=home), option="shortlist")
    if not shortlist and (home / "shortlist.csv").exists():
        notes.add("warning", Message("brief.shortlist_stale"))
    view = shortlist.view if shortlist else MapView(run, options.height or max(Description.of(run.info).heights))
    view.about = replace(view.about, language=options.language or view.about.language)
    with whole_results(out, "brief", [BRIEF_FILE]) as folder:
        Brief(view, shortlist).write(folder)
    return out / BRIEF_FILE
