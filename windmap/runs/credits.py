"""Whose data a map rests on. A run stores the short names, which captions print; other outputs give the full text."""

from collections.abc import Iterable

BORDERS = "Natural Earth"
TOWNS = "GeoNames (CC BY 4.0)"
ELEVATION = "Mapzen Terrain Tiles"
LAND_COVER = "NASA MODIS"
WATER = "GSHHG"
WIND_ATLAS = "Global Wind Atlas (DTU, World Bank, Vortex, ESMAP; CC BY 4.0)"
WORLD_COVER = "ESA WorldCover (CC BY 4.0)"
OVERTURE = "OpenStreetMap contributors, Overture Maps Foundation (ODbL)"
BUNDLED = (BORDERS, TOWNS, ELEVATION)
EXAMPLES = {"ireland": "Met Éireann, by way of Haslett and Raftery (1989)", "zimbabwe": "Hove et al. (2014)"}

WIND_ATLAS_IN_FULL = (
    "Global Wind Atlas (globalwindatlas.info), CC BY 4.0: developed, owned and operated by the Technical University "
    "of Denmark (DTU), released with the World Bank Group, with data from Vortex and funding from the Energy Sector "
    "Management Assistance Program (ESMAP)."
)
RESOLUTION_40 = (
    "Under WMO Resolution 40, some countries forbid the commercial use or export of their stations' records; ask "
    "their weather service first."
)
GHCNH_IN_FULL = f"NOAA NCEI, Global Historical Climatology Network hourly (Menne et al. 2023), CC0. {RESOLUTION_40}"
TERRAIN_TILES_IN_FULL = (
    "Mapzen Terrain Tiles, with data from ETOPO1 (US NOAA); 3DEP, GMTED2010 and SRTM "
    "(US Geological Survey); ArcticDEM (from DigitalGlobe imagery, funded by NSF awards 1043681, 1559691 and "
    "1542736); EU-DEM (Copernicus, funded by the European Union); © Commonwealth of Australia (Geoscience "
    "Australia) 2017; © offene Daten Österreichs, DGM Österreich; Canada, under the Open Government Licence – "
    "Canada; INEGI, Continental relief 2016 (Mexico); Crown copyright 2011, Land Information New Zealand and the "
    "New Zealand Government; © Kartverket (Norway); and © Environment Agency 2015 (United Kingdom)."
)
WORLD_COVER_IN_FULL = (
    "ESA WorldCover 2021, version 200 (Zanaga et al. 2022), CC BY 4.0: © ESA WorldCover project 2021. It contains "
    "modified Copernicus Sentinel data (2021), processed by the ESA WorldCover consortium."
)
OVERTURE_IN_FULL = (
    "© OpenStreetMap contributors and the Overture Maps Foundation, under the Open Database License (ODbL 1.0). A "
    "database that you derive from it and publish must have the same licence."
)
_IN_FULL = {
    WORLD_COVER: f"Land cover: {WORLD_COVER_IN_FULL}",
    OVERTURE: f"Provinces, protected areas or power lines: {OVERTURE_IN_FULL}",
    "NOAA GHCNh": f"Records: {GHCNH_IN_FULL}",
    BORDERS: "Borders: Natural Earth, public domain. They imply no view on any dispute.",
    TOWNS: "Towns: GeoNames (geonames.org), CC BY 4.0.",
    LAND_COVER: "Land cover: MODIS MCD12C1 for 2019, NASA LP DAAC (Friedl and Sulla-Menashe 2015).",
    WATER: "Lakes and rivers: GSHHG (Wessel and Smith 1996), LGPL 3.",
    WIND_ATLAS: f"{WIND_ATLAS_IN_FULL} windmap changed its values.",
    ELEVATION: f"Elevation: {TERRAIN_TILES_IN_FULL} The coarse grid comes by way of pvlib.",
}


def with_bundled(credits: Iterable[str]) -> list[str]:
    """Every map uses the bundled data, so a run does not store that."""
    return list(dict.fromkeys([*credits, *BUNDLED]))


def in_full(credits: Iterable[str]) -> list[str]:
    return [_IN_FULL.get(name, f"Data: {name}.") for name in with_bundled(credits)]
