"""One style for all figures, their files, and a store that saves drawing them twice."""

import hashlib
import io
import json
import pickle
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from functools import cache, wraps
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Concatenate, ParamSpec

import matplotlib
import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FixedLocator

from p300flow.files.storage import atomic, write_text
from p300flow.reporting.colours import GREY, INK
from p300flow.reporting.figures.font import FULL_FONT, small_font
from p300flow.reporting.pictures import Picture
from p300flow.reporting.wording import DOT

Arguments = ParamSpec("Arguments")
Words = tuple[str, str, str]  # a figure's title, caption and text alternative

# Narrow enough for a phone, and for a journal's column with little shrinking.
_COLUMN_IN = 4.4
_CSS_DPI, _LAYOUT_DPI, _SCREEN_DPI, _PRINT_DPI = 96, 150, 200, 300
_LONGEST_NAME = 24
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ufffe\uffff]")
_STYLE: dict[str, Any] = {
    "font.size": 8.5,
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


def _fix_layout(figure: Figure, engine: ConstrainedLayoutEngine) -> None:
    """Laying out costs more than drawing, and each file would do it again. Most of that is
    finding and measuring ticks, which Matplotlib repeats for every spine and axis label."""
    scales = [axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    for spine in (spine for axes in figure.axes for spine in axes.spines.values()):
        spine.set_in_layout(False)
    for axis in (axis for axis in scales if not axis.label.get_text()):
        axis.set_label_coords(0, 0)
    engine.execute(figure)
    figure.set_layout_engine(None)
    for axis in scales:
        axis.set_major_locator(FixedLocator(axis.get_majorticklocs().tolist()))


class Gallery:
    """The figures of one folder, which gather in `pictures` as they are drawn.

    Args:
        owner: Whose they are. Each figure says so, since it may travel alone.
        store: A folder that outlasts `folder`, for the functions that are `drawn_once`.
        protocol: The label of a protocol, which each figure then names after its owner.
    """

    def __init__(
        self,
        folder: str | Path,
        owner: str,
        simulated: bool,
        store: Path | None = None,
        protocol: str = "",
    ) -> None:
        self.folder, self.store, self.pictures = Path(folder), store, list[Picture]()
        self.label = short(owner, 56)
        if protocol:
            self.label = f"{short(owner, 36)} ({protocol})"
        if simulated:
            self.label += f"{DOT}simulated data"
        self.calls = Counter[str]()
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
        """An empty figure, which is saved as `name`.svg and `name`.pdf when the block ends."""
        fonts = {"font.family": [small_font(), FULL_FONT]}
        with matplotlib.style.context(["default", _STYLE, fonts]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            engine = ConstrainedLayoutEngine()
            figure = Figure((width_in, height_in), dpi=_LAYOUT_DPI, layout=engine)
            figure.suptitle(self.label, x=0.01, ha="left", size=7, color="#59616b")
            yield figure
            _fix_layout(figure, engine)
            svg, unsaid = io.StringIO(), dict.fromkeys(("Date", "Creator", "Type", "Format"))
            figure.savefig(svg, format="svg", dpi=_SCREEN_DPI, metadata=unsaid)
            with atomic(self.folder / f"{name}.pdf") as scratch:
                figure.savefig(
                    scratch, format="pdf", dpi=_PRINT_DPI, metadata={"CreationDate": None}
                )
        text = re.sub(r">\s+<", "><", svg.getvalue()).replace(
            f"'{small_font()}', '{FULL_FONT}'", f"'{FULL_FONT}', sans-serif"
        )
        write_text(self.folder / f"{name}.svg", text)
        size = round(width_in * _CSS_DPI), round(height_in * _CSS_DPI)
        self.pictures.append(Picture((self.folder / name).as_posix(), title, caption, alt, *size))


def store_beside(figures: str | Path) -> Path:
    """Where a job keeps what it drew. Snakemake empties `figures` itself before each run."""
    return Path(figures).with_name(".drawn")


@cache
def _code() -> list[bytes]:
    sources = sorted(Path(__file__).parents[2].rglob("*.py"))
    return [hashlib.sha256(path.read_bytes()).digest() for path in sources]


def _digest(*content: object) -> str:
    """Pickle only turns `content` into bytes for the hash. Nothing is ever unpickled."""
    digest = hashlib.sha256()
    pickler = pickle.Pickler(SimpleNamespace(write=digest.update), protocol=5)
    pickler.fast = True  # or equal values would differ by which of them are one object
    pickler.dump(content)
    return digest.hexdigest()


def _restored(path: Path, key: str) -> list[Picture] | None:
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(path) as kept:
        pictures = [Picture(**one) for one in json.loads(kept.read(key))]
        for file in (file for picture in pictures for file in picture.files):
            with atomic(file) as scratch:
                scratch.write_bytes(kept.read(file.name))
        return pictures
    return None


def _keep(path: Path, key: str, pictures: list[Picture]) -> None:
    """If it can: the store only saves time."""
    with suppress(OSError), atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as kept:
        kept.writestr(zipfile.ZipInfo(key), json.dumps([asdict(one) for one in pictures]))
        for file in (file for picture in pictures for file in picture.files):
            kept.writestr(zipfile.ZipInfo(file.name), file.read_bytes())


def drawn_once(
    draw: Callable[Concatenate[Gallery, Arguments], None],
) -> Callable[Concatenate[Gallery, Arguments], None]:
    """Reuse the figures of `draw` while its arguments and the library's code stay the same.
    It must read nothing but its arguments."""

    @wraps(draw)
    def reusing(gallery: Gallery, /, *args: Arguments.args, **named: Arguments.kwargs) -> None:
        if gallery.store is None:
            return draw(gallery, *args, **named)
        name, folder = draw.__name__, gallery.folder.as_posix()
        gallery.calls[name] += 1
        path = gallery.store / f"{name}-{_digest(folder, gallery.calls[name])[:12]}.zip"
        key = _digest(_code(), matplotlib.__version__, folder, gallery.label, args, named)
        if (pictures := _restored(path, key)) is not None:
            return gallery.pictures.extend(pictures)
        first = len(gallery.pictures)
        draw(gallery, *args, **named)
        if gallery.pictures[first:]:
            _keep(path, key, gallery.pictures[first:])
        return None

    return reusing
