"""What a notebook shows of a run and of a shortlist."""

from collections.abc import Sequence

import pandas as pd

from windmap.pages.shortlist import COLUMNS
from windmap.pages.templating import render
from windmap.pictures import captions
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
        title=f"{first.about.region.name}, from {len(first.used_stations)} stations",
        frame=pd.DataFrame(rows)[list(labels)].rename(columns=labels),
        warnings=dict.fromkeys(warning for view in views for warning in view.facts.warnings),
        remarks=[
            captions.score_line(first),
            f"Layers: {', '.join(first.about.layers)}.",
            f"Folder: {first.run.folder}",
        ],
    )


def shortlist_summary(sites: pd.DataFrame, constraints: pd.DataFrame) -> str:
    left = constraints.iloc[-1]
    return render(
        "summary.html",
        title=f"{sites['rank'].count()} places to measure",
        frame=pd.DataFrame(sites)[[name for name in COLUMNS if name in sites]].rename(columns=COLUMNS),
        warnings=[f"Site {rank}: {text}" for rank, text in zip(sites["rank"], sites.warning, strict=True) if text],
        remarks=[f"The constraints leave {left.remaining_km2:,.0f} km², or {left.remaining_share:.0%} of the region."],
    )
