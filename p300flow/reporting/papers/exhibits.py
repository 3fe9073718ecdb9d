"""What a paper's file is given and what it yields, and how that becomes files and a section."""

import re
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from p300flow.files.storage import atomic
from p300flow.files.tsv import write_tsv
from p300flow.reporting.colours import Colours
from p300flow.reporting.figures.gallery import Gallery
from p300flow.reporting.page.blocks import Block, Cell, Line, Part, Pictures, Table, Text
from p300flow.reporting.pictures import Picture
from p300flow.reporting.results import Group, Row, by
from p300flow.reporting.wording import EMPTY, unit_name

COLUMNS = ("row", "column", "ours", "published", "simulated")
_MOST_UNFOLDED_ROWS, _MOST_UNFOLDED_PICTURES = 20, 3


@dataclass(frozen=True)
class Value:
    """One cell of a paper's table. Either side is None where it is not known.

    Attributes:
        style: The format of its numbers on the page. The file has every digit.
    """

    row: str
    column: str
    ours: float | str | None
    published: float | str | None = None
    style: str = ".3f"


@dataclass(frozen=True)
class Exhibit:
    """One table or figure. With neither values nor pictures, its `note` says why there is none.

    Attributes:
        number: As in the paper, such as "Table 3" or "Figure 5". It names the files.
        values: In the order of their rows, and within a row of their columns.
        pictures: Drawn in `Findings.gallery`, or taken from `Findings.pictures`.
        rows: What the rows are, as the heading of the first column.
    """

    number: str
    title: str
    values: Sequence[Value] = ()
    pictures: Sequence[Picture] = ()
    note: str = ""
    rows: str = ""

    @property
    def stem(self) -> str:
        return re.sub(r"\W+", "_", self.number).lower()


@dataclass(frozen=True)
class Findings:
    """A study's results, from which a paper's exhibits are made.

    Attributes:
        groups: Of speller subjects, controls too. Each holds its rows of every table.
        blink_groups: The same for blinks.
        config: As JSON, with its defaults.
        folder: Where the paper's files go.
    """

    groups: list[Group]
    blink_groups: list[Group]
    config: Row
    colours: Colours
    folder: Path

    @property
    def simulated(self) -> bool:
        """Whether any data is, apart from controls."""
        return any(g.simulated for g in self.groups if not g.is_control) or any(
            group.simulated for group in self.blink_groups
        )

    def gallery(self, owner: str, simulated: bool) -> Gallery:
        """For new figures. Name each as its exhibit, such as `figure_5` or `figure_5-als`."""
        return Gallery(self.folder, owner, simulated)

    def pictures(self, pattern: str) -> list[Picture]:
        """Every subject's figures whose file name matches, such as `zones` or `plots-*`."""
        found = {}  # by path, since a subject is in one group for each of their protocols
        for group in self.groups + self.blink_groups:
            for unit in group.units:
                for picture in unit["pictures"]:
                    if fnmatchcase(Path(picture.path).name, pattern):
                        title = f"{picture.title}: {unit_name(unit)}"
                        found[picture.path] = replace(picture, title=title)
        return list(found.values())


def _filed(exhibit: Exhibit, folder: Path) -> Iterator[Picture]:
    """A subject's figure is copied, so that the folder holds the whole paper."""
    for place, picture in enumerate(exhibit.pictures, 1):
        if Path(picture.path).parent != folder:
            path = folder / (exhibit.stem + f"-{place}" * (len(exhibit.pictures) > 1))
            for file in picture.files:
                with atomic(f"{path}{file.suffix}") as scratch:
                    shutil.copyfile(file, scratch)
            picture = replace(picture, path=path.as_posix())
        yield picture


def _cell(value: Value | None) -> Cell:
    if value is None:
        return Cell("")
    ours, published = (
        side if side is None or isinstance(side, str) else format(side, value.style)
        for side in (value.ours, value.published)
    )
    return Cell(ours or EMPTY, f"({published})" if published else "")


def _table(exhibit: Exhibit) -> Table:
    columns = list(dict.fromkeys(value.column for value in exhibit.values))
    rows: list[Line] = []
    for label, own in by(({"row": v.row, "value": v} for v in exhibit.values), "row").items():
        cells = {row["value"].column: row["value"] for row in own}
        rows.append([label, *(_cell(cells.get(column)) for column in columns)])
    return Table("", [exhibit.rows, *columns], rows, f"From {exhibit.stem}.tsv.", stacked=True)


def _part(exhibit: Exhibit, findings: Findings) -> Part:
    blocks: list[Block] = [Text(exhibit.note, quiet=True)] if exhibit.note else []
    if exhibit.values:
        rows = [vars(value) | {"simulated": findings.simulated} for value in exhibit.values]
        write_tsv(findings.folder / f"{exhibit.stem}.tsv", COLUMNS, rows)
        blocks.append(_table(exhibit))
    if exhibit.pictures:
        blocks.append(Pictures(list(_filed(exhibit, findings.folder)), of_subject=True))
    folded = (
        len({value.row for value in exhibit.values}) > _MOST_UNFOLDED_ROWS
        or len(exhibit.pictures) > _MOST_UNFOLDED_PICTURES
    )
    return Part(exhibit.number, blocks, folded=folded, aside=exhibit.title)


def paper_section(authors: str, exhibits: Iterator[Exhibit], findings: Findings) -> Part:
    """Write each exhibit's files into `findings.folder`, and give the report's section."""
    findings.folder.mkdir(parents=True, exist_ok=True)
    text = (
        f"The tables and figures of {authors}, under the paper's numbers, from this study's data. "
        f"Published values stand in brackets. The files are in papers/{findings.folder.name}."
    )
    parts = [_part(exhibit, findings) for exhibit in exhibits]
    return Part("Paper", [Text(text), *parts], "paper", aside=authors, simulated=findings.simulated)
