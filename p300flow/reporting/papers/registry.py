"""Which file makes which paper. A new paper is also a value of the config's key `paper`."""

from collections.abc import Callable, Iterator

from p300flow.reporting.papers.ail import ail_exhibits
from p300flow.reporting.papers.bianchi import bianchi_exhibits
from p300flow.reporting.papers.exhibits import Exhibit, Findings
from p300flow.reporting.papers.perseh import perseh_exhibits
from p300flow.reporting.papers.rusanu import rusanu_exhibits

PAPERS: dict[str, tuple[str, Callable[[Findings], Iterator[Exhibit]]]] = {
    "ail": ("Ail et al.", ail_exhibits),
    "bianchi": ("Bianchi et al.", bianchi_exhibits),
    "perseh": ("Perseh and Kiamini", perseh_exhibits),
    "rusanu": ("Rusanu", rusanu_exhibits),
}
