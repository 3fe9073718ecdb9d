"""What a page is made of. All text is plain: only the template writes markup."""

from collections.abc import Sequence
from dataclasses import dataclass

from p300flow.reporting.pictures import Picture


@dataclass(frozen=True)
class Cell:
    text: str
    aside: str = ""  # in smaller type
    link: str = ""
    colour: str = ""  # of a dot in front
    shade: float | None = None  # from 0 to 1
    strong: bool = False


@dataclass(frozen=True)
class Spelling:
    """Runs of symbols, each marked as wrong or not."""

    runs: list[tuple[str, bool]]


Line = Sequence[str | Cell | Spelling]


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str | Cell]
    rows: Sequence[Line]
    note: str = ""
    labels: int = 1  # the first columns, which hold words; the others hold numbers
    stacked: bool = False  # each cell has its aside under it


@dataclass(frozen=True)
class Text:
    text: str
    quiet: bool = False


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Listing:
    items: Sequence[str]
    numbered: bool = False


@dataclass(frozen=True)
class Pictures:
    pictures: Sequence[Picture]
    of_subject: bool = False


@dataclass(frozen=True)
class Part:
    title: str
    blocks: Sequence["Block"]
    anchor: str = ""
    folded: bool = False
    aside: str = ""
    simulated: bool = False
    flags: Sequence[str] = ()


Block = Table | Text | Code | Listing | Pictures | Part


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    unit: str = ""
    method: str = ""
    colour: str = ""
    detail: str = ""


@dataclass(frozen=True)
class Headline:
    """One group's results on the first screen."""

    title: str
    aside: str
    link: str
    simulated: bool
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Concern:
    """All notices of one kind."""

    kind: str
    aside: str
    notices: Sequence[tuple[Sequence[Cell], str]]  # whom it concerns, and what it is
