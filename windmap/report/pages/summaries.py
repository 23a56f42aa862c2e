"""What a notebook shows of a run and of a shortlist."""

from collections.abc import Sequence

import pandas as pd

from windmap.report import statements
from windmap.report.pages.templating import render
from windmap.report.tables import shown_sites
from windmap.runs.run import MapView


def run_summary(views: Sequence[MapView]) -> str:
    first = views[0]
    rows = [view.regions.iloc[0] for view in views]
    labels = {
        "height_m": "Height (m)",
        "mean_power_density": "Mean (W/m²)",
        "windiest_10_percent": "Windiest tenth (W/m²)",
    }
    return render(
        "summary.html",
        title=", ".join(filter(None, [first.about.region.name, first.about.season])),
        frame=pd.DataFrame(rows)[list(labels)].rename(columns=labels),
        warnings=dict.fromkeys(warning for view in views for warning in view.facts.warnings),
        remarks=[
            statements.trust(first),
            statements.source(first),
            f"Layers: {', '.join(first.about.layers)}.",
            f"Folder: {first.run.folder}",
        ],
    )


def shortlist_summary(sites: pd.DataFrame, constraints: pd.DataFrame, headline: str, ranking: str) -> str:
    left = constraints.iloc[-1]
    return render(
        "summary.html",
        title=f"{sites['rank'].count()} places to measure",
        frame=shown_sites(sites, sites.months.dropna().iloc[0] if "months" in sites else ""),
        warnings=[f"Site {rank}: {text}" for rank, text in zip(sites["rank"], sites.warning, strict=True) if text],
        remarks=[
            ranking,
            headline,
            f"The constraints leave {left.remaining_km2:,.0f} km², or {left.remaining_share:.0%} of the region.",
        ],
    )
