"""A station study's files: one offline page, its charts and tables, and a WAsP .tab."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windmap._notes import Notes
from windmap.network.roses import Rose
from windmap.network.study import Study
from windmap.network.tables import SCORES
from windmap.pages.report import grouped_notes
from windmap.pages.templating import cell, embedded, render
from windmap.pictures import figures
from windmap.pictures.station_charts import charts
from windmap.runs.tables import write_csv

_LABELS = {
    "mean_speed": "Mean (m/s)", "std": "Deviation (m/s)", "max_speed": "Maximum (m/s)", "k": "k", "c": "c (m/s)",
    "coefficient_of_variation": "Deviation / mean", "air_density": "Air (kg/m³)", "power_density": "Power (W/m²)",
    "measured_power_density": "Measured power (W/m²)", "raw_power_density": "Before corrections (W/m²)",
    "betz_power_density": "Betz limit (W/m²)", "energy_kwh_per_m2_year": "Energy (kWh/m² a year)",
    "most_probable_speed": "Most probable speed (m/s)", "max_energy_speed": "Speed with most energy (m/s)",
    "turbulence_intensity": "Turbulence intensity, from 4 m/s", "height_m": "Height (m)", "rmse": "RMSE", "r2": "R²",
    "index_of_agreement": "Agreement", "mad": "MAD", "mape": "MAPE", "power_nrmse": "NRMSE of power",
    "gross_mwh_per_year": "Gross (MWh a year)", "net_mwh_per_year": "Net (MWh a year)",
    "lowest_height_m": "Lowest height (m)", "target_power_density": "To reach (W/m²)",
}  # fmt: skip
_STATISTICS = [
    "records", "mean_speed", "std", "max_speed", "skewness", "excess_kurtosis", "coefficient_of_variation",
    "turbulence_intensity", "calm_share", "share_above_cut_in", "most_probable_speed", "max_energy_speed",
    "air_density", "air_density_source", "raw_power_density", "measured_power_density", "power_density",
    "betz_power_density", "energy_kwh_per_m2_year", "class", "measured_shear_exponent",
]  # fmt: skip
_BY_PERIOD = [
    "period",
    "records",
    "mean_speed",
    "std",
    "max_speed",
    "k",
    "c",
    "air_density",
    "measured_power_density",
    "power_density",
    "class",
    "reason",
]


def write_study(study: Study, folder: Path, run_notes: Notes) -> None:
    folder.mkdir()
    for name, table in study.tables.items():
        write_csv(table, folder / f"{name}.csv")
    pictures = {}
    with figures.drawing():
        for name, figure in charts(study):
            figures.save(figure, folder / f"{name}.png")
            pictures[name] = embedded(folder / f"{name}.png")
    station, summary = study.station, study.tables["summary"].iloc[0]
    if tab := wasp_tab(study):
        (folder / f"{folder.name}.tab").write_text(tab, encoding="utf-8", newline="\r\n")
    own = {station.site.id, station.label, *station.sources}
    headlines = (
        ("mean_speed", " m/s", "mean speed"),
        ("power_density", " W/m²", "power density"),
        ("k", "", "Weibull k"),
        ("c", " m/s", "Weibull c"),
        ("class", "", "wind power class"),
    )
    page = render(
        "station.html",
        title=f"Wind at {station.site.name or station.site.id}",
        about=_about(summary),
        problem=summary.reason,
        headlines=[(cell(summary[name]) + unit, label) for name, unit, label in headlines if pd.notna(summary[name])],
        sections=_sections(study, pictures),
        notes=grouped_notes([replace(note, subjects=()) for note in run_notes if own & set(note.subjects)]),
    )
    (folder / f"{folder.name}.html").write_text(page, encoding="utf-8")


def _about(row: pd.Series) -> str:
    place = f" at {row.latitude:.4f}, {row.longitude:.4f}" if pd.notna(row.latitude) else ""
    period = f", from {row.first_day} to {row.last_day}" if row.first_day else ""
    return f"Station {row.station}{place}, measured {row.height_m:g} m above the ground{period}."


def _shown(table: pd.DataFrame, columns: list[str] | None = None) -> pd.DataFrame:
    part = (table[columns] if columns else table.drop(columns="station")).replace("", np.nan).dropna(axis=1, how="all")
    return part.rename(columns=lambda name: _LABELS.get(name, str(name).replace("_", " ").capitalize()))


def _sections(study: Study, pictures: dict[str, str]) -> list[dict[str, Any]]:
    tables, sensor, sections = study.tables, study.station.sensor_for(), []

    def section(heading: str, text: str, names: tuple[str, ...], *frames: pd.DataFrame) -> None:
        sections.append(
            {
                "heading": heading,
                "text": text,
                "pictures": {n: pictures[n] for n in names if n in pictures},
                "tables": frames,
            }
        )

    statistics = _shown(tables["summary"], _STATISTICS).astype(object).iloc[0].map(cell)
    section(
        "The whole record",
        "Deviation / mean over a long period is not the ten-minute turbulence intensity of IEC 61400. The cut-in "
        f"speed is {study.station.settings.cut_in:g} m/s.",
        (), statistics.rename_axis("Quantity").reset_index(name="Value"),
    )  # fmt: skip
    section(
        "Weibull fits",
        "Ranked by the mean of their ranks on each score. Errors are fractions: 0.05 is 5% too high.",
        ("histogram", "cumulative", "regression"),
        _shown(tables["fits"], ["rank", "method", "k", "c", "power_density", *SCORES, "reason"]),
    )
    if "rose" in tables:
        section("Direction", "", ("wind_rose", "energy_rose"), _shown(tables["rose"]))
    periods = {
        "by_hour": (f"By hour of the day ({sensor.zone})", "daily_cycle"), "by_month": ("By month", "monthly_cycle"),
        "by_season": ("By season", ""), "by_year": ("By year", "years"), "by_year_month": ("By year and month", ""),
    }  # fmt: skip
    for name, (heading, chart) in periods.items():
        if name in tables:
            section(heading, "", (chart,), _shown(tables[name], _BY_PERIOD))
    if "heights" in tables:
        heights = tables["heights"]
        by_law = heights.pivot_table("power_density", "height_m", "law", sort=False).add_suffix(" (W/m²)")
        used = heights[heights.used].set_index("height_m")[["mean_speed", "k", "c"]].rename(columns=_LABELS)
        section(
            "Height",
            f"Speed, k and c follow {study.station.shear}. No law is right everywhere: the spread between them is "
            "the uncertainty of going above the sensor.",
            ("height_profile",),
            used.join(by_law).rename_axis("Height (m)").reset_index(),
            _shown(tables["lowest_height"]),
        )
    if "energy" in tables:
        section("Energy from a turbine", "", (), _shown(tables["energy"]))
    return sections


def wasp_tab(study: Study) -> str:
    """All the readings: calms and those without a direction are shared out as the others in their speed bin are."""
    site, sensor = study.station.site, study.station.sensor_for()
    if not (speeds := sensor.climate.speeds):
        return ""
    edges, totals = speeds._histogram()
    rose = sensor.rose or Rose(edges, np.ones((len(totals), 1)), np.ones(1))
    aimed = rose.shares[
        np.clip(np.searchsorted(rose.edges, (edges[:-1] + edges[1:]) / 2, "right") - 1, 0, len(rose.shares) - 1)
    ]
    aimed = np.where(aimed.any(axis=1, keepdims=True), aimed, rose.shares.sum(axis=0))
    shares = totals[:, None] * aimed / aimed.sum(axis=1, keepdims=True)
    sectors = shares.sum(axis=0)
    lines = [
        " ".join(f"{site.id} {site.name}".split()),
        f"{np.nan_to_num(site.latitude):.5f} {np.nan_to_num(site.longitude):.5f} {sensor.height:g}",
        f"{len(sectors)} 1.0 0.0",
        " " * 7 + "".join(f"{100 * share:10.4f}" for share in sectors),
        *(
            f"{edge:7.3f}" + "".join(f"{value:10.4f}" for value in row)
            for edge, row in zip(edges[1:], 1000 * shares / np.where(sectors > 0, sectors, 1), strict=True)
        ),
    ]
    return "\n".join(lines) + "\n"
