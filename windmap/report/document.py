"""A PDF of A4 pages with selectable text, in one language."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import pandas as pd
from matplotlib import font_manager
from matplotlib.figure import Figure
from PIL import ImageOps
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable, Image, KeepInFrame, PageBreak, Paragraph, SimpleDocTemplate, Spacer, Table

from windmap._text import as_sentence, printable
from windmap.messages import Language
from windmap.report import fonts
from windmap.report.pages.templating import cell
from windmap.report.pictures import figures

# All lengths are in points.
_MARGIN, _PADDING = 44, 6
WIDTH, HEIGHT = (side - 2 * (_MARGIN + _PADDING) for side in A4)
_TINT, _RULE = "#f1f5f7", "#dde2e6"
_JPEG_QUALITY = 90
# Each style's size, weight, colour, and the space above and below it.
_STYLES = {
    "title": (22, "bold", figures.INK, 0, 2),
    "heading": (13, "bold", figures.ACCENT, 13, 5),
    "lead": (11.5, "normal", figures.INK, 0, 5),
    "body": (9.3, "normal", figures.INK, 0, 5),
    "caution": (9, "normal", figures.CAUTION, 0, 5),
    "muted": (8, "normal", figures.MUTED, 2, 4),
    "small": (6.5, "normal", figures.MUTED, 0, 2),
    "figure": (16, "bold", figures.ACCENT, 0, 0),
    "cell": (8, "normal", figures.INK, 0, 0),
}


def _font(weight: str) -> str:
    """The pictures' own font, which comes with Matplotlib."""
    family = fonts.families()[0]
    name = f"{family} {weight}"
    if name not in pdfmetrics.getRegisteredFontNames():
        pdfmetrics.registerFont(
            TTFont(name, font_manager.findfont(font_manager.FontProperties(family=[family], weight=weight)))
        )
    return name


class Document:
    """Its parts are added from the top down. What does not fit on a page is made smaller, so no page runs over."""

    def __init__(self, say: Language) -> None:
        self._say = say
        self._pages: list[list[Flowable]] = [[]]

    def new_page(self) -> None:
        self._pages.append([])

    def _paragraph(self, text: str, style: str, *, is_number: bool = False) -> Paragraph:
        size, weight, colour, above, below = _STYLES[style]
        settings = ParagraphStyle(
            style, fontName=_font(weight), fontSize=size, leading=1.38 * size, textColor=HexColor(colour),
            spaceBefore=above, spaceAfter=below, alignment=2 if is_number else 0,
        )  # fmt: skip
        return Paragraph(escape(fonts.in_main_font(printable(text))), settings)

    def text(self, style: str, *parts: str) -> None:
        """One paragraph of these sentences. Empty ones are left out."""
        if said := [as_sentence(self._say(part)) for part in parts if part]:
            self._pages[-1].append(self._paragraph(" ".join(said), style))

    def key_figures(self, pairs: Sequence[tuple[str, str]]) -> None:
        if not pairs:
            return
        cells = [
            [self._paragraph(self._say(value), "figure"), self._paragraph(self._say(label), "muted")]
            for value, label in pairs
        ]
        style: list[Any] = [("BACKGROUND", (0, 0), (-1, -1), _TINT), ("INNERGRID", (0, 0), (-1, -1), 6, "white")]
        style += [
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("LEFTPADDING", (0, 0), (-1, -1), 11),
            ("TOPPADDING", (0, 0), (-1, -1), 6),
        ]
        self._pages[-1] += [Spacer(0, 5), Table([cells], [WIDTH / len(pairs)] * len(pairs), style=style), Spacer(0, 9)]

    def table(self, frame: pd.DataFrame, widths: Sequence[float] | None = None) -> None:
        """`widths` are relative. By default, a column of text is twice as wide as one of numbers."""
        numeric = [pd.api.types.is_numeric_dtype(kind) for kind in frame.dtypes]
        widths = widths or [1 if is_number else 2 for is_number in numeric]
        rows = [
            [
                self._paragraph(as_sentence(cell(value, self._say)), style, is_number=is_number)
                for value, is_number in zip(row, numeric, strict=True)
            ]
            for style, row in [("muted", frame.columns), *(("cell", row) for row in frame.to_numpy(object))]
        ]
        style: list[Any] = [
            ("LINEBELOW", (0, 0), (-1, -1), 0.4, _RULE),
            ("LINEBELOW", (0, 0), (-1, 0), 0.6, figures.MUTED),
        ]
        style += [(f"{side}PADDING", (0, 0), (-1, -1), 2.5) for side in ("TOP", "BOTTOM", "LEFT", "RIGHT")]
        style += [("LEFTPADDING", (at, 0), (at, -1), 8) for at in range(1, len(numeric)) if not numeric[at]]
        self._pages[-1] += [Table(rows, [WIDTH * each / sum(widths) for each in widths], style=style), Spacer(0, 7)]

    def picture(self, figure: Figure, spare: float = 0.0) -> None:
        """As wide as the page, or as tall as the rest of it less the `spare` points."""
        image = figures.as_image(figure).convert("RGB")
        image = image.crop(ImageOps.invert(image).getbbox())
        used = sum(
            part.wrap(WIDTH, HEIGHT)[1] + part.getSpaceBefore() + part.getSpaceAfter() for part in self._pages[-1]
        )
        scale = min(WIDTH / image.width, max(HEIGHT - used - spare, HEIGHT / 4) / image.height)
        packed = io.BytesIO()
        image.save(packed, "JPEG", quality=_JPEG_QUALITY, subsampling=0)
        self._pages[-1] += [Image(packed, scale * image.width, scale * image.height), Spacer(0, 5)]

    def save(self, path: Path, title: str, footer: str) -> None:
        def draw_footer(canvas: Any, _: Any) -> None:
            canvas.setFont(_font("normal"), _STYLES["small"][0])
            canvas.setFillColor(figures.MUTED)
            canvas.drawString(_MARGIN + _PADDING, _MARGIN / 2, self._say(footer))
            canvas.drawRightString(
                _MARGIN + _PADDING + WIDTH, _MARGIN / 2, f"{canvas.getPageNumber()} / {len(self._pages)}"
            )

        story: list[Flowable] = [
            part for page in self._pages for part in (KeepInFrame(WIDTH, HEIGHT, page, mode="shrink"), PageBreak())
        ]
        margins: dict[str, Any] = {f"{side}Margin": _MARGIN for side in ("left", "right", "top", "bottom")}
        template = SimpleDocTemplate(
            str(path),
            pagesize=A4,
            title=title,
            author="",
            creator="windmap",
            lang=self._say.code,
            invariant=True,
            **margins,
        )
        template.build(story[:-1], onFirstPage=draw_footer, onLaterPages=draw_footer)
