"""The sources that a methods paragraph may cite. Decoders and decisions bring their own."""

import re
from collections.abc import Mapping

from p300flow.decoders.description import PAPERS

_CITATION = re.compile(r"(?<![\w@])@(\w+)")  # not the middle of an address

SOURCES = PAPERS | {
    "farwell": "Farwell LA, Donchin E (1988). Talking off the top of your head: toward a mental "
    "prosthesis utilizing event-related brain potentials. Electroencephalography and Clinical "
    "Neurophysiology 70(6), 510-523.",
    "haufe": "Haufe S, Meinecke F, Görgen K, et al. (2014). On the interpretation of weight "
    "vectors of linear models in multivariate neuroimaging. NeuroImage 87, 96-110.",
    "rusanu": "Ruşanu OA (2023). A LabVIEW instrument aimed for the research on brain-computer "
    "interface by enabling the acquisition, processing, and the neural networks based "
    "classification of the raw EEG signal detected by the embedded NeuroSky biosensor. "
    "doi:10.3991/ijoe.v19i05.37857.",
    "snakemake": "Mölder F, Jablonski KP, Letcher B, et al. (2021). Sustainable data analysis with "
    "Snakemake. F1000Research 10, 33.",
    "wolpaw": "Wolpaw JR, Ramoser H, McFarland DJ, Pfurtscheller G (1998). EEG-based "
    "communication: improved accuracy by response verification. IEEE Transactions on "
    "Rehabilitation Engineering 6(3), 326-333.",
}


class Citations:
    """Numbers sources in the order that they are cited."""

    def __init__(self) -> None:
        self._cited: dict[str, str] = {}  # the reference of each key

    def _numbered(self, text: str, sources: Mapping[str, str]) -> str:
        def mark(found: re.Match[str]) -> str:
            name = found[1]
            if name not in sources:
                return found[0]
            self._cited.setdefault(name, sources[name])
            return f"[{list(self._cited).index(name) + 1}]"

        return _CITATION.sub(mark, text)

    def numbered(self, text: str, sources: Mapping[str, str]) -> str:
        """Return a method's `text` with a number for each `@key` of its `sources` or of `PAPERS`.

        All else stays as it is, since the text may hold a user's words.
        """
        return self._numbered(text, {**PAPERS, **sources})

    def cited(self, template: str, /, **values: object) -> str:
        """Numbers each `@source`, and only then fills in values, which may be a user's text."""
        return self._numbered(template, SOURCES).format(**values)

    @property
    def references(self) -> list[str]:
        """Those cited so far, by number."""
        return list(self._cited.values())
