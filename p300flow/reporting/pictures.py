"""Figures as the page knows them, and the file that lists those of one subject."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from p300flow.files.storage import Format

_FORMAT = Format("figures", 1)


@dataclass(frozen=True)
class Picture:
    path: str  # of the PDF and the SVG, without the ending
    title: str
    caption: str
    alt: str
    width: int  # in CSS pixels
    height: int
    light: str  # a small WebP in base 64, for pages that the SVG would make too large


def write_pictures(path: str | Path, pictures: list[Picture]) -> None:
    _FORMAT.write_json(path, {"pictures": [asdict(picture) for picture in pictures]})


def read_pictures(path: str | Path) -> list[Picture]:
    content: dict[str, Any] = _FORMAT.read_json(path)
    with _FORMAT.opening(path):
        return [Picture(**picture) for picture in content["pictures"]]
