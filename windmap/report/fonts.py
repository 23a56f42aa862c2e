"""The fonts of the pictures, and which text they can draw."""

from functools import cache

from matplotlib import font_manager

# Tried in turn for names in scripts that the bundled font lacks.
_FALLBACK_FONTS = (
    "Noto Sans", "Noto Sans CJK SC", "Noto Sans Ethiopic", "Noto Sans Devanagari", "Noto Sans Thai", "Segoe UI",
    "Microsoft YaHei", "Ebrima", "Nirmala UI", "Leelawadee UI", "Arial Unicode MS",
)  # fmt: skip


@cache
def families() -> list[str]:
    installed = set(font_manager.get_font_names())
    return ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]


@cache
def _characters(family: str) -> frozenset[int]:
    return frozenset(
        font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family]))).get_charmap()
    )


def can_draw(text: str) -> bool:
    return text.isascii() or all(any(ord(each) in _characters(family) for family in families()) for each in text)


def first_drawable(*names: str) -> str:
    """The first of these that is not empty and has no character missing from the fonts; else nothing."""
    return next((name for name in names if name and can_draw(name)), "")


def in_main_font(text: str) -> str:
    """With a question mark for each character that the bundled font lacks."""
    return "".join(each if ord(each) in _characters(families()[0]) else "?" for each in text)
