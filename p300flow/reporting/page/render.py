"""Blocks and figures to one HTML file that needs nothing else, and is small enough to mail."""

import base64
import gzip
import hashlib
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import jinja2

from p300flow.reporting.page.blocks import Block, Concern, Headline, Part, Pictures
from p300flow.reporting.pictures import Picture

LARGEST_PAGE = 24_000_000  # bytes
_LARGEST_PLAIN = 8_000_000

_FOLDER = Path(__file__).parent
_MARKUP_OF_A_FIGURE = 140  # bytes, beside its text alternative


def _galleries(blocks: Sequence[Block]) -> Iterator[Pictures]:
    for block in blocks:
        if isinstance(block, Part):
            yield from _galleries(block.blocks)
        elif isinstance(block, Pictures):
            yield block


def _plain(picture: Picture) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(picture.files[0].read_bytes()).decode()}"


def _packed(picture: Picture) -> str:
    return base64.b64encode(gzip.compress(picture.files[0].read_bytes(), 6, mtime=0)).decode()


def sources(shown: Sequence[Pictures], room: int) -> dict[str, str]:
    """The SVG of each figure that fits in `room` bytes, by its path.

    All are `data:` addresses while the page stays small, and then only the summaries. The others
    are compressed, for the page's script to unpack. When even those are too many, every subject's
    last figures are left out first.
    """
    summaries, subjects = (
        [pair for own in shown if own.of_subject == side for pair in enumerate(own.pictures)]
        for side in (False, True)
    )
    found: dict[str, str] = {}
    plain_room = min(room, _LARGEST_PLAIN)
    for tier in (summaries, sorted(subjects, key=lambda pair: pair[0])):
        plain_room -= sum(picture.files[0].stat().st_size * 4 // 3 + 32 for _, picture in tier)
        for _, picture in tier:
            source = _plain(picture) if plain_room >= 0 else _packed(picture)
            if (room := room - len(source)) < 0:
                return found
            found[picture.path] = source
    return found


def render(
    aside: str,
    headlines: Sequence[Headline],
    concerns: Sequence[Concern],
    sections: Sequence[Part],
    largest: int = LARGEST_PAGE,
) -> str:
    """The whole page, of at most `largest` bytes unless its text alone is more."""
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
    shown = list(_galleries(sections))
    markup = _MARKUP_OF_A_FIGURE * sum(len(own.pictures) for own in shown)
    return page(sources=sources(shown, largest - len(page(sources={}).encode()) - markup))
