"""One style for all figures, and their files."""

import base64
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from p300flow.files.storage import atomic, write_text
from p300flow.reporting.colours import GREY, INK
from p300flow.reporting.pictures import Picture
from p300flow.reporting.wording import DOT

# Narrow enough for a phone, and for a journal's column with little shrinking.
_COLUMN_IN = 4.4
_LIGHT_DPI, _LIGHT_COLOURS = 150, 48
_CSS_DPI, _SCREEN_DPI, _PRINT_DPI = 96, 200, 300
_LONGEST_NAME = 24
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ufffe\uffff]")
_STYLE: dict[str, Any] = {
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans"],
    "text.parse_math": False,  # or a name with dollar signs would be set as a formula
    "text.color": INK,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # finding the place would measure every tick again
    "axes.titlepad": 4,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e8eb",
    "grid.linewidth": 0.5,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.major.size": 2,
    "ytick.major.size": 2,
    "figure.labelsize": 8.5,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.fonttype": "none",  # text stays text, in any script
    "svg.hashsalt": "p300flow",
}


def short(name: str, longest: int = _LONGEST_NAME) -> str:
    """A user's name as a label: without what XML forbids, and with room left for the plot."""
    name = _UNPRINTABLE.sub(" ", name)
    half = longest // 2
    return name if len(name) <= longest else f"{name[: half - 1]}…{name[-half:]}"


def _light(figure: Figure) -> str:
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine("none")  # laying out costs more than drawing, and is done now
    image = Image.frombytes("RGBA", canvas.get_width_height(), bytes(canvas.buffer_rgba()))
    few = image.convert("RGB").quantize(_LIGHT_COLOURS, Image.Quantize.MAXCOVERAGE)
    buffer = io.BytesIO()
    few.save(buffer, "webp", lossless=True, method=2)
    return base64.b64encode(buffer.getvalue()).decode()


class Gallery:
    """The figures of one folder. Each says whose it is, since it may travel alone."""

    def __init__(self, folder: str | Path, owner: str, simulated: bool) -> None:
        self.folder, self.pictures = Path(folder), list[Picture]()
        self._label = short(owner, 56) + (f"{DOT}simulated data" if simulated else "")
        self.folder.mkdir(parents=True, exist_ok=True)

    @contextmanager
    def figure(
        self,
        name: str,
        height_in: float,
        title: str,
        caption: str,
        alt: str,
        width_in: float = _COLUMN_IN,
    ) -> Iterator[Figure]:
        with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            figure = Figure((width_in, height_in), dpi=_LIGHT_DPI, layout="constrained")
            figure.suptitle(self._label, x=0.01, ha="left", size=7, color="#59616b")
            yield figure
            light, svg = _light(figure), io.StringIO()
            figure.savefig(
                svg,
                format="svg",
                dpi=_SCREEN_DPI,
                metadata=dict.fromkeys(("Date", "Creator", "Type", "Format")),
            )
            with atomic(self.folder / f"{name}.pdf") as scratch:
                figure.savefig(
                    scratch, format="pdf", dpi=_PRINT_DPI, metadata={"CreationDate": None}
                )
        write_text(self.folder / f"{name}.svg", re.sub(r">\s+<", "><", svg.getvalue()))
        size = round(width_in * _CSS_DPI), round(height_in * _CSS_DPI)
        self.pictures.append(
            Picture((self.folder / name).as_posix(), title, caption, alt, *size, light)
        )
