"""QGIS style files. Beside a layer and under its name, QGIS applies one on opening."""

from matplotlib.colors import to_hex

from windmap.report.pages.templating import render
from windmap.runs.layers import LAYERS, class_colours
from windmap.runs.run import MapView

_STOPS = 11


def write_styles(view: MapView) -> None:
    labels = [f"{number}: {label} W/m²" for number, label in enumerate(view.classes.labels, 1)]
    classes = list(enumerate(zip(class_colours(len(labels)), labels, strict=True), 1))
    styles = {f"classes_{view.height:g}m": render("polygons.qml", classes=classes)}
    for layer in (LAYERS[name] for name in view.about.layers):
        if layer.is_categorical:
            styles[layer.stem(view.height)] = render("raster.qml", classes=classes, stops=None)
            continue
        stops = [
            (value, to_hex(layer.colormap(index / (_STOPS - 1))), f"{value:.{layer.decimals}f} {layer.shown_unit}")
            for index, value in enumerate(view.scale(layer.name).steps(_STOPS).tolist())
        ]
        styles[layer.stem(view.height)] = render("raster.qml", stops=stops)
    for stem, text in styles.items():
        (view.run.folder / f"{stem}.qml").write_text(text, encoding="utf-8")
