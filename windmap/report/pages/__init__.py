"""Files made from templates: the HTML pages, KMZ and QGIS styles."""
