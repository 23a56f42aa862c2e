"""The sentences about a map that the terminal, the captions and the report share."""

import re

from windmap.runs.run import MapView
from windmap.spatial.methods import METHODS

METHOD_NAMES = METHODS | {
    "mean": "one national mean",
    "blocks": "this map, with whole areas left out",
    "offset": "this map, moved to the stations' level",
}


def subject(view: MapView) -> str:
    season = view.about.season
    return f"{view.height:g} m above ground{f', {season}' if season else ''}"


def score_line(view: MapView) -> str:
    method, scores = view.about.method, view.scores
    rivals = "; ".join(
        f"{METHOD_NAMES[name]} {scores.mae[name]:.3g}" for name in ("ordinary", "mean") if name != method
    )
    return (
        f"Each station predicted without itself at {view.height:g} m: mean absolute error {scores.mae[method]:.3g}"
        f" W/m² ({rivals}), median error {scores.median_relative_error[method]:.0%}."
    )


def caption(view: MapView, first: str = "") -> str:
    about = view.about
    resolution = re.sub(r"(?=k?m)", "\xa0", about.grid.resolution, count=1).replace("deg", "°")
    return (
        f"{first} From {len(view.used_stations)} stations by {METHODS[about.method]}, on a grid of "
        f"{resolution}. {view.facts.height_law}. {score_line(view)} For "
        "screening: it is no substitute for measuring on site."
    ).strip()
