"""The sources that a methods paragraph may cite. Decoders and decisions bring their own."""

import re
from collections.abc import Mapping

from p300flow.decoders.description import PAPERS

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
        self._sources, self._numbers = dict(SOURCES), dict[str, int]()

    def _mark(self, found: re.Match[str]) -> str:
        if found[1] not in self._sources:
            return found[0]
        return f"[{self._numbers.setdefault(found[1], len(self._numbers) + 1)}]"

    def numbered(self, text: str, sources: Mapping[str, str]) -> str:
        """`text` with a number for each `@source`, which may be one of these further `sources`."""
        self._sources |= sources
        return re.sub(r"@([a-z]+)", self._mark, text)

    def cited(self, template: str, /, **values: object) -> str:
        """Numbers each `@source`, and only then fills in values, which may be a user's text."""
        return self.numbered(template, {}).format(**values)

    @property
    def references(self) -> list[str]:
        """Those cited so far, by number."""
        return [self._sources[name] for name in self._numbers]
