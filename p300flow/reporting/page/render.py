"""Blocks and figures to one HTML file that needs nothing else, and is small enough to mail."""

import base64
import hashlib
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import jinja2

from p300flow.reporting.page.blocks import Block, Concern, Headline, Part, Pictures
from p300flow.reporting.pictures import Picture

LARGEST_PAGE = 24_000_000  # bytes
_LARGEST_SHARP = 8_000_000

_FOLDER = Path(__file__).parent
_MARKUP_OF_A_FIGURE = 120  # bytes, beside its text alternative


def galleries(blocks: Sequence[Block]) -> Iterator[Pictures]:
    for block in blocks:
        if isinstance(block, Part):
            yield from galleries(block.blocks)
        elif isinstance(block, Pictures):
            yield block


def _sharp(picture: Picture) -> str:
    content = Path(f"{picture.path}.svg").read_bytes()
    return f"data:image/svg+xml;base64,{base64.b64encode(content).decode()}"


def sources(shown: Sequence[Pictures], room: int) -> dict[str, str]:
    """The data of each figure that fits in `room` bytes, by its path.

    All are SVG while the page stays small, and then only the summaries. When even small images
    are too many, every subject's last figures are left out first.
    """
    summaries, subjects = (
        [
            (place, picture)
            for own in shown
            if own.of_subject == side
            for place, picture in enumerate(own.pictures)
        ]
        for side in (False, True)
    )
    found: dict[str, str] = {}
    for _, picture in summaries + sorted(subjects, key=lambda pair: pair[0]):
        light = f"data:image/webp;base64,{picture.light}"
        if (room := room - len(light)) < 0:
            return found
        found[picture.path] = light
    room = min(room, _LARGEST_SHARP)
    for tier in (summaries, subjects):
        growth = sum(
            Path(f"{p.path}.svg").stat().st_size * 4 // 3 + 32 - len(found[p.path]) for _, p in tier
        )
        if (room := room - growth) < 0:
            break
        found |= {picture.path: _sharp(picture) for _, picture in tier}
    return found


def render(
    aside: str,
    headlines: Sequence[Headline],
    concerns: Sequence[Concern],
    sections: Sequence[Part],
    largest: int = LARGEST_PAGE,
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_FOLDER),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    style, script = (
        (_FOLDER / f"page.{kind}").read_text(encoding="utf-8") for kind in ("css", "js")
    )
    page = partial(
        environment.get_template("page.html").render,
        aside=aside,
        headlines=headlines,
        concerns=concerns,
        sections=sections,
        style=style,
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    shown = list(galleries(sections))
    markup = _MARKUP_OF_A_FIGURE * sum(len(own.pictures) for own in shown)
    return page(sources=sources(shown, largest - len(page(sources={}).encode()) - markup))
