"""The printed maps of a height, and the same on a user's own axes."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from windmap.messages import Language, Message
from windmap.report import statements
from windmap.report.pictures import figures
from windmap.report.pictures.canvas import Canvas
from windmap.report.pictures.page import Page
from windmap.report.pictures.painting import UNCERTAINTY, colour_bar, paint
from windmap.report.pictures.sheet import MapSheet, main_land_and_insets
from windmap.runs.layers import LAYERS
from windmap.runs.run import MapView

_PAGE_PIXELS = 1720  # about as many as the page has
_INSET_PIXELS = 520
_NOTEBOOK_PIXELS = 1200


class PrintedMaps:
    """Use it inside `figures.drawing()`."""

    def __init__(self, view: MapView, more_credits: Sequence[str] = ()) -> None:
        self.view, self.say, self._credits = view, Language(view.about.language), more_credits
        main, islands = main_land_and_insets(view.region)
        self.sheet = MapSheet(view, main, _PAGE_PIXELS, has_insets=bool(islands))
        self._insets = [MapSheet(view, island, _INSET_PIXELS, is_detail=True) for island in islands]
        self._hides_islands = sum(part.area for part in (main, *islands)) < view.region.outline.area * (1 - 1e-9)

    def page(self, subject: str, remarks: Sequence[str] = (), table: Sequence[Sequence[str]] = ()) -> Page:
        """An empty page. `subject` and the `table` are already translated. The `remarks` lead its caption."""
        say, view = self.say, self.view
        return Page(
            self.sheet,
            self._insets,
            say,
            title=statements.title(view, say),
            subtitle=f"{subject}, {say(statements.subject(view))}",
            caption=[say(line) for line in (*remarks, *statements.caption(view, self._credits)) if line],
            table=table,
            caution=" ".join(map(say, view.facts.warnings)),
        )

    def bare_page(self) -> Page:
        """One without a title or a caption."""
        return Page(self.sheet, self._insets, self.say, title="", subtitle="", caption=(), caution="")

    def explain(self, page: Page, *remarks: str) -> None:
        """The legend, and under it what a reader must know of this picture."""
        page.legend(page.canvas.handles)
        texts = list(filter(None, remarks))
        if self.sheet.enlarged:
            texts.append(Message("picture.islands_enlarged"))
        if self._hides_islands:
            texts.append(Message("picture.islands_hidden"))
        page.side_note(" ".join(map(self.say, texts)))

    def names(self) -> dict[str, str]:
        """Each map's file name less the ending, and its layer."""
        printed = {LAYERS[name].printed_as: name for name in self.view.about.layers if LAYERS[name].printed_as}
        return {
            f"{name}_{self.view.height:g}m": layer for name, layer in (printed | {UNCERTAINTY: UNCERTAINTY}).items()
        }

    def figure(self, layer: str) -> Figure:
        page = self.page(self.say(_subject(layer)))
        key = paint(page.canvas, layer)
        for inset in page.insets:
            paint(inset, layer, is_inset=True, scale=key.scale)
        page.key(key)
        self.explain(page, *key.remarks)
        return page.figure


def plot(view: MapView, layer: str, axes: Any) -> Any:
    """One layer on `axes`, or on new ones in the map's own projection. Gives the axes."""
    say = Language(view.about.language)
    sheet = MapSheet(view, view.region.outline, _NOTEBOOK_PIXELS, projection=getattr(axes, "projection", None))
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure(figsize=(8, 7)).add_axes((0.08, 0.06, 0.66, 0.86), projection=sheet.projection)
    with figures.drawing():
        canvas = Canvas(sheet, axes, say)
        canvas.graticule()
        canvas.scale_bar()
        key = paint(canvas, layer)
        axes.set_title(f"{statements.title(view, say)}\n{say(_subject(layer))}, {say(statements.subject(view))}")
        if key.classes:
            title = figures.wrapped(key.title, 1.9, 9)
            axes.legend(handles=key.classes, title=title, loc="upper left", bbox_to_anchor=(1.01, 1), alignment="left")
        else:
            bar = colour_bar(key, axes.inset_axes((1.04, 0.2, 0.035, 0.65)), say)
            bar.ax.set_title(figures.wrapped(key.title, 1.5, 9), size=9, pad=12)
    return axes


def _subject(layer: str) -> str:
    return Message("picture.uncertainty") if layer == UNCERTAINTY else LAYERS[layer].label
