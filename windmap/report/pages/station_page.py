"""A station study's files: one offline page, its charts and tables, and a WAsP .tab."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from windmap._notes import Notes
from windmap.report.pages.report import grouped_notes
from windmap.report.pages.templating import cell, embedded, render
from windmap.report.pictures import figures
from windmap.report.pictures.station_charts import charts
from windmap.runs.tables import write_csv
from windmap.runs.wasp_tab import wasp_tab
from windmap.stations.station import LEARNED_LAW, MAST_SHEAR, NAMED_LAW
from windmap.stations.study import Study
from windmap.stations.tables import SCORES, station_table

_LABELS = {
    "mean_speed": "Mean (m/s)", "std": "Deviation (m/s)", "max_speed": "Maximum (m/s)", "k": "k", "c": "c (m/s)",
    "coefficient_of_variation": "Deviation / mean", "air_density": "Air (kg/m³)", "power_density": "Power (W/m²)",
    "measured_power_density": "Power of the readings (W/m²)", "raw_power_density": "Before corrections (W/m²)",
    "betz_power_density": "Betz limit (W/m²)", "energy_kwh_per_m2_year": "Energy (kWh/m² a year)",
    "most_probable_speed": "Most probable speed (m/s)", "max_energy_speed": "Speed with most energy (m/s)",
    "turbulence_intensity": "Turbulence intensity, from 4 m/s", "height_m": "Height (m)", "rmse": "RMSE", "r2": "R²",
    "index_of_agreement": "Agreement", "mad": "MAD", "mape": "MAPE", "power_nrmse": "NRMSE of power",
    "gross_mwh_per_year": "Gross (MWh a year)", "net_mwh_per_year": "Net (MWh a year)",
    "lowest_height_m": "Lowest height (m)", "target_power_density": "To reach (W/m²)",
    "height_evidence": "Evidence", "roughness_m": "Roughness (m)", "height_factor": "Factor on the sensor's speed",
    "factor_10m_to_100m": "Factor from 10 to 100 m", "wind_share": "Share of the wind",
    "long_term_factor": "Long-term factor on power", "long_term_correlation": "Correlation with its reference",
}  # fmt: skip
_USUAL_HUBS = (50.0, 100.0)
_EVIDENCE_TEXTS = {
    MAST_SHEAR: "Its sensors at several heights show how the wind grows with height.",
    NAMED_LAW: "You named the height law, so the ground plays no part.",
    LEARNED_LAW: "It has no gusts to show its shelter. A law learned from the world's stations judges the ground by "
    "its mean speed and by the water around it.",
}
_STATISTICS = [
    "records", "mean_speed", "std", "max_speed", "skewness", "excess_kurtosis", "coefficient_of_variation",
    "turbulence_intensity", "calm_share", "share_above_cut_in", "most_probable_speed", "max_energy_speed",
    "air_density", "air_density_source", "raw_power_density", "measured_power_density", "power_density",
    "betz_power_density", "energy_kwh_per_m2_year", "class", "measured_shear_exponent", "long_term_factor",
    "long_term_correlation",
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
    if tab := wasp_tab(station):
        (folder / f"{folder.name}.tab").write_text(tab, encoding="utf-8", newline="\r\n")
    own = {station.site.id, station.label, *station.sources}
    long_term = "long-term " if "long_term" in study.tables else ""
    headlines = (
        ("mean_speed", " m/s", f"{long_term}mean speed"),
        ("power_density", " W/m²", f"{long_term}power density"),
        ("k", "", "Weibull k"),
        ("c", " m/s", "Weibull c"),
        ("class", "", "wind power class"),
    )
    page = render(
        "station.html",
        title=f"Wind at {station.site.name or station.site.id}",
        about=_about(summary) + _as_measured(study),
        problem=summary.reason,
        headlines=[(cell(summary[name]) + unit, label) for name, unit, label in headlines if pd.notna(summary[name])],
        sections=_sections(study, pictures),
        notes=grouped_notes([replace(note, subjects=()) for note in run_notes if own & set(note.subjects)]),
    )
    (folder / f"{folder.name}.html").write_text(page, encoding="utf-8")


def _about(row: pd.Series) -> str:
    place = f" at {row.latitude:.4f}, {row.longitude:.4f}" if pd.notna(row.latitude) else ""
    period = f", from {row.first_day} to {row.last_day}" if row.first_day else ""
    source = f"modelled ({row.model})" if row.model else "measured"
    carried = f" Its table gives the wind carried to {row.height_m:g} m." if row.height_m != row.sensor_height_m else ""
    return f"Station {row.station}{place}, {source} {row.sensor_height_m:g} m above the ground{period}.{carried}"


def _as_measured(study: Study) -> str:
    if "long_term" not in study.tables:
        return ""
    measured = study.tables["long_term"].iloc[0]
    return (
        f" In that time it had {cell(measured.mean_speed)} m/s and {cell(measured.power_density)} W/m². The figures "
        "below are corrected to the long term; those by direction, hour, month and year are as measured."
    )


def _shown(table: pd.DataFrame, columns: list[str] | None = None) -> pd.DataFrame:
    part = table[columns] if columns else table.drop(columns="station")
    part = part.loc[:, (part.notna() & ~part.isin([""])).any()]
    return part.rename(columns=lambda name: _LABELS.get(name, str(name).replace("_", " ").capitalize()))


def _height_step(study: Study) -> pd.DataFrame:
    table = station_table([study.station], heights=study.options.height or _USUAL_HUBS)
    columns = ["height_evidence", "gust_factor", "measured_shear_exponent", "roughness_m", "height_m", "height_factor"]
    return _shown(table, columns)


def _sections(study: Study, pictures: dict[str, str]) -> list[dict[str, Any]]:
    tables, sensor, sections = study.tables, study.station.sensor_for(), []

    def section(heading: str, text: str, names: tuple[str, ...], *frames: pd.DataFrame, folded: bool = False) -> None:
        sections.append(
            {
                "heading": heading,
                "text": text,
                "pictures": {n: pictures[n] for n in names if n in pictures},
                "tables": frames,
                "folded": folded,
            }
        )

    if sensor.comparison:
        text = (
            f"The reference is {', '.join(sensor.references)}. Every speed is scaled by how much windier the reference "
            "is over the long term than on this record's days."
        )
        section("Measured, and corrected to the long term", text, ("reference",), _shown(tables["long_term"]))
    if "histogram" in pictures:
        section("The distribution of speed", "", ("histogram", "cumulative"))
    statistics = _shown(tables["summary"], _STATISTICS).astype(object).iloc[0].map(cell)
    section(
        "The whole record",
        "Deviation / mean over a long period is not the ten-minute turbulence intensity of IEC 61400. The cut-in "
        f"speed is {study.options.cut_in:g} m/s.",
        (), statistics.rename_axis("Quantity").reset_index(name="Value"),
    )  # fmt: skip
    if "coverage" in tables:
        coverage = tables["coverage"].assign(coverage=lambda table: table.coverage.map("{:.0%}".format))
        text = "Coverage is the share of a month that has readings, after cleaning."
        section("The record over time", text, ("record",), _shown(coverage))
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
        used = (
            heights[heights.used]
            .set_index("height_m")[["mean_speed", "k", "c", "power_density"]]
            .rename(columns=_LABELS)
        )
        evidence = study.station.height_evidence
        section(
            "The ground around the sensor",
            _EVIDENCE_TEXTS.get(evidence, "Rough ground makes the wind gusty, so its gusts show its shelter."),
            ("shelter_rose",),
            _height_step(study),
            *([_shown(tables["shelter"])] if "shelter" in tables else []),
        )
        section(
            "Height",
            f"Each height is carried from the nearest sensor by this law: {study.station.shear}.",
            (),
            used.rename_axis("Height (m)").reset_index(),
        )
        section(
            "Other height laws",
            "No law is right everywhere. The differences between them show how unsure the other heights are.",
            ("height_profile",),
            by_law.rename_axis("Height (m)").reset_index(),
            _shown(tables["lowest_height"]),
            folded=True,
        )
    if "energy" in tables:
        section("Energy from a turbine", "", (), _shown(tables["energy"]))
    section(
        "Every estimator of k and c",
        "Ranked by the mean of their ranks on each score. Errors are fractions: 0.05 is 5% too high.",
        ("regression",),
        _shown(tables["fits"], ["rank", "method", "k", "c", "power_density", *SCORES, "reason"]),
        folded=True,
    )
    return sorted(sections, key=lambda each: each["folded"])
