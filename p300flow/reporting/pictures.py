"""Figures as the page knows them, and the file that lists those of one subject."""

from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

from p300flow.files.storage import Format

_FORMAT = Format("figures", 2)


@dataclass(frozen=True)
class Picture:
    """A saved figure, with the words that go with it."""

    path: str  # of the PDF and the SVG, without the ending
    title: str
    caption: str
    alt: str
    width: int  # in CSS pixels
    height: int

    @property
    def files(self) -> tuple[Path, Path]:
        """The SVG and the PDF."""
        return Path(f"{self.path}.svg"), Path(f"{self.path}.pdf")


def write_pictures(path: str | Path, pictures: list[Picture]) -> None:
    """List figures that are already saved, in the order in which the page shows them."""
    _FORMAT.write_json(path, {"pictures": [asdict(picture) for picture in pictures]})


def read_pictures(path: str | Path) -> list[Picture]:
    """Version 1 also held a small copy of each SVG, which the page no longer needs."""
    content: dict[str, Any] = _FORMAT.read_json(path)
    with _FORMAT.opening(path):
        return [Picture(*(one[f.name] for f in fields(Picture))) for one in content["pictures"]]
