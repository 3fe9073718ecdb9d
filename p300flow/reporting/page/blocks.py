"""What a page is made of. All text is plain: only the template writes markup."""

from collections.abc import Sequence
from dataclasses import dataclass

from p300flow.reporting.pictures import Picture


@dataclass(frozen=True)
class Cell:
    """Of a table, where a plain string is not enough."""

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
    """The first cell of each row is its heading."""

    title: str
    header: Sequence[str | Cell]
    rows: Sequence[Line]
    note: str = ""
    labels: int = 1  # the first columns, which hold words; the others hold numbers
    stacked: bool = False  # each cell has its aside under it


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str
    quiet: bool = False


@dataclass(frozen=True)
class Code:
    """Text whose lines and spaces are kept."""

    text: str


@dataclass(frozen=True)
class Listing:
    """Notices, or numbered references."""

    items: Sequence[str]
    numbered: bool = False


@dataclass(frozen=True)
class Pictures:
    """Figures side by side. Those of a subject give way first when the page is too large."""

    pictures: Sequence[Picture]
    of_subject: bool = False


@dataclass(frozen=True)
class Part:
    """Blocks under a heading, which may be folded away and be linked to by its `anchor`."""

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
    """One large figure on the first screen."""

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
