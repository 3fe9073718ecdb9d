"""The figures' font, cut down to the characters that most of them need.

Matplotlib reads all of a font's 6,000 glyphs and its shaping tables for each PDF, which takes
longer than drawing the figure. Any other character still comes from the full font.
"""

import zlib
from functools import cache
from pathlib import Path

import matplotlib
from fontTools import subset
from fontTools.ttLib import TTFont
from matplotlib.font_manager import FontEntry, fontManager

from p300flow.files.storage import atomic

FULL_FONT = "DejaVu Sans"
_NAME = "p300flow Sans"
_CHARACTERS = [*range(0x20, 0x7F), *map(ord, "\xa0±²µ·\u2013\u2212\u2026\u201c\u201d")]
_UNNEEDED = ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]


def _write(path: Path) -> None:
    full = Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    options = subset.Options(legacy_kern=True, notdef_outline=True, name_IDs=["*"])
    options.drop_tables += _UNNEEDED
    cutter = subset.Subsetter(options)
    cutter.populate(unicodes=_CHARACTERS)
    with TTFont(full, recalcTimestamp=False) as font, atomic(path) as scratch:
        cutter.subset(font)
        font.save(scratch)


@cache
def small_font() -> str:
    """Its name, once Matplotlib knows it. The file stays in Matplotlib's cache."""
    stamp = zlib.crc32(f"{matplotlib.__version__} {_CHARACTERS} {_UNNEEDED}".encode())
    path = Path(matplotlib.get_cachedir(), f"p300flow-{stamp:08x}.ttf")
    if not path.is_file():
        _write(path)
    fontManager.ttflist.append(FontEntry(fname=str(path), name=_NAME, weight=400, size="scalable"))
    return _NAME
